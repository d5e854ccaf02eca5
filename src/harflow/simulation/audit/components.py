"""A working model for errors in groups and panels: a sum of independent parts.

Each set of groups, the units, and the sample as a whole may have a lasting effect, and shocks by
period that fade at several rates. A slope may differ by period or by group. Rows have noise of
their own, and a variance that may move with their weight, their group's size and the regressors.
The parts' variances are fitted by matching the residuals' variograms to those of simulated
residuals, which allows for all that the fit absorbs.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product

import numpy as np
import scipy

from harflow.arrays import Array, Indices
from harflow.models.design import Fitted
from harflow.models.layout import Layout
from harflow.models.least_squares import with_outcomes
from harflow.simulation.processes import stationary_ar1
from harflow.variance.grouping import Grouping

_RATES = (0, -0.5, 0.6, 0.9, 0.98)
_LAGS = (1, 2, 4, 8, 16, 32, 64)
_CELLS = 2**21  # simulated at once, and for each part in all
_WORTHWHILE = 4.0  # a fall in the weighted sum of squares
_MOST_PROBES, _MOST_SLOPES = 40, 3
_FEW_REGRESSORS = 30  # each of which may move the variance; past that, only their leverage does


@dataclass(frozen=True, eq=False)
class _Component:
    """One normal draw for each cell, shared by its rows."""

    cells: Grouping
    persistence: float
    steps: Array | None = None  # each cell's correlation with the next
    loading: Array | None = None  # what each row multiplies its cell's draw by

    def draw(self, generator: np.random.Generator, count: int) -> Array:
        shocks = generator.standard_normal((count, self.cells.count))
        values = shocks if self.steps is None else stationary_ar1(shocks, self.steps)
        values = values.take(self.cells.codes, axis=-1)
        return values if self.loading is None else values * self.loading


@dataclass(frozen=True, eq=False)
class _Level:
    """A set of groups, each cut into its periods if there are any."""

    groups: Grouping
    periods: Grouping | None
    loading: Array | None = None  # a regressor, if the parts are its slopes

    @cached_property
    def cells(self) -> Grouping:
        return self.groups.crossed(self.periods) if self.periods else self.groups

    @cached_property
    def owners(self) -> Grouping:
        return Grouping(self._by_cell(self.groups), self.groups.count)

    def _by_cell(self, grouping: Grouping) -> Indices:
        codes = np.zeros(self.cells.count, dtype=np.intp)
        codes[self.cells.codes] = grouping.codes
        return codes

    @cached_property
    def pairs(self) -> dict[int, Indices]:
        """By lag, the cells that have one so far after them in their own group."""
        codes = self.owners.codes
        found = {lag: np.flatnonzero(codes[lag:] == codes[:-lag]) for lag in _LAGS}
        return {lag: cells for lag, cells in found.items() if 4 * len(cells) > len(codes)}

    def parts(self) -> Iterator[_Component]:
        if self.groups.count > 1:
            yield _Component(self.groups, 1, None, self.loading)
        if self.periods and self.pairs:
            apart = np.diff(self._by_cell(self.periods)).clip(1)
            linked = np.diff(self.owners.codes) == 0
            # A slope that drifts for as long as the sample lasts is a part of the coefficient.
            foldings = 0.9 if self.loading is None else 8
            for rho in (r for r in _RATES if (1 - r) * self.periods.count > foldings or not r):
                steps = linked * float(rho) ** apart if rho else None
                yield _Component(self.cells, rho, steps, self.loading)

    def moments(self, means: Array) -> Iterator[tuple[Array, float]]:
        """Mean squares of the cells' `means`, (cells, samples), each with its rough precision."""
        lasting = self.owners.sums(means) / self.owners.sizes[:, None]
        yield np.mean(lasting**2, axis=0), self.groups.count
        if self.pairs:
            yield np.mean((means - lasting[self.owners.codes]) ** 2, axis=0), len(means) / 2
        for lag, cells in self.pairs.items():
            yield np.mean((means[cells + lag] - means[cells]) ** 2, axis=0), len(cells) / lag


