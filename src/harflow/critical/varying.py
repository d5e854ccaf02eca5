"""Critical values for a batch of simulated regressions, each with a bandwidth of its own."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from harflow.arrays import Array
from harflow.critical.laws import Law, Values

_NODES_PER_OCTAVE = 12


@dataclass(frozen=True, eq=False)
class Varying:
    """`law_at` gives the law at one value of `smoothing`, (...), which is at most about `whole`.

    Critical values at fractional bandwidths are interpolated, to about three digits, on a grid
    that the batch does not affect.
    """

    law_at: Callable[[float], Law]
    smoothing: Array
    whole: float
    name: str = "one law for each member"

    def p_value(self, statistic: Values) -> Values:
        p = np.empty(np.shape(statistic))
        for value in np.unique(self.smoothing):
            members = self.smoothing == value
            p[members] = self.law_at(float(value)).p_value(statistic[members])
        return p

    def critical_value(self, alpha: float) -> Values:
        exact = self.smoothing % 1 == 0
        steps = np.floor(np.log2(np.maximum(self.smoothing, 1e-3) / self.whole) * _NODES_PER_OCTAVE)
        ends = self.whole * 2 ** (np.stack([steps, steps + 1]) / _NODES_PER_OCTAVE)
        below, above = np.where(exact, self.smoothing, ends)
        nodes = np.union1d(below, above)
        values = np.array([self.law_at(float(node)).critical_value(alpha) for node in nodes])
        low, high = values[nodes.searchsorted(below)], values[nodes.searchsorted(above)]
        share = (self.smoothing - below) / np.where(exact, 1, above - below)
        return (low + share * (high - low))[..., None]
