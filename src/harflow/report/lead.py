"""What a report leads with: the primary method's findings, and which of them may not hold."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from harflow.errors import counted
from harflow.report.catalog import Catalog, key, unique
from harflow.report.concerns import doubts_about
from harflow.report.numbers import BLANK, Cell, percent, probability
from harflow.report.statistics import P_VALUE
from harflow.report.table import Row, Table, plain_table
from harflow.report.term_results import MethodResult, TermResults, quantity
from harflow.report.text import Text, joined, listed, text

MOST_ROWS = 60


@dataclass(frozen=True)
class Finding:
    """One estimate of interest under its primary method."""

    estimate: TermResults
    method: str
    holm: float
    doubts: Sequence[str]  # the names of the warnings about it
    trustworthy: Sequence[str]  # the other methods that gave a result, and drew none

    @property
    def result(self) -> MethodResult:
        return self.estimate.results[self.method]

    @property
    def overturned_by(self) -> list[str]:
        rivals = self.trustworthy if self.result.reject else ()
        return [name for name in rivals if not self.estimate.results[name].reject]


@dataclass(frozen=True)
class Lead:
    headline: Text
    chance: Text
    significant: Table | None
    others: Table | None


def holm(p_values: Sequence[float]) -> list[float]:
    """Holm's (1979) step-down adjustment. A test with no p-value still counts as one of them."""
    p = np.array(p_values, dtype=float)
    order, adjusted = np.argsort(p, kind="stable"), np.empty(len(p))
    adjusted[order] = np.maximum.accumulate(p[order] * np.arange(len(p), 0, -1)).clip(max=1)
    return list(adjusted.tolist())


def findings_of(catalog: Catalog) -> list[Finding]:
    """None at all, unless every regression has a primary method."""
    estimates = list(catalog.headline())
    methods = [catalog.primary(one.regression) for one in estimates]
    pairs = [(one, method) for one, method in zip(estimates, methods, strict=True) if method]
    if len(pairs) < len(estimates):
        return []
    pairs = [(one, method) for one, method in pairs if one.results[method].reject is not None]
    adjusted, found = holm([one.results[method].p_value for one, method in pairs]), []
    for (one, method), p_value in zip(pairs, adjusted, strict=True):
        doubts = {m: unique(d.name for d in doubts_about(catalog, one, m)) for m in one.results}
        shared = {name for name, *_ in one.regression.doubts}  # no method is the better for these
        tested = (m for m, r in one.results.items() if m != method and r.reject is not None)
        others = [m for m in tested if shared.issuperset(doubts[m])]
        found.append(Finding(one, method, p_value, doubts[method], others))
    return found


def lead(catalog: Catalog, found: Sequence[Finding]) -> Lead:
    hits, level = [one for one in found if one.result.reject], percent(catalog.alpha)
    methods = unique(one.method for one in found)
    under = catalog.method(methods[0]) if len(methods) == 1 else text("each model's primary method")
    if len(found) == 1:
        words = f"the estimate is {'' if hits else 'in'}significant at {level}."
    else:
        some = "all" if len(hits) == len(found) else f"{len(hits):,} of" if hits else "none of"
        verb = "are" if len(hits) > 1 else "is"
        words = f"{some} {len(found):,} estimates {verb} significant at {level}."
    words += _threats(hits)
    rest = [one for one in found if not one.result.reject]
    tables = _table(catalog, hits, len(methods) > 1), _table(catalog, rest, len(methods) > 1)
    return Lead("Under " + under + f", {words}", _chance(catalog, found), *tables)


def _threats(hits: Sequence[Finding]) -> str:
    def how_many(count: int) -> str:
        return (
            "it"
            if len(hits) == 1
            else "all of them"
            if count == len(hits)
            else f"{count:,} of them"
        )

    words, lost = "", sum(bool(one.overturned_by) for one in hits)
    if lost:
        words = f" Another trustworthy method overturns {how_many(lost)}."
    elif any(one.trustworthy for one in hits):
        words = f" No trustworthy method overturns {'it' if len(hits) == 1 else 'any of them'}."
    elif any(len(one.estimate.results) > 1 for one in hits):
        words = f" No other method can be trusted to check {'it' if len(hits) == 1 else 'them'}."
    if doubted := sum(bool(one.doubts) for one in hits):
        words += f" A warning puts {how_many(doubted)} in doubt."
    return words


def _chance(catalog: Catalog, found: Sequence[Finding]) -> Text:
    if len(found) < 2:
        return Text()
    usual, level = catalog.alpha * len(found), percent(catalog.alpha)
    expected = f"{usual:.2g}" if usual < 10 else f"{usual:,.0f}"
    words = f"If every null were true, chance alone would give {expected} rejections on average"
    if all(one.result.audited for one in found):
        words += f", or {sum(one.result.rejection_rate for one in found):,.1f} at the audited rates"
    if any(math.isnan(one.holm) for one in found):
        return text(f"{words}. Holm's adjustment needs p-values, which some of these tests lack.")
    left = sum(one.holm <= catalog.alpha for one in found)
    return text(
        f"{words}. After Holm's adjustment for {counted(len(found), 'test')}, {left or 'none'}"
        f" {'are' if left > 1 else 'is'} significant at {level}."
    )


def _table(catalog: Catalog, found: Sequence[Finding], with_method: bool) -> Table | None:
    if not found:
        return None
    digits, shown = catalog.options.digits, found[:MOST_ROWS]

    def numbers(name: str) -> list[Cell]:
        cells = (quantity(name, one.result, digits, one.estimate.scale) for one in shown)
        return [cell if cell.values else BLANK for cell in cells]

    columns: dict[Text | str, list[Cell]] = {
        "Method": [Cell(catalog.method(one.method)) if with_method else BLANK for one in shown],
        "Estimate": numbers("estimate"),
        "Std. error": numbers("std_error"),
        P_VALUE: numbers("p_value"),
        "Holm's " + P_VALUE: [probability(one.holm, digits) for one in shown],
        "Overturned by": [Cell(listed(map(catalog.method, one.overturned_by), 2)) for one in shown],
        "Warnings": [Cell(joined(one.doubts)) for one in shown],
    }
    columns = {name: cells for name, cells in columns.items() if any(c.left for c in cells)}
    labels = (_label(catalog, one.estimate) for one in shown)
    rows = [Row(label, cells) for label, *cells in zip(labels, *columns.values(), strict=True)]
    notes = [_TRUSTWORTHY] * ("Overturned by" in columns)
    if len(found) > len(shown):
        notes.append(f"These are the first {len(shown)} of {len(found):,}: results.csv has all.")
    return plain_table(columns, rows, notes=notes)


_TRUSTWORTHY = (
    "A method overturns a finding if it does not reject, did not fail the size audit, and drew no"
    " warning about that estimate. It may just have less power."
)


def _label(catalog: Catalog, estimate: TermResults) -> Text:
    name = catalog.spoken(estimate.term) + (" against " + estimate.tested if estimate.null else "")
    return joined([name, joined(catalog.place_of(estimate))], " · ")


def with_holm(results: pd.DataFrame, found: Sequence[Finding]) -> pd.DataFrame:
    """The rows of results.csv, with Holm's p-value on those of the findings."""
    known = {
        (*key(one.estimate.regression), one.estimate.term, one.method): one.holm for one in found
    }
    rows = results[["sample", "model", "outcome", "term", "method"]].itertuples(
        index=False, name=None
    )
    return results.assign(holm_p_value=[known.get(row, math.nan) for row in rows])
