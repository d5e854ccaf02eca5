"""The job that links every report, and marks those that failed or are out of date."""

from collections.abc import Collection, Mapping
from dataclasses import replace

from harflow.errors import InputError
from harflow.files import write_text
from harflow.pipeline.publishing import drafting, publish_file
from harflow.pipeline.staleness.plan import Plan
from harflow.pipeline.staleness.receipts import Job
from harflow.report.rendering import Templates, index_page
from harflow.study.project import REPORTS, TEMPLATES

INDEX = REPORTS / "index.html"


def index(plan: Plan) -> None:
    job = plan.index({})
    _publish(job, index_page(job.settings[0], Templates(TEMPLATES)))


def mark_index(plan: Plan, failed: Mapping[str, str], unfinished: Collection[str]) -> None:
    """Make the index true at the start or end of a run, when its own job may never get to run."""
    job = plan.index(failed, unfinished)
    if job.current:
        return
    try:
        page = index_page(job.settings[0], Templates(TEMPLATES))
    except InputError:  # the index's job stays stale, and will name the template's fault
        job, page = replace(job, settings=None), index_page(job.settings[0], Templates())
    try:
        _publish(job, page)
    except OSError:  # a full disk still has the room that the old page takes
        if _is_ours():
            INDEX.write_text(page, encoding="utf-8")


def _publish(job: Job, page: str) -> None:
    with drafting(job) as draft:
        write_text(draft / INDEX.name, page)
        publish_file(job, draft / INDEX.name, INDEX, _is_ours())


def _is_ours() -> bool:
    """Git or an earlier release may have left a page of ours that no receipt knows."""
    return INDEX.is_file() and b'<body class="harflow">' in INDEX.read_bytes()