class VarianceComponents:
    """The parts that one regression's errors may have, with `groups` as its methods make them."""

    def __init__(
        self,
        layout: Layout,
        fitted: Fitted,
        groups: Sequence[Grouping],
        generator: np.random.Generator,
    ) -> None:
        self._layout, self._fitted, self._generator = layout, fitted, generator
        weights = fitted.design.weights
        self._roots = np.ones(layout.n) if weights is None else np.sqrt(weights)
        self._levels = [_Level(one, layout.periods) for one in _groupings(layout, groups)]
        regressors = _regressors(fitted)
        self._scale = _scale(fitted, regressors, self._roots, [one.groups for one in self._levels])
        plain = fitted.residuals / (self._roots * self._scale)
        self._slopes = _varying_slopes(self._levels, regressors / self._roots, plain)
        parts = [part for level in (*self._levels, *self._slopes) for part in level.parts()]
        if not any(part.cells.count == layout.n and not part.persistence for part in parts):
            parts.append(_Component(Grouping(np.arange(layout.n), layout.n), 0))
        self._parts = [part for part in parts if not self._absorbed(part)]

    def draw(self, variances: Array, count: int) -> Array:
        """`count` samples of errors whose parts have these variances, (count, n)."""
        total = np.zeros((count, self._layout.n))
        for part, variance in zip(self._parts, variances, strict=True):
            if variance > 0:
                total += np.sqrt(variance) * part.draw(self._generator, count)
        return total * self._scale

    def plausible(self, count: int) -> Array:
        """The variances as refitted on `count` samples from the first fit, (count, parts)."""
        n, each = self._layout.n, np.eye(len(self._parts))
        probes = int(np.clip(_CELLS // n, 2, _MOST_PROBES))
        expected = np.stack([self._simulated(one, probes).mean(axis=0) for one in each], axis=-1)
        observed, precision = self._moments(self._fitted.residuals[None])
        seen = (expected > 1e-12 * expected.max(axis=0)).any(axis=-1) & (observed[0] > 0)

        def matched(moments: Array) -> Array:
            guess, target = moments[seen], moments[seen]
            for _ in range(3):  # a moment's error is in proportion to its expectation
                weights = np.sqrt(precision[seen]) / np.maximum(guess, 1e-12 * guess.max())
                found = _nonnegative(expected[seen] * weights[:, None], target * weights)
                guess = expected[seen] @ found
            return _pruned(expected[seen] * weights[:, None], target * weights, found)

        return np.array([matched(one) for one in self._simulated(matched(observed[0]), count)])

    def persistence(self, variances: Array) -> float:
        """The correlation of a unit's errors a period apart, on average over these models."""
        shares = variances / variances.sum(axis=-1, keepdims=True)
        mean = float(shares.mean(axis=0) @ [part.persistence for part in self._parts])
        return mean if self._layout.periods else np.nan

    def _absorbed(self, part: _Component) -> bool:
        errors = part.draw(self._generator, 1)
        left = with_outcomes(self._fitted, errors).residuals
        return bool(np.sum(left**2) < 1e-12 * np.sum((errors * self._roots) ** 2))

    def _simulated(self, variances: Array, count: int) -> Array:
        size = max(1, _CELLS // self._layout.n)
        samples = (self.draw(variances, min(size, count - i)) for i in range(0, count, size))
        fits = (with_outcomes(self._fitted, errors) for errors in samples)
        return np.concatenate([self._moments(fit.residuals)[0] for fit in fits])

    def _moments(self, residuals: Array) -> tuple[Array, Array]:
        """(samples, moments), and their precisions. Each level sees what wider ones have left."""
        left, found = (residuals / (self._roots * self._scale)).T, list[tuple[Array, float]]()
        for level in self._slopes:
            assert level.loading is not None
            sums = level.cells.sums((left.T * level.loading).T)
            found += level.moments(sums * level.cells.count / len(left))
        for level in self._levels:
            means = level.cells.sums(left) / level.cells.sizes[:, None]
            found += level.moments(means)
            if level.groups.count > 1 or level.cells.count < len(left):  # not one series as a whole
                left = left - means.T.take(level.cells.codes, axis=-1).T
        found.append((np.mean(left**2, axis=0), len(left)))
        return np.stack([one for one, _ in found], axis=-1), np.array([one for _, one in found])


def _groupings(layout: Layout, groups: Sequence[Grouping]) -> list[Grouping]:
    """The whole sample, the units and the `groups`, each once and the widest first."""
    periods, found = layout.periods, list[Grouping]()
    whole = Grouping(np.zeros(layout.n, dtype=np.intp), 1)
    for one in filter(None, [periods and whole, layout.units, *groups]):
        if not any(other.count == one.occupied and one.within(other) for other in found):
            found.append(Grouping.of(one.codes))
    return sorted(found, key=lambda one: one.count)


def _regressors(fitted: Fitted) -> Array:
    """Each regressor cleared of the others, (k, n), or one row that stands for many."""
    if (k := fitted.x.shape[-1]) <= _FEW_REGRESSORS:
        return fitted.regressors(fitted.loadings(np.eye(k))).T
    return np.asarray(np.linalg.norm(fitted.regressors(fitted.root), axis=-1)[None])


def _varying_slopes(levels: Sequence[_Level], regressors: Array, residuals: Array) -> list[_Level]:
    """The few slopes whose scores most clearly move together within periods or groups."""
    found = []
    for level, h in product(levels, regressors):
        if level.groups.count > 1:
            level = _Level(level.groups, None)
        cells = level.cells
        within = h - (cells.sums(h[:, None])[:, 0] / cells.sizes)[cells.codes]
        if within @ within > 0.01 * (h @ h):
            scores = (within * residuals)[:, None]
            alone = cells.sums(scores**2)
            chance = np.sqrt(2 * np.sum(alone**2) + 1e-300)
            excess = np.sum(cells.sums(scores) ** 2 - alone) / chance
            found += [(excess, replace(level, loading=within / within.std()))] * bool(excess > 3)
    return [level for _, level in sorted(found, key=lambda pair: -pair[0])[:_MOST_SLOPES]]


def _scale(fitted: Fitted, regressors: Array, roots: Array, groupings: Sequence[Grouping]) -> Array:
    """Each row's standard deviation, from whatever clearly moves the squared residuals."""
    squares, n = (fitted.residuals / roots) ** 2, len(roots)
    squares /= squares.mean()
    spreads = (regressors / roots) ** 2
    drivers = [1 / roots**2, *(1 / one.sizes[one.codes] for one in groupings), *spreads]
    kept = [np.ones(n)]
    for driver in (one / one.mean() for one in drivers):
        if (spread := driver.std()) > 1e-6:
            slope = (driver - 1) @ (squares - 1) / np.sqrt(n)
            kept += [driver] * bool(slope > 3 * spread * squares.std())
    columns = np.array(kept).T
    variances = columns @ _nonnegative(columns, squares)
    return np.asarray(np.sqrt(np.maximum(variances, 0.02 * variances.mean())))


def _pruned(columns: Array, target: Array, found: Array) -> Array:
    """Without the parts that hardly improve the fit. No variance is negative, so they add bias."""

    def miss(variances: Array) -> float:
        return float(np.sum((columns @ variances - target) ** 2))

    while len(used := np.flatnonzero(found)) > 1:
        others = (columns * (np.arange(len(found)) != one) for one in used)
        best = min((_nonnegative(some * (found > 0), target) for some in others), key=miss)
        if miss(best) > miss(found) + _WORTHWHILE:
            break
        found = best
    return found


def _nonnegative(columns: Array, target: Array) -> Array:
    """Least squares with no coefficient below zero."""
    lengths = np.maximum(np.linalg.norm(columns, axis=0), 1e-300)
    return np.asarray(scipy.optimize.nnls(columns / lengths, target, maxiter=2000)[0] / lengths)
