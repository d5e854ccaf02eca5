"""Runs a variance estimator, on one regression or on a simulated batch under many methods."""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from harflow.arrays import Array
from harflow.inference.estimates import Estimates
from harflow.inference.procedure import Procedure
from harflow.models.design import Fitted

if TYPE_CHECKING:
    from harflow.inference.sources.base import CriticalSource


@dataclass(frozen=True, eq=False)
class Studentized:
    """Estimates and their covariance, with all that they came from: what a t statistic needs."""

    procedure: Procedure
    fitted: Fitted
    smoothing: Array  # a number, or one for each regression of a batch
    contrasts: Array  # (m, k): one linear combination of the coefficients in each row
    estimates: Estimates

    def refitted(self) -> Fitted:
        """The one fit behind the estimates, which `equalize` makes afresh."""
        [(_, fitted)] = self.procedure.variance.refits(self.procedure, self.fitted)
        return fitted


def studentize(
    procedure: Procedure, fitted: Fitted, contrasts: Array, smoothing: Array | float | None = None
) -> Studentized:
    """Estimate the variance, at a `smoothing` that was chosen before or else by the method."""
    variance = procedure.variance
    value = np.asarray(variance.smoothing(procedure, fitted) if smoothing is None else smoothing)
    estimates = variance.estimates(procedure, fitted, value, contrasts)
    return Studentized(procedure, fitted, value, contrasts, estimates)


def run_batch(
    procedures: Sequence[Procedure], fitted: Fitted, contrasts: Array, seed: int = 0
) -> list[tuple[Estimates, Array]]:
    """Each procedure's estimates and critical values, (..., m), on a batch of regressions.

    `seed` is for bootstraps.
    """
    found = {
        t.procedure: (t.estimates, values)
        for source, some in _by_source(procedures, fitted, contrasts).items()
        for t, values in zip(some, source.critical_values(some, seed), strict=True)
    }
    return [found[one] for one in procedures]


def batch_rejections(
    procedures: Sequence[Procedure], fitted: Fitted, contrasts: Array, seed: int = 0
) -> list[Array]:
    """Each procedure's verdicts on zero, (..., m), for outcomes that share their regressors."""
    found = {
        t.procedure: verdicts
        for source, some in _by_source(procedures, fitted, contrasts).items()
        for t, verdicts in zip(some, source.rejections(some, seed), strict=True)
    }
    return [found[one] for one in procedures]


def _by_source(
    procedures: Sequence[Procedure], fitted: Fitted, contrasts: Array
) -> dict["CriticalSource", list[Studentized]]:
    """Procedures that differ only in their critical values share one variance."""
    known: dict[Hashable, Studentized] = {}
    by_source = defaultdict(list)
    for one in procedures:
        options = (getattr(one.method, option.name) for option in one.variance.options)
        key = (one.variance, one.source.most_terms, one.scale, *options)
        known[key] = known.get(key) or studentize(one, fitted, contrasts)
        by_source[one.source].append(replace(known[key], procedure=one))
    return by_source
