"""A method run on a batch of regressions, as simulations and the size audit need."""

from dataclasses import dataclass

import numpy as np

from harflow.arrays import Array
from harflow.inference.estimates import estimate_variance
from harflow.inference.plan import Plan
from harflow.inference.reference import find_law
from harflow.inference.smoothing import choose_smoothing
from harflow.models.design import Fitted


@dataclass(frozen=True, eq=False)
class Trials:
    """A test rejects when |`estimate` - truth| exceeds `critical_value` times `std_error`."""

    estimate: Array  # (..., m)
    std_error: Array  # (..., m); missing where the variance is not positive
    critical_value: Array  # (..., m)
    smoothing: Array  # a number, or (...)


def run_trials(plan: Plan, fitted: Fitted, contrasts: Array) -> Trials:
    """For any source of critical values but the bootstraps."""
    smoothing = choose_smoothing(plan, fitted)
    estimates = estimate_variance(plan, fitted, smoothing, contrasts)
    critical = find_law(plan, fitted, smoothing, contrasts, estimates).critical_value(plan.alpha)
    critical = np.broadcast_to(critical, estimates.values.shape)
    return Trials(estimates.values, estimates.std_error, critical, smoothing)
