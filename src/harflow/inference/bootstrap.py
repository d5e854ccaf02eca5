"""The bootstraps: resample whole periods, refit, and compute the same statistic."""

from dataclasses import replace

import numpy as np

from harflow.arrays import Array, Indices
from harflow.critical.resampling import MOST_ATTEMPTS, Tally, draw_periods
from harflow.errors import InputError
from harflow.inference.estimates import Estimates, estimate_variance, noise_floor
from harflow.inference.meats import summed_meat
from harflow.inference.plan import Plan
from harflow.inference.restrictions import Restrictions
from harflow.models.design import Design, Fitted
from harflow.models.estimate import estimate
from harflow.progress import progress
from harflow.variance.grouping import Grouping

_CELLS = 2**17  # of regressors in one chunk of draws, so that it stays in the cache


def bootstrap(
    plan: Plan, fitted: Fitted, smoothing: Array, restrictions: Restrictions, estimates: Estimates
) -> tuple[Tally, int]:
    """The tally of one regression's draws, and how many were singular and so redrawn."""
    tally = Tally(restrictions.statistics(estimates), plan.alpha, plan.draws)
    missing = np.isnan(tally.observed)
    periods, size = plan.periods.occupied, max(1, _CELLS // fitted.design.x.size)
    block_length = plan.block_length

    def statistics(drawn: Indices) -> Array:
        again = resampled(plan, fitted.design, drawn, smoothing, restrictions.contrasts)
        return np.where(missing, 0, restrictions.statistics(again, estimates.values))

    redrawn = 0
    for first in progress(range(0, plan.draws, size), "Bootstrap"):
        count = min(size, plan.draws - first)
        values = statistics(draw_periods(plan.seed, 0, first, count, periods, block_length))
        for attempt in range(1, MOST_ATTEMPTS + 1):
            failed = np.isnan(values).any(axis=-1)
            if not failed.any():
                break
            redrawn += int(failed.sum())
            fresh = draw_periods(plan.seed, attempt, first, count, periods, block_length)
            values[failed] = statistics(fresh[failed])
        else:
            raise InputError(
                f"Method `{plan.method.label}`: Nearly every bootstrap sample is singular, as"
                " happens with dummies for a few periods. Use fixed-b or fixed-G critical values."
            )
        tally.add(values)
    return tally, redrawn


def resampled(
    plan: Plan, design: Design, drawn: Indices, smoothing: Array, contrasts: Array
) -> Estimates:
    """Estimates on samples whose observed periods are `drawn`, (draws, periods)."""
    if not (plan.layout.panel or design.effects):
        return estimate_variance(
            plan, estimate(design.take(np.ascontiguousarray(drawn))), smoothing, contrasts
        )
    # A period drawn twice is a period with twice the weight, and no row needs copying.
    periods = Grouping.of(plan.periods.codes)
    offsets = periods.count * np.arange(len(drawn))[:, None]
    counts = np.bincount((drawn + offsets).ravel(), minlength=drawn.size).reshape(drawn.shape)
    fitted = estimate(design.reweighted(counts[:, periods.codes].astype(float)))
    cell = np.zeros(periods.count, dtype=np.intp)
    cell[periods.codes] = plan.cells.codes
    cells = replace(plan.cells, codes=cell)

    def sums(loadings: Array) -> Array:
        once = periods.sums(fitted.scores(loadings)) / np.maximum(counts, 1)[..., None]
        return cells.sums(np.take_along_axis(once, drawn[..., None], axis=-2))

    covariance = summed_meat(plan, sums, fitted.root, smoothing, fitted.loadings(contrasts))
    return Estimates(fitted.coefficients @ contrasts.T, covariance, noise_floor(fitted, contrasts))
