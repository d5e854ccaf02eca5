"""harflow's own test: the law of the EWC t statistic given the regressors and AR(1) errors.

It follows Müller and Watson in conditioning on the regressors, but estimates the persistence. It is
not a published procedure. `basis` is X made orthonormal, (..., n, k), `u` the residuals, (..., n),
and `period` each row's place on the calendar, (n,).
"""

from dataclasses import dataclass
from math import pi

import numpy as np

from harflow.arrays import Array, Indices
from harflow.critical.laws import Values, invert
from harflow.critical.mixture import tail
from harflow.variance.convolution import ar1_product

MOST_TERMS = 64
GRID = np.append(np.arange(-99, 100) / 100, [0.995, 0.999])


def persistence(basis: Array, u: Array, period: Indices) -> Array:
    """The largest AR(1) coefficient whose restricted log-likelihood is within 0.5 of the best."""
    n, k = basis.shape[-2:]
    residuals = (u / np.maximum(np.linalg.norm(u, axis=-1, keepdims=True), 1e-300))[..., None]
    distances = np.diff(period)
    xx = _whitened_products(basis, basis, distances)
    xu = _whitened_products(basis, residuals, distances)[..., 0]
    uu = _whitened_products(residuals, residuals, distances)[..., 0, 0]
    squares = uu - np.einsum("...i,...ij,...j->...", xu, np.linalg.inv(xx), xu)
    apart, counts = np.unique(distances, return_counts=True)
    log_determinant = np.log1p(-(GRID[:, None] ** (2 * apart))) @ counts
    deviance = (
        log_determinant
        + np.linalg.slogdet(xx).logabsdet
        + (n - k) * np.log(np.maximum(squares, 1e-300))
    )
    plausible = deviance <= deviance.min(axis=-1, keepdims=True) + 1
    largest: Array = np.where(plausible, GRID, 0).max(axis=-1)
    return np.maximum(largest, 0)


def _whitened_products(a: Array, b: Array, distances: Indices) -> Array:
    """a' R^-1 b at each point of the grid; (..., n, i) and (..., n, j) -> (..., grid, i, j)."""
    moments = [a[..., :1, :].mT @ b[..., :1, :]]
    weights = [np.ones_like(GRID)]
    for distance in np.unique(distances):
        rows = np.flatnonzero(distances == distance)
        pair = (slice(-1), slice(1, None)) if len(rows) == len(distances) else (rows, rows + 1)
        a0, a1 = (a[..., side, :].mT for side in pair)
        b0, b1 = (b[..., side, :] for side in pair)
        step = GRID**distance
        moments += [a1 @ b1, a0 @ b1 + a1 @ b0, a0 @ b0]
        weights += [power / (1 - step**2) for power in (1, -step, step**2)]
    stacked = np.stack(moments, axis=-3)
    products: Array = np.transpose(weights) @ stacked.reshape(*stacked.shape[:-2], -1)
    return products.reshape(*products.shape[:-1], *stacked.shape[-2:])


@dataclass(frozen=True, eq=False)
class Calibrated:
    """`roots` factor the covariance of A'u: (working models, ..., contrasts, B + 1, B + 1).

    Where a batch shares its regressors, they are kept once for each distinct persistence, and
    `members` says whose they are.
    """

    roots: Array
    persistence: Array
    members: Indices | None = None
    name: str = "calibrated (harflow's own test, not a published procedure)"

    def p_value(self, statistic: Values) -> Values:
        roots = self.roots if self.members is None else self.roots[:, self.members]
        size = np.abs(statistic)
        p = _exceedance(roots, np.nan_to_num(size)).max(axis=0)
        return np.where(np.isnan(size), np.nan, p)

    def critical_value(self, alpha: float) -> Values:
        squares = (self.roots**2).sum(axis=-1)
        start = 2 * np.sqrt(squares[..., 0] / np.maximum(squares[..., 1:].sum(axis=-1), 1e-30))
        values = invert(lambda c: _exceedance(self.roots, c), alpha, start).max(axis=0)
        return values if self.members is None else values[self.members]


def _exceedance(roots: Array, c: Array) -> Array:
    """P(|t| > c): a quadratic form with one positive eigenvalue is above zero."""
    estimate, transforms = roots[..., :1, :], roots[..., 1:, :]
    form = estimate.mT @ estimate - c[..., None, None] ** 2 * (transforms.mT @ transforms)
    eigenvalues = np.linalg.eigvalsh(form)
    positive = np.maximum(eigenvalues[..., -1:], 1e-100)
    return tail(np.maximum(-eigenvalues[..., :-1], 0) / positive)


def calibrated(basis: Array, u: Array, h: Array, period: Indices, terms: int) -> Calibrated:
    """The law for each contrast, whose X Q c is a column of `h`, (..., n, m)."""
    fitted = persistence(basis, u, period)
    rho, members = fitted, None
    if basis.ndim == 2 and fitted.ndim:
        rho, members = np.unique(fitted, return_inverse=True)
    steps = rho[..., None] ** np.diff(period)
    angles = pi * (period + 0.5) / (period[-1] + 1)
    cosines = np.cos(np.arange(terms + 1)[:, None] * angles)
    cosines[1:] *= np.sqrt(2 / terms)
    covariances = []
    for column in np.moveaxis(h, -1, 0):
        unit = column / np.linalg.norm(column, axis=-1, keepdims=True)
        a = unit[..., None, :] * cosines
        a[..., 1:, :] -= a[..., 1:, :] @ basis @ basis.mT
        homoskedastic = a @ ar1_product(steps, a.mT)
        a *= np.abs(unit)[..., None, :]
        covariances.append([homoskedastic, a @ ar1_product(steps, a.mT)])
    values, vectors = np.linalg.eigh(np.moveaxis(np.array(covariances), 0, -3))
    roots = vectors * np.sqrt(np.maximum(values, 0) / values[..., -1:])[..., None, :]
    return Calibrated(roots, fitted, members)
