"""The table of estimates: outcomes across with a panel a model, or models across and terms down."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from harflow.report import notes, rows
from harflow.report.catalog import Catalog, key, unique
from harflow.report.concerns import concerns
from harflow.report.findings import Regression
from harflow.report.rows import Column
from harflow.report.scope import Scope
from harflow.report.table import Heading, Panel, Table, panel_letter
from harflow.report.term_results import TermResults
from harflow.report.text import Text, joined, slugs, text


@dataclass(frozen=True)
class Arrangement:
    """Where a sample's regressions go. Every panel has a column for each heading."""

    headings: Sequence[Heading]
    panels: Sequence[tuple[Text, Sequence[Column]]]


def arrange(catalog: Catalog, sample: str) -> Arrangement:
    """Which regression and methods go in each column and panel of a sample's table."""
    regressions = [one for one in catalog.regressions if one.sample == sample]
    own = {key(one): catalog.methods_of(one) for one in regressions}
    methods = unique(method for some in own.values() for method in some)
    alone = all(len(some) == 1 for some in own.values())
    columns = [Column(one, own[key(one)] if alone else methods) for one in regressions]
    models, outcomes = unique(r.model for r in regressions), unique(r.outcome for r in regressions)
    if catalog.layout == "portfolio" and len(regressions) == len(models) * len(outcomes):
        found = {key(one.regression)[1:]: one for one in columns}
        panels = [
            (_panel_title(catalog, models, i), [found[model, y] for y in outcomes])
            for i, model in enumerate(models)
        ]
        return Arrangement([Heading(catalog.label(y)) for y in outcomes], panels)
    if len(regressions) == 1:  # one column would run for pages, so its methods go across
        group = catalog.label(regressions[0].outcome)
        headings = [Heading(catalog.method(method), group) for method in methods]
        return Arrangement(headings, [(Text(), [Column(regressions[0], [m]) for m in methods])])
    columns.sort(key=lambda one: outcomes.index(one.regression.outcome))
    names = (key(one.regression) for one in columns)
    headings = [Heading(catalog.label(model), catalog.label(y)) for _, model, y in names]
    return Arrangement(headings, [(Text(), columns)])


def _panel_title(catalog: Catalog, models: Sequence[str], i: int) -> Text:
    if len(catalog.models) == 1:
        return Text()
    return f"Panel {panel_letter(i, len(models))}: " + catalog.label(models[i])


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
    scope, stacked = Scope.of(catalog, regressions), len(layout.panels[0][1][0].methods) > 1
    methods = unique(use[3] for use in scope.uses)
    named = methods if stacked or len(regressions) == 1 or len(methods) == 1 else ()
    found = concerns(scope, ((e, method) for e in estimates for method in e.results), catalog.label)
    beneath = [
        notes.estimation(scope),
        notes.omitted(catalog, regressions),
        notes.reading(catalog, estimates, stacked),
        notes.nulls(estimates, catalog.label),
        notes.star_note(catalog, estimates),
        *notes.inference(scope, named),
        notes.specification_tests(scope),
        notes.uncentred(scope),
        *(one.words for one in found),
    ]
    names = (
        table_name(catalog, "estimates", sample),
        caption(catalog, catalog.findings.title, sample),
    )
    return Table(*names, headings, panels, [*filter(None, beneath)], concerns=found)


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
    return regressions, [estimate for estimate in every if catalog.spelling(estimate.term) in shown]
