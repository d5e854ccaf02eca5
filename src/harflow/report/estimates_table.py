"""The table of estimates: outcomes across with a panel a model, or models across and terms down."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from string import ascii_uppercase

from harflow.report import notes, rows
from harflow.report.catalog import Catalog, TermResults
from harflow.report.findings import Regression
from harflow.report.rows import Column
from harflow.report.table import Heading, Panel, Table
from harflow.report.text import Text, joined, slugs, text


@dataclass(frozen=True)
class Arrangement:
    """Where a sample's regressions go. Every panel has a column for each heading."""

    headings: Sequence[Heading]
    panels: Sequence[tuple[Text, Sequence[Column]]]


def arrange(catalog: Catalog, sample: str) -> Arrangement:
    """Which regression and methods go in each column and panel of a sample's table."""
    regressions = [one for one in catalog.regressions if one.sample == sample]
    methods = catalog.methods
    if catalog.layout == "portfolio":
        found = {(one.model, one.outcome): one for one in regressions}
        panels = [
            (_panel_title(catalog, i), [Column(found[model, y], methods) for y in catalog.outcomes])
            for i, model in enumerate(catalog.models)
        ]
        return Arrangement([Heading(catalog.label(y)) for y in catalog.outcomes], panels)
    if len(regressions) == 1:  # one column would run for pages, so its methods go across
        group = catalog.label(regressions[0].outcome)
        headings = [Heading(catalog.method(method), group) for method in methods]
        return Arrangement(headings, [(Text(), [Column(regressions[0], [m]) for m in methods])])
    regressions.sort(key=lambda one: catalog.outcomes.index(one.outcome))
    headings = [Heading(catalog.label(r.model), catalog.label(r.outcome)) for r in regressions]
    return Arrangement(headings, [(Text(), [Column(one, methods) for one in regressions])])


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


def estimates_table(catalog: Catalog, sample: str) -> Table:
    layout = arrange(catalog, sample)
    regressions, estimates = contents(catalog, sample)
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
    name, title = table_name(catalog, "estimates", sample), catalog.findings.title
    return Table(name, caption(catalog, title, sample), headings, panels, [*filter(None, beneath)])


def _without_first_column(panel: Panel) -> Panel:
    blocks = [
        replace(block, rows=[replace(row, cells=row.cells[1:]) for row in block.rows])
        for block in panel.blocks
    ]
    return replace(panel, blocks=blocks)


def contents(catalog: Catalog, sample: str) -> tuple[list[Regression], list[TermResults]]:
    """A sample's regressions, and the results for those terms that its table shows."""
    regressions = [one for one in catalog.regressions if one.sample == sample]
    shown = set(catalog.terms(regressions))
    every = (estimate for one in regressions for estimate in catalog.estimates(one).values())
    return regressions, [estimate for estimate in every if estimate.term in shown]
