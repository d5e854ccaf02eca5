"""The rows of a regression table.

Every row of `blocks` starts with an extra cell, for a critical value that all its columns share.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from harflow.models.design import LIKELIHOODS
from harflow.report.catalog import Catalog, MethodResult, TermResults, key, unique
from harflow.report.findings import Regression
from harflow.report.notes import brackets
from harflow.report.numbers import BLANK, Cell, count, interval, number, probability, stars
from harflow.report.table import Block, Row
from harflow.report.text import Text, italic, superscript, text

Printer = Callable[[TermResults, MethodResult], Cell]


@dataclass(frozen=True)
class Column:
    """A regression, and the methods that stand one beneath another in its column."""

    regression: Regression
    methods: Sequence[str]


class Line:
    """One term's results across the columns, at one depth in their lists of methods."""

    def __init__(self, catalog: Catalog, columns: Sequence[Column], term: str, depth: int) -> None:
        self.catalog, self.digits = catalog, catalog.options.digits
        self.label = catalog.method(columns[0].methods[depth])
        self.found: list[tuple[TermResults, MethodResult] | None] = []
        for column in columns:
            estimate = catalog.estimates(column.regression).get(term)
            result = estimate.results.get(column.methods[depth]) if estimate else None
            self.found.append((estimate, result) if estimate and result else None)
        self.results = [pair[1] for pair in self.found if pair]
        self.joint = any(pair[0].kind == "joint" for pair in self.found if pair)

    def cells(self, printer: Printer, starred: bool = False) -> list[Cell]:
        return [
            printer(*pair).followed(stars(starred * self.catalog.stars(pair[1]))) if pair else BLANK
            for pair in self.found
        ]

    def row(self, label: Text | str, printer: Printer, starred: bool, indented: bool) -> Row:
        return Row(text(label), [BLANK, *self.cells(printer, starred)], indented)

    def estimate(self, estimate: TermResults, result: MethodResult) -> Cell:
        if self.joint:
            return number(result.statistic, self.digits)
        return number(result.estimate, self.digits, estimate.scale)

    def beneath(self, estimate: TermResults, result: MethodResult) -> Cell:
        shown, marks = self.catalog.options.beneath, brackets(self.catalog)
        if self.joint:
            return self.estimate(estimate, result)
        if shown == "interval":
            return interval(result.conf_low, result.conf_high, self.digits, estimate.scale)
        if shown == "statistic":
            return number(result.statistic, self.digits).between(marks)
        return number(result.std_error, self.digits, estimate.scale).between(marks)

    def critical(self, _: TermResults, result: MethodResult) -> Cell:
        return number(result.critical_value, max(self.digits, 2)).slanted()

    def tested_criticals(self) -> list[Cell]:
        """Blank where there was no test, which should not count as another critical value."""
        return self.cells(lambda e, r: BLANK if math.isnan(r.statistic) else self.critical(e, r))

    @property
    def needs_critical(self) -> bool:
        return self.joint or self.catalog.options.beneath != "interval"


def blocks(catalog: Catalog, columns: Sequence[Column]) -> list[Block]:
    terms = catalog.terms(column.regression for column in columns)
    if len(columns[0].methods) > 1:
        body = [Block(list(_stacked(catalog, columns, term))) for term in terms]
        foot: list[Row] = []
    else:
        body, foot = _plain(catalog, columns, terms)
    foot += [Row(label, [BLANK, *cells]) for label, cells in _statistics(catalog, columns)]
    return [*body, Block([row for row in foot if any(c.left for c in row.cells)], ruled=True)]


def _plain(
    catalog: Catalog, columns: Sequence[Column], terms: Sequence[str]
) -> tuple[list[Block], list[Row]]:
    """One method a column. Critical values go to the foot if no term has its own."""
    lines = {term: Line(catalog, columns, term, 0) for term in terms}
    singles = [line.tested_criticals() for line in lines.values() if not line.joint]
    used = [set(cells) - {BLANK} for cells in zip(*singles, strict=True)]
    common = all(len(values) <= 1 for values in used)
    body = []
    for term, line in lines.items():
        rows = [line.row(catalog.label(term), line.estimate, True, False)]
        if not line.joint:
            rows.append(line.row("", line.beneath, False, False))
        if line.joint or (line.needs_critical and not common):
            rows.append(line.row("", line.critical, False, False))
        body.append(Block(rows))
    if not common or catalog.options.beneath == "interval":
        return body, []
    cells = [next(iter(values), BLANK) for values in used]
    return body, [Row(text("Critical value"), [BLANK, *cells])]


