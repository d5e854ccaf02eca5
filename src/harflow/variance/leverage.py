"""Cluster variances that allow for each group's leverage: CR2 and the jackknife.

With the regressors made orthonormal, as B, a group's block of the residual maker is I - B_g B_g'.
Both methods multiply the group's part of h, the weights that an estimate puts on the rows, by a
negative power of that block. It differs from the identity by no more than B's rank, so the work is
done on B_g'B_g, or on B_g B_g' where that is the smaller.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import scipy

from harflow.arrays import Array, Indices
from harflow.variance.grouping import Grouping

_CELLS = 2**18  # in the groups that are worked on together
_SLIGHT = 0.02  # of leverage in a group, under which a power series is quicker than eigenvalues
_WHOLE = 1e-9  # a leverage this near 1 is a direction that only its own group informs


@dataclass(frozen=True, eq=False)
class Adjusted:
    """Some groups' parts of h, times the power of their blocks. Call that a."""

    groups: Indices  # (g,)
    scores: Array  # (..., g, m): a'u
    weights: Array  # (..., g, rows, m): a itself
    basis: Array  # (..., g, rows, p)
    lost: Array  # (..., g, m): the part of h'h in directions that no other group informs


def adjusted(
    basis: Array, h: Array, u: Array, groups: Grouping, power: float
) -> Iterator[Adjusted]:
    """`basis` is (..., n, p), `h` is (..., n, m), and the residuals `u` are (..., n)."""
    for some, rows, real in _padded(groups, basis.size // len(groups.codes)):
        b, own = (np.moveaxis(one.mT.take(rows, axis=-1), -3, -1) for one in (basis, h))
        if real is not None:
            b, own = b * real[..., None], own * real[..., None]
        a, lost = _times_power(b, own, power)
        yield Adjusted(some, (u.take(rows, axis=-1)[..., None, :] @ a)[..., 0, :], a, b, lost)


def _padded(groups: Grouping, width: int) -> Iterator[tuple[Indices, Indices, Array | None]]:
    """Groups of like size, their rows as (groups, longest), and which of those rows are real."""
    sizes = groups.sizes
    starts, kinds = sizes.cumsum() - sizes, np.ceil(4 * np.log2(sizes))
    order = None if groups.is_sorted else _order(groups)
    for kind in np.unique(kinds):
        alike = np.flatnonzero(kinds == kind)
        steps = np.arange(sizes[alike].max())
        for some in np.array_split(
            alike, min(len(alike), 1 + alike.size * steps.size * width // _CELLS)
        ):
            real = steps < sizes[some, None]
            rows = starts[some, None] + steps * real
            yield some, rows if order is None else order[rows], None if real.all() else 1.0 * real


def _order(groups: Grouping) -> Indices:
    """The rows, group by group. A sparse matrix sorts by counting, which is quicker."""
    n = len(groups.codes)
    parts = np.ones(n, dtype=bool), groups.codes, np.arange(n + 1)
    return np.asarray(scipy.sparse.csr_array(parts, (n, groups.count)).tocsc().indices)


def _times_power(b: Array, h: Array, power: float) -> tuple[Array, Array]:
    """(I - b b') to the `power`, times h, with a generalised inverse; and what that leaves out."""
    short = b.shape[-2] < b.shape[-1]
    small, target = (b @ b.mT, h) if short else (b.mT @ b, b.mT @ h)
    leverage = np.trace(small, axis1=-2, axis2=-1)
    # `change` is f(small) target, where f(x) = ((1 - x)^power - 1) / x.
    slight, lost = leverage < _SLIGHT, np.zeros((*leverage.shape, h.shape[-1]))
    change = term = -power * target
    for j in range(1, int(np.log(1e-15) / np.log(leverage[slight].max(initial=1e-16))) + 1):
        term = small @ term * ((j - power) / (j + 1))
        change = change + term
    if not slight.all():
        values, vectors = np.linalg.eigh(small[~slight])
        whole, values = values > 1 - _WHOLE, values.clip(1e-30, 1 - _WHOLE)
        factors = np.where(whole, -1, np.expm1(power * np.log1p(-values)) / values)
        along = vectors.mT @ target[~slight]
        change[~slight] = vectors @ (factors[..., None] * along)
        lost[~slight] = (whole[..., None] * along**2).sum(axis=-2)
    return h + (small if short else b) @ change, lost


class Satterthwaite:
    """Degrees of freedom for CR2 under independent errors, gathered group by group.

    With w_g = B_g'a_g, the scores of groups g and h have the covariance G_gh = [g = h] a_g'a_g -
    w_g'w_h. One estimate gets tr(G)² / tr(G²) (Bell and McCaffrey 2002).
    """

    def __init__(self) -> None:
        self.mean: Array = np.zeros(())
        self.diagonal: Array = np.zeros(())
        self.products: Array = np.zeros(())

    def add(self, part: Adjusted) -> None:
        a = part.weights
        w = np.moveaxis(a.mT @ part.basis, -2, -3)  # (..., m, g, p)
        lengths, explained = np.einsum("...grm,...grm->...mg", a, a), np.vecdot(w, w)
        self.mean = self.mean + (lengths - explained).sum(axis=-1)
        self.diagonal = self.diagonal + np.vecdot(lengths, lengths - 2 * explained)
        self.products = self.products + w.mT @ w

    @property
    def df(self) -> Array:
        """(..., m)."""
        squares = self.diagonal + (self.products**2).sum(axis=(-2, -1))
        return np.asarray(np.maximum(self.mean**2 / np.maximum(squares, 1e-300), 1))


def hotelling_df(parts: list[Adjusted]) -> float:
    """Of the Wishart law with the mean and total variance of CR2 (Pustejovsky and Tipton 2018)."""
    w = np.concatenate([part.weights.mT @ part.basis for part in parts])  # (G, m, p)
    own = np.concatenate([part.weights.mT @ part.weights for part in parts]) - w @ w.mT
    values, vectors = np.linalg.eigh(own.sum(axis=0))
    if values[0] <= 1e-12 * values[-1]:
        return np.nan
    whiten = (vectors / np.sqrt(values)).T
    w, own, m = whiten @ w, whiten @ own @ whiten.T, len(values)

    def on_diagonal(blocks: Array) -> float:
        return float((blocks**2).sum() + (np.trace(blocks, axis1=-2, axis2=-1) ** 2).sum())

    total, flat = on_diagonal(own) - on_diagonal(w @ w.mT), w.reshape(len(w), -1)
    for one in np.moveaxis(w, 1, 0):
        crossed = (one.T @ flat).reshape(one.shape[-1], m, -1)
        total += np.sum(crossed * (crossed + crossed.T))
    return m * (m + 1) / total
