"""What every job of the workflow shares: how it is started, and how it ends."""

import gc
import shlex
import sys
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import NoReturn

from harflow.errors import InputError
from harflow.files import write_text

# Snakemake reruns a rule whose command changes, so python and python3 must be spelt as one.
_ALIAS = Path(sys.executable).with_name("python")
_EXECUTABLE = str(_ALIAS) if _ALIAS.exists() and _ALIAS.samefile(sys.executable) else sys.executable
# -P keeps a user's own numpy.py or harflow/ folder out of the import path.
PYTHON = f"{shlex.quote(_EXECUTABLE)} -P -m"


def run_job(work: Callable[[str, list[str]], None]) -> NoReturn:
    """Run `STAGE LOG ARGUMENT...`. A failure goes to the terminal as well as to the log."""
    stage, log, *arguments = sys.argv[1:]
    gc.set_threshold(100_000)  # imports make many objects and no garbage
    try:
        work(stage, arguments)
    except Exception as error:
        message = f"Error: {error}\n" if isinstance(error, InputError) else traceback.format_exc()
        write_text(Path(log), message)
        sys.exit(f"\n{message}")
    write_text(Path(log), f"Finished: {stage} {' '.join(arguments)}\n")
    gc.freeze()  # nor need they be searched on the way out
    sys.exit(0)
