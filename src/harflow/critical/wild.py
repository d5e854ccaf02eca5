"""The restricted wild cluster bootstrap, worked on sums by group so that n does not matter.

A draw multiplies each group's residuals under the null by a weight v_g. With B an orthonormal basis
of the regressors, and h an estimate's weights on the rows, the draw's score in group g is
v_g h_g'u_g - (B_g'h_g)' sum_f v_f B_f'u_f.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from math import floor

import numpy as np
import scipy

from harflow.arrays import Array
from harflow.critical.resampling import rejections_allowed

_FEWEST_FOR_SIGNS = 10  # groups. With fewer, signs give too few distinct draws.
_WEBB = np.sqrt([1.5, 1, 0.5, 0.5, 1, 1.5]) * [-1, -1, -1, 1, 1, 1]
_TIE = 1e-9
_CELLS = 2**20
_FARTHEST = 1e9  # standard errors, past which an interval has no end


@dataclass(frozen=True, eq=False)
class Multipliers:
    """The weights of every draw, and how a count of draws becomes a p-value."""

    groups: int
    asked: int  # draws
    seed: int

    @property
    def enumerated(self) -> bool:
        return _FEWEST_FOR_SIGNS <= self.groups < self.asked.bit_length()

    @property
    def count(self) -> int:
        return 1 << self.groups if self.enumerated else self.asked

    @property
    def kind(self) -> str:
        if self.groups < _FEWEST_FOR_SIGNS:
            return "Webb's six points"
        return "every pattern of signs" if self.enumerated else "random signs"

    def chunks(self) -> Iterator[Array]:
        """Each is (draws, groups)."""
        return iter(self._kept) if self.count * self.groups <= 8 * _CELLS else self._drawn()

    @cached_property
    def _kept(self) -> list[Array]:
        return list(self._drawn())

    def _drawn(self) -> Iterator[Array]:
        generator, step = np.random.default_rng(self.seed), max(1, _CELLS // self.groups)
        for first in range(0, self.count, step):
            draws = np.arange(first, min(first + step, self.count))
            if self.enumerated:
                yield 1.0 - 2 * (draws[:, None] >> np.arange(self.groups) & 1)
            elif self.groups < _FEWEST_FOR_SIGNS:
                yield _WEBB[(6 * generator.random((len(draws), self.groups))).astype(np.intp)]
            else:
                uniform = generator.random((len(draws), self.groups))
                uniform -= 0.5
                yield np.copysign(1.0, uniform, out=uniform)

    def rank(self, alpha: float) -> int:
        """The test rejects when fewer draws than this reach the statistic."""
        if self.enumerated:
            return floor(alpha * self.count + 1e-9) + 1
        return rejections_allowed(alpha, self.count)

    def p_value(self, draws: Array, size: float) -> float:
        reached, added = np.count_nonzero(draws / (1 - _TIE) >= size), int(not self.enumerated)
        return float(reached + added) / (self.count + added)

    def critical_value(self, draws: Array, alpha: float) -> Array:
        """The order statistic that agrees with the p-value; (..., draws) -> (...)."""
        rank = self.rank(alpha)
        return np.partition(draws, -rank, axis=-1)[..., -rank] / (1 - _TIE)


@dataclass(frozen=True, eq=False)
class GroupSums:
    """All that the bootstrap needs of one regression. h is scaled so that h'h is the identity."""

    hu: Array  # (G, m)
    hh: Array  # (G, m, m)
    bu: Array  # (G, p)
    bh: Array  # (G, m, p)
    scale: float  # of the sum of squared scores


class SingleTest:
    """Every draw's |t| for one restriction, as a function of the estimate's distance from the null.

    The residuals under the null are u + distance × h, so t is linear over the root of a quadratic.
    """

    def __init__(self, sums: GroupSums, multipliers: Multipliers) -> None:
        own, left = np.stack([sums.hu[:, 0], sums.hh[:, 0, 0]]), sums.bh[:, 0]
        right = np.stack([sums.bu, left])
        if left.shape[1] > len(left):  # more regressors than groups
            left, right = np.eye(len(left)), right @ left.T
        p, inner = left.shape[1], left.T @ left
        columns = np.hstack([*right, *(own[..., None] * left), own.T]).T
        pairs, parts = ((0, 0), (0, 1), (1, 1)), []
        for v in multipliers.chunks():
            found = columns @ v.T
            fits, crossed = found[:-2].reshape(2, 2, p, -1)
            plain = np.array([own[i] * own[j] for i, j in pairs])
            if len(left) < _FEWEST_FOR_SIGNS:
                squares = plain @ (v * v).T
            else:
                squares = np.repeat(plain.sum(axis=-1, keepdims=True), len(v), axis=-1)
            net = inner @ fits - crossed
            for row, (i, j) in zip(squares, pairs, strict=True):
                row += np.einsum("pd,pd->d", fits[i], net[j])
                row -= np.einsum("pd,pd->d", crossed[i], fits[j])
            parts.append(np.vstack([found[-2:], sums.scale * squares]))
        self._terms, self._multipliers = np.hstack(parts), multipliers
        self._error = float(np.sqrt(sums.scale * own[0] @ own[0]))
        # Where a draw only rescales the null's fit, as equal weights do, this term is truly zero.
        self._terms[3:, self._terms[4] < 1e-13 * own[1] @ own[1]] = 0

    def draws(self, t: float) -> Array:
        """Under the null that lies `t` standard errors below the estimate."""
        (level, slope, a, b, c), d = self._terms, t * self._error
        return np.asarray(
            np.abs(level + d * slope) / np.sqrt(np.maximum(a + d * (2 * b + d * c), 1e-300))
        )

    def reach(self, side: int, alpha: float) -> float:
        """How many standard errors below the estimate, or above for -1, the interval ends."""

        def miss(t: float) -> float:
            return t - float(self._multipliers.critical_value(self.draws(side * t), alpha))

        low, below = 0.0, miss(0.0)
        high = min(max(-below, 0.1), 10.0)
        while (above := miss(high)) <= 0:
            if high > _FARTHEST:
                return np.inf
            low, high = high, high * 1.25 + min(-above, high)
        return float(scipy.optimize.brentq(miss, low, high, xtol=1e-9, rtol=1e-10))


def wald_draws(sums: GroupSums, distances: Array, multipliers: Multipliers) -> Array:
    """Every draw's Wald statistic, for estimates at these `distances`, (m,), from the null."""
    own, fitted = sums.hu + sums.hh @ distances, sums.bu + distances @ sums.bh
    (groups, m), found = own.shape, []
    for chunk in multipliers.chunks():
        for v in np.array_split(chunk, min(len(chunk), 1 + chunk.size * m // _CELLS)):
            scores = v[..., None] * own
            scores -= (v @ fitted @ sums.bh.reshape(groups * m, -1).T).reshape(scores.shape)
            values, vectors = np.linalg.eigh(sums.scale * scores.mT @ scores)
            least = np.maximum(1e-14 * values[:, -1:], 1e-300)
            found.append((np.vecmat(v @ own, vectors) ** 2 / np.maximum(values, least)).sum(-1))
    return np.concatenate(found)
