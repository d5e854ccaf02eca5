"""Each test again across bandwidths and numbers of groups, with the right critical value for each.

Bandwidths are for Bartlett HAC with fixed-b values, and groups for clusters over spans of time with
fixed-G values. The study's own choice is marked, or else the default rule's.
"""

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from harflow.analyses.base import Analysis, Frames
from harflow.analyses.fits import Case, Fits, Key, stacked
from harflow.bandwidth.rules import llsw_bandwidth, llsw_terms
from harflow.inference.estimators.homoskedastic import STEIGERWALD_ERB
from harflow.inference.method import resolve
from harflow.inference.procedure import Procedure, make_procedure
from harflow.inference.studentized import studentize
from harflow.report import marks
from harflow.report.catalog import Catalog, key
from harflow.report.figures import Canvas, Plot
from harflow.report.findings import Commentary
from harflow.report.text import Text

_POINTS, _FEWEST_PERIODS, _MOST_GROUPS = 12, 12, 200
_NOTE = (
    "Bands are {} confidence intervals, and dots mark rejection. Bandwidths are for Bartlett HAC"
    " with fixed-b critical values; groups are clusters over spans of time with fixed-G values."
    " The dashed line is the study's choice, or else the default rule's. Do not pick a value from"
    " this figure: a 5% test that may choose its bandwidth after looking rejected a true hypothesis"
    " 12% to 37% of the time in Table 3 of Steigerwald and Erb (2007)."
)
_FAMILIES = {"bandwidth": {"method": "hac"}, "groups": {"method": "cluster", "critical": "fixed-g"}}
_method = lru_cache(256)(lambda family, value: resolve(_FAMILIES[family], **{family: value}))


class Sensitivity(Analysis):
    def compute(self, fits: Fits, options: Any) -> Frames:
        every = fits.by_regression.items()
        return {"sensitivity": stacked((k, _curves(cases, fits)) for k, cases in every)}

    def comment(self, catalog: Catalog) -> Commentary:
        return Commentary(works=[STEIGERWALD_ERB] * bool(len(catalog.frames["sensitivity"])))

    def figures(self, canvas: Canvas) -> Iterator[Plot]:
        curves = canvas.by("sensitivity", "term")
        having = [one for one in canvas.estimates if (*key(one.regression), one.term) in curves]
        for place, some in canvas.pages(canvas.first(48, having, "estimates", "sensitivity"), 12):
            titles, note = canvas.titles(some)
            titles = [part for title in titles for part in (title, Text())]
            shape = (4, 0.75) if len(some) > 2 else (2, 1.3)
            sheet = canvas.sheet(titles, *shape, (0.5, 0.46, 0.1, 0.38), 2)
            for one, *pair in zip(some, sheet.axes[::2], sheet.axes[1::2], strict=True):
                _draw(pair, curves[*key(one.regression), one.term], one.null)
            note += _NOTE.format(canvas.confidence)
            yield Plot("sensitivity", place, sheet, "Sensitivity to smoothing", note)


def _curves(cases: Sequence[Case], fits: Fits) -> dict[str, Any]:
    """The columns for one regression, given the study's own methods on it."""
    model, alpha, parts = cases[0].model, fits.alpha, []
    periods, fitted = model.layout.periods, model.fitted
    if (
        periods is None
        or periods.occupied < _FEWEST_PERIODS
        or cases[0].procedure.estimator == "gmm"
    ):
        return {}
    contrasts = fits.contrasts(model)
    asked = contrasts.single_restrictions
    for family, value, own in _grid(periods.count, periods.occupied, cases):
        procedure = make_procedure(_method(family, value), fitted.design, model.layout, alpha)
        table = procedure.source.test(studentize(procedure, fitted, asked.contrasts), asked)
        labels = {"family": family, "value": float(value), "chosen": own}
        parts.append({k: [v] * len(asked.values) for k, v in labels.items()} | table.columns)
    terms = [one.name for one in contrasts.singles] * len(parts)
    return {"term": terms} | {name: np.concatenate([p[name] for p in parts]) for name in parts[0]}


def _grid(span: int, observed: int, cases: Sequence[Case]) -> Iterator[tuple[str, float, bool]]:
    """Each family's values, evenly spaced in logs, and whether each is the one to mark."""
    fitted, own = cases[0].model.fitted, [case.procedure for case in cases]
    bandwidths = (max(float(p.variance.smoothing(p, fitted)), 1) for p in own if _bartlett(p))
    counts = (p.cells.count for p in own if p.variance.by_spans(p) and p.cells.count <= span)
    groups = next(counts, min(llsw_terms(observed) + 1, _MOST_GROUPS))
    for family, low, high, marked in (
        ("bandwidth", 1, span, next(bandwidths, llsw_bandwidth(observed))),
        ("groups", 3, min(observed, max(_MOST_GROUPS, groups)), groups),
    ):
        grid = {round(value) for value in np.geomspace(low, high, _POINTS)}
        yield from ((family, value, value == marked) for value in sorted(grid | {marked}))


def _bartlett(one: Procedure) -> bool:
    plain = one.method.kernel == "bartlett" and not one.method.prewhiten
    return plain and one.variance.sums_by == "periods"


def _draw(pair: Sequence[Any], curves: pd.DataFrame, null: float) -> None:
    """One estimate's two panels, on one vertical scale."""
    from matplotlib.ticker import FixedLocator, NullLocator, StrMethodFormatter

    for ax, family in zip(pair, _FAMILIES, strict=True):
        curve = curves[curves["family"] == family]
        value, estimate = curve[["value", "estimate"]].to_numpy().T
        marks.band(ax, curve, "value", null)
        ax.plot(value, estimate, color=marks.BLUE, linewidth=0.9)
        rejects = (curve["conf_low"] > null) | (curve["conf_high"] < null)
        ax.plot(value[rejects], estimate[rejects], "o", color=marks.BLUE, markersize=2.5)
        for chosen in value[curve["chosen"]]:
            ax.axvline(chosen, color=marks.ORANGE, linewidth=1, linestyle=(0, (3, 2)))
        ax.set(xscale="log", xlabel=family.capitalize())
        ticks, words = _round_values(value.min(), value.max()), StrMethodFormatter("{x:,.0f}")
        ax.xaxis.set(major_locator=FixedLocator(ticks), major_formatter=words)
        ax.xaxis.set_minor_locator(NullLocator())
    limits = [end for ax in pair for end in ax.get_ylim()]
    for ax in pair:
        ax.set_ylim(min(limits), max(limits))
    pair[1].yaxis.set_major_locator(NullLocator())


def _round_values(low: float, high: float) -> list[float]:
    """At most five ticks for a logarithmic axis."""
    powers = 10.0 ** np.arange(math.ceil(math.log10(max(high, 1))) + 1)
    for steps in ((1, 2, 5), (1, 3), (1,)):
        if len(ticks := [t for t in np.outer(powers, steps).flat if low <= t <= high]) <= 5:
            return ticks
    return ticks[::2]


ANALYSIS = Sensitivity({"sensitivity": (*Key._fields, "term", "family", "value")})
