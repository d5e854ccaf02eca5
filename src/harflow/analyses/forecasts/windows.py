"""Least-squares forecasts from expanding or rolling windows, all at once.

A window's sums of squares are added up from its own rows, and nothing is subtracted. So no later
row can reach a forecast, even through rounding.
"""

import numpy as np

from harflow.arrays import Array, Indices
from harflow.models.design import Design
from harflow.models.least_squares import least_squares

_CANCELLED = 1e-6  # of a sum of squares: with less left, a window is fitted on its own


def window_forecasts(x: Array, y: Array, at: Indices, stops: Indices, window: int | None) -> Array:
    """For the rows `at`, each from a fit with an intercept to the rows before its stop.

    A forecast is missing where its window's columns of `x`, (n, k), are collinear.
    """
    k = x.shape[1] + 1
    columns = np.vstack([np.ones(len(y)), (x - x[0]).T, y - y[0]])
    used = columns[:, : stops[-1]]
    moments = _window_sums(used[:k, None] * used, stops, window)
    sizes, accurate = moments[range(k), range(k)], np.ones(len(at), dtype=bool)
    for j in range(k):  # Gauss-Jordan elimination
        accurate &= moments[j, j] > _CANCELLED * sizes[j]
        pivot = moments[j, j + 1 :] / np.where(accurate, moments[j, j], np.inf)
        moments[:, j + 1 :] -= moments[:, j, None] * pivot
        moments[j, j + 1 :] = pivot
    forecasts: Array = y[0] + (moments[:, k] * columns[:k, at]).sum(axis=0)
    for i in np.flatnonzero(~accurate):
        rows = slice(stops[i] - (window or stops[i]), stops[i])
        forecasts[i] = one_forecast(x[rows], y[rows], x[at[i]])
    return forecasts


def one_forecast(x: Array, y: Array, point: Array) -> float:
    """At the `point`, from these rows alone. It is missing if their columns are collinear."""
    shifted = np.column_stack([np.ones(len(y)), x - x[0]])
    fitted = least_squares(Design(y, shifted))
    return np.nan if fitted.singular else float(fitted.coefficients @ [1, *(point - x[0])])


def _window_sums(values: Array, stops: Indices, window: int | None) -> Array:
    """Along the last axis. A rolling window is the end of one block and the start of the next."""
    if window is None:
        return np.cumsum(values, axis=-1, out=values).take(stops - 1, axis=-1)
    shape, length = values.shape[:-1], values.shape[-1]
    blocks = np.zeros((*shape, -(-length // window), window))
    blocks.reshape(*shape, -1)[..., :length] = values
    ends = blocks[..., ::-1].cumsum(axis=-1)[..., ::-1].reshape(*shape, -1)[..., stops - window]
    starts = np.cumsum(blocks, axis=-1, out=blocks).reshape(*shape, -1)[..., stops - 1]
    return np.asarray(ends + np.where(stops % window, starts, 0))
