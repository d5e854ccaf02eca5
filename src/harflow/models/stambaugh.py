"""The warning for a persistent regressor whose later shocks move with the errors (Stambaugh 1999).

It looks at the part of each regressor that the others leave, so a variable beside its own lags
draws none. With ρ that part's autocorrelation over T periods and δ the shocks' correlation, the t
statistic is off centre by about 2.83 δ / sqrt(T (1 - ρ) + 3.4), which is Dickey and Fuller's 1.53 δ
at a unit root. With an effect for each of N units, it is the root of N times that.
"""

from collections.abc import Iterator, Sequence

import numpy as np
import scipy

from harflow.arrays import Array, Indices
from harflow.doubts import Flagged
from harflow.models.design import Fitted
from harflow.models.layout import Layout

_GLANCE, _FEWEST = 50_000, 25  # rows
_PERSISTENT, _OFF_CENTRE = 0.6, 0.5  # at the second, a 5% test rejects 8%
_ORDER, _LEADS = 2, 64
_BARS = 3.3, 4.2  # for the t ratio of δ at the next period, and at any later one


def feedback_cautions(fitted: Fitted, terms: Sequence[str], layout: Layout) -> Iterator[str]:
    """For least squares on one series, or on a panel with unit effects."""
    design, units = fitted.design, layout.units
    if design.estimator != "ols" or fitted.perfect or layout.periods is None:
        return
    if layout.pooled and not (units and design.has_effects(units)):
        return
    rows, places = _in_time(layout)
    follows = np.flatnonzero(np.diff(places) == 1)
    if len(follows) < _FEWEST:
        return
    # The intercept's weights are those of the persistent regressors over again.
    slopes = np.delete(np.arange(len(terms)), [] if design.constant is None else design.constant)
    parts = fitted.x[rows] @ fitted.loadings(np.eye(len(terms))[slopes])
    before, after = parts[follows], parts[follows + 1]
    rhos = np.vecdot(before.T, after.T) / np.vecdot(before.T, before.T).clip(1e-300)
    count = units.count if units else 1
    for i in np.flatnonzero(rhos > _PERSISTENT):
        # ρ is estimated too low by up to 5 / T.
        pull = max(1 - rhos[i] - 5 * count / min(layout.n, len(rows) * count), 0)
        reach = 2.83 * np.sqrt(count / (layout.n / count * pull + 3.4))
        if reach > _OFF_CENTRE:
            delta = _correlation(parts[:, i], fitted.residuals[rows], places)
            if abs(delta) * reach > _OFF_CENTRE:
                yield _warning(terms[slopes[i]], min(float(rhos[i]), 1), delta, layout.pooled)


def _in_time(layout: Layout) -> tuple[Indices, Indices]:
    """Some rows in order of unit and period, with places that keep units and gaps apart."""
    periods = layout.required_periods().codes
    if not (units := layout.units):
        rows = np.arange(min(layout.n, _GLANCE))
        steps = np.diff(periods[rows])
    else:
        rows = np.flatnonzero(units.codes <= _GLANCE * units.count // layout.n)
        rows = rows[np.lexsort((periods[rows], units.codes[rows]))][:_GLANCE]
        steps = np.where(np.diff(units.codes[rows]), _LEADS + 1, np.diff(periods[rows]))
    return rows, np.append(0, np.minimum(steps, _LEADS + 1).cumsum())


def _correlation(part: Array, residuals: Array, places: Indices) -> float:
    """Of the errors' news with the regressor's shock at the last lead where that is clear, or 0."""
    now = _ORDER + np.flatnonzero(places[_ORDER:] - places[:-_ORDER] == _ORDER)
    if len(now) < _FEWEST:
        return 0
    part, residuals = (one / np.abs(one).max().clip(1e-300) for one in (part, residuals))
    past, own = ([one[now - j] for j in range(1, _ORDER + 1)] for one in (part, residuals))
    # A slope's error puts the regressor itself into the residuals, so that is taken out too.
    shocks, news = _left(part[now], past), _left(residuals[now], [part[now], *past, *own])
    if min(shocks @ shocks, news @ news) < 1e-16 * len(now):
        return 0
    at = places[now]
    leads = min(_LEADS, len(now) // 5)
    series = np.zeros((3, 2, scipy.fft.next_fast_len(int(at[-1]) + leads + 1, real=True)))
    series[:, :, at] = [[news, shocks], [news**2, shocks**2], np.ones((2, len(at)))]
    first, second = np.moveaxis(scipy.fft.rfft(series), 1, 0)
    sums, squares, pairs = scipy.fft.irfft(first.conj() * second, series.shape[-1])[:, 1:][
        :, :leads
    ]
    ratios = np.abs(sums) / np.sqrt(squares.clip(1e-9 * (news @ news) * np.mean(shocks**2)))
    margins = np.where(pairs > _FEWEST - 5, ratios - np.repeat(_BARS, [1, leads - 1]), -1)
    if margins.max() < 0:
        return 0
    # In an overlapping sum a shock enters and later leaves, with the other sign. This is its entry.
    lead = np.flatnonzero((margins >= 0) & (ratios >= 0.7 * ratios[margins >= 0].max()))[-1]
    return float(np.clip(sums[lead] / pairs[lead] / (news.std() * shocks.std()), -1, 1))


def _left(values: Array, others: Sequence[Array]) -> Array:
    x = np.column_stack([np.ones(len(values)), *others])
    return np.asarray(values - x @ np.linalg.lstsq(x, values)[0])


def _warning(term: str, rho: float, delta: float, panel: bool) -> Flagged:
    opening = (
        f"There is persistence in {{}} (autocorrelation {rho:.2f}), with later shocks that move"
        f" with the errors (correlation {delta:.2f}). Such an estimate is biased (Stambaugh 1999),"
        " and its test rejects too often, whatever the standard error."
    )
    mend = (
        "Take differences in place of the unit effects, and instrument it with its lags."
        if panel
        else "Trust the IVX test that a `forecast` gives, or else add its lag as a control."
    )
    return Flagged(f"{opening.format(f'`{term}`')} {mend}", "feedback", [term], opening)
