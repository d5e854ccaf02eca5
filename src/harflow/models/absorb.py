"""Absorbed effects: any number of them, with no dummy matrix."""

from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from typing import Any

import numpy as np

from harflow.arrays import Array, Indices, Mask
from harflow.errors import InputError
from harflow.variance.grouping import Grouping

_TOLERANCE = 1e-13
_MOST_STEPS = 20_000


@dataclass(frozen=True, eq=False)
class Effects:
    groupings: tuple[Grouping, ...]

    def take(self, rows: Indices) -> "Effects":
        return Effects(tuple(Grouping.of(effect.codes[rows]) for effect in self.groupings))

    @cached_property
    def by_size(self) -> list[Grouping]:
        return sorted(self.groupings, key=lambda effect: -effect.count)

    @cached_property
    def rank(self) -> int:
        """The dummies that the effects stand for: exact for two, and an upper bound for more."""
        effects = self.by_size
        return sum(
            effect.count - max((_components(effect, other) for other in effects[:i]), default=0)
            for i, effect in enumerate(effects)
        )

    def singletons(self) -> Mask:
        """Rows alone in a level, or left alone once those are gone. They say nothing of a slope."""
        alone = np.zeros(len(self.groupings[0].codes), dtype=bool)
        sizes = [effect.sizes for effect in self.groupings]
        while any((size == 1).any() for size in sizes):
            for effect, size in zip(self.groupings, sizes, strict=True):
                alone |= (size == 1)[effect.codes]
            sizes = [np.bincount(e.codes[~alone], minlength=e.count) for e in self.groupings]
        return alone

    def demean(self, columns: Array, weights: Array | None) -> Array:
        """Residuals from a weighted regression on the effects; (..., n, k) -> (..., n, k)."""
        if weights is not None and weights.ndim > 1:
            stacked = np.broadcast_to(columns, (*weights.shape, columns.shape[-1]))
            return np.stack([self.demean(*pair) for pair in zip(stacked, weights, strict=True)])
        series = np.array(columns.mT, order="C")
        flat = series.reshape(-1, series.shape[-1])
        first, *others = self.by_size
        totals = np.bincount(first.codes, weights, first.count)
        inverse = np.divide(1, totals, out=np.zeros(first.count), where=totals > 0)
        _subtract(flat, first, _totals(flat, first, weights) * inverse[:, None])
        if others:
            levels, means = _other_levels(flat, first, inverse, others, weights)
            _subtract(flat, first, -means)
            for effect, level in zip(others, levels, strict=True):
                _subtract(flat, effect, level)
        return series.mT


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
    scale = np.divide(1, totals, out=np.zeros(totals.shape), where=totals > 0)
    solution, direction = np.zeros_like(residual), scale * residual
    size = (residual * direction).sum(axis=0)
    for _ in range(_MOST_STEPS):
        image = normal_matrix(direction)
        curvature = (direction * image).sum(axis=0)
        # A direction that the equations cannot see is rounding noise among redundant levels.
        active = (size > enough) & (curvature > 1e-13 * (totals * direction**2).sum(axis=0))
        if not active.any():
            levels = np.split(solution, cuts)
            return levels, first_means(levels)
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


def _components(one: Grouping, other: Grouping) -> int:
    """Sets of levels that shared rows connect. Each makes one dummy redundant."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    size = one.count + other.count
    links = (np.ones(len(one.codes), dtype=bool), (one.codes, one.count + other.codes))
    return int(connected_components(coo_array(links, (size, size)), directed=False)[0])
