"""One term's results under each method, read from the rows of results.csv and printed."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import pandas as pd

from harflow.report.findings import Inference, Regression
from harflow.report.numbers import Cell, interval, number, probability, signed
from harflow.report.text import Text


@dataclass(frozen=True)
class MethodResult:
    """One method's test of one term. A missing number is NaN."""

    inference: Inference
    reject: bool | None
    audited_through: str
    estimate: float
    std_error: float
    statistic: float
    p_value: float
    critical_value: float
    conf_low: float
    conf_high: float
    rejection_rate: float
    rejection_rate_se: float
    rejection_rate_low: float
    rejection_rate_high: float
    no_result: float
    band_low: float
    band_high: float

    @property
    def audited(self) -> bool:
        return not math.isnan(self.rejection_rate)

    @property
    def length(self) -> float:
        return self.conf_high - self.conf_low


@dataclass(frozen=True)
class TermResults:
    """One term or hypothesis of one regression, with each method's result."""

    regression: Regression
    term: str
    kind: str
    results: dict[str, MethodResult]
    warned_as: str = ""  # its name in warnings, if that is not `term`

    @cached_property
    def value(self) -> float:
        """The estimate that the methods share, or NaN if each makes its own."""
        shared = (r.estimate for r in self.results.values() if not r.inference.own_estimate)
        return next((value for value in shared if not math.isnan(value)), math.nan)

    @cached_property
    def scale(self) -> float:
        """The size that must stay visible when this estimate and its errors are printed."""
        errors = [result.std_error for result in self.results.values() if result.std_error > 0]
        return min(errors, default=abs(self.value))

    @cached_property
    def null(self) -> float:
        """The value under test, which a restriction may set away from zero."""
        nulls = (r.estimate - r.statistic * r.std_error for r in self.results.values())
        null = next(filter(math.isfinite, nulls), 0.0)
        return null if self.kind == "restriction" and abs(null) > 1e-6 * self.scale else 0.0

    @property
    def tested(self) -> Text:
        """The null as it was typed, less the rounding error of recovering it."""
        return signed(f"{self.null:.8g}")


def gathered(
    rows: pd.DataFrame, regressions: Mapping[Any, Regression], inferences: Mapping[Any, Inference]
) -> list[TermResults]:
    found: dict[tuple[str, ...], TermResults] = {}
    numeric = [field.name for field in fields(MethodResult) if field.type is float]
    numbers = rows.reindex(columns=numeric).astype(float).to_numpy().tolist()
    for row, values in zip(rows.to_dict("records"), numbers, strict=True):
        where, term = (row["sample"], row["model"], row["outcome"]), row["term"]
        if (*where, term) not in found:
            found[*where, term] = TermResults(regressions[where], term, row["kind"], {})
        through = row.get("audited_through")
        found[*where, term].results[row["method"]] = MethodResult(
            inferences[*where, row["method"]],
            None if pd.isna(row["reject"]) else bool(row["reject"]),
            through if isinstance(through, str) else "",
            *values,
        )
    return list(found.values())


def quantity(name: str, result: MethodResult, digits: int, scale: float | None) -> Cell:
    """One of a result's numbers, or its `interval` or `band`, as it is printed."""
    if name == "interval":
        return interval(result.conf_low, result.conf_high, digits, scale)
    if name == "band":
        return interval(result.band_low, result.band_high, digits, scale)
    if name == "p_value":
        return probability(result.p_value, digits)
    if name == "critical_value":
        return number(result.critical_value, max(digits, 2))
    return number(getattr(result, name), digits, None if name == "statistic" else scale)
