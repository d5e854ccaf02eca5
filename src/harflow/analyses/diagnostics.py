"""The figure of each regression's data, residuals, and autocorrelations of its scores."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from harflow.analyses.base import Analysis, Frames
from harflow.analyses.fits import Fits, Key, stacked
from harflow.models.likelihood import plain_residuals
from harflow.models.model import Model
from harflow.report.catalog import key
from harflow.report.figures import Canvas, Plot
from harflow.report.findings import Regression
from harflow.report.marks import BAND, BLUE, GREY
from harflow.report.text import Text, text
from harflow.variance.convolution import lagged_products
from harflow.variance.gaps import pair_factors

_MOST_POINTS = 3_000
_NOTE = (
    "Left: the outcome (light) and its fitted values (dark). Right: autocorrelations by lag of the"
    " scores, for the most persistent of the terms shown. Bars well outside the band of ±2/√T show"
    " dependence that standard errors must allow for."
)


class Diagnostics(Analysis):
    def compute(self, fits: Fits, options: Any) -> Frames:
        return {
            name: stacked((where, columns(model)) for where, model in fits.models.items())
            for name, columns in {"series": _series, "autocorrelations": _autocorrelations}.items()
        }

    def figures(self, canvas: Canvas) -> Iterator[Plot]:
        catalog, series, scores = canvas.catalog, canvas.by("series"), canvas.by("autocorrelations")
        having = [one for one in catalog.regressions if key(one) in series]
        for place, some in canvas.pages(canvas.first(36, having, "regressions", "diagnostics"), 9):
            bars, titles = [_most_persistent(canvas, one, scores.get(key(one))) for one in some], []
            for one, lags in zip(some, bars, strict=True):
                term = Text() if lags is None else "Scores: " + catalog.label(lags["term"].iloc[0])
                titles += [catalog.label(one.outcome), text("Residuals"), term]
            height = min(1.3, 7.9 / len(some) - 0.42)
            sheet = canvas.sheet(titles, 3, height, (0.42, 0.42, 0.08, 0.22))
            for i, (one, lags) in enumerate(zip(some, bars, strict=True)):
                for ax in sheet.axes[3 * i : 3 * i + 3]:
                    sheet.whole_ticks(ax, 4)
                _draw_series(sheet.axes[3 * i : 3 * i + 2], series[key(one)])
                _draw_bars(sheet.axes[3 * i + 2], lags, 2 / np.sqrt(one.periods or one.n))
            sheet.drop_repeated_scales()
            note = _NOTE + " Rows are averaged by period." * any(one.pooled for one in some)
            yield Plot("diagnostics", place, sheet, "Data, residuals and scores", note)


def _series(model: Model) -> dict[str, Any]:
    """The outcome, fitted values and residuals, averaged by period and thinned."""
    layout, fitted, design = model.layout, model.fitted, model.fitted.design
    if layout.periods is None or layout.calendar is None or layout.ticks is None:
        return {}
    periods, residuals = layout.periods, plain_residuals(fitted)
    shown = np.flatnonzero(periods.sizes)[:: -(-periods.occupied // _MOST_POINTS)]
    ticks = np.zeros(periods.count, dtype=layout.ticks.dtype)
    ticks[periods.codes] = layout.ticks
    sums = periods.sums(np.column_stack([design.y, residuals]))
    observed, residual = sums[shown].T / periods.sizes[shown]
    time = layout.calendar.instants(ticks[shown])
    time = time.astype("M8[us]") if time.dtype.kind == "M" else time
    return {"time": time, "observed": observed, "fitted": observed - residual, "residual": residual}


def _autocorrelations(model: Model) -> dict[str, Any]:
    """Of each term's own scores, summed by period."""
    periods, k = model.layout.periods, len(model.terms)
    if periods is None or periods.occupied < 8 or model.fitted.perfect:
        return {}
    lags = min(periods.count // 4, int(10 * np.log10(periods.count)))
    sums = periods.sums(model.fitted.scores(np.eye(k)))
    products = np.array([lagged_products(sums[:, [i]], lags)[:, 0, 0] for i in range(k)])
    if (observed := model.layout.observed) is not None:
        products *= pair_factors(observed)[: lags + 1]
    ratios = (products[:, 1:] / np.maximum(products[:, :1], 1e-300)).ravel()
    steps = [*range(1, lags + 1)]
    return {"term": np.repeat(model.terms, lags), "lag": steps * k, "autocorrelation": ratios}


def _most_persistent(canvas: Canvas, regression: Regression, scores: pd.DataFrame | None) -> Any:
    """The rows of the term of interest whose scores have the largest first autocorrelation."""
    if scores is None or (first := scores[scores["lag"] == 1].dropna()).empty:
        return None
    shown = first["term"].isin([e.term for e in canvas.estimates if e.regression is regression])
    first = first[shown] if shown.any() else first
    return scores[scores["term"] == first["term"].iloc[int(first["autocorrelation"].argmax())]]


def _draw_series(axes: list[Any], frame: pd.DataFrame) -> None:
    from matplotlib import dates

    time = frame["time"].to_numpy()
    observed, fitted, residual = frame[["observed", "fitted", "residual"]].to_numpy().T
    if np.abs(residual).max() < 1e-11 * np.abs(observed).max():
        residual = 0 * observed  # under time effects, a panel's mean residual is rounding error
    axes[0].plot(time, observed, color="#999999", linewidth=0.5)
    axes[0].plot(time, fitted, color=BLUE, linewidth=0.8)
    axes[1].axhline(0, color="black", linewidth=0.6)
    axes[1].plot(time, residual, color=GREY, linewidth=0.5)
    for ax in axes:
        if time.dtype.kind == "M":
            ticks = dates.AutoDateLocator(minticks=2, maxticks=5)  # type: ignore[no-untyped-call]
            words = dates.ConciseDateFormatter(ticks, show_offset=False)  # type: ignore[no-untyped-call]
            ax.xaxis.set(major_locator=ticks, major_formatter=words)
        ax.margins(x=0)  # a margin before year 1 is not a date


def _draw_bars(ax: Any, lags: pd.DataFrame | None, bound: float) -> None:
    if lags is None:
        ax.set_axis_off()
    else:
        ax.axhspan(-bound, bound, color=BAND, linewidth=0)
        ax.axhline(0, color="black", linewidth=0.6)
        ax.vlines(lags["lag"], 0, lags["autocorrelation"], color=BLUE, linewidth=1.2)


_INDEX = {"series": (*Key._fields, "time"), "autocorrelations": (*Key._fields, "term", "lag")}
ANALYSIS = Diagnostics(_INDEX)
