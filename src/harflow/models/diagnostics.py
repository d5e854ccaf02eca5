"""R², White's test, collinear regressors, and where a coefficient's information lies."""

from collections.abc import Sequence

import numpy as np
import scipy

from harflow.arrays import Array
from harflow.models.design import LIKELIHOODS, Fitted
from harflow.models.least_squares import WORST_CONDITION, triangle
from harflow.models.likelihood import pseudo_r_squared
from harflow.variance.grouping import Grouping

_MOST_WHITE_TERMS = 500
_CELLS = 2**20


def r_squared(fitted: Fitted) -> float | None:
    """Within absorbed effects if there are any, about zero with no constant, or McFadden's."""
    design = fitted.design
    if design.estimator in LIKELIHOODS:
        return pseudo_r_squared(fitted)
    if design.estimator == "m-estimator":
        return None
    y, root_weights = design.y, np.sqrt(1.0 if design.weights is None else design.weights)
    if design.effects:
        y = design.effects.demean(y[:, None], design.weights)[:, 0]
    elif design.intercept or _spans_constant(fitted, root_weights * np.ones_like(y)):
        y = y - np.average(y, weights=design.weights)
    total = float(np.sum((y * root_weights) ** 2))
    return 1 - float(fitted.residuals @ fitted.residuals) / total if total > 0 else None


def _spans_constant(fitted: Fitted, constant: Array) -> bool:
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


def concentration(fitted: Fitted, cells: Grouping, width: int) -> Array:
    """For each term, the largest share of its information in `width` consecutive cells."""
    if fitted.design.estimator == "m-estimator":  # its regressors are unknown
        return np.zeros(fitted.x.shape[-1])
    shares = []
    for loadings in fitted.loadings(np.eye(fitted.x.shape[-1])).T:
        running = np.append(0, cells.sums((fitted.x @ loadings)[:, None] ** 2).cumsum())
        shares.append((running[width:] - running[:-width]).max() / running[-1])
    return np.array(shares)


def collinear(columns: Array, names: Sequence[str]) -> list[str]:
    """The columns that take part in an exact or nearly exact linear relation."""
    factor = triangle(columns)
    lengths = np.linalg.norm(factor, axis=0)
    _, values, vectors = np.linalg.svd(factor / np.where(lengths > 0, lengths, 1))
    null = vectors[values * WORST_CONDITION <= values[0]]
    involved = np.linalg.norm(null, axis=0) > 1e-6
    return [name for name, part in zip(names, involved, strict=True) if part]
