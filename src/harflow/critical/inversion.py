"""The values of one coefficient that a joint test does not reject, whatever the others are.

A point c, of length d + 1, stands for the coefficients c[1:] / c[0], in standard errors from their
estimates. Infinite values are then ordinary points, so a set may be unbounded. The first
coefficient is the tangent of an angle, and the search is over that angle.
"""

from collections.abc import Callable
from itertools import pairwise

import numpy as np
import scipy

from harflow.arrays import Array

Statistic = Callable[[Array], Array]  # (points, d + 1) -> (points,)
# At each angle, the least statistic over the other coefficients, and the point that has it.
Profile = Callable[[Array], tuple[Array, Array]]

_TAILS = 10.0 ** np.arange(2, 7)
_ANGLES = np.union1d(np.linspace(-np.pi / 2, np.pi / 2, 97), np.arctan([*_TAILS, *-_TAILS]))
_ROUNDS, _ZOOMS, _UPDATES = 45, 4, 4
_NEAR_INFINITY = 1e-5


def accepted(
    profile: Profile, critical: Callable[[Array], float] | float
) -> list[tuple[float, float]]:
    """The intervals in which a statistic, at its least over the others, is at most `critical`.

    A critical value that depends on the point is a bootstrap's, and is costly. It is interpolated
    between a few points, to which the set's ends are added until they settle.
    """
    known: dict[float, float] = {}

    def learn(angles: list[float]) -> None:
        for angle in angles:
            if callable(critical):
                known[angle] = critical(profile(np.array([angle]))[1][0])
            else:
                known[angle] = critical

    def excess(angles: Array, least: Array | None = None) -> Array:
        least = profile(angles)[0] if least is None else least
        return least - np.interp(angles, [*known], [*known.values()], period=np.pi)

    learn([*_ANGLES[np.linspace(0, len(_ANGLES) - 1, 9).astype(int)[1:]]])
    angles, least = _scan(profile)
    for update in range(_UPDATES if callable(critical) else 0, -1, -1):
        scanned = excess(angles, least)
        inside = scanned <= 0
        ends = [
            _root(excess, angles[i : i + 2], scanned[i : i + 2])
            for i in np.flatnonzero(np.diff(inside))
        ]
        if update:
            learn([end for end in ends if min(abs(end - one) for one in known) > 1e-7])
    edges = [-np.inf, *np.tan(ends).tolist(), np.inf]
    return list(pairwise(edges))[0 if inside[0] else 1 :: 2]


def _root(excess: Callable[[Array], Array], ends: Array, values: Array) -> float:
    """The scan's `values` stand at the ends, where a second search might fall on the other side."""
    known = dict(zip(ends.tolist(), values.tolist(), strict=True))

    def at(angle: float) -> float:
        return float(known[angle] if angle in known else excess(np.array([angle]))[0])

    return float(scipy.optimize.brentq(at, *ends, xtol=1e-14))


def _scan(profile: Profile) -> tuple[Array, Array]:
    """Angles and the least statistic at each, closer about its turns, where a piece could hide."""
    angles, least = _ANGLES, profile(_ANGLES)[0]
    for _ in range(_ZOOMS):
        rises = np.diff(least)
        turns = np.flatnonzero(rises[:-1] * rises[1:] < -1e-18 * least[1:-1] ** 2)[:20]
        if len(turns):
            more = np.linspace(angles[turns], angles[turns + 2], 9)[[1, 2, 3, 5, 6, 7]].ravel()
            angles, order = np.unique(np.append(angles, more), return_index=True)
            least = np.append(least, profile(more)[0])[order]
    return angles, least


def searched(statistic: Statistic, d: int, angles: Array) -> tuple[Array, Array]:
    """The `Profile` of any statistic, by a search that needs no derivative."""
    # Infinity is approached and not reached, since the other coefficients' scale is lost there.
    cosines = np.maximum(np.cos(angles), _NEAR_INFINITY * (d > 1))
    own, every = np.stack([cosines, np.sin(angles)], axis=-1)[:, None], np.arange(len(angles))

    def best(mixes: Array) -> tuple[Array, Array, Array]:
        """Of (angles, tries, d): how much of the angle's point, and of each other coefficient."""
        mixes = mixes / np.linalg.norm(mixes, axis=-1, keepdims=True)
        points = np.concatenate([mixes[..., :1] * own, mixes[..., 1:]], axis=-1)
        values = statistic(points.reshape(-1, d + 1)).reshape(points.shape[:-1])
        chosen = every, values.argmin(axis=-1)
        return values[chosen], mixes[chosen], points[chosen]

    spread = np.random.default_rng(0).standard_normal((0 if d == 1 else 16 * d**2, d))
    starts = np.vstack([np.eye(d), spread])
    least, mix, point = best(np.broadcast_to(starts, (len(angles), *starts.shape)))
    step, moves = np.full(len(angles), 0.2), np.vstack([np.zeros(d), np.eye(d), -np.eye(d)])
    for _ in range(_ROUNDS * (d - 1)):
        before, (least, mix, point) = least, best(mix[:, None] + step[:, None, None] * moves)
        step = np.where(least < before * (1 - 1e-12), np.minimum(1.3 * step, 0.3), 0.4 * step)
        if step.max() < 1e-7:
            break
    return least, point
