"""A study's tables: outcomes across with a panel a model, or models across with terms down."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from string import ascii_uppercase

import pandas as pd

from harflow.report import notes, rows
from harflow.report.catalog import Catalog, Estimate
from harflow.report.findings import Regression
from harflow.report.numbers import count, number
from harflow.report.rows import Column
from harflow.report.table import Block, Heading, Panel, Row, Table
from harflow.report.text import Text, joined, slugs, text


@dataclass(frozen=True)
class Layout:
    """Where a sample's regressions go. Every panel has a column for each heading."""

    headings: Sequence[Heading]
    panels: Sequence[tuple[Text, Sequence[Column]]]


def arrange(catalog: Catalog, sample: str) -> Layout:
    regressions = [one for one in catalog.regressions if one.sample == sample]
    if catalog.layout == "portfolio":
        found = {(one.model, one.outcome): one for one in regressions}
        panels = [
            (
                _panel_title(catalog, i),
                [Column(found[model, outcome], catalog.methods) for outcome in catalog.outcomes],
            )
            for i, model in enumerate(catalog.models)
        ]
        return Layout([Heading(catalog.label(outcome)) for outcome in catalog.outcomes], panels)
    if len(regressions) == 1:  # one column would run for pages, so its methods go across
        group = catalog.label(regressions[0].outcome)
        headings = [Heading(catalog.method(method), group) for method in catalog.methods]
        return Layout(headings, [(Text(), [Column(regressions[0], [m]) for m in catalog.methods])])
    regressions.sort(key=lambda one: catalog.outcomes.index(one.outcome))
    headings = [Heading(catalog.label(r.model), catalog.label(r.outcome)) for r in regressions]
    return Layout(headings, [(Text(), [Column(one, catalog.methods) for one in regressions])])


def _panel_title(catalog: Catalog, i: int) -> Text:
    if len(catalog.models) == 1:
        return Text()
    letter = ascii_uppercase[i] if len(catalog.models) <= len(ascii_uppercase) else i + 1
    return f"Panel {letter}: " + catalog.label(catalog.models[i])


def caption(catalog: Catalog, title: str, sample: str) -> Text:
    place = joined(catalog.place(sample))
    return title + (" (" + place + ")") if place else text(title)


def table_name(catalog: Catalog, kind: str, sample: str) -> str:
    return kind if len(catalog.samples) == 1 else f"{kind}-{slugs(catalog.samples)[sample]}"


def estimates_table(catalog: Catalog, title: str, sample: str) -> Table:
    layout = arrange(catalog, sample)
    regressions, estimates = _contents(catalog, sample)
    panels = [Panel(rows.blocks(catalog, columns), name) for name, columns in layout.panels]
    headings = [Heading(text("Crit. val."), repeated=True), *layout.headings]
    if not any(row.cells[0].left for p in panels for block in p.blocks for row in block.rows):
        headings, panels = headings[1:], [_without_first_column(panel) for panel in panels]
    methods = notes.method_notes(catalog, notes.methods_used(catalog, regressions))
    stacked = len(layout.panels[0][1][0].methods) > 1
    beneath = [
        notes.estimation(catalog, regressions),
        notes.omitted(catalog, regressions),
        notes.reading(catalog, estimates, stacked),
        notes.nulls(catalog, estimates),
        notes.star_note(catalog, estimates),
        *(note + "." for note in methods.values()),
        notes.specification_tests(catalog, regressions),
    ]
    name = table_name(catalog, "estimates", sample)
    return Table(name, caption(catalog, title, sample), headings, panels, [*filter(None, beneath)])


def _without_first_column(panel: Panel) -> Panel:
    blocks = [
        replace(block, rows=[replace(row, cells=row.cells[1:]) for row in block.rows])
        for block in panel.blocks
    ]
    return replace(panel, blocks=blocks)


def _contents(catalog: Catalog, sample: str) -> tuple[list[Regression], list[Estimate]]:
    regressions = [one for one in catalog.regressions if one.sample == sample]
    shown = set(catalog.terms(regressions))
    every = (estimate for one in regressions for estimate in catalog.estimates(one).values())
    return regressions, [estimate for estimate in every if estimate.term in shown]


def audit_table(catalog: Catalog, sample: str, replications: int) -> Table | None:
    """The estimates table again, with rejection rates and interval lengths in its cells."""
    _, estimates = _contents(catalog, sample)
    if not any(result.audited for e in estimates for result in e.results.values()):
        return None
    layout = arrange(catalog, sample)
    panels = [Panel(rows.audit_blocks(catalog, columns), name) for name, columns in layout.panels]
    lead = text(
        "Percent of simulated samples in which each test rejects a true hypothesis, with the length"
        " of its confidence interval on the real data in parentheses."
        + " Stars repeat the verdicts on the real data."
        * bool(catalog.levels)
    )
    return Table(
        table_name(catalog, "audit", sample),
        caption(catalog, f"How often each {notes.level(catalog)} test really rejects", sample),
        layout.headings,
        [panel for panel in panels if panel.blocks],
        [lead, *notes.audit_notes(catalog, estimates, replications)],
    )


def summary_table(catalog: Catalog, summary: pd.DataFrame) -> Table:
    names = {"mean": "Mean", "sd": "Std. dev.", "min": "Min.", "median": "Median", "max": "Max."}

    def lines(sample: str) -> Iterator[Row]:
        variables = summary[summary["sample"] == sample]
        # The lags of one variable have much the same statistics, so the first stands for all.
        lagged = variables["variable"].str.replace(r"^(lag\(.*), \d+\)$", r"\1", regex=True)
        for row in variables[~lagged.duplicated()].to_dict("records"):
            scale = row["sd"] if row["sd"] > 0 else abs(row["mean"])
            cells = [number(row[name], catalog.options.digits, scale) for name in names]
            yield Row(catalog.label(row["variable"]), [count(int(row["n"])), *cells])

    panels = [
        Panel([Block(list(lines(sample)))], joined(catalog.place(sample)))
        for sample in dict.fromkeys(summary["sample"])
    ]
    headings = [Heading(text(name)) for name in ("Observations", *names.values())]
    return Table("summary", text("Summary statistics"), headings, panels)
