"""A study's tables, and the page and LaTeX document that hold them."""

import json
import re
import shutil
from base64 import b64encode
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from harflow.files import atomic, write_text
from harflow.report import closing, exports, lead, notes, verdicts
from harflow.report.catalog import Catalog
from harflow.report.changes import changes_page
from harflow.report.contents import OWN, Exhibit, read_contents, write_contents
from harflow.report.findings import Changes, Commentary
from harflow.report.formats.files import FORMATS, formats_of, published_name, table_bytes
from harflow.report.formats.tidy import as_csv
from harflow.report.numbers import percent
from harflow.report.rendering import Templates
from harflow.report.table import Table
from harflow.report.text import Text, code, distinct, joined, message, slug, text

MOST_DETAILED = 200  # estimates whose summary line unfolds into a table


def write_tables(catalog: Catalog, tables: Iterable[Table], folder: Path, ours: Templates) -> None:
    """Each table in every format, with a list of them for `write_report`.

    The author's own come first, and one of those takes the place of ours of the same name.
    """
    exhibits: dict[str, Exhibit] = {}
    for table in tables:
        if (name := table.name.lower()) in exhibits:
            continue
        kind = OWN if table.name in catalog.findings.own_tables else table.name.partition("-")[0]
        exhibits[name] = Exhibit(table.name, kind, table.caption, formats=[*formats_of(table)])
        for ending in exhibits[name].formats:
            made = table_bytes(table, ending, ours, _label("tab", catalog, table.name))
            with atomic(folder / f"{table.name}{ending}") as partial:
                partial.write_bytes(made)
        write_text(folder / f"{table.name}.html", ours.html_table(table, len(exhibits)))
    write_contents(folder, list(exhibits.values()))


def _label(kind: str, catalog: Catalog, name: str) -> str:
    return f"{kind}:{distinct(slug(catalog.findings.name), ())}:{name}"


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
    found = lead.findings_of(catalog)
    context |= _lead(catalog, found, templates)
    for figure in (one for one in context["figures"] if one["floats"]):
        path = f"reports/{findings.name}/figures/{figure['name']}.pdf"
        label = figure["label"] or _label("fig", catalog, figure["name"])
        fragment = templates.render("figure.tex", figure=figure, path=path, label=label)
        write_text(folder / f"figures/{figure['name']}.tex", fragment)
    write_text(folder / "index.html", templates.render("report.html", **context))
    write_text(folder / "report.tex", templates.render("report.tex", **context))
    numbers = list(exports.citable(catalog, findings.name))
    macros = templates.render("numbers.tex", numbers=numbers, fields=exports.FIELDS)
    write_text(folder / "numbers.tex", macros)
    write_text(folder / "results.csv", as_csv(lead.with_holm(findings.results, found)))
    for name, rows in exports.other_results(catalog):
        write_text(folder / name, as_csv(rows))
    warnings = len(context["warnings"])
    verdict = joined([context["opening"], context["headline"], context["further"]], " ").plain
    summary = {"title": findings.title, "summary": verdict, "warnings": warnings}
    summary["serious"] = closing.serious(catalog, context["warnings"])
    write_text(folder / "summary.json", json.dumps(summary, ensure_ascii=False, indent=1) + "\n")
    write_text(folder / "changes.html", changes_page(catalog, changes, templates))


def _lead(catalog: Catalog, found: Sequence[lead.Finding], templates: Templates) -> dict[str, Any]:
    """A study that names its primary method has that method's verdict for its headline."""
    if not found:
        return {"lead": None}
    made = lead.lead(catalog, found)
    tables = {"significant": made.significant, "others": made.others}
    pages = {k: Text(html=templates.html_table(one)) for k, one in tables.items() if one}
    latex = made.significant and templates.render("tabular.tex", table=made.significant)
    context: dict[str, Any] = {
        "lead": made,
        "lead_html": pages,
        "lead_latex": Text(latex=latex or ""),
    }
    return context | ({"headline": made.headline.plain} if catalog.findings.primary else {})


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
    own = (r for one in catalog.others.values() for r in one.regressions if r.horizon)
    formulas = {
        (r.model, r.formula.partition("~")[2].strip()): None for r in (*catalog.regressions, *own)
    }
    further = joined((comment.headline for comment in comments), " ")
    return {
        "findings": findings,
        "title": text(findings.title),
        "description": [message(" ".join(words.split())) for words in paragraphs if words],
        "headline": verdicts.headline(catalog, judged) if catalog.regressions else further,
        "further": further if catalog.regressions else Text(),
        "other_results": [f"results-{name}.csv" for name in catalog.others],
        "opening": joined((comment.opening for comment in comments), " "),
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
        "formats": FORMATS,
        "published_name": published_name,
    }


def _exhibits(tables: Path, figures: Path, folder: Path) -> dict[str, Any]:
    """Copy the tables and figures into the report, and number them."""
    figure_list, remarks = read_contents(figures)
    found: dict[str, Any] = {"tables": [], "figures": [], "remarks": list(map(message, remarks))}
    for name in ("tables", "tables/bare", "figures"):
        (folder / name).mkdir(exist_ok=True)
    for number, table in enumerate(read_contents(tables)[0], 1):
        for ending in table.formats:
            target = folder / "tables" / published_name(table.name, ending)
            shutil.copyfile(tables / f"{table.name}{ending}", target)
        html = (tables / f"{table.name}.html").read_text(encoding="utf-8")
        found["tables"].append(vars(table) | {"number": number, "html": Text(html=html)})
    for number, figure in enumerate(figure_list, 1):
        for name in (f"{figure.name}.pdf", f"{figure.name}.svg"):
            shutil.copyfile(figures / name, folder / "figures" / name)
        svg = b64encode((figures / f"{figure.name}.svg").read_bytes()).decode()
        source = f"data:image/svg+xml;base64,{svg}"
        found["figures"].append(vars(figure) | {"number": number, "source": source})
    return found
