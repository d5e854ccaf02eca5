"""The jobs that follow a report: its PDF, and the check that a file asked for is one of its own."""

from pathlib import Path

from harflow.errors import InputError, listing
from harflow.pipeline.jobs import begun
from harflow.pipeline.publishing import drafting, publish_file
from harflow.pipeline.staleness.plan import Plan
from harflow.report.pdf import compile_pdf
from harflow.study.project import REPORTS


def pdf(plan: Plan, study: str) -> None:
    job = begun(plan.jobs(study)["pdf"], plan.studies[study])
    with drafting(job) as draft:
        compile_pdf(REPORTS / study / "report.tex", draft / "report.pdf")
        publish_file(job, draft / "report.pdf", REPORTS / study / "report.pdf")


def part(plan: Plan, name: str) -> None:
    path = Path(name)
    if not path.exists():
        others = listing(sorted(one.name for one in path.parent.glob("[!.]*")), 25) or "nothing"
        raise InputError(f"{path} is no part of the report. That folder holds {others}.")
