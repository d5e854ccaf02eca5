"""Residuals from a weighted regression on many dummies, found without the dummies."""

from collections.abc import Callable, Sequence
from itertools import accumulate
from typing import Any

import numpy as np

from harflow.arrays import Array
from harflow.errors import InputError
from harflow.variance.grouping import Grouping

_TOLERANCE = 1e-13
_MOST_STEPS = 20_000
_LARGE_LEVEL = 30  # times the spread within the levels


def remove_levels(series: Array, by_size: Sequence[Grouping], weights: Array | None) -> None:
    """Clear each row of `series`, (k, n), of the effects, in place. The largest comes first."""
    first, *others = by_size
    totals = np.bincount(first.codes, weights, first.count)
    inverse = np.divide(1, totals, out=np.zeros(first.count), where=totals > 0)
    means = _totals(series, first, weights) * inverse[:, None]
    _subtract(series, first, means)
    # Rounding from a large level would leave the other effects' equations with no solution.
    if (first.sizes @ means**2 > _LARGE_LEVEL**2 * np.vecdot(series, series)).any():
        _subtract(series, first, _totals(series, first, weights) * inverse[:, None])
    if others:
        levels, means = _other_levels(series, first, inverse, others, weights)
        _subtract(series, first, -means)
        for effect, level in zip(others, levels, strict=True):
            _subtract(series, effect, level)


def _totals(series: Array, effect: Grouping, weights: Array | None) -> Array:
    return effect.sums((series if weights is None else series * weights).T)


def _subtract(series: Array, effect: Grouping, levels: Array) -> None:
    for row, level in zip(series, np.ascontiguousarray(levels.T), strict=True):
        row -= level[effect.codes]


def _crosstab(rows: Grouping, columns: Grouping, weights: Array | None) -> Any:
    if rows.count * columns.count <= 2 * len(rows.codes):
        cells = rows.codes * columns.count + columns.codes
        table = np.bincount(cells, weights, rows.count * columns.count)
        return table.astype(float, copy=False).reshape(rows.count, columns.count)
    from scipy.sparse import coo_array  # slow to import, and many panels never need it

    values = np.ones(len(rows.codes)) if weights is None else weights
    return coo_array((values, (rows.codes, columns.codes)), (rows.count, columns.count))


def _other_levels(
    series: Array, first: Grouping, inverse: Array, others: list[Grouping], weights: Array | None
) -> tuple[list[Array], Array]:
    """The other effects' levels, and their means within `first`, which `series` is cleared of.

    Conjugate gradients solve the normal equations with `first` eliminated, touching only the
    cross-tabulations of the effects.
    """
    cuts = list(accumulate(effect.count for effect in others))[:-1]
    totals = np.concatenate([np.bincount(e.codes, weights, e.count) for e in others])[:, None]
    with_first = [_crosstab(first, effect, weights) for effect in others]
    pairs = ((i, j) for i in range(len(others)) for j in range(i))
    among = {(i, j): _crosstab(others[i], others[j], weights) for i, j in pairs}

    def first_means(levels: list[Array]) -> Array:
        sums = sum(table @ level for table, level in zip(with_first, levels, strict=True))
        return np.asarray(sums * inverse[:, None])

    def normal_matrix(stacked: Array) -> Array:
        levels = np.split(stacked, cuts)
        means = first_means(levels)
        parts = [-(table.T @ means) for table in with_first]
        for (i, j), table in among.items():
            parts[i] += table @ levels[j]
            parts[j] += table.T @ levels[i]
        return np.asarray(totals * stacked + np.concatenate(parts))

    residual = np.concatenate([_totals(series, effect, weights) for effect in others])
    enough = _TOLERANCE**2 * np.vecdot(series if weights is None else series * weights, series)
    levels = np.split(_conjugate_gradients(normal_matrix, residual, totals, enough), cuts)
    return levels, first_means(levels)


def _conjugate_gradients(
    normal_matrix: Callable[[Array], Array], residual: Array, totals: Any, enough: Array
) -> Array:
    """Solve for each column of `residual`, with the diagonal `totals` as the preconditioner."""
    scale = np.divide(1, totals, out=np.zeros(totals.shape), where=totals > 0)
    solution, direction = np.zeros_like(residual), scale * residual
    size = (residual * direction).sum(axis=0)
    for _ in range(_MOST_STEPS):
        image = normal_matrix(direction)
        curvature = (direction * image).sum(axis=0)
        # A direction that the equations cannot see is rounding noise among redundant levels.
        active = (size > enough) & (curvature > 1e-13 * (totals * direction**2).sum(axis=0))
        if not active.any():
            return solution
        step = np.divide(size, curvature, out=np.zeros_like(size), where=active)
        solution += step * direction
        residual -= step * image
        size, before = (scale * residual**2).sum(axis=0) * active, size
        carry = np.divide(size, before, out=np.zeros_like(size), where=active)
        direction = scale * residual + carry * direction
    raise InputError(
        f"The absorbed effects did not converge in {_MOST_STEPS:,} steps: too few rows link their"
        " levels. Absorb fewer effects, or coarser ones."
    )


def level_bases(effect: Grouping, variables: Array, weights: Array | None) -> list[Array]:
    """A constant and the `variables`, orthonormal within each level, or zero if nothing is left."""

    def products(a: Array, b: Array) -> Any:
        return np.bincount(
            effect.codes, a * b if weights is None else a * b * weights, effect.count
        )

    bases: list[Array] = []
    for variable in (np.ones(len(effect.codes)), *variables):
        before = products(variable, variable)
        for basis in bases * 2:  # a second pass takes out the first one's rounding
            variable = variable - basis * products(basis, variable)[effect.codes]
        after = products(variable, variable)
        lengths = np.sqrt(np.where(after > 1e-24 * before, after, np.inf))
        bases.append(variable / lengths[effect.codes])
    return bases


def less_slopes(
    columns: Array, groupings: Sequence[Grouping], slopes: Sequence[Array], weights: Array | None
) -> Array:
    """Residuals, (n, k), with each effect's levels and slopes as one orthonormal block."""
    from scipy.sparse import csr_array, diags_array, hstack

    rows, blocks = np.arange(len(columns)), []
    for effect, variables in zip(groupings, slopes, strict=True):
        shape, bases = (len(rows), effect.count), level_bases(effect, variables, weights)
        blocks.append(
            hstack([csr_array((one, (rows, effect.codes)), shape) for one in bases], "csr")
        )
    first, *rest = sorted(blocks, key=lambda block: -block.shape[1])
    weighted = diags_array(np.ones(len(rows)) if weights is None else weights)
    for _ in range(2):  # the second pass takes out the first one's rounding
        columns = columns - first @ (first.T @ (weighted @ columns))
    if not rest:
        return columns
    others = hstack(rest, "csr")
    across, among = first.T @ weighted @ others, others.T @ weighted @ others
    levels = _conjugate_gradients(
        lambda some: among @ some - across.T @ (across @ some),
        others.T @ (weighted @ columns),
        np.ones((others.shape[1], 1)),
        _TOLERANCE**2 * (columns * (weighted @ columns)).sum(axis=0),
    )
    return np.asarray(columns - others @ levels + first @ (across @ levels))
