"""What a report shows of a fit before any inference: its facts, its series and its variables."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from harflow.arrays import Array
from harflow.models.design import INTERCEPT, LIKELIHOODS
from harflow.models.likelihood import predicted
from harflow.models.model import Model
from harflow.models.specification import Specification
from harflow.study.regressions import Key
from harflow.variance.convolution import lagged_products

_MOST_POINTS = 3_000


def facts(key: Key, model: Model, asked: Specification) -> dict[str, Any]:
    """The fields of a report's `Regression`."""
    layout, design = model.layout, model.fitted.design
    found = key._asdict() | {
        "formula": model.formula,
        "estimator": design.estimator,
        "terms": list(model.terms),
        "n": layout.n,
        # GMM's estimates differ by method, so no one R² is theirs.
        "r_squared": None if design.estimator == "gmm" else model.r_squared,
        "weights": asked.weights,
        "units": layout.units and layout.units.count,
        "white": model.white,
        "warnings": list(model.notes),
    }
    if design.effects:
        levels = (effect.count for effect in design.effects.groupings)
        found["absorbed"] = dict(zip(asked.absorb, levels, strict=True))
    if layout.calendar and layout.periods and layout.ticks is not None:
        found["first"] = layout.calendar.label(int(layout.ticks.min()))
        found["last"] = layout.calendar.label(int(layout.ticks.max()))
        found |= {"frequency": layout.calendar.frequency, "periods": layout.periods.occupied}
    return found


def series(model: Model) -> dict[str, Any]:
    """The outcome, fitted values and residuals, averaged by period and thinned."""
    layout, fitted, design = model.layout, model.fitted, model.fitted.design
    if layout.periods is None or layout.calendar is None or layout.ticks is None:
        return {}
    if design.estimator in LIKELIHOODS:
        residuals = design.y - predicted(fitted)
    else:
        residuals = fitted.residuals / np.sqrt(1 if design.weights is None else design.weights)
    periods = layout.periods
    shown = np.flatnonzero(periods.sizes)[:: -(-periods.occupied // _MOST_POINTS)]
    ticks = np.zeros(periods.count, dtype=layout.ticks.dtype)
    ticks[periods.codes] = layout.ticks
    observed, residual = (
        periods.sums(values[:, None])[shown, 0] / periods.sizes[shown]
        for values in (design.y, residuals)
    )
    time = layout.calendar.instants(ticks[shown])
    time = time.astype("M8[us]") if time.dtype.kind == "M" else time
    return {"time": time, "observed": observed, "fitted": observed - residual, "residual": residual}


def autocorrelations(model: Model) -> dict[str, Any]:
    """Of each term's own scores, summed by period."""
    periods, k = model.layout.periods, len(model.terms)
    if periods is None or periods.occupied < 8 or model.fitted.perfect:
        return {}
    lags = min(periods.count // 4, int(10 * np.log10(periods.count)))
    sums = periods.sums(model.fitted.scores(np.eye(k)))
    products = np.array([lagged_products(sums[:, [i]], lags)[:, 0, 0] for i in range(k)])
    return {
        "term": np.repeat(model.terms, lags),
        "lag": np.tile(np.arange(1, lags + 1), k),
        "autocorrelation": (products[:, 1:] / np.maximum(products[:, :1], 1e-300)).ravel(),
    }


def summary(models: Mapping[Key, Model]) -> pd.DataFrame:
    """Each variable, over the longest sample that uses it. The rows depend on no order of keys."""
    longest: dict[tuple[str, str], Array] = {}
    for key, model in sorted(models.items()):
        design = model.fitted.design
        for name, values in [(key.outcome, design.y), *zip(model.terms, design.x.T, strict=True)]:
            if name != INTERCEPT and len(values) > len(longest.get((key.sample, name), ())):
                longest[key.sample, name] = values
    rows = [
        (*names, len(v), v.mean(), v.std(ddof=1), v.min(), np.median(v), v.max())
        for names, v in longest.items()
    ]
    return pd.DataFrame(
        rows, columns=["sample", "variable", "n", "mean", "sd", "min", "median", "max"]
    )


def stacked(parts: Mapping[Key, Mapping[str, Any]], *columns: str) -> pd.DataFrame:
    """One frame from each regression's columns."""
    frames = [pd.DataFrame(key._asdict() | dict(part)) for key, part in parts.items() if part]
    return (
        pd.concat(frames, ignore_index=True)
        if frames
        else pd.DataFrame(columns=[*Key._fields, *columns])
    )
