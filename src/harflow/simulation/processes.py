"""Autoregressions and other random series for simulations. Time is the last axis."""

import numpy as np
import scipy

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
    solved: Array
    solved, _ = scipy.linalg.lapack.dtbtrs(bands, shocks.reshape(-1, n).T, uplo="L", diag="U")
    return solved.T.reshape(shocks.shape)


def stationary_ar1(shocks: Array, steps: Array) -> Array:
    """Unit variance throughout; `steps`, (n - 1,), is each row's correlation with the next."""
    return recursion(shocks * np.sqrt(1 - np.append(0, steps) ** 2), np.append(steps, 0)[None])


def lagged(series: Array, periods: int) -> Array:
    shifted = np.zeros_like(series)
    shifted[..., periods:] = series[..., : max(series.shape[-1] - periods, 0)]
    return shifted


def moving_average(shocks: Array, coefficients: Array) -> Array:
    total = shocks.copy()
    for lag, coefficient in enumerate(coefficients, 1):
        total += coefficient * lagged(shocks, lag)
    return total


def garch(shocks: Array, reaction: float, memory: float) -> Array:
    """GARCH(1, 1) with unit variance, given shocks that have it (Bollerslev 1986)."""
    series, variance = np.empty_like(shocks), np.ones(shocks.shape[:-1])
    for t in range(shocks.shape[-1]):
        series[..., t] = np.sqrt(variance) * shocks[..., t]
        variance = 1 - reaction - memory + reaction * series[..., t] ** 2 + memory * variance
    return series


def interrupted(shocks: Array, rho: float, jumps: Array) -> Array:
    """An AR(1) that a nonzero jump replaces, and that then resumes from the period before."""
    series = np.zeros((*shocks.shape[:-1], shocks.shape[-1] + 2))
    skipped = lagged(jumps, 1) != 0
    for t in range(shocks.shape[-1]):
        before = np.where(skipped[..., t], series[..., t], series[..., t + 1])
        series[..., t + 2] = rho * before + shocks[..., t]
    return np.where(jumps == 0, series[..., 2:], jumps)


def nearby(field: Array, decay: float, reach: int) -> Array:
    """Sums over a torus, (..., side, side, time), weighted by `decay` ** the larger offset."""
    offsets = [(i, j) for i in range(-reach, reach + 1) for j in range(-reach, reach + 1)]
    total = np.zeros_like(field)
    for i, j in offsets:
        total += decay ** max(abs(i), abs(j)) * np.roll(field, (i, j), axis=(-3, -2))
    return total
