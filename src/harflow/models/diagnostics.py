"""R² and White's test."""

import numpy as np
import scipy

from harflow.arrays import Array
from harflow.models.design import LEAST_SQUARES, LIKELIHOODS, Fitted
from harflow.models.likelihood import pseudo_r_squared

_MOST_WHITE_TERMS = 500
_CELLS = 2**20


def r_squared(fitted: Fitted) -> float | None:
    """Within absorbed effects if there are any, about zero with no constant, or McFadden's."""
    design = fitted.design
    if design.estimator in LIKELIHOODS:
        return pseudo_r_squared(fitted)
    if design.estimator == "m-estimator":
        return None
    y = design.y
    if design.effects:
        y = design.effects.demean(y[:, None], design.weights)[:, 0]
    return _explained(fitted, y, centred=not design.effects and _has_constant(fitted))


def is_centred(fitted: Fitted) -> bool:
    """Whether the model holds a constant, so that R² is about the mean and not about zero."""
    design = fitted.design
    return design.estimator not in LEAST_SQUARES or bool(design.effects) or _has_constant(fitted)


def overall_r_squared(fitted: Fitted) -> float | None:
    """Of a whole least-squares model, in which absorbed effects count as dummies."""
    if fitted.design.estimator not in LEAST_SQUARES:
        return None
    return _explained(fitted, fitted.design.y, is_centred(fitted))


def adjusted_r_squared(fitted: Fitted) -> float | None:
    """`overall_r_squared`, allowing for the degrees of freedom."""
    if (share := overall_r_squared(fitted)) is None:
        return None
    effects, (n, k) = fitted.design.effects, fitted.x.shape
    left: int = n - k - (effects.rank if effects else 0)
    return float(1 - (1 - share) * (n - is_centred(fitted)) / left)


def _explained(fitted: Fitted, y: Array, centred: bool) -> float | None:
    weights = fitted.design.weights
    y = y - np.average(y, weights=weights) if centred else y
    total = float(np.sum((y if weights is None else y * np.sqrt(weights)) ** 2))
    return 1 - float(fitted.residuals @ fitted.residuals) / total if total > 0 else None


def _has_constant(fitted: Fitted) -> bool:
    """Whether a constant is among the regressors, or is a sum of some."""
    design = fitted.design
    if design.constant is not None:
        return True
    constant = np.ones_like(design.y) if design.weights is None else np.sqrt(design.weights)
    explained = constant @ fitted.x @ fitted.root
    return bool(explained @ explained > (1 - 1e-10) * (constant @ constant))


def white_test(fitted: Fitted) -> dict[str, float] | None:
    """n R² from squared residuals on the regressors, their squares and products (White 1980).

    None where the model is not least squares, or has too many products for its rows.
    """
    design, n = fitted.design, len(fitted.residuals)
    if design.estimator != "ols" or fitted.perfect:
        return None
    # Products of an orthonormal basis span what the regressors' own do, and are well scaled.
    basis = fitted.regressors(fitted.root) * np.sqrt(n)
    if not design.intercept or design.weights is not None:
        basis = np.column_stack([np.ones(n), basis])
    first, second = np.triu_indices(basis.shape[1])
    if len(first) > _MOST_WHITE_TERMS:
        return None
    squares = fitted.residuals**2 / np.mean(fitted.residuals**2) - 1
    gram, moments, step = 0.0, 0.0, _CELLS // len(first)
    for start in range(0, n, step):
        products = basis[start : start + step, first] * basis[start : start + step, second]
        gram = gram + products.T @ products
        moments = moments + squares[start : start + step] @ products
    values, vectors = np.linalg.eigh(np.asarray(gram))
    kept = values > 1e-12 * values[-1]
    df = int(kept.sum()) - 1
    if not 0 < df < n - 1 or squares @ squares < 1e-20:
        return None
    explained = ((moments @ vectors[:, kept]) ** 2 / values[kept]).sum()
    statistic = float(n * explained / (squares @ squares))
    return {"statistic": statistic, "df": df, "p_value": float(scipy.special.chdtrc(df, statistic))}
