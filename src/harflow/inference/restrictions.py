"""What is tested: linear restrictions, each alone and some jointly."""

from collections.abc import Sequence
from dataclasses import dataclass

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

    @classmethod
    def coefficients(cls, k: int) -> "Restrictions":
        return cls(np.eye(k), np.zeros(k))

    @classmethod
    def stacked(cls, parts: Sequence["Restrictions"]) -> "Restrictions":
        starts = np.cumsum([0, *(len(part.values) for part in parts)]).tolist()
        return cls(
            np.concatenate([part.contrasts for part in parts]),
            np.concatenate([part.values for part in parts]),
            tuple(
                tuple(start + row for row in rows)
                for start, part in zip(starts, parts, strict=False)
                for rows in part.joint
            ),
        )

    def statistics(self, estimates: Estimates, centre: Array | None = None) -> Array:
        """t and Wald statistics, about `centre` or else the hypothesised values."""
        t = (estimates.values - (self.values if centre is None else centre)) / estimates.std_error
        walds = [_wald(t, estimates, list(rows))[..., None] for rows in self.joint]
        return np.concatenate([t, *walds], axis=-1)


def _wald(t: Array, estimates: Estimates, rows: list[int]) -> Array:
    """Missing where the covariance is not positive definite."""
    errors = estimates.std_error[..., rows]
    block = estimates.covariance[..., rows, :][..., rows]
    values, vectors = np.linalg.eigh(
        np.nan_to_num(block / errors[..., None] / errors[..., None, :])
    )
    definite = values[..., :1] > 1e-12
    wald: Array = (np.vecmat(t[..., rows], vectors) ** 2 / np.where(definite, values, np.nan)).sum(
        -1
    )
    return wald
