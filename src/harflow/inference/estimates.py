"""Linear combinations of the coefficients, and their covariance under a method."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from harflow.arrays import Array
from harflow.errors import InputError, counted
from harflow.inference.meats import meat
from harflow.inference.plan import Plan
from harflow.inference.scores import moments, refitted
from harflow.inference.smoothing import degrees_of_freedom
from harflow.models.design import LEAST_SQUARES, Fitted
from harflow.models.estimate import estimate

_NEGLIGIBLE = 1e-13  # of the classical variance: what is left is rounding noise


@dataclass(frozen=True, eq=False)
class Estimates:
    values: Array  # (..., m)
    covariance: Array  # (..., m, m)
    floor: Array  # (..., m): a variance no larger than this is not positive
    j_statistic: Array | None = None  # (...), under GMM

    @cached_property
    def std_error(self) -> Array:
        variances = np.diagonal(self.covariance, axis1=-2, axis2=-1)
        return np.sqrt(np.where(variances > self.floor, variances, np.nan))


def estimate_variance(plan: Plan, fitted: Fitted, smoothing: Array, contrasts: Array) -> Estimates:
    """`contrasts`, (m, k), holds one linear combination in each row."""
    fitted = refitted(plan, fitted)
    floor = noise_floor(fitted, contrasts)
    if plan.family == "im":
        by_group = _by_group(plan, fitted) @ contrasts.T
        values = by_group.mean(axis=-2)
        spread, groups = by_group - values[..., None, :], plan.cells.count
        return Estimates(values, spread.mT @ spread / (groups * (groups - 1)), floor)
    if plan.estimator == "gmm":
        return _second_step(plan, fitted, smoothing, contrasts, floor)
    covariance = meat(plan, fitted, smoothing, fitted.loadings(contrasts))
    return Estimates(fitted.coefficients @ contrasts.T, covariance, floor)


def noise_floor(fitted: Fitted, contrasts: Array) -> Array:
    squares = np.vecdot(fitted.residuals, fitted.residuals) / fitted.residuals.shape[-1]
    if fitted.design.estimator not in LEAST_SQUARES:
        squares = np.minimum(squares, 1)  # one very unlikely row has a huge residual
    factor = np.where(fitted.perfect | fitted.singular, np.inf, _NEGLIGIBLE * squares)
    whitened = contrasts @ fitted.root
    floor: Array = factor[..., None] * np.vecdot(whitened, whitened)
    return floor


def _by_group(plan: Plan, fitted: Fitted) -> Array:
    """Each group's own coefficients, (..., G, k) (Ibragimov and Müller 2010)."""
    members = np.split(np.argsort(plan.cells.codes, kind="stable"), plan.cells.sizes.cumsum()[:-1])
    coefficients = []
    for group, rows in enumerate(members):
        part = estimate(fitted.design.take(rows))
        if part.coefficients.ndim == 1 and part.singular:
            few = len(rows) < plan.k
            raise InputError(
                f"Method `{plan.method.label}`: The model cannot be estimated in the group"
                f" {plan.groups[0].name(group)}, which has {counted(len(rows), 'row')}"
                f"{'' if few else ' that do not identify every coefficient'}. Use larger groups,"
                " drop regressors that are constant within a group, or use `cluster`."
            )
        coefficients.append(np.where(part.singular[..., None], np.nan, part.coefficients))
    return np.stack(coefficients, axis=-2)


def _second_step(
    plan: Plan, fitted: Fitted, smoothing: Array, contrasts: Array, floor: Array
) -> Estimates:
    """Efficient GMM, as a correction to 2SLS in coordinates where both sides are orthonormal."""
    assert fitted.structural is not None
    source = moments(plan, fitted)
    basis = source.regressors(source.root)
    check_moments(plan, fitted, smoothing)
    values, vectors = np.linalg.eigh(meat(plan, source, smoothing, source.root))
    usable = values[..., 0] > _NEGLIGIBLE * np.abs(values[..., -1])
    whiten = (vectors / np.sqrt(np.where(usable[..., None], values, 1))[..., None, :]).mT
    slopes = whiten @ basis.mT @ fitted.structural @ fitted.root
    missed = np.matvec(whiten, np.vecmat(fitted.residuals, basis))
    inverse = np.linalg.pinv(slopes)
    left = missed - np.matvec(slopes, np.matvec(inverse, missed))
    outer = np.where(usable[..., None, None], contrasts @ fitted.root @ inverse, np.nan)
    estimates = fitted.coefficients @ contrasts.T + np.matvec(outer, missed)
    j_statistic = np.where(usable & ~fitted.perfect, np.vecdot(left, left), np.nan)
    return Estimates(estimates, outer @ outer.mT, floor, j_statistic)


def check_moments(plan: Plan, fitted: Fitted, smoothing: Array) -> None:
    count = plan.k + fitted.surplus
    if plan.estimator == "gmm" and count > degrees_of_freedom(plan, smoothing).min():
        raise InputError(
            f"Method `{plan.method.label}`: GMM has {counted(count, 'moment')}, and this variance"
            f" has rank {degrees_of_freedom(plan, smoothing).min():.0f}, so it has no inverse."
            " Use more terms or groups, or fewer instruments."
        )
