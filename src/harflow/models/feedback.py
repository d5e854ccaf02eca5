"""Whether a series' regressors respond to its past errors, however they were named or made."""

from collections.abc import Iterator

import numpy as np
import scipy

from harflow.arrays import Array, Indices, Mask
from harflow.models.design import Design

_LAGS = 60
_SPARE = 8  # rows, beyond those that a fit uses up
_ROWS_FOR_IDENTITY, _ROWS_FOR_EVIDENCE = 200, 1000


def holds_own_past(design: Design, periods: Indices) -> Mask:
    """Whether y, some periods ago, is an exact combination of the regressors then and now; (...).

    That is so of `y ~ lag(y)`, and equally of `diff(y) ~ lag(y)` and `lead(y, 12) ~ y`.
    """
    found = np.zeros(design.y.shape[:-1], dtype=bool)
    if design.x.ndim == design.y.ndim:  # simulated outcomes, which came after their regressors
        return found
    for _, parts in _by_lag(_series(design, _ROWS_FOR_IDENTITY), periods):
        found |= parts[..., -1] < 1e-4 * parts.sum(axis=-1)
    return found


def has_feedback(design: Design, periods: Indices) -> bool:
    """Whether the errors clearly move later regressors, as returns move the dividend yield."""
    changes = np.diff(_series(design, _ROWS_FOR_EVIDENCE))  # levels would correlate by chance
    k = len(changes) - 1
    for rows, parts in _by_lag(changes, periods[1:]):
        later, left = parts[k:-1].sum(), parts[-1]
        # The bar is high, since the changes are not independent and many lags are tried.
        bar = 2 * scipy.special.chdtri(k, 1e-4)
        if later > 0.1 * left and later * (rows - 2 * k) > bar * left:
            return True
    return False


def _series(design: Design, rows: int) -> Array:
    """The first rows of the regressors and then the residuals, made orthonormal; (..., j, rows)."""
    x = design.x
    if x.ndim == 2:  # dummies only slow the search, unless the outcome is one
        x = x[:, 2 * np.count_nonzero(x, axis=0) >= min(len(x), np.count_nonzero(design.y))]
    rows += _LAGS + 2 * x.shape[-1]
    x, y = x[..., :rows, :], design.y[..., :rows, None]
    x = x[..., np.ptp(x, axis=-2).any(axis=tuple(range(x.ndim - 2)))]
    columns = np.concatenate([np.broadcast_to(x, (*y.shape[:-1], x.shape[-1])), y], axis=-1)
    return np.linalg.qr(columns - columns.mean(axis=-2, keepdims=True))[0].mT


def _by_lag(series: Array, periods: Indices) -> Iterator[tuple[int, Array]]:
    """For each lag, the number of pairs and how the earlier residuals' sum of squares is made up.

    Its parts are those of each regressor then, of each regressor later, and what is left.
    """
    k, periods = series.shape[-2] - 1, periods[: series.shape[-1]]
    for lag in range(1, _LAGS + 1) if k else ():
        places = np.searchsorted(periods, periods - lag)
        later = np.flatnonzero(periods[places] == periods - lag)
        if len(later) > max(2 * k + _SPARE, len(periods) // 3):
            then = series[..., places[later]]
            rows = np.concatenate([then[..., :k, :], series[..., :k, later], then[..., k:, :]], -2)
            rows -= rows.mean(axis=-1, keepdims=True)
            lower = np.linalg.cholesky(rows @ rows.mT + 1e-12 * np.eye(2 * k + 1))
            yield len(later), lower[..., -1, :] ** 2
