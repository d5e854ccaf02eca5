"""The stages from tables to the report. They estimate nothing."""

import shutil

from harflow.files import atomic_folder
from harflow.report import build
from harflow.study import history
from harflow.study.collect import collect
from harflow.study.project import REPORTS, TEMPLATES
from harflow.study.run import Run


def tables(run: Run) -> None:
    with atomic_folder(run.folder / "tables") as folder:
        build.write_tables(collect(run.path), folder, TEMPLATES)


def figures(run: Run) -> None:
    with atomic_folder(run.folder / "figures") as folder:
        build.write_figures(collect(run.path), folder)


def report(run: Run) -> list[str]:
    """The files published. The last report stays in place until this one is whole."""
    findings, target = collect(run.path), REPORTS / run.name
    changes = history.find_changes(run, findings.results)
    with atomic_folder(target) as folder:
        build.write_report(
            findings, run.folder / "tables", run.folder / "figures", folder, TEMPLATES, changes
        )
        written = sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*"))
        # A user's own files stay. A PDF of the old report would be stale.
        for path in target.glob("*"):
            if path.name not in (*written, "report.pdf"):
                copy = shutil.copytree if path.is_dir() else shutil.copy2
                copy(path, folder / path.name)
    history.remember(run, findings.results, changes)
    return written
