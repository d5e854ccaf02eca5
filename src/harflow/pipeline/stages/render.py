"""The jobs that lay out the tables, draw the figures and publish the report. None estimates."""

from dataclasses import replace
from itertools import chain
from pathlib import Path

from harflow.pipeline.publishing import drafting, owned, publish
from harflow.pipeline.stages import history
from harflow.pipeline.stages.collect import collect
from harflow.pipeline.staleness.checksums import file_hash
from harflow.pipeline.transaction import Moves
from harflow.pipeline.workers.shares import map_on_cores
from harflow.pipeline.workspace import Workspace
from harflow.report.authored.exhibits import OwnExhibits
from harflow.report.changes import every_result
from harflow.report.document import write_report, write_tables
from harflow.report.figures import Canvas, write_figures
from harflow.report.rendering import Templates
from harflow.study.project import REPORTS, TEMPLATES


def tables(work: Workspace) -> None:
    own = OwnExhibits(collect(work))
    ours = (table for one, _ in work.study.analyses().values() for table in one.tables(own.catalog))
    with work.new_folder("tables") as folder:
        write_tables(own.catalog, chain(own.tables(), ours), folder, Templates(TEMPLATES))


def figures(work: Workspace) -> None:
    # Figures are not drawn again for a new title or citation, so they must not see one.
    own = OwnExhibits(replace(collect(work), title="", description="", sources=()))
    groups = [own.figures, *(one.figures for one, _ in work.study.analyses().values())]
    with work.new_folder("figures") as folder:
        write_figures(Canvas(own.catalog), groups, folder, map_on_cores)


def report(work: Workspace) -> None:
    """The last report and its history stay in place until this one is whole."""
    findings, folder = collect(work), REPORTS / work.name
    catalog = OwnExhibits(findings).catalog
    comments = [one.comment(catalog) for one, _ in work.study.analyses().values()]
    with drafting(work.job) as draft, drafting(work.job, "history") as memory:
        changes, remembered = history.advance(work, every_result(catalog), memory)
        write_report(catalog, comments, work.folder, draft, Templates(TEMPLATES), changes)
        publish(work.job, draft, folder, also={**remembered, **_old_pdf(work, draft, folder)})


def _old_pdf(work: Workspace, draft: Path, folder: Path) -> Moves:
    """A PDF of the last report would be stale. Ours goes, and a user's is pointed out."""
    pdf, parts = folder / "report.pdf", [draft / "report.tex", *draft.glob("*/*")]
    if not pdf.exists() or pdf in owned(work.job, folder):
        return {}
    if all(file_hash(part) == file_hash(folder / part.relative_to(draft)) for part in parts):
        return {}
    if file_hash(pdf) in work.plan.jobs(work.name)["pdf"].recorded("files").values():
        return {pdf: None}
    print(f"Note: {pdf} is of an earlier report. Compile it again, or run `snakemake pdf`.")
    return {}
