"""The jobs that lay out the tables, draw the figures and publish the report. None estimates."""

import shutil

from harflow.files import atomic_folder
from harflow.pipeline.stages import history
from harflow.pipeline.stages.collect import collect
from harflow.pipeline.workspace import Workspace
from harflow.report.catalog import Catalog
from harflow.report.document import write_report, write_tables
from harflow.report.figures import Canvas, write_figures
from harflow.report.rendering import Templates
from harflow.study.project import REPORTS, TEMPLATES


def tables(work: Workspace) -> None:
    catalog = Catalog(collect(work))
    every = (table for one, _ in work.study.analyses().values() for table in one.tables(catalog))
    with atomic_folder(work.folder / "tables") as folder:
        write_tables(catalog, every, folder, Templates(TEMPLATES))


def figures(work: Workspace) -> None:
    canvas = Canvas(Catalog(collect(work)))
    every = (plot for one, _ in work.study.analyses().values() for plot in one.figures(canvas))
    with atomic_folder(work.folder / "figures") as folder:
        write_figures(canvas, every, folder)


def report(work: Workspace) -> list[str]:
    """The files published. The last report stays in place until this one is whole."""
    findings, target = collect(work), REPORTS / work.name
    catalog, changes = Catalog(findings), history.find_changes(work, findings.results)
    comments = [one.comment(catalog) for one, _ in work.study.analyses().values()]
    with atomic_folder(target) as folder:
        write_report(catalog, comments, work.folder, folder, Templates(TEMPLATES), changes)
        written = sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*"))
        # A user's own files stay. A PDF of the old report would be stale.
        for path in target.glob("*"):
            if path.name not in (*written, "report.pdf"):
                copy = shutil.copytree if path.is_dir() else shutil.copy2
                copy(path, folder / path.name)
    history.remember(work, findings.results, changes)
    return written
