"""Counts of observed pairs and runs of periods. `observed`, (T,), marks the periods with data."""

import numpy as np

from harflow.arrays import Array, Indices, Mask
from harflow.variance.convolution import autoproducts


def pair_factors(observed: Mask) -> Array:
    """For each lag, what undoes the shrinking of a sum of products by the zeros in the gaps.

    The sum over n rows is then the mean over observed pairs, times n (1 - lag / T) as ever.
    """
    periods, pairs = len(observed), np.round(autoproducts(observed.astype(float)))
    usual = observed.sum() * (1 - np.arange(periods) / periods)
    return np.asarray(np.divide(usual, pairs, out=np.zeros(periods), where=pairs > 0))


def run_ends(observed: Mask, lags: int) -> Indices:
    """The observed periods whose last `lags` periods are observed too."""
    seen = np.flatnonzero(observed)
    later = seen[lags:]
    return np.asarray(later[later - seen[: len(later)] == lags])