def _stacked(catalog: Catalog, columns: Sequence[Column], term: str) -> Iterator[Row]:
    """The estimate, then each standard error with the critical values that go with it."""
    estimates = [catalog.estimates(column.regression).get(term) for column in columns]
    cells = [
        number(e.value, catalog.options.digits, e.scale) if e and not math.isnan(e.value) else BLANK
        for e in estimates
    ]
    yield Row(catalog.label(term), [BLANK, *cells], lead=True)
    families: dict[object, list[Line]] = {}
    for depth in range(len(columns[0].methods)):
        line = Line(catalog, columns, term, depth)
        variances = tuple(pair and pair[1].inference.variance for pair in line.found)
        if line.results:
            families.setdefault(variances if line.needs_critical else depth, []).append(line)
    for first, *others in families.values():
        own = not first.joint and any(result.inference.own_estimate for result in first.results)
        if own:
            yield first.row(first.label + " estimate", first.estimate, False, False)
        label = Text() if own else first.label
        values = set(first.tested_criticals()) - {BLANK}
        if not first.needs_critical:
            yield first.row(label, first.beneath, True, False)
        elif len(values) <= 1:
            yield Row(label, [next(iter(values), BLANK), *first.cells(first.beneath, True)])
        else:
            yield first.row(label, first.beneath, False, False)
            yield first.row("critical value", first.critical, True, True)
        for line in others:
            yield line.row(line.label, line.critical, True, True)


def _statistics(catalog: Catalog, columns: Sequence[Column]) -> Iterator[tuple[Text, list[Cell]]]:
    regressions, digits = [column.regression for column in columns], catalog.options.digits
    for effect in unique(name for one in regressions for name in one.absorbed):
        answers = ["Yes" if effect in one.absorbed else "No" for one in regressions]
        yield catalog.label(effect) + " effects", [Cell(text(answer)) for answer in answers]
    for pair in dict.fromkeys(tuple(pair) for one in regressions for pair in one.slopes):
        answers = ["Yes" if pair in map(tuple, one.slopes) else "No" for one in regressions]
        what = text(" trends") if pair[1] == "trend()" else " slopes on " + catalog.label(pair[1])
        yield catalog.label(pair[0]) + what, [Cell(text(answer)) for answer in answers]
    yield text("Observations"), [count(one.n) for one in regressions]
    if any(one.units for one in regressions):
        yield text("Units"), [count(one.units) for one in regressions]
    if any(one.pooled for one in regressions):
        yield text("Periods"), [count(one.periods) for one in regressions]
    # These describe the fit, which a column of one method's own estimates does not show.
    fitted = [None if _refitted(catalog, column) else column.regression for column in columns]
    for kind in unique(map(fit_measure, regressions)):
        fits = [one.r_squared if one and fit_measure(one) == kind else None for one in fitted]
        cells = [BLANK if fit is None else number(fit, max(digits, 2)) for fit in fits]
        yield kind + italic("R") + superscript("2"), cells
    white = [probability(r.white["p_value"], digits) if r and r.white else BLANK for r in fitted]
    yield "White's test, " + italic("p") + "-value", white
    every = (one.settings.get("first_stage_f") or () for one in catalog.inferences.values())
    for term in unique(term for terms in every for term in terms):
        label = "First-stage " + italic("F") + ", " + catalog.label(term)
        yield from _by_method(catalog, columns, label, partial(_first_stage, term))
    label = italic("J") + " test, " + italic("p") + "-value"
    yield from _by_method(catalog, columns, label, partial(_j_test, digits))


def _refitted(catalog: Catalog, column: Column) -> bool:
    found = (catalog.inferences.get((*key(column.regression), name)) for name in column.methods)
    return all(one and one.own_estimate for one in found)


def fit_measure(regression: Regression) -> str:
    if regression.estimator in LIKELIHOODS:
        return "Pseudo "
    return "Within " if regression.absorbed else ""


def _first_stage(term: str, settings: Mapping[str, Any]) -> Cell:
    statistics = settings.get("first_stage_f") or {}
    return number(statistics[term], 1) if term in statistics else BLANK


def _j_test(digits: int, settings: Mapping[str, Any]) -> Cell:
    return probability(settings["j_p_value"], digits) if settings.get("j_df") else BLANK


def _by_method(
    catalog: Catalog,
    columns: Sequence[Column],
    label: Text,
    printer: Callable[[Mapping[str, Any]], Cell],
) -> Iterator[tuple[Text, list[Cell]]]:
    """A statistic that depends on the method: one row, or one for each method if they differ."""
    rows = []
    for depth in range(len(columns[0].methods)):
        found = [catalog.inferences.get((*key(c.regression), c.methods[depth])) for c in columns]
        rows.append([printer(one.settings) if one else BLANK for one in found])
    if all(row == rows[0] for row in rows):
        yield label, rows[0]
    else:
        for method, row in zip(columns[0].methods, rows, strict=True):
            yield label + " (" + catalog.method(method) + ")", row
