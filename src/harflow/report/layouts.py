"""Regression tables: outcomes across with a panel a model, or models across with terms down."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from string import ascii_uppercase

from harflow.report import notes
from harflow.report.catalog import Catalog, Estimate, Result, key, unique
from harflow.report.findings import Regression
from harflow.report.numbers import BLANK, Cell, count, number, percent, probability
from harflow.report.table import Block, Heading, Panel, Row, Table
from harflow.report.text import Text, italic, joined, superscript, text


@dataclass(frozen=True)
class Column:
    """A regression, and the methods that stand one beneath another in its column."""

    regression: Regression
    methods: Sequence[str]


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
    return joined([title, *catalog.place(sample)], ": ")
