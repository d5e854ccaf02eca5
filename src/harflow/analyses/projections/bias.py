"""Herbst and Johannsen's correction for the small-sample bias of a local projection.

With w the other regressors, demeaned, and S_j their autocovariances, c_0 = b_0 and
c_h = b_h + sum_j (1 + tr(S_0⁻¹ S_j)) c_(h-j) / n_h, over j from 1 to h, where n_h counts the rows.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from harflow.analyses.projections.horizons import HorizonFits, regressors_vary
from harflow.arrays import Array, Indices
from harflow.citations import Work
from harflow.doubts import routine
from harflow.errors import InputError, listing
from harflow.models.design import INTERCEPT
from harflow.models.least_squares import orthonormal
from harflow.models.model import Model

HERBST_JOHANNSEN = Work(
    "Herbst, E. P.; Johannsen, B. K. (2024). Bias in local projections. *Journal of Econometrics*"
    " 240, 105655."
)


def corrected(fits: HorizonFits, shocks: Sequence[str]) -> HorizonFits:
    """With a correction for each of the `shocks` at the horizons above zero."""
    ahead = {h: model for h, model in fits.models.items() if h >= 0}
    if reason := _obstacle(fits, ahead, shocks):
        raise InputError(f"`bias_correction` {reason}")
    first = ahead[0]
    plain = np.array([model.fitted.coefficients for model in ahead.values()])
    better = plain.copy()
    for place in map(first.terms.index, shocks):
        weights = 1 + _traces(first, place, fits.clock.periods[first.rows], len(ahead))
        for h in range(1, len(ahead)):
            better[h, place] += weights[:h] @ better[h - 1 :: -1, place] / ahead[h].layout.n
    note = routine(
        f"The responses to {listing(f'`{one}`' for one in shocks)} after horizon 0 are corrected"
        " for small-sample bias (Herbst and Johannsen 2024). Standard errors are as they were."
    )
    models = {
        h: replace(one, fitted=replace(one.fitted, corrections=shift), notes=(*one.notes, *note))
        for (h, one), shift in zip(ahead.items(), better - plain, strict=True)
        if h and not one.fitted.perfect
    }
    return replace(fits, models={**fits.models, **models})


def _obstacle(fits: HorizonFits, ahead: dict[int, Model], shocks: Sequence[str]) -> str:
    if not ahead or list(ahead) != list(range(len(ahead))):
        return "needs every horizon from 0 to the last, since each is corrected by those before it."
    first, design = ahead[0], ahead[0].fitted.design
    if design.estimator != "ols" or design.weights is not None or first.layout.pooled:
        return "is for unweighted OLS on one series."
    if design.effects:
        return "cannot allow for absorbed effects. Enter them as C(...) dummies."
    if not design.intercept or INTERCEPT in shocks:
        return "is for a slope, in a model with an intercept."
    if regressors_vary(fits.clock, fits.asked) or any(
        m.terms != first.terms for m in ahead.values()
    ):
        return "needs the same regressors at every horizon, with `h` in the outcome alone."
    return ""


def _traces(model: Model, shock: int, periods: Indices, horizons: int) -> Array:
    """tr(S_0⁻¹ S_j) for j from 1, each from the pairs of rows that are j periods apart."""
    controls, traces = np.delete(model.fitted.design.x, [0, shock], axis=1), np.zeros(horizons - 1)
    if not controls.size:
        return traces
    basis = orthonormal(controls - controls.mean(axis=0))[0]
    for j in range(1, horizons):
        _, earlier, later = np.intersect1d(periods + j, periods, True, return_indices=True)
        if len(later):
            traces[j - 1] = np.vdot(basis[earlier], basis[later]) * len(basis) / len(later)
    return traces
