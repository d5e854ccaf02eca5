"""Linear combinations of the coefficients, and their covariance under a method."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from harflow.arrays import Array
from harflow.models.design import LEAST_SQUARES, Fitted

NEGLIGIBLE = 1e-13  # of the classical variance: what is left is rounding noise


@dataclass(frozen=True, eq=False)
class Estimates:
    """Of m linear combinations, in one regression or in each of a batch."""

    values: Array  # (..., m)
    covariance: Array  # (..., m, m)
    floor: Array  # (..., m): a variance no larger than this is not positive
    j_statistic: Array | None = None  # (...), under GMM
    df: Array | None = None  # (..., m), where each has degrees of freedom of its own

    @cached_property
    def std_error(self) -> Array:
        variances = np.diagonal(self.covariance, axis1=-2, axis2=-1)
        return np.sqrt(np.where(variances > self.floor, variances, np.nan))


def noise_floor(fitted: Fitted, contrasts: Array) -> Array:
    """For each row of `contrasts`, the variance that rounding alone could give."""
    squares = np.vecdot(fitted.residuals, fitted.residuals) / fitted.residuals.shape[-1]
    if fitted.design.estimator not in LEAST_SQUARES:
        squares = np.minimum(squares, 1)  # one very unlikely row has a huge residual
    factor = np.where(fitted.perfect | fitted.singular, np.inf, NEGLIGIBLE * squares)
    whitened = contrasts @ fitted.root
    floor: Array = factor[..., None] * np.vecdot(whitened, whitened)
    return floor
