"""harflow's own test: the law of the EWC t statistic given the regressors and AR(1) errors.

It follows Müller and Watson in conditioning on the regressors, but estimates the persistence. It is
not a published procedure. `basis` is X made orthonormal, (..., n, k), `u` the residuals, (..., n),
and `period` each row's place on the calendar, (n,).
"""

from dataclasses import dataclass
from math import pi

import numpy as np
import scipy

from harflow.arrays import Array, Indices
from harflow.critical.laws import Values, invert
from harflow.critical.mixture import tail
from harflow.variance.convolution import Ar1Form

MOST_TERMS = 64
_ROWS = 2048
GRID = np.append(np.arange(-99, 100) / 100, [0.995, 0.999])
# A hidden component's e-foldings over the span, and its long-run variance over the noise's.
_DECAYS, _WEIGHTS = 2.0 ** np.arange(1, 7), 2.0 ** np.arange(-1, 13)
_RIDGE = 1e-10  # a singular sample must not stop the rest of a batch


def persistence(basis: Array, u: Array, period: Indices) -> Array:
    """The largest AR(1) coefficient whose restricted log-likelihood is within 0.5 of the best."""
    return _largest_plausible(_ar1_deviance(basis, _unit_column(u), np.diff(period)))


def _unit_column(u: Array) -> Array:
    column: Array = (u / np.maximum(np.linalg.norm(u, axis=-1, keepdims=True), 1e-300))[..., None]
    return column


def _largest_plausible(deviance: Array) -> Array:
    plausible = deviance <= deviance.min(axis=-1, keepdims=True) + 1
    largest: Array = np.where(plausible, GRID, 0).max(axis=-1)
    return np.maximum(largest, 0)


def _deviance(xx: Array, xu: Array, uu: Array, n: int) -> Array:
    """-2 times the restricted log-likelihood, less log det S, from X'S^-1 X, X'S^-1 u, u'S^-1 u."""
    k = xx.shape[-1]
    lower = np.linalg.cholesky(xx + _RIDGE * np.eye(k))
    pivots = np.diagonal(lower, axis1=-2, axis2=-1)
    for j in range(k):  # forward substitution, which NumPy lacks for batches
        xu[..., j] -= np.einsum("...i,...i->...", lower[..., j, :j], xu[..., :j])
        xu[..., j] /= pivots[..., j]
    squares = np.maximum(uu - np.einsum("...i,...i->...", xu, xu), 1e-300)
    deviance: Array = 2 * np.log(pivots).sum(axis=-1) + (n - k) * np.log(squares)
    return deviance


def _ar1_deviance(basis: Array, u: Array, distances: Indices) -> Array:
    """At each point of the grid, (..., grid)."""
    xx = _whitened_products(basis, basis, distances)
    xu = _whitened_products(basis, u, distances)[..., 0]
    uu = _whitened_products(u, u, distances)[..., 0, 0]
    apart, counts = np.unique(distances, return_counts=True)
    log_determinant: Array = np.log1p(-(GRID[:, None] ** (2 * apart))) @ counts
    return log_determinant + _deviance(xx, xu, uu, len(distances) + 1)


def _noisy_deviance(basis: Array, u: Array, distances: Indices, rho: float, share: float) -> Array:
    """Under S = `share` R + (1 - `share`) I."""
    # R's inverse is tridiagonal, and so is M = R^-1 S. Then S^-1 = (I - share M^-1) / (1 - share).
    steps = rho**distances
    ratios = steps**2 / (1 - steps**2)
    diagonal = 1 + (1 - share) * (np.append(ratios, 0) + np.append(0, ratios))
    pivots, links, _ = scipy.linalg.lapack.dpttrf(diagonal, -(1 - share) * steps / (1 - steps**2))

    def whitened(columns: Array) -> Array:
        rows = columns.mT
        solved: Array
        solved, _ = scipy.linalg.lapack.dpttrs(pivots, links, rows.reshape(-1, len(pivots)).T)
        return (rows - share * solved.T.reshape(rows.shape)) / (1 - share)

    wx, wu = whitened(basis), whitened(u)
    log_determinant = np.log(pivots).sum() + np.log1p(-(steps**2)).sum()
    fit = _deviance(wx @ basis, (wx @ u)[..., 0], (wu @ u)[..., 0, 0], len(pivots))
    return np.asarray(log_determinant + fit)


