"""Each family's variance of the total score, times `loadings`: (..., k, m) -> (..., m, m)."""

from collections.abc import Callable

import numpy as np

from harflow.arrays import Array
from harflow.inference.plan import Plan
from harflow.inference.scores import filtered, row_scores
from harflow.models.design import LEAST_SQUARES, Fitted
from harflow.variance.autoregressive import varhac_meat
from harflow.variance.homoskedastic import cho_variance, par_variance
from harflow.variance.weighted import cluster_meat, cosine_meat, kernel_meat, periodogram_meat

Sums = Callable[[Array], Array]  # loadings -> the scores times them, summed by the plan's cells


def meat(plan: Plan, fitted: Fitted, smoothing: Array, loadings: Array) -> Array:
    if plan.family in _BY_ROW:
        return plan.scale * _BY_ROW[plan.family](plan, fitted, loadings)
    return summed_meat(
        plan,
        lambda by: plan.cells.sums(row_scores(plan, fitted, by)),
        fitted.root,
        smoothing,
        loadings,
    )


def summed_meat(plan: Plan, sums: Sums, root: Array, smoothing: Array, loadings: Array) -> Array:
    """The families that need only the scores' sums. `root` is the bread's."""
    if plan.family != "varhac" and not plan.method.prewhiten:
        return plan.scale * _weighted(plan, sums(loadings), smoothing)
    # A vector autoregression needs every score, whichever of them are tested.
    outer = np.linalg.solve(root, loadings).mT
    if plan.family == "varhac":
        inner = varhac_meat(sums(root), smoothing)
    else:
        residuals, recolour = filtered(plan, sums(root), root)
        inner, outer = _weighted(plan, residuals, smoothing), outer @ recolour
    product: Array = plan.scale * outer @ inner @ outer.mT
    return product


def _weighted(plan: Plan, sums: Array, smoothing: Array) -> Array:
    match plan.family:
        case "cluster":
            return cluster_meat(sums)
        case "ewc" | "cewc":
            return cosine_meat(sums, smoothing)
        case "ewp":
            return periodogram_meat(sums, smoothing)
    return kernel_meat(sums, plan.kernel, smoothing)


def classical_scale(plan: Plan, fitted: Fitted) -> Array:
    """s² for least squares. A likelihood's inverse Hessian needs only its weights' scale undone."""
    if plan.estimator not in LEAST_SQUARES:
        weights = 1.0 if fitted.design.weights is None else fitted.design.weights.mean(axis=-1)
        return np.broadcast_to(weights, fitted.residuals.shape[:-1])
    squares: Array = np.vecdot(fitted.residuals, fitted.residuals)
    return squares / (plan.layout.n - plan.parameters)


def _classical(plan: Plan, fitted: Fitted, loadings: Array) -> Array:
    whitened = np.linalg.solve(fitted.root, loadings)
    return classical_scale(plan, fitted)[..., None, None] * (whitened.mT @ whitened)


def _white(plan: Plan, fitted: Fitted, loadings: Array) -> Array:
    scores, kind, n = row_scores(plan, fitted, loadings), plan.method.type or 0, plan.layout.n
    if kind > 1:
        basis = fitted.regressors(fitted.root)
        room = 1 - np.vecdot(basis, basis)
        # A row with a dummy of its own has no residual, and so adds nothing.
        scores *= np.where(room > 1e-10, room, np.inf)[..., None] ** ((1 - kind) / 2)
    return scores.mT @ scores * (n / (n - plan.parameters) if kind == 1 else 1)


def on_calendar(plan: Plan, fitted: Fitted, loadings: Array) -> tuple[Array, Array]:
    """X times `loadings`, and the residuals, with zeros in missing periods."""
    residuals = plan.periods.sums(fitted.residuals[..., None])[..., 0]
    return plan.periods.sums(fitted.regressors(loadings)), residuals


def _homoskedastic(plan: Plan, fitted: Fitted, loadings: Array) -> Array:
    variance = cho_variance if plan.family == "cho" else par_variance
    return variance(*on_calendar(plan, fitted, loadings), plan.layout.n, plan.parameters)


def _two_way(plan: Plan, fitted: Fitted, loadings: Array) -> Array:
    scores = row_scores(plan, fitted, loadings)
    first, second = (way.grouping for way in plan.groups)
    one, other, both = (
        cluster_meat(grouping.sums(scores)) for grouping in (first, second, first.crossed(second))
    )
    return one + other - both


def _conley(plan: Plan, fitted: Fitted, loadings: Array) -> Array:
    return spatial_meat(plan, row_scores(plan, fitted, loadings))


def spatial_meat(plan: Plan, scores: Array) -> Array:
    """Time separates the rows of a panel, and others only if `lags` is given."""
    from harflow.variance.conley import conley_meat  # scipy.spatial is slow to import

    method, layout, lags = plan.method, plan.layout, plan.method.lags
    assert layout.coordinates is not None and method.cutoff and not isinstance(lags, str)
    timed = layout.periods and (layout.panel or lags is not None)
    period = plan.periods.codes if timed else None
    return conley_meat(
        scores, layout.coordinates, plan.kernel, method.cutoff, plan.distance, period, lags or 0
    )


_BY_ROW: dict[str, Callable[[Plan, Fitted, Array], Array]] = {
    "iid": _classical,
    "hc": _white,
    "par": _homoskedastic,
    "cho": _homoskedastic,
    "two-way": _two_way,
    "conley": _conley,
}
