"""Two-step GMM, whose weight matrix is the inverse of a method's variance of the moments."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from harflow.arrays import Array
from harflow.citations import Work
from harflow.errors import counted
from harflow.inference.estimates import NEGLIGIBLE, Estimates, noise_floor
from harflow.inference.procedure import Procedure
from harflow.models.design import Fitted
from harflow.models.least_squares import factorise

HANSEN = Work(
    "Hansen, L. P. (1982). Large sample properties of generalized method of moments estimators."
    " *Econometrica* 50, 1029–1054."
)
HWANG_SUN = Work(
    "Hwang, J.; Sun, Y. (2017). Asymptotic F and t tests in an efficient GMM setting."
    " *Journal of Econometrics* 198, 277–295."
)
Meat = Callable[[Fitted, Array], Array]  # the variance of a fit's total score times a matrix


def moments(procedure: Procedure, fitted: Fitted) -> Fitted:
    """The fit whose scores are smoothed. GMM's are its moments: the instruments' scores."""
    if procedure.estimator != "gmm" or fitted.instruments is None:
        return fitted
    return replace(fitted, x=fitted.instruments, root=factorise(fitted.instruments)[0])


def row_scores(procedure: Procedure, fitted: Fitted, loadings: Array) -> Array:
    """Each row's score times `loadings`, (..., n, m). GMM's are centred."""
    scores = fitted.scores(loadings)
    if procedure.estimator == "gmm":
        scores -= scores.mean(axis=-2, keepdims=True)
    return scores


def second_step(
    meat: Meat, procedure: Procedure, fitted: Fitted, smoothing: Array, contrasts: Array
) -> Estimates:
    """Efficient GMM, as a correction to 2SLS in coordinates where both sides are orthonormal."""
    assert fitted.structural is not None
    source = moments(procedure, fitted)
    basis = source.regressors(source.root)
    check_moments(procedure, fitted, smoothing)
    values, vectors = np.linalg.eigh(meat(source, source.root))
    usable = values[..., 0] > NEGLIGIBLE * np.abs(values[..., -1])
    whiten = (vectors / np.sqrt(np.where(usable[..., None], values, 1))[..., None, :]).mT
    slopes = whiten @ basis.mT @ fitted.structural @ fitted.root
    missed = np.matvec(whiten, np.vecmat(fitted.residuals, basis))
    inverse = np.linalg.pinv(slopes)
    left = missed - np.matvec(slopes, np.matvec(inverse, missed))
    outer = np.where(usable[..., None, None], contrasts @ fitted.root @ inverse, np.nan)
    estimates = fitted.coefficients @ contrasts.T + np.matvec(outer, missed)
    j_statistic = np.where(usable & ~fitted.perfect, np.vecdot(left, left), np.nan)
    return Estimates(estimates, outer @ outer.mT, noise_floor(fitted, contrasts), j_statistic)


def check_moments(procedure: Procedure, fitted: Fitted, smoothing: Array) -> None:
    """Refuse more moments than the variance has rank."""
    if procedure.estimator != "gmm":
        return
    count, rank = procedure.k + fitted.surplus, procedure.variance.t_law(procedure, smoothing).df
    if count > np.min(rank):
        raise procedure.refusal(
            f"GMM has {counted(count, 'moment')}, and this variance has rank {np.min(rank):.0f},"
            " so it has no inverse. Use more terms or groups, or fewer instruments."
        )
