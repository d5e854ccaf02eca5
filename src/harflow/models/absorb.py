"""Absorbed effects: any number of them, with no dummy matrix."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import compress

import numpy as np

from harflow.arrays import Array, Indices, Mask
from harflow.models.demeaning import less_slopes, level_bases, remove_levels
from harflow.variance.grouping import Grouping


@dataclass(frozen=True, eq=False)
class Effects:
    """`slopes` is empty, or has for each grouping the variables, (m, n), that it has slopes on."""

    groupings: tuple[Grouping, ...]
    slopes: tuple[Array, ...] = ()

    def take(self, rows: Indices) -> "Effects":
        groupings = tuple(Grouping.of(effect.codes[rows]) for effect in self.groupings)
        return Effects(groupings, tuple(variables[:, rows] for variables in self.slopes))

    def outside(self, clusters: Sequence[Grouping]) -> "Effects":
        """Those that are not nested in any of the `clusters`."""
        return self._only([not any(map(one.within, clusters)) for one in self.groupings])

    def inside(self, clusters: Grouping) -> "Effects":
        """Those that are nested in the `clusters`."""
        return self._only([one.within(clusters) for one in self.groupings])

    def _only(self, kept: Sequence[bool]) -> "Effects":
        return Effects(tuple(compress(self.groupings, kept)), tuple(compress(self.slopes, kept)))

    @cached_property
    def by_size(self) -> list[Grouping]:
        return sorted(self.groupings, key=lambda effect: -effect.count)

    @cached_property
    def rank(self) -> int:
        """The dummies that the effects stand for: exact for two, and an upper bound for more."""
        effects = self.by_size
        levels = sum(
            effect.count - max((_components(effect, other) for other in effects[:i]), default=0)
            for i, effect in enumerate(effects)
        )
        return levels + sum(self._slope_ranks())

    def _slope_ranks(self) -> Iterator[int]:
        """Slopes that add up to another effect, as firms' trends do to a year's, count once."""
        earlier: list[tuple[Grouping, Array]] = []
        for effect, variables in zip(self.groupings, self.slopes, strict=False):
            for variable, basis in zip(
                variables, level_bases(effect, variables, None)[1:], strict=True
            ):
                alike = [other for other, values in earlier if (values == variable).all()]
                alike += [other for other in self.groupings if other.is_constant(variable)]
                varying = np.bincount(effect.codes, basis**2, effect.count) > 0
                shared = (_components(effect, other, varying) for other in alike)
                yield int(varying.sum()) - max(shared, default=0)
                earlier.append((effect, variable))

    @property
    def columns(self) -> int:
        """How many dummies and slopes there are, the redundant ones included."""
        slopes = (e.count * len(on) for e, on in zip(self.groupings, self.slopes, strict=False))
        return sum(effect.count for effect in self.groupings) + sum(slopes)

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
        if self.slopes:
            flat[:] = less_slopes(flat.T, self.groupings, self.slopes, weights).T
        else:
            remove_levels(flat, self.by_size, weights)
        return series.mT


def _components(one: Grouping, other: Grouping, among: Mask | None = None) -> int:
    """Sets of levels that shared rows connect, each of which makes one dummy redundant.

    With `among`, only the sets that hold one of those levels of `one` are counted.
    """
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    size = one.count + other.count
    links = (np.ones(len(one.codes), dtype=bool), (one.codes, one.count + other.codes))
    count, labels = connected_components(coo_array(links, (size, size)), directed=False)
    return int(count) if among is None else len(np.unique(labels[: one.count][among]))
