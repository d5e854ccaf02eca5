"""The critical value of a band that holds several estimates at once (sup-t).

It is a quantile of max_h |Z_h| / sqrt(sum_i l_i z_ih²), where Z and each z_i are independent normal
vectors with the estimates' correlation, and l holds the weights of the pointwise law. Each estimate
has its own denominator: with one for all, as in a multivariate t, the band is too narrow.
"""

from functools import lru_cache
from math import ceil

import numpy as np

from harflow.arrays import Array
from harflow.critical.laws import Law, Student
from harflow.critical.mixture import Mixture

_DRAWS, _IN_TAIL, _MOST_CHUNKS = 2**10, 400, 512  # so many at a time stay in the cache
_MOST_SINGLES, _SMOOTH = 12, 10  # degrees of freedom from which a cube of a normal will do


def sup_t(correlation: Array, law: Law, alpha: float, seed: int) -> float:
    """It lies between the pointwise value and Bonferroni's, which serves for a very low `alpha`."""
    m = len(correlation)
    least, most = (float(law.critical_value(level)) for level in (alpha, alpha / m))
    if m == 1 or (chunks := max(8, ceil(_IN_TAIL / alpha / _DRAWS))) > _MOST_CHUNKS:
        return most
    root = _root(correlation)
    singles, mean, df = _weights(law)
    squares_root = _root((root @ root.T) ** 2) if 0 < df < np.inf else root
    largest = []
    for chunk in range(chunks):
        ratios = root @ _normals(seed, chunk, 0, m)
        ratios *= ratios
        variances: Array | float = mean
        if 0 < df < np.inf:  # Wilson and Hilferty's cube, with the squares' own correlation
            spread = 2 / (9 * df)
            cube = np.sqrt(spread) * squares_root @ _normals(seed, chunk, 1, m) + (1 - spread)
            variances = mean * np.maximum(cube * cube * cube, 1e-6)
        for i, weight in enumerate(singles, 2):
            variances = variances + weight * np.square(root @ _normals(seed, chunk, i, m))
        largest.append((ratios if df == np.inf else ratios / variances).max(axis=0))
    place = int((1 - alpha) * chunks * _DRAWS)
    return float(np.clip(np.sqrt(np.partition(np.concatenate(largest), place)[place]), least, most))


def _root(correlation: Array) -> Array:
    """The symmetric root, of a matrix that need not have full rank or be definite."""
    values, vectors = np.linalg.eigh(correlation)
    root = vectors * np.sqrt(np.where(values > 1e-12 * values[-1], values, 0)) @ vectors.T
    return np.asarray(root / np.linalg.norm(root, axis=1, keepdims=True))


def _weights(law: Law) -> tuple[Array, float, float]:
    """The l_i that are drawn one by one, and the sum and the degrees of freedom of the rest."""
    if isinstance(law, Student):
        df = float(law.df)
        return (np.full(int(df), 1 / df), 0, 0) if df < _SMOOTH else (np.empty(0), 1, df)
    if not isinstance(law, Mixture):
        return np.empty(0), 1, np.inf
    weights, counts = law.eigenvalues, law.counts
    for cut in range(len(weights)):
        mean = float(weights[cut:] @ counts[cut:])
        df = mean**2 / float(weights[cut:] ** 2 @ counts[cut:])
        if df >= _SMOOTH or cut == _MOST_SINGLES or counts[cut] != 1:
            return weights[:cut], mean, df
    return weights, 0, 0


@lru_cache(maxsize=32)
def _normals(seed: int, chunk: int, part: int, m: int) -> Array:
    """Every path of a projection shares them."""
    return np.random.default_rng([seed, chunk, part]).standard_normal((m, _DRAWS))
