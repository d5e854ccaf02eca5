"""Bootstrap draws of whole periods, and the test that they give (Gonçalves and Vogelsang 2011)."""

from math import floor

import numpy as np

from harflow.arrays import Array, Indices

MOST_ATTEMPTS = 100  # at a draw that keeps coming out singular


def draw_periods(
    seed: int, attempt: int, first: int, count: int, periods: int, block_length: int
) -> Indices:
    """Draws `first` to `first + count` of overlapping blocks, (count, periods).

    The generator jumps to the first draw's place in its stream, so a draw depends on the seed and
    its position alone. Each further `attempt` at a singular draw has a stream of its own.
    """
    blocks = -(-periods // block_length)
    stream = np.random.PCG64([seed, attempt])
    stream.advance(first * blocks)
    uniform = np.random.Generator(stream).random((count, blocks))
    starts = (uniform * (periods - block_length + 1)).astype(np.intp)
    if block_length == 1:
        return starts
    if count * blocks < periods:
        return (starts[..., None] + np.arange(block_length)).reshape(count, -1)[:, :periods]
    runs = np.arange(periods - block_length + 1)[:, None] + np.arange(block_length)
    return runs.take(starts, axis=0).reshape(count, -1)[:, :periods]


def rejections_allowed(alpha: float, draws: int) -> int:
    """The test rejects when fewer draws than this reach the sample's statistic."""
    return floor(alpha * (draws + 1) + 1e-9)


class Tally:
    """The draws that reach `observed`, counted, and the few largest, kept."""

    def __init__(self, observed: Array, alpha: float, draws: int) -> None:
        self.observed, self.draws = np.abs(observed), draws
        self.rank = rejections_allowed(alpha, draws)
        self.reached = np.zeros(observed.shape)
        self.largest: list[Array] = []
        self.held = 0

    def add(self, statistics: Array) -> None:
        """Take in more draws, stacked on the first axis."""
        sizes = np.abs(statistics)
        self.reached += (sizes >= self.observed).sum(axis=0)
        self.largest.append(sizes)
        self.held += len(sizes)
        if self.held > 2 * self.rank:
            self.largest, self.held = [self._top()], self.rank

    def _top(self) -> Array:
        return np.partition(np.concatenate(self.largest), -self.rank, axis=0)[-self.rank :]

    @property
    def p_value(self) -> Array:
        return np.where(np.isnan(self.observed), np.nan, (1 + self.reached) / (1 + self.draws))

    @property
    def critical_value(self) -> Array:
        """The order statistic that agrees with the p-value."""
        return np.where(np.isnan(self.observed), np.nan, self._top()[0])
