"""The scores that a method works on."""

from dataclasses import replace

import numpy as np

from harflow.arrays import Array
from harflow.inference.plan import Plan
from harflow.models.design import Fitted
from harflow.models.estimate import estimate
from harflow.models.least_squares import factorise
from harflow.variance.autoregressive import prewhiten


def refitted(plan: Plan, fitted: Fitted) -> Fitted:
    """The fit whose variance the method estimates: with `equalize`, a weighted one."""
    if not plan.method.equalize:
        return fitted
    return estimate(fitted.design.reweighted(1 / plan.cells.sizes[plan.cells.codes]))


def moments(plan: Plan, fitted: Fitted) -> Fitted:
    """GMM smooths its moment conditions, which are the scores of the instruments."""
    if plan.estimator != "gmm" or fitted.instruments is None:
        return fitted
    return replace(fitted, x=fitted.instruments, root=factorise(fitted.instruments)[0])


def row_scores(plan: Plan, fitted: Fitted, loadings: Array) -> Array:
    """Each row's score times `loadings`, (..., n, m)."""
    scores = fitted.scores(loadings)
    if plan.estimator == "gmm":
        scores -= scores.mean(axis=-2, keepdims=True)
    return scores


def filtered(plan: Plan, sums: Array, root: Array) -> tuple[Array, Array]:
    """Prewhitening of `sums`, which are scores times `root`."""
    return prewhiten(sums, np.linalg.inv(root) if plan.method.prewhiten == "raw-svd" else None)


def rule_scores(plan: Plan, fitted: Fitted) -> Array:
    """What plug-in rules see: the observed periods closed up, in the regressors' own units."""
    fitted = moments(plan, fitted)
    k = fitted.x.shape[-1]
    columns = np.eye(k)[:, int(fitted.design.intercept and k > 1) :]
    loadings = fitted.root if plan.method.prewhiten else columns
    sums = plan.periods.sums(row_scores(plan, fitted, loadings))
    if plan.periods.occupied < plan.periods.count:
        sums = sums[..., plan.periods.sizes > 0, :]
    if not plan.method.prewhiten:
        return sums
    back: Array = np.linalg.inv(fitted.root) @ columns
    return (back.mT @ filtered(plan, sums, fitted.root)[0].mT).mT
