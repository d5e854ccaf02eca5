"""A study's tables, and the page and LaTeX document that hold them."""

import json
import re
import shutil
from base64 import b64encode
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from harflow.files import write_text
from harflow.report import closing, exports, notes, verdicts
from harflow.report.catalog import Catalog
from harflow.report.changes import changes_page
from harflow.report.contents import Exhibit, read_contents, write_contents
from harflow.report.findings import Changes, Commentary
from harflow.report.numbers import percent
from harflow.report.rendering import Templates
from harflow.report.table import Table
from harflow.report.text import Text, code, distinct, message, slug, text

MOST_DETAILED = 200  # estimates whose summary line unfolds into a table


def write_tables(catalog: Catalog, tables: Iterable[Table], folder: Path, ours: Templates) -> None:
    """Each table as LaTeX and as HTML, with a list of them for `write_report`."""
    exhibits, study = [], distinct(slug(catalog.findings.name), ())
    for number, table in enumerate(tables, 1):
        exhibits.append(Exhibit(table.name, table.name.partition("-")[0], table.caption))
        latex = ours.latex_table(table, f"tab:{study}:{table.name}")
        write_text(folder / f"{table.name}.tex", latex)
        write_text(folder / f"{table.name}.html", ours.html_table(table, number))
    write_contents(folder, exhibits)


def write_report(
    catalog: Catalog,
    comments: Sequence[Commentary],
    built: Path,
    folder: Path,
    templates: Templates,
    changes: Changes | None,
) -> None:
    """A study's whole report folder, from the `tables` and `figures` folders in `built`."""
    findings = catalog.findings
    context = _context(catalog, comments) | _exhibits(built / "tables", built / "figures", folder)
    every = [one for group in context["groups"] for one in group["verdicts"]]
    context["details"] = {
        one.key: templates.html_table(verdicts.details(catalog, one.estimate))
        for one in every[:MOST_DETAILED]
    }
    write_text(folder / "index.html", templates.render("report.html", **context))
    write_text(folder / "report.tex", templates.render("report.tex", **context))
    numbers = list(exports.citable(catalog, findings.name))
    macros = templates.render("numbers.tex", numbers=numbers, fields=exports.FIELDS)
    write_text(folder / "numbers.tex", macros)
    write_text(folder / "results.csv", exports.results_csv(findings.results))
    warnings = len(context["warnings"])
    summary = {"title": findings.title, "summary": context["headline"], "warnings": warnings}
    summary["serious"] = closing.serious(catalog, context["warnings"])
    write_text(folder / "summary.json", json.dumps(summary, ensure_ascii=False, indent=1) + "\n")
    write_text(folder / "changes.html", changes_page(catalog, changes, templates))


def _context(catalog: Catalog, comments: Sequence[Commentary]) -> dict[str, Any]:
    """What the report's templates can use. Users' templates rest on these names."""
    findings = catalog.findings
    judged = [verdicts.verdict(catalog, estimate) for estimate in catalog.headline()]
    groups = [
        {"kind": kind, "title": title, "verdicts": found}
        for kind, title in verdicts.TITLES.items()
        if (found := [one for one in judged if one.kind == kind])
    ]
    audited = any(r.audited for one in judged for r in one.estimate.results.values())
    methods, references = closing.methods_paragraph(catalog, comments)
    paragraphs = re.split(r"\n\s*\n", findings.description.strip())
    formulas = {(r.model, r.formula.partition("~")[2].strip()): None for r in catalog.regressions}
    return {
        "findings": findings,
        "title": text(findings.title),
        "description": [message(" ".join(words.split())) for words in paragraphs if words],
        "headline": verdicts.headline(catalog, judged),
        "level": percent(catalog.alpha),
        "groups": groups,
        "method_names": [catalog.method(name) for name in catalog.methods],
        "audited": audited,
        "unaudited": " ".join(comment.caveat for comment in comments if comment.caveat),
        "unpublished": notes.unpublished(catalog, catalog.methods),
        "warnings": closing.cautions(catalog, comments),
        "data_notes": [message(note) for note in findings.data_notes],
        "models": [(catalog.label(model), code(formula)) for model, formula in formulas],
        "methods": methods,
        "references": references,
        "code": code,
    }


def _exhibits(tables: Path, figures: Path, folder: Path) -> dict[str, Any]:
    """Copy the tables and figures into the report, and number them."""
    figure_list, remarks = read_contents(figures)
    found: dict[str, Any] = {"tables": [], "figures": [], "remarks": list(map(message, remarks))}
    for name in ("tables", "figures"):
        (folder / name).mkdir(exist_ok=True)
    for number, table in enumerate(read_contents(tables)[0], 1):
        shutil.copyfile(tables / f"{table.name}.tex", folder / "tables" / f"{table.name}.tex")
        html = (tables / f"{table.name}.html").read_text(encoding="utf-8")
        found["tables"].append(vars(table) | {"number": number, "html": Text(html=html)})
    for number, figure in enumerate(figure_list, 1):
        for name in (f"{figure.name}.pdf", f"{figure.name}.svg"):
            shutil.copyfile(figures / name, folder / "figures" / name)
        svg = b64encode((figures / f"{figure.name}.svg").read_bytes()).decode()
        source = f"data:image/svg+xml;base64,{svg}"
        found["figures"].append(vars(figure) | {"number": number, "source": source})
    return found
