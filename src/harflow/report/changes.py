"""changes.html: the estimates that moved, and the verdicts that flipped, with new data."""

from typing import Any

import numpy as np
import pandas as pd

from harflow.report.catalog import Catalog, key
from harflow.report.findings import Changes
from harflow.report.numbers import Cell, number, probability
from harflow.report.rendering import Templates
from harflow.report.table import Block, Heading, Panel, Row, Table
from harflow.report.text import Text, code, joined, message, text

MOST_ROWS = 500
ESTIMATE = ["sample", "model", "outcome", "term", "view"]


def changes_page(catalog: Catalog, changes: Changes | None, templates: Templates) -> str:
    found = _changed_tables(catalog, changes) if changes else {}
    tables = {name: templates.html_table(table) for name, table in found.items() if table}
    data, title = list(map(message, changes.data if changes else ())), catalog.findings.title
    return templates.render("changes.html", title=title, compared=changes, data=data, tables=tables)


def _changed_tables(catalog: Catalog, changes: Changes) -> dict[str, Table | None]:
    """The tests whose verdict flipped, and the estimates that moved."""
    results, digits = changes.results, catalog.options.digits
    old, new = (results[f"{age}_reject"].map(_verdict) for age in ("old", "new"))
    flipped = results[old != new]
    before, after = (results[f"{age}_estimate"].astype(float) for age in ("old", "new"))
    moved = results[~np.isclose(before, after, rtol=1e-10, atol=0, equal_nan=True)]
    moved = moved.drop_duplicates([*ESTIMATE, "old_estimate", "new_estimate"])

    def flip(row: dict[Any, Any]) -> Row:
        cells = []
        for age in ("old", "new"):
            cells.append(Cell(text(_verdict(row[f"{age}_reject"]))))
            cells.append(probability(_float(row[f"{age}_p_value"]), digits))
        return Row(_label(catalog, row, True), cells)

    def move(row: dict[Any, Any]) -> Row:
        was, now = _float(row["old_estimate"]), _float(row["new_estimate"])
        inference = _home(catalog, row).inferences.get(
            (*(row[name] for name in ESTIMATE[:3]), row["method"])
        )
        cells = [number(value, digits, abs(value)) for value in (was, now, now - was)]
        return Row(_label(catalog, row, bool(inference and inference.own_estimate)), cells)

    ages = [Heading(text(n), text(a)) for a in ("Before", "Now") for n in ("Verdict", "p-value")]
    steps = [Heading(text(name)) for name in ("Before", "Now", "Change")]
    return {
        "flipped": _table(ages, [flip(r) for r in _first(flipped)], len(flipped)),
        "moved": _table(steps, [move(r) for r in _first(moved)], len(moved)),
    }


def _first(frame: pd.DataFrame) -> list[dict[Any, Any]]:
    return frame.head(MOST_ROWS).to_dict("records")


def _float(value: Any) -> float:
    return np.nan if pd.isna(value) else float(value)


def _verdict(reject: Any) -> str:
    return "no test" if pd.isna(reject) else "significant" if reject else "not significant"


def _home(catalog: Catalog, row: dict[Any, Any]) -> Catalog:
    return catalog.others.get(row["view"], catalog)


def every_result(catalog: Catalog) -> pd.DataFrame:
    """The rows of results.csv, and those of the analyses' own estimates under their `view`."""
    own = catalog.findings.results.assign(view="")
    others = (one.findings.results.assign(view=name) for name, one in catalog.others.items())
    further = (_further(one).assign(view=name) for name, one in catalog.others.items())
    return pd.concat([one for one in (own, *others, *further) if len(one)], ignore_index=True)


def _further(catalog: Catalog) -> pd.DataFrame:
    """What else a summary rests on: a forecast's R², and whether a joint band excludes zero."""
    results, rows = catalog.findings.results, []
    for one in (one for one in catalog.regressions if one.horizon):
        measured = (row for rows in one.measures.values() for row in rows)
        rows += [[*key(one), name, "", x, None] for name, _, x in measured if isinstance(x, float)]
    if "band_low" in results:
        for row in results[results["kind"] == "coefficient"].dropna(subset="band_low").itertuples():
            apart = _float(row.band_low) > 0 or _float(row.band_high) < 0
            place = row.sample, row.model, row.outcome
            rows.append([*place, row.term, f"{row.method}, joint band", np.nan, apart])
    frame = pd.DataFrame(rows, columns=[*ESTIMATE[:4], "method", "estimate", "reject"])
    return frame.astype({"estimate": float, "reject": "boolean"})


def _label(catalog: Catalog, row: dict[Any, Any], by_method: bool) -> Text:
    catalog = _home(catalog, row)
    place = joined([*catalog.place(row["sample"], row["model"], row["outcome"]), code(row["view"])])
    label = joined([catalog.label(row["term"]), place], ": ")
    return label + " (" + catalog.method(row["method"]) + ")" if by_method else label


def _table(headings: list[Heading], rows: list[Row], total: int) -> Table | None:
    if not rows:
        return None
    cut = [text(f"These are the first {len(rows)} of {total:,}.")] if total > len(rows) else []
    return Table("", Text(), headings, [Panel([Block(rows)])], cut)
