"""Random series for designs and for the audit. Time is the last axis."""

import numpy as np
from scipy.linalg.lapack import dtbtrs

from harflow.arrays import Array


def recursion(shocks: Array, coefficients: Array) -> Array:
    """s_t = sum_j a_j s_(t-j) + shock_t, from zero.

    `coefficients` is (lags,), or (lags, n) with a_j for the step that leaves each period.
    """
    if not coefficients.any():
        return shocks
    n = shocks.shape[-1]
    bands = np.ones((len(coefficients) + 1, n))
    bands[1:] = -coefficients.reshape(len(coefficients), -1)
    solved: Array = dtbtrs(bands, shocks.reshape(-1, n).T, uplo="L", diag="U")[0]
    return solved.T.reshape(shocks.shape)


def stationary_ar1(shocks: Array, steps: Array) -> Array:
    """Unit variance throughout; `steps`, (n - 1,), is each row's correlation with the next."""
    return recursion(shocks * np.sqrt(1 - np.append(0, steps) ** 2), np.append(steps, 0)[None])
