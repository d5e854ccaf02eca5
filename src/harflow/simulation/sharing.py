"""Several methods on one batch. Those that differ only in their critical value share a variance."""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np

from harflow.arrays import Array
from harflow.inference.estimates import Estimates, estimate_variance
from harflow.inference.plan import Plan
from harflow.inference.reference import find_law
from harflow.inference.smoothing import choose_smoothing
from harflow.models.design import Fitted

_OF_THE_LAW = ("method", "label", "critical", "draws", "block_length", "seed", "working_model")


@dataclass(frozen=True, eq=False)
class Trials:
    """A test rejects when |`estimate` - truth| exceeds `critical_value` times `std_error`."""

    estimate: Array  # (..., m)
    std_error: Array  # (..., m); missing where the variance is not positive
    critical_value: Array  # (..., m)
    smoothing: Array  # a number, or (...)


def variance_key(plan: Plan) -> Hashable:
    """Equal for plans on one sample whose standard errors are equal."""
    options = {k: v for k, v in plan.method.given().items() if k not in _OF_THE_LAW}
    # `calibrated` caps the number of terms.
    return plan.family, plan.critical == "calibrated", frozenset(options.items())


class Batch:
    def __init__(self, fitted: Fitted, contrasts: Array) -> None:
        self.fitted, self.contrasts = fitted, contrasts
        self._variances: dict[Hashable, tuple[Array, Estimates]] = {}

    def variance(self, plan: Plan) -> tuple[Array, Estimates]:
        """The method's smoothing, and its estimates."""
        key = variance_key(plan)
        if key not in self._variances:
            smoothing = choose_smoothing(plan, self.fitted)
            estimates = estimate_variance(plan, self.fitted, smoothing, self.contrasts)
            self._variances[key] = smoothing, estimates
        return self._variances[key]

    def trials(self, plan: Plan) -> Trials:
        """For any source of critical values but the bootstraps."""
        smoothing, estimates = self.variance(plan)
        law = find_law(plan, self.fitted, smoothing, self.contrasts, estimates)
        critical = np.broadcast_to(law.critical_value(plan.alpha), estimates.values.shape)
        critical = np.where(critical > 0, critical, np.nan)  # as when an expansion breaks down
        return Trials(estimates.values, estimates.std_error, critical, smoothing)
