"""The stages that turn findings into files. Each imports only what it needs, to start quickly."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING
from urllib.parse import quote

from harflow.files import write_text
from harflow.report.rendering import Templates

if TYPE_CHECKING:
    from harflow.report.findings import Changes, Findings


def write_tables(findings: "Findings", folder: Path, templates: Path) -> None:
    """Each table as LaTeX and as HTML, with a list of them for `write_report`."""
    from harflow.report import document

    document.write_tables(findings, folder, Templates(templates))


def write_figures(findings: "Findings", folder: Path) -> None:
    """Each figure as PDF and as SVG, with a list of them for `write_report`."""
    from harflow.report import figures

    figures.write_figures(findings, folder)


def write_report(
    findings: "Findings",
    tables: Path,
    figures: Path,
    folder: Path,
    templates: Path,
    changes: "Changes | None",
) -> None:
    """A study's whole report folder, from the folders that the other two stages wrote."""
    from harflow.report import document

    document.write_report(findings, tables, figures, folder, Templates(templates), changes)


def write_index(studies: Sequence[Path], path: Path, templates: Path) -> None:
    """A page that links the report folders beside `path`."""
    entries = [
        {"warnings": 0}
        | json.loads((study / "summary.json").read_text(encoding="utf-8"))
        | {"link": f"{quote(study.name)}/index.html"}
        for study in studies
    ]
    write_text(path, Templates(templates).render("index.html", studies=entries))
