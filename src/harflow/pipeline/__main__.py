"""What each rule runs: `python -m harflow.pipeline STAGE LOG ARGUMENT...`.

Every stage imports only what it uses, since start-up is most of a small job's time.
"""

from importlib import import_module
from pathlib import Path

from harflow.errors import InputError, located
from harflow.files import write_text
from harflow.jobs import run_job
from harflow.pipeline.staleness.receipts import RENDERING
from harflow.study.project import REPORTS, RESULTS, TEMPLATES, study_files

_STEPS = ("fit", "bandwidth", "variance", "critical_values", "bootstrap")
_MODULES = {"ingest": "ingest"} | dict.fromkeys(_STEPS, "compute")
_MODULES |= dict.fromkeys(RENDERING, "publish")


def run_stage(stage: str, arguments: list[str]) -> None:
    if stage == "download":
        from harflow.data.files.download import fetch

        fetch(arguments[0], arguments[1] if len(arguments) > 1 else None, refresh=True)
    elif stage == "index":
        from harflow.report.rendering import write_index

        write_index([REPORTS / name for name in arguments], REPORTS / "index.html", TEMPLATES)
        write_text(RESULTS / ".index/published.json", '["index.html"]')
    elif stage == "pdf":
        from harflow.report.pdf import compile_pdf

        compile_pdf(*map(Path, arguments))
    elif stage == "analyse":
        _run_study("compute", stage, *arguments)
    else:
        _run_study(_MODULES[stage], stage, arguments[0], stage)


def _run_study(module: str, function: str, study: str, stage: str) -> None:
    from harflow.pipeline.workspace import Workspace

    work = Workspace(study_files()[study])
    receipts = work.receipts
    job = getattr(import_module(f"harflow.pipeline.stages.{module}"), function)
    if stage in RENDERING and not all(map(receipts.holds, receipts.stamps.keys() - RENDERING)):
        raise InputError(f"{work.path} or its data changed since it was estimated. Run it again.")
    with located(work.path):
        published = job(work) if function == stage else job(work, stage)
    receipts.write(stage, work.basis[stage], published or ())


if __name__ == "__main__":
    run_job(run_stage)
