"""What is tested: linear restrictions, each alone and some jointly."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from harflow.arrays import Array
from harflow.inference.estimates import Estimates


@dataclass(frozen=True, eq=False)
class Restrictions:
    """`contrasts` @ coefficients = `values`. Each of `joint` lists the rows of one Wald test.

    Arrays over tests hold the m single restrictions, and then the joint tests.
    """

    contrasts: Array  # (m, k)
    values: Array  # (m,)
    joint: tuple[tuple[int, ...], ...] = ()
    offsets: Array | float = 0.0  # what a nonlinear function adds to its tangent, the contrast
    curved: bool = False  # whether any is nonlinear, and so holds only near given coefficients

    @classmethod
    def coefficients(cls, k: int) -> "Restrictions":
        return cls(np.eye(k), np.zeros(k))

    @classmethod
    def stacked(cls, parts: Sequence["Restrictions"]) -> "Restrictions":
        starts = np.cumsum([0, *(len(part.values) for part in parts)]).tolist()
        joint = (np.add(rows, starts[i]) for i, part in enumerate(parts) for rows in part.joint)
        contrasts, values = zip(*((part.contrasts, part.values) for part in parts), strict=True)
        offsets = np.concatenate([np.zeros(len(part.values)) + part.offsets for part in parts])
        linear = (np.concatenate(contrasts), np.concatenate(values), tuple(map(tuple, joint)))
        return cls(*linear, offsets, any(part.curved for part in parts))

    def only(self, places: Sequence[int]) -> "Restrictions":
        """Some of the single restrictions."""
        rows, offsets = list(places), np.zeros(len(self.values)) + self.offsets
        return Restrictions(self.contrasts[rows], self.values[rows], (), offsets[rows], self.curved)

    def corrected(self, corrections: Array | None) -> "Restrictions":
        """The same tests of coefficients to which these are added."""
        if corrections is None:
            return self
        shifts = self.contrasts @ corrections
        return replace(self, values=self.values - shifts, offsets=self.offsets + shifts)

    def statistics(self, estimates: Estimates, centre: Array | None = None) -> Array:
        """t and Wald statistics, about `centre` or else the hypothesised values."""
        t = (estimates.values - (self.values if centre is None else centre)) / estimates.std_error
        walds = [_wald(t, estimates, list(rows))[..., None] for rows in self.joint]
        return np.concatenate([t, *walds], axis=-1)


def _wald(t: Array, estimates: Estimates, rows: list[int]) -> Array:
    """Missing where the covariance is not positive definite."""
    errors = estimates.std_error[..., rows]
    block = estimates.covariance[..., rows, :][..., rows]
    correlations = np.nan_to_num(block / errors[..., None] / errors[..., None, :])
    values, vectors = np.linalg.eigh(correlations)
    definite = values[..., :1] > 1e-12
    parts = np.vecmat(t[..., rows], vectors) ** 2 / np.where(definite, values, np.nan)
    wald: Array = parts.sum(axis=-1)
    return wald
