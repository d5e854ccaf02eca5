"""The strength of instruments, under the method's own variance."""

from dataclasses import replace

import numpy as np

from harflow.arrays import Array
from harflow.inference.estimates import estimate_variance
from harflow.inference.method import resolve
from harflow.inference.plan import Plan
from harflow.inference.restrictions import Restrictions
from harflow.models.design import Design, Fitted
from harflow.models.least_squares import least_squares


def first_stage_f(plan: Plan, fitted: Fitted, smoothing: Array) -> list[float]:
    """For each instrumented regressor, a Wald statistic over its degrees of freedom.

    With several, each is first cleared of the others (Sanderson and Windmeijer 2016). It is
    the lesser under the method's variance and White's, since one of low rank inflates it.
    """
    x, z, count = fitted.structural, fitted.instruments, fitted.design.endogenous
    assert x is not None and z is not None
    k, instruments = x.shape[-1], z.shape[-1]
    excluded = fitted.surplus + count
    rows = np.eye(instruments)[-excluded:]
    restrictions = Restrictions(rows, np.zeros(excluded), (tuple(range(excluded)),))
    own = replace(plan, estimator="ols", k=instruments)
    plans = [own] * (not plan.method.own_estimate) + [replace(own, method=resolve("hc"), groups=())]
    statistics = []
    for column in range(k - count, k):
        target = x[:, column]
        if count > 1:
            target = least_squares(Design(target, np.delete(x, column, axis=1), z)).residuals
        stage = least_squares(Design(target, z))
        walds = (
            restrictions.statistics(estimate_variance(one, stage, smoothing, rows))[-1]
            for one in plans
        )
        wald = min((wald for wald in walds if np.isfinite(wald)), default=np.inf)
        statistics.append(float(wald / (fitted.surplus + 1)))
    return statistics
