"""Vector autoregressions of the scores: prewhitening and VARHAC.

Scores are (..., T, k), and should be of comparable size and far from collinear, as they are
after multiplication by a root of the bread. Where periods are missing, `observed` marks the others,
and a VAR is fitted to the runs of those.
"""

from bisect import bisect_left

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from harflow.arrays import Array, Indices, Mask
from harflow.variance.convolution import lagged_products
from harflow.variance.gaps import run_ends

MOST_PERSISTENT = 0.97
_NEGLIGIBLE = 1e-13  # a dummy for one period has no score at all
_CELLS = 2**20


def prewhiten(
    scores: Array, units: Array | None = None, observed: Mask | None = None
) -> tuple[Array, Array]:
    """VAR(1) residuals, (..., T - 1, k), and the recolouring matrix (Andrews and Monahan 1992).

    The VAR's singular values are capped for `scores @ units`. By default those have identity
    covariance, so that the regressors' units cannot matter.
    """
    before, after = scores[..., :-1, :], scores[..., 1:, :]
    if observed is not None:
        before = before * observed[1:, None]
    transposed = np.linalg.solve(_ridged(before.mT @ before), before.mT @ after)
    if units is None:
        units = np.linalg.inv(np.linalg.cholesky(_ridged(scores.mT @ scores))).mT
    back = np.linalg.inv(units)
    transposed = transposed - units @ _beyond_cap(back @ transposed @ units) @ back
    if observed is None:
        residuals = after - (transposed.mT @ before.mT).mT
    else:
        residuals = _across_gaps(scores, transposed, observed)
    return residuals, np.linalg.inv(np.eye(scores.shape[-1]) - transposed.mT)


def _beyond_cap(matrices: Array) -> Array:
    """What the singular values above the cap add to each. None can exceed the Frobenius norm."""
    beyond, near = np.zeros_like(matrices), ~((matrices**2).sum(axis=(-2, -1)) < MOST_PERSISTENT**2)
    left, singular, right = np.linalg.svd(matrices[near])
    beyond[near] = (left * np.maximum(singular - MOST_PERSISTENT, 0)[..., None, :]) @ right
    return beyond


def _across_gaps(scores: Array, transposed: Array, observed: Mask) -> Array:
    """Each score less its forecast from the last observed one, times the share of it that counts.

    A residual in period t adds A^j times itself to the score of t + j only if that is observed.
    Recolouring assumes that all are, so the sum of the others is taken off here.
    """
    roots, vectors = np.linalg.eig(transposed)
    roots, modes, seen = roots[..., None, :], scores @ vectors, np.flatnonzero(observed)
    missed = ~observed[:, None] * (1 - roots)
    step, power = 1, roots
    while step < len(observed) and np.abs(power).max() > 1e-17:  # a filter, by doubling
        missed[..., :-step, :] += power * missed[..., step:, :]
        step, power = 2 * step, power**2
    residuals = np.zeros_like(modes)
    forecasts = modes[..., seen[:-1], :] * roots ** np.diff(seen)[:, None]
    residuals[..., seen[1:], :] = modes[..., seen[1:], :] - forecasts
    return np.asarray(((residuals * (1 - missed))[..., 1:, :] @ np.linalg.inv(vectors)).real)


def varhac_meat(scores: Array, order: Array | int, observed: Mask | None = None) -> Array:
    """The spectral density at zero of a fitted VAR (den Haan and Levin 1997)."""
    k = scores.shape[-1]
    orders = np.broadcast_to(order, scores.shape[:-2])
    meat = np.empty((*orders.shape, k, k))
    for lags in np.unique(orders).astype(int):
        chosen = ... if orders.ndim == 0 else orders == lags
        ends = None if observed is None else run_ends(observed, lags)
        root = (
            _lag_root(scores[chosen], lags)
            if ends is None
            else _run_root(scores[chosen], lags, ends)
        )
        past, cross, innovation = root[..., :-k, :-k], root[..., -k:, :-k], root[..., -k:, -k:]
        transposed = np.linalg.solve(past.mT, cross.mT)
        matrices = transposed.reshape(*root.shape[:-2], lags, k, k).mT
        if observed is None or ends is None:
            coloured = np.linalg.solve(np.eye(k) - matrices.sum(axis=-3), innovation)
            meat[chosen] = coloured @ coloured.mT
        else:
            share = (1 - lags / observed.sum()) / len(ends)
            meat[chosen] = share * _observed_variance(matrices, innovation, observed)
    return meat


def _observed_variance(matrices: Array, innovation: Array, observed: Mask) -> Array:
    """The variance of a VAR's sum over the observed periods, with time wrapped round in a circle.

    It weights the spectral density by the periodogram of `observed`: with no gaps, all at zero.
    """
    periods, (*batch, lags, k, _) = len(observed), matrices.shape
    weights = np.abs(np.fft.rfft(observed)) ** 2 / periods
    weights[1 : (periods + 1) // 2] *= 2
    total, step = np.zeros(innovation.shape), max(1, _CELLS // innovation.size)
    for start in range(0, len(weights), step):
        some = np.arange(start, min(start + step, len(weights)))
        turns = np.exp(-2j * np.pi / periods * np.outer(some, np.arange(1, lags + 1)))
        filters = (turns @ matrices.reshape(*batch, lags, k * k)).reshape(*batch, -1, k, k)
        coloured = np.linalg.solve(np.eye(k) - filters, innovation[..., None, :, :])
        total += (weights[some, None, None] * (coloured @ coloured.conj().mT).real).sum(axis=-3)
    return total


def highest_order(periods: int, k: int, observed: Mask | None = None) -> int:
    """The longest VAR that leaves a residual covariance of full rank."""
    most = max(0, (periods - k - 1) // (k + 1))
    if observed is None:
        return most
    return bisect_left(
        range(1, most + 1), True, key=lambda p: len(run_ends(observed, p)) <= k * (p + 1)
    )


def select_order(scores: Array, criterion: str, longest: int | None = None) -> Indices:
    """The order from 0 to T^(1/3) with the least `aic` or `bic` on a common sample."""
    periods, k = scores.shape[-2:]
    most = min(int(periods ** (1 / 3) + 1e-9), highest_order(periods, k))
    most = most if longest is None else min(most, longest)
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


def _run_root(scores: Array, lags: int, ends: Indices) -> Array:
    """As `_lag_root`, over the periods `ends` alone."""
    batch, size = scores.shape[:-2], (lags + 1) * scores.shape[-1]
    order, gram = np.roll(np.arange(lags + 1), -1), np.zeros((*batch, size, size))
    step = max(size, _CELLS * size // gram.size)
    for start in range(0, len(ends), step):
        rows = scores[..., ends[start : start + step, None] - order, :].reshape(*batch, -1, size)
        gram += rows.mT @ rows
    return np.linalg.cholesky(_ridged(gram))


def _ridged(gram: Array) -> Array:
    size = np.diagonal(gram, axis1=-2, axis2=-1).max(axis=-1)[..., None, None]
    ridged: Array = gram + (_NEGLIGIBLE * size + 1e-300) * np.eye(gram.shape[-1])
    return ridged
