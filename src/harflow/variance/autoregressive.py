"""Vector autoregressions of the scores: prewhitening and VARHAC.

Scores are (..., T, k), and should be of comparable size and far from collinear, as they are
after multiplication by a root of the bread.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from harflow.arrays import Array, Indices
from harflow.variance.convolution import lagged_products

MOST_PERSISTENT = 0.97
_NEGLIGIBLE = 1e-13  # a dummy for one period has no score at all


def prewhiten(scores: Array, units: Array | None = None) -> tuple[Array, Array]:
    """VAR(1) residuals, (..., T - 1, k), and the recolouring matrix (Andrews and Monahan 1992).

    The VAR's singular values are capped for `scores @ units`. By default those have identity
    covariance, so that the regressors' units cannot matter.
    """
    before, after = scores[..., :-1, :], scores[..., 1:, :]
    transposed = np.linalg.solve(_ridged(before.mT @ before), before.mT @ after)
    if units is None:
        units = np.linalg.inv(np.linalg.cholesky(_ridged(scores.mT @ scores))).mT
    back = np.linalg.inv(units)
    left, singular, right = np.linalg.svd(back @ transposed @ units)
    excess = np.maximum(singular - MOST_PERSISTENT, 0)
    transposed = transposed - units @ (left * excess[..., None, :]) @ right @ back
    residuals = after - (transposed.mT @ before.mT).mT
    return residuals, np.linalg.inv(np.eye(scores.shape[-1]) - transposed.mT)


def varhac_meat(scores: Array, order: Array | int) -> Array:
    """The spectral density at zero of a fitted VAR (den Haan and Levin 1997)."""
    k = scores.shape[-1]
    orders = np.broadcast_to(order, scores.shape[:-2])
    meat = np.empty((*orders.shape, k, k))
    for lags in np.unique(orders).astype(int):
        chosen = ... if orders.ndim == 0 else orders == lags
        root = _lag_root(scores[chosen], lags)
        past, cross, innovation = root[..., :-k, :-k], root[..., -k:, :-k], root[..., -k:, -k:]
        transposed = np.linalg.solve(past.mT, cross.mT)
        total = transposed.reshape(*root.shape[:-2], lags, k, k).sum(axis=-3).mT
        coloured = np.linalg.solve(np.eye(k) - total, innovation)
        meat[chosen] = coloured @ coloured.mT
    return meat


def highest_order(periods: int, k: int) -> int:
    """The longest VAR that leaves a residual covariance of full rank."""
    return max(0, (periods - k - 1) // (k + 1))


def select_order(scores: Array, criterion: str) -> Indices:
    """The order from 0 to T^(1/3) with the least `aic` or `bic` on a common sample."""
    periods, k = scores.shape[-2:]
    most = min(int(periods ** (1 / 3) + 1e-9), highest_order(periods, k))
    blocks = _lag_root(scores, most)[..., -k:, :].reshape(*scores.shape[:-2], k, most + 1, k)
    blocks = np.moveaxis(blocks, -2, -3)
    # Leaving out the last lags returns their share of the Cholesky factor to the residuals.
    residual = np.flip(np.cumsum(np.flip(blocks @ blocks.mT, -3), axis=-3), -3)
    used = periods - most
    penalty = (2 if criterion == "aic" else np.log(used)) * np.arange(most + 1) * k**2 / used
    best: Indices = np.argmin(np.linalg.slogdet(residual).logabsdet + penalty, axis=-1)
    return best


def _lag_root(scores: Array, lags: int) -> Array:
    """Cholesky factor of the cross products of [s_(t-1), ..., s_(t-lags), s_t], for t >= lags."""
    batch, k = scores.shape[:-2], scores.shape[-1]
    size = (lags + 1) * k
    products = lagged_products(scores, lags)
    both_ways = np.concatenate([np.flip(products[..., 1:, :, :], -3).mT, products], axis=-3)
    order = np.roll(np.arange(lags + 1), -1)
    blocks = both_ways[..., lags + order[None, :] - order[:, None], :, :]
    gram = np.moveaxis(blocks, -3, -2).reshape(*batch, size, size)
    if lags:
        # That is the Gram matrix of a series padded with zeros: take the padded rows out again.
        zeros = np.zeros((*batch, lags, k))
        for edge in ([zeros, scores[..., :lags, :]], [scores[..., -lags:, :], zeros]):
            windows = sliding_window_view(np.concatenate(edge, axis=-2), lags + 1, axis=-2)
            rows = windows[..., lags - order].mT.reshape(*batch, lags, size)
            gram = gram - rows.mT @ rows
    return np.linalg.cholesky(_ridged(gram))


def _ridged(gram: Array) -> Array:
    size = np.diagonal(gram, axis1=-2, axis2=-1).max(axis=-1)[..., None, None]
    ridged: Array = gram + (_NEGLIGIBLE * size + 1e-300) * np.eye(gram.shape[-1])
    return ridged
