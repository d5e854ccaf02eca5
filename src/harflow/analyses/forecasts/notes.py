"""The notes that say what a forecast's numbers are. `shown` names the terms and quantities."""

from collections.abc import Collection, Iterator
from typing import Any

from harflow.analyses.forecasts.comparisons import CLARK_WEST, DIEBOLD_MARIANO, NESTED
from harflow.analyses.forecasts.estimates import JOINT
from harflow.analyses.forecasts.ivx import IVX, ONE_PERIOD
from harflow.analyses.views import About, period_name
from harflow.inference.wording import span_of
from harflow.report.catalog import Catalog
from harflow.report.scope import Scope
from harflow.report.statistics import R_SQUARED
from harflow.report.text import Text, italic, joined, listed, text

Notes = Iterator[Text | str]


def scheme_words(window: int | None) -> str:
    return f"from the last {window:,} pairs" if window else "from all the pairs"


def design_words(catalog: Catalog, about: dict[str, Any]) -> Text:
    """How the forecasts and their benchmark were made."""
    rivals = listed(map(catalog.spoken, about["benchmark"]))
    benchmark = "a regression on " + rivals if rivals else text("the mean of the same outcomes")
    made = f"Each forecast is by least squares, {scheme_words(about['window'])} whose outcomes"
    return f"{made} were complete. The benchmark is " + benchmark + "."


def of_forecasts(about: About, scope: Scope, shown: Collection[str]) -> Notes:
    catalog, own = scope.catalog, about[scope.uses[0][:2]]
    unit, long = period_name(own["frequency"]), any(one.horizon != "1" for one in scope.regressions)
    if long:
        yield (
            f"The predictors of one {unit} forecast the outcome's sum over the next "
            + italic("h")
            + "."
        )
    else:
        yield f"The predictors of one {unit} forecast the outcome in the next."
    yield "Dates are the outcome's."
    if long and any(use[3] == IVX for use in scope.uses):
        yield ONE_PERIOD
        if {*shown} & {*catalog.hypotheses} - {JOINT, DIEBOLD_MARIANO, CLARK_WEST}:
            yield "So a hypothesis with a value other than zero is another null under IVX."
    if not {*shown} & {DIEBOLD_MARIANO, CLARK_WEST, "out_of_sample_r_squared"}:
        return
    yield design_words(catalog, own)
    starts = scope.by(lambda one: one.measures["first_forecast"][0][2])
    if "first_forecast" not in shown:
        each = (date + scope.which(uses) for date, uses in starts.items())
        yield "Forecasts start in " + joined(each, "; in ") + "."
    if "forecast_count" not in shown:
        counts = (one.measures["forecast_count"][0][2] for one in scope.regressions)
        yield f"There are {span_of(counts, 0)} forecasts."
    if "out_of_sample_r_squared" in shown:
        yield (
            "Out of sample, "
            + R_SQUARED
            + " is one less the model's squared errors over the benchmark's."
        )
    if DIEBOLD_MARIANO in shown:
        yield "Diebold and Mariano's test is of the mean gain in squared error, and is two-sided."
    if CLARK_WEST in shown:
        yield (
            "Clark and West's test is of the gain in squared error plus the squared gap between"
            " the forecasts, and is one-sided."
        )
    if DIEBOLD_MARIANO in shown and any(
        CLARK_WEST in catalog.estimates(r) for r in scope.regressions
    ):
        yield NESTED
