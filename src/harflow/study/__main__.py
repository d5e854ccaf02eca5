"""What each rule runs: `python -m harflow.study STAGE LOG ARGUMENT...`.

Every stage imports only what it uses, since start-up is most of a small job's time.
"""

from importlib import import_module
from pathlib import Path

from harflow.errors import InputError, located
from harflow.files import write_text
from harflow.jobs import run_job
from harflow.study import receipts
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
        from harflow.data.files.download import fetch

        fetch(arguments[0], arguments[1] if len(arguments) > 1 else None, refresh=True)
    elif stage == "index":
        from harflow.report.build import write_index

        write_index([REPORTS / name for name in arguments], REPORTS / "index.html", TEMPLATES)
        write_text(RESULTS / ".index/published.json", '["index.html"]')
    elif stage == "pdf":
        from harflow.report.pdf import compile_pdf

        compile_pdf(*map(Path, arguments))
    else:
        _run_study(stage, arguments[0])


def _run_study(stage: str, study: str) -> None:
    from harflow.study.run import Run

    built_from, run = receipts.basis(study, stage), Run(study_files()[study])
    rendering = stage not in receipts.ESTIMATION
    if rendering and not all(receipts.holds(study, done) for done in receipts.ESTIMATION):
        raise InputError(f"{run.path} or its data changed since it was estimated. Run it again.")
    module, function = _STAGES[stage].split(".")
    with located(run.path):
        published = getattr(import_module(f"harflow.study.{module}"), function)(run)
    receipts.write_receipt(study, stage, built_from, published or ())


if __name__ == "__main__":
    run_job(run_stage)
