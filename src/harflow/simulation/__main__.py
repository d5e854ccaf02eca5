"""What each rule runs: `python -m harflow.simulation STAGE LOG OUTPUT`."""

import sys
import traceback
from pathlib import Path

from harflow.errors import InputError
from harflow.files import write_text
from harflow.simulation import stages

_STAGES = {
    "chunk": stages.chunk,
    "summary": stages.summary,
    "replication": stages.replication,
    "simulations": stages.simulations,
}


def main(stage: str, log: str, output: str) -> int:
    """A failure goes to the terminal as well as to the log."""
    try:
        _STAGES[stage](Path(output))
    except Exception as error:
        message = f"Error: {error}\n" if isinstance(error, InputError) else traceback.format_exc()
        write_text(Path(log), message)
        print(f"\n{message}", file=sys.stderr)
        return 1
    write_text(Path(log), f"Finished: {output}\n")
    return 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
