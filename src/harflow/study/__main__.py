"""What each rule runs: `python -m harflow.study STAGE LOG ARGUMENT...`.

Every stage imports only what it uses, since start-up is most of a small job's time.
"""

import gc
import sys
import traceback
from importlib import import_module
from pathlib import Path

from harflow.errors import InputError, located
from harflow.files import write_text
from harflow.study.project import REPORTS, RESULTS, TEMPLATES, study_files

_STAGES = {
    "ingest": "ingest.save",
    "fit": "estimation.fit",
    "bandwidth": "estimation.bandwidth",
    "variance": "estimation.variance",
    "critical_values": "estimation.critical_values",
    "bootstrap": "estimation.bootstrap",
    "sensitivity": "estimation.vary_smoothing",
    "audit": "estimation.audit",
    "tables": "publishing.tables",
    "figures": "publishing.figures",
    "report": "publishing.report",
}


def run_stage(stage: str, arguments: list[str]) -> None:
    if stage == "download":
        from harflow.data.download import fetch

        fetch(arguments[0], arguments[1] if len(arguments) > 1 else None, refresh=True)
    elif stage == "index":
        from harflow.report.build import write_index

        write_index([REPORTS / name for name in arguments], REPORTS / "index.html", TEMPLATES)
        write_text(RESULTS / ".index/published.json", '["index.html"]')
    elif stage == "pdf":
        from harflow.report.pdf import compile_pdf

        compile_pdf(*map(Path, arguments))
    else:
        from harflow.study.run import Run

        run = Run(study_files()[arguments[0]])
        module, function = _STAGES[stage].split(".")
        with located(run.path):
            getattr(import_module(f"harflow.study.{module}"), function)(run)


def main(stage: str, log: str, *arguments: str) -> int:
    """A failure goes to the terminal as well as to the log."""
    try:
        run_stage(stage, list(arguments))
    except Exception as error:
        message = f"Error: {error}\n" if isinstance(error, InputError) else traceback.format_exc()
        write_text(Path(log), message)
        print(f"\n{message}", file=sys.stderr)
        return 1
    write_text(Path(log), f"Finished: {stage} {' '.join(arguments)}\n")
    return 0


if __name__ == "__main__":
    gc.set_threshold(100_000)  # imports make many objects and no garbage
    status = main(*sys.argv[1:])
    gc.freeze()  # nor need they be searched on the way out
    sys.exit(status)
