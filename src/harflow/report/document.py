"""A study's tables, and the page and LaTeX document that hold them."""

import json
import re
import shutil
from base64 import b64encode
from pathlib import Path
from typing import Any

from harflow.files import write_text
from harflow.report import exports, layouts, notes, record, verdicts
from harflow.report.catalog import Catalog
from harflow.report.changes import changed_tables
from harflow.report.contents import Exhibit, read_contents, write_contents
from harflow.report.findings import Changes, Findings
from harflow.report.rendering import Templates
from harflow.report.table import Table
from harflow.report.text import Text, code, message, slugs, text

MOST_DETAILED = 200  # estimates whose summary line unfolds into a table


def write_tables(findings: Findings, folder: Path, templates: Templates) -> None:
    catalog = Catalog.of(findings)
    tables: list[tuple[str, Table | None]] = []
    for sample in catalog.samples:
        tables.append(("estimates", layouts.estimates_table(catalog, findings.title, sample)))
    if len(findings.summary):
        tables.append(("summary", layouts.summary_table(catalog, findings.summary)))
    for sample in catalog.samples:
        tables.append(("audit", layouts.audit_table(catalog, sample, findings.audit_replications)))
    exhibits: list[Exhibit] = []
    for kind, table in tables:
        if table:
            exhibits.append(Exhibit(table.name, kind, table.caption))
            latex = templates.latex_table(table, f"tab:{_slug(findings)}:{table.name}")
            write_text(folder / f"{table.name}.tex", latex)
            write_text(folder / f"{table.name}.html", templates.html_table(table, len(exhibits)))
    write_contents(folder, exhibits)


def _slug(findings: Findings) -> str:
    return slugs([findings.name])[findings.name]


def write_report(
    findings: Findings,
    tables: Path,
    figures: Path,
    folder: Path,
    templates: Templates,
    changes: Changes | None,
) -> None:
    catalog = Catalog.of(findings)
    context = _context(findings, catalog) | _exhibits(tables, figures, folder)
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
    summary = {
        "title": findings.title,
        "summary": context["headline"],
        "warnings": len(context["warnings"]),
    }
    write_text(folder / "summary.json", json.dumps(summary, ensure_ascii=False, indent=1) + "\n")
    _write_changes(findings, catalog, changes, folder / "changes.html", templates)


def _context(findings: Findings, catalog: Catalog) -> dict[str, Any]:
    judged = [verdicts.verdict(catalog, estimate) for estimate in catalog.headline()]
    groups = [
        {"kind": kind, "title": title, "verdicts": found}
        for kind, title in verdicts.TITLES.items()
        if (found := [one for one in judged if one.kind == kind])
    ]
    audited = any(r.audited for one in judged for r in one.estimate.results.values())
    also = ["steigerwald-erb"] if len(findings.sensitivity) else []  # that figure's note cites it
    version = findings.versions.get("harflow", "")
    methods, references = record.methods_paragraph(catalog, version, also)
    paragraphs = re.split(r"\n\s*\n", findings.description.strip())
    formulas = dict.fromkeys(
        (r.model, r.formula.partition("~")[2].strip()) for r in catalog.regressions
    )
    return {
        "findings": findings,
        "title": text(findings.title),
        "description": [message(" ".join(words.split())) for words in paragraphs if words],
        "headline": verdicts.headline(catalog, judged),
        "level": notes.level(catalog),
        "groups": groups,
        "method_names": [catalog.method(name) for name in catalog.methods],
        "audited": audited,
        "unaudited": "" if audited else notes.unaudited(catalog),
        "unpublished": notes.unpublished(catalog, catalog.methods),
        "warnings": record.cautions(catalog),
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


def _write_changes(
    findings: Findings, catalog: Catalog, changes: Changes | None, path: Path, templates: Templates
) -> None:
    tables = changed_tables(catalog, changes) if changes else {}
    page = templates.render(
        "changes.html",
        title=findings.title,
        compared=changes is not None,
        data=[message(sentence) for sentence in changes.data] if changes else [],
        tables={name: templates.html_table(table) for name, table in tables.items() if table},
    )
    write_text(path, page)
