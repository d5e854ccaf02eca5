"""Logit, probit and Poisson, and any model that statsmodels has fitted."""

import warnings
from dataclasses import replace
from typing import Any

import numpy as np

from harflow.arrays import Array
from harflow.errors import InputError
from harflow.models.design import Design, Fitted
from harflow.models.least_squares import factorise


def maximum_likelihood(design: Design) -> Fitted:
    """Fit each member of the batch. One whose likelihood has no maximum counts as singular."""
    batch = np.broadcast_shapes(design.y.shape[:-1], design.x.shape[:-2])
    n, k = design.x.shape[-2:]
    y, x = np.broadcast_to(design.y, (*batch, n)), np.broadcast_to(design.x, (*batch, n, k))
    weights = np.broadcast_to(1.0 if design.weights is None else design.weights, y.shape)
    coefficients, slopes, curvatures = np.zeros((*batch, k)), np.zeros(y.shape), np.zeros(y.shape)
    for i in np.ndindex(batch):
        used = weights[i] > 0
        found = _maximise(design.estimator, y[i][used], x[i][used], weights[i][used])
        if found:
            coefficients[i], slopes[i][used], curvatures[i][used] = found
    return _single_index(design, coefficients, slopes, curvatures)


def _single_index(design: Design, coefficients: Array, slopes: Array, curvatures: Array) -> Fitted:
    """Row i has score x_i `slopes[i]` and Hessian -x_i x_i' `curvatures[i]`."""
    root_weights = np.sqrt(np.maximum(curvatures, 0))
    x = (design.x.mT * root_weights[..., None, :]).mT
    residuals = np.divide(slopes, root_weights, out=np.zeros_like(slopes), where=root_weights > 0)
    root, condition = factorise(x)
    perfect = np.vecdot(residuals, residuals) < 1e-20
    return Fitted(design, coefficients, root, x, residuals, condition, perfect)


def _family(estimator: str) -> Any:
    try:
        from statsmodels.genmod import families
    except ImportError:
        raise InputError(
            f"`{estimator}` needs statsmodels. Install it with: pip install statsmodels"
        ) from None
    if estimator == "poisson":
        return families.Poisson()
    links = families.links
    return families.Binomial(links.Logit() if estimator == "logit" else links.Probit())


def _maximise(estimator: str, y: Array, x: Array, weights: Array) -> tuple[Array, ...] | None:
    family = _family(estimator)
    from statsmodels.genmod.generalized_linear_model import GLM

    root, condition = factorise(x)
    if not np.isfinite(condition):
        return None
    # On orthonormal columns of unit variance, one tolerance suits data in any units.
    root = root * np.sqrt(len(y))
    model = GLM(y, x @ root, family, var_weights=weights)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # separation and overflow show as a failure to converge
        try:
            result = model.fit(tol=1e-11, tol_criterion="params", maxiter=100)
        except (ValueError, np.linalg.LinAlgError):
            return None
        slopes = model.score_factor(result.params, scale=1.0)
        curvatures = model.hessian_factor(result.params, scale=1.0, observed=True)
    if not result.converged or not (np.isfinite(slopes) & np.isfinite(curvatures)).all():
        return None
    # Under separation the likelihood goes flat in some direction as the estimate runs away.
    information = np.linalg.eigvalsh(model.exog.T * curvatures @ model.exog)
    if information[0] < 1e-10 * max(information[-1], weights @ y):
        return None
    return root @ result.params, slopes, curvatures


def pseudo_r_squared(fitted: Fitted) -> float:
    """McFadden's: the share of the constant model's log-likelihood that the regressors remove."""
    design = fitted.design
    family = _family(design.estimator)
    weights = np.ones_like(design.y) if design.weights is None else design.weights
    constant = np.full_like(design.y, np.average(design.y, weights=weights))
    full, null = (
        family.loglike(design.y, mean, var_weights=weights)
        for mean in (family.fitted(design.x @ fitted.coefficients), constant)
    )
    return float(1 - full / null)


def predicted(fitted: Fitted) -> Array:
    """The fitted mean of the outcome."""
    family = _family(fitted.design.estimator)
    return np.asarray(family.fitted(fitted.design.x @ fitted.coefficients))


def from_scores(design: Design, coefficients: Array, scores: Array, hessian: Array) -> Fitted:
    """Any m-estimator, from its scores, (n, k), and the Hessian of what it maximised."""
    try:
        root = np.linalg.inv(np.linalg.cholesky(-hessian)).T
    except np.linalg.LinAlgError:
        raise InputError(
            "The model's Hessian is not negative definite: the fit is not at a unique maximum."
        ) from None
    design = replace(design, estimator="m-estimator")
    ones = np.ones(len(scores))
    return Fitted(design, coefficients, root, scores, ones, np.asarray(1.0), np.asarray(False))