def hidden_component(basis: Array, u: Array, period: Indices, best: Array) -> tuple[Array, Array]:
    """The coefficient of an AR(1) under white noise, and its share of the variance.

    Of the pairs whose deviance is within 1 of the least, or of `best` if that is less, it is the
    one with the largest long-run variance. Where there is none, the share is zero.
    """
    span = period[-1] + 1
    rho, weight = (axis.ravel() for axis in np.meshgrid(np.exp(-_DECAYS / span), _WEIGHTS))
    odds = weight * (1 - rho) / (1 + rho)
    share, distances = odds / (1 + odds), np.diff(period)
    pairs = zip(rho, share, strict=True)
    deviance = np.stack([_noisy_deviance(basis, u, distances, *pair) for pair in pairs], axis=-1)
    plausible = deviance <= np.minimum(deviance.min(axis=-1), best)[..., None] + 1
    chosen = np.where(plausible, (1 + weight) * (1 - share), 0).argmax(axis=-1)
    return rho[chosen], share[chosen] * plausible.any(axis=-1)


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
        p = exceedance(roots, np.nan_to_num(size)).max(axis=0)
        return np.where(np.isnan(size), np.nan, p)

    def critical_value(self, alpha: float) -> Values:
        values = exact_critical_values(self.roots, alpha).max(axis=0)
        return values if self.members is None else values[self.members]


def exact_critical_values(roots: Array, alpha: float) -> Array:
    """Where `exceedance` is `alpha`; (..., B + 1, B + 1) -> (...)."""
    squares = (roots**2).sum(axis=-1)
    start = 2 * np.sqrt(squares[..., 0] / np.maximum(squares[..., 1:].sum(axis=-1), 1e-30))
    return np.asarray(invert(lambda c: exceedance(roots, c), alpha, start))


def exceedance(roots: Array, c: Array) -> Array:
    """P(|t| > c): a quadratic form with one positive eigenvalue is above zero."""
    estimate, transforms = roots[..., :1, :], roots[..., 1:, :]
    form = estimate.mT @ estimate - c[..., None, None] ** 2 * (transforms.mT @ transforms)
    eigenvalues = np.linalg.eigvalsh(form)
    positive = np.maximum(eigenvalues[..., -1:], 1e-100)
    return tail(np.maximum(-eigenvalues[..., :-1], 0) / positive)


def calibrated(
    basis: Array, u: Array, h: Array, period: Indices, terms: int, noise: bool = False
) -> Calibrated:
    """The law for each contrast, whose X Q c is a column of `h`, (..., n, m).

    With `noise`, an AR(1) under white noise joins the working models.
    """
    residuals = _unit_column(u)
    deviance = _ar1_deviance(basis, residuals, np.diff(period))
    fitted = _largest_plausible(deviance)
    pairs = [(fitted, np.ones_like(fitted))]
    if noise:
        pairs.append(hidden_component(basis, residuals, period, deviance.min(axis=-1)))
    models, members = np.array(pairs), None
    if basis.ndim == 2 and fitted.ndim:
        models, members = np.unique(models, axis=-1, return_inverse=True)
    covariances = _covariances(basis, h, period, terms, models)
    values, vectors = np.linalg.eigh(np.moveaxis(covariances, 0, -3))
    # A singular member of a batch has no statistic, so any law can stand in for its own.
    values = np.where(values[..., -1:] > 0, values, 1)
    roots = vectors * np.sqrt(np.maximum(values, 0) / values[..., -1:])[..., None, :]
    return Calibrated(roots, fitted, members)


def _covariances(basis: Array, h: Array, period: Indices, terms: int, models: Array) -> Array:
    """Of A'u, a block of rows at a time; (contrasts, 2 x working models, ..., B + 1, B + 1)."""
    units = _unit_column(np.moveaxis(h, -1, 0)).mT
    blocks = [slice(start, start + _ROWS) for start in range(0, len(period), _ROWS)]
    scales = np.append(1, np.full(terms, np.sqrt(2 / terms)))[:, None]

    def cosines(rows: slice) -> Array:
        turn = np.exp(1j * pi * (period[rows] + 0.5) / (period[-1] + 1))
        return np.asarray(scales * np.vander(turn, terms + 1, increasing=True).real.T, order="C")

    explained = np.zeros((*units.shape[:-2], terms, basis.shape[-1]))
    for rows in blocks:
        waves = cosines(rows)[1:]
        for total, unit in zip(explained, units, strict=True):
            total += waves @ (unit[..., rows].mT * basis[..., rows, :])
    forms = [[Ar1Form(rho) for rho in [*models[:, 0]] * 2] for _ in units]
    white = np.zeros((len(units), 2, *units.shape[1:-2], terms + 1, terms + 1))
    for rows in blocks:
        waves = cosines(rows)
        for i, unit in enumerate(units[..., rows]):
            a = unit * waves
            a[..., 1:, :] -= explained[i] @ basis[..., rows, :].mT
            for j, scaled in enumerate((a, a * np.abs(unit))):
                for form in forms[i][j * len(models) : (j + 1) * len(models)]:
                    form.add(scaled, period[rows])
                if len(models) > 1:
                    white[i, j] += scaled @ scaled.mT
    shares = [*models[:, 1, ..., None, None]] * 2
    mixed = [
        share * form.total + (1 - share) * noise[j // len(models)]
        for own, noise in zip(forms, white, strict=True)
        for j, (form, share) in enumerate(zip(own, shares, strict=True))
    ]
    return np.reshape(mixed, (len(units), len(shares), *mixed[0].shape))
