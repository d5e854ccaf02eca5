"""Cluster variances that allow for each group's leverage: CR2 and the jackknife.

With the regressors made orthonormal, as B, a group's block of the residual maker is I - B_g B_g'.
An estimate's weights on the rows are h = B c, and both methods multiply a group's part of h by a
negative power of that block. The product is B_g (I - B_g'B_g)^power c, so the work is done on
B_g'B_g, or on B_g B_g' where that is the smaller.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
import scipy

from harflow.arrays import Array, Indices, Mask
from harflow.variance.grouping import Grouping

_CELLS = 2**18  # in the groups that are worked on together
_SLIGHT = 0.02  # of leverage in a group, under which a power series is quicker than eigenvalues
_WHOLE = 1e-9  # a leverage this near 1 is a direction that only its own group informs
_MOST_TERMS = 14


@dataclass(frozen=True, eq=False)
class Adjusted:
    """Some groups' parts of h, times the power of their blocks. Call that a."""

    groups: Indices  # (g,)
    coefficients: Array  # (..., g, m, p): of a on B_g
    products: Array  # (..., g, m, p): B_g'a
    scores: Array  # (..., g, m): a'u
    lost: Array  # (..., g, m): the part of h'h in directions that no other group informs


def adjusted(
    basis: Array, c: Array, u: Array, groups: Grouping, power: float
) -> Iterator[Adjusted]:
    """`basis` is (..., n, p), `c` is (..., m, p), and the residuals `u` are (..., n)."""
    c = c[..., None, :, :]
    for some, rows, real in _padded(groups, basis.size // len(groups.codes)):
        b = np.moveaxis(basis.mT.take(rows, axis=-1), -3, -2)  # (..., g, p, rows)
        b = b if real is None else b * real[:, None]
        if b.shape[-1] < b.shape[-2]:
            change, lost = _change(b.mT @ b, c @ b, power)
            coefficients = c + change @ b.mT
            products = coefficients @ b @ b.mT
        else:
            inner = b @ b.mT
            change, lost = _change(inner, c @ inner, power)
            coefficients = c + change
            products = coefficients @ inner
        scores = coefficients @ (b @ u.take(rows, axis=-1)[..., None])
        yield Adjusted(some, coefficients, products, scores[..., 0], lost)


def by_series(
    times: Callable[[Array], Array], c: Array, first: Array, sums: Array, power: float
) -> tuple[Adjusted, Mask]:
    """The groups whose leverage is slight, by a power series, and a mask of the rest.

    `times` multiplies by each B_g'B_g, (m, G, p). `first` is its product with `c`, (m, p), and
    `sums` holds the B_g'u, (..., G, p).
    """
    coefficients, products = c[:, None] - power * first, first.copy()
    term, factor = first, -power
    start = before = np.linalg.norm(first, axis=-1)
    for j in range(1, _MOST_TERMS):
        term = times(term)
        products += factor * term
        factor *= (j - power) / (j + 1)
        coefficients += factor * term
        size = np.sqrt(np.vecdot(term, term))
        slow = (
            size**2 > 1e-9 * before * start + 1e-28 * start.max(axis=-1, keepdims=True) ** 2
        ).any(axis=0)
        hopeless, before = (size > before / 4).any(axis=0), size
        if not (slow & ~hopeless).any():
            break
    done = np.flatnonzero(~slow)
    own = [np.moveaxis(one, 0, 1)[done if slow.any() else ...] for one in (coefficients, products)]
    scores = np.vecdot(own[0], sums[..., done, None, :])
    return Adjusted(done, own[0], own[1], scores, np.zeros((len(done), len(c)))), slow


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


def _change(small: Array, target: Array, power: float) -> tuple[Array, Array]:
    """`target` times f(`small`), where f(x) = ((1 - x)^power - 1) / x; and what is lost.

    At x = 1 the power is taken as zero, as in a generalised inverse.
    """
    leverage = np.trace(small, axis1=-2, axis2=-1)
    slight, lost = leverage < _SLIGHT, np.zeros(target.shape[:-1])
    change = term = -power * target
    for j in range(1, int(np.log(1e-12) / np.log(leverage[slight].max(initial=1e-13))) + 1):
        term = term @ small * ((j - power) / (j + 1))
        change = change + term
    if not slight.all():
        values, vectors = np.linalg.eigh(small[~slight])
        whole, values = values[:, None] > 1 - _WHOLE, values[:, None].clip(1e-30, 1 - _WHOLE)
        factors = np.where(whole, -1, np.expm1(power * np.log1p(-values)) / values)
        along = target[~slight] @ vectors
        change[~slight], lost[~slight] = factors * along @ vectors.mT, (whole * along**2).sum(-1)
    return change, lost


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
        a, w = (np.moveaxis(one, -2, -3) for one in (part.coefficients, part.products))
        lengths, explained = (np.einsum("...p,...p->...", one, w) for one in (a, w))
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
    w = np.concatenate([part.products for part in parts])  # (G, m, p)
    own = np.concatenate([part.coefficients @ part.products.mT for part in parts]) - w @ w.mT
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
