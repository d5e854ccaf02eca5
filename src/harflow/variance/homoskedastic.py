"""Variances that model the errors apart from the regressors.

`h` is X Q c for each contrast c, (..., T, m), and `u` the residuals, (..., T). Both are zero in a
missing period. `n` counts the rows and `k` the coefficients. If any period is missing, `observed`
marks the others, and autocovariances come from the pairs of those.
"""

import numpy as np

from harflow.arrays import Array, Mask
from harflow.variance.autoregressive import MOST_PERSISTENT
from harflow.variance.convolution import Toeplitz, ar1_product, autoproducts
from harflow.variance.gaps import pair_factors


def cho_variance(h: Array, u: Array, n: int, k: int, observed: Mask | None = None) -> Array:
    """Every autocovariance of the residuals, unweighted (Steigerwald and Erb 2007)."""
    factors = 1 if observed is None else pair_factors(observed)
    return Toeplitz(autoproducts(u) * factors / (n - k), u.shape[-1]).quadratic_form(h)


def par_variance(h: Array, u: Array, n: int, k: int, observed: Mask | None = None) -> Array:
    """AR(1) errors."""
    before, after = u[..., :-1], u[..., 1:]
    before = before if observed is None else before * observed[1:]
    rho = np.vecdot(before, after) / np.maximum(np.vecdot(before, before), 1e-300)
    steps = np.broadcast_to(rho.clip(-MOST_PERSISTENT, MOST_PERSISTENT)[..., None], before.shape)
    variance: Array = (np.vecdot(u, u) / (n - k))[..., None, None] * (h.mT @ ar1_product(steps, h))
    return variance
