"""An assignment of rows to periods or groups, and sums within them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from harflow.arrays import Array, Indices


@dataclass(frozen=True, eq=False)
class Grouping:
    """Row i is in group `codes[i]`, from 0 to `count` - 1. A group may be empty."""

    codes: Indices
    count: int

    @classmethod
    def of(cls, labels: Indices) -> "Grouping":
        """One group for each distinct integer, in their order."""
        low, high = int(labels.min()), int(labels.max())
        if high - low > 4 * len(labels):
            distinct, codes = np.unique(labels, return_inverse=True)
            return cls(codes, len(distinct))
        shifted = labels - low
        present = np.zeros(high - low + 1, dtype=bool)
        present[shifted] = True
        if present.all():
            return cls(shifted.astype(np.intp, copy=False), len(present))
        return cls((np.cumsum(present) - 1)[shifted], int(present.sum()))

    @cached_property
    def sizes(self) -> Indices:
        if len(self.codes) == self.count and (self.codes[1:] > self.codes[:-1]).all():
            return np.ones(self.count, dtype=np.intp)  # one series with no gaps needs no count
        return np.bincount(self.codes, minlength=self.count)

    @cached_property
    def occupied(self) -> int:
        return int(np.count_nonzero(self.sizes))

    @cached_property
    def is_sorted(self) -> bool:
        return bool((self.codes[1:] >= self.codes[:-1]).all())

    def crossed(self, other: "Grouping") -> "Grouping":
        return Grouping.of(self.codes * other.count + other.codes)

    def within(self, other: "Grouping") -> bool:
        """Whether each of these groups lies inside one group of `other`."""
        return self.is_constant(other.codes)

    def is_constant(self, values: np.ndarray) -> bool:
        """Whether `values`, one for each row, are the same throughout each group."""
        own = np.zeros(self.count, dtype=values.dtype)
        own[self.codes] = values
        return bool((own[self.codes] == values).all())

    def sums(self, columns: Array) -> Array:
        """(..., n, k) -> (..., count, k)."""
        n = len(self.codes)
        if self.is_sorted and self.occupied == self.count == n:
            return columns
        sums = np.zeros((*columns.shape[:-2], columns.shape[-1], self.count))
        if self.is_sorted:
            used = np.flatnonzero(self.sizes)
            starts = (np.cumsum(self.sizes) - self.sizes)[used]
            sums[..., used] = np.add.reduceat(columns.mT, starts, axis=-1)
        else:
            for index in np.ndindex(sums.shape[:-1]):
                sums[index] = np.bincount(self.codes, columns.mT[index], self.count)
        return sums.mT
