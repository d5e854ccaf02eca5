"""Working models for the errors of one series, weighed by their likelihood.

A model's covariance is D R D. R is a pattern of `spectra`, and the diagonal D lets the variance
move with h, the weights that an estimate puts on the rows. Observed periods count as consecutive.
Series lie along the last axis.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from harflow.arrays import Array, Indices, Mask
from harflow.critical.spectra import Spectra, spectra, transform

_SHIFTED = [(s, side * a) for s, a in ((0.5, 1), (0.85, 0.5), (0.85, 1.2)) for side in (1, -1)]
# Each row is (s, a, prior mass), for D² = 1 - s + s (h - a)², where h has a mean square of 1.
SHAPES = np.array(
    [
        (0, 0, 0.8),
        *((s, 0, 0.034) for s in (0.1, 0.3, 0.6, 0.85, 0.97)),
        *((s, a, 0.005) for s, a in _SHIFTED),
    ]
)
_FEW_COLUMNS = 32  # past this, a refit under every shape of every estimate would take minutes
_TRUST_BESIDE_LAGS = 0.5
_RIDGE = 1e-12  # a singular sample must not stop the rest of a batch


@dataclass(frozen=True, eq=False)
class WorkingModels:
    """The evidence in one regression's residuals, or in those of each regression of a batch."""

    basis: Array  # (..., k, n): the regressors made orthonormal, with any absorbed effects first
    residuals: Array  # (..., n)
    # With the outcome's past among the regressors, a refit would move a root of their lags into the
    # errors. So only the absorbed effects are refitted there.
    dynamic: Mask  # (...)
    effects: int = 0  # how many rows of `basis` they are
    weights: Array | None = None  # analytic. R may hold for the errors with them, or without.

    @cached_property
    def spectra(self) -> Spectra:
        return spectra(self.residuals.shape[-1])

    @property
    def shapes(self) -> int:
        return len(SHAPES) * (1 if self.weights is None else 2)

    def scale(self, shape: int | Indices, h: Array) -> Array:
        """The diagonal of D, (..., n), for one shape or for one in each regression."""
        weighted, row = np.divmod(np.asarray(shape)[..., None], len(SHAPES))
        s, a = SHAPES[row, 0], SHAPES[row, 1]
        size = np.maximum(np.sqrt(np.mean(h**2, axis=-1, keepdims=True)), 1e-300)
        variances = 1 - s + s * (h / size - a) ** 2
        if self.weights is not None:
            variances = variances * np.where(weighted, self.weights / self.weights.mean(), 1)
        return np.asarray(np.sqrt(variances))

    def posterior(self, h: Array, cautious: bool = False) -> Array:
        """Each model's prior times its restricted likelihood, (..., shapes, patterns).

        With the outcome's past among the regressors, those would have taken up a slow component, so
        none can be in the errors. But they also bias the estimate, by more if they are persistent.
        A `cautious` test makes up for that: it keeps such components, and trusts the data less.
        """
        deviance = np.stack([self._deviances(shape, h) for shape in range(self.shapes)], axis=-2)
        deviance -= deviance.min(axis=(-2, -1), keepdims=True)
        # A normal likelihood would take a few outliers for strong evidence about the variance.
        doubt = 1 - 2 / np.maximum(self._kurtosis(deviance, h) - 1, 2)
        deviance -= doubt[..., None, None] * deviance.min(axis=-1, keepdims=True)
        prior = np.resize(SHAPES[:, 2], self.shapes)[:, None] * self.spectra.prior
        dynamic = self.dynamic[..., None, None]
        if cautious:
            deviance *= np.where(dynamic, _TRUST_BESIDE_LAGS, 1)
        else:
            prior = prior * np.where(dynamic & self.spectra.hidden, 1e-6, 1)
        odds = prior * np.exp(-deviance / 2)
        return np.asarray(odds / odds.sum(axis=(-2, -1), keepdims=True))

    def _kurtosis(self, deviance: Array, h: Array) -> Array:
        """Of the residuals, whitened by the likeliest model."""
        best = deviance.reshape(*deviance.shape[:-2], -1).argmin(axis=-1)
        shape, pattern = np.divmod(best, deviance.shape[-1])
        white = transform(self._unit_residuals / self.scale(shape, h)) / self.spectra.roots(pattern)
        squares = scipy.fft.idct(white, norm="ortho") ** 2
        return np.asarray((squares**2).mean(-1) / np.maximum(squares.mean(-1) ** 2, 1e-300))

    @cached_property
    def _unit_residuals(self) -> Array:
        size = np.linalg.norm(self.residuals, axis=-1, keepdims=True)
        return np.asarray(self.residuals / np.maximum(size, 1e-300))

    def _deviances(self, shape: int, h: Array) -> Array:
        """-2 times the log-likelihood of each pattern, (..., patterns)."""
        if not shape:
            return self._constant_variance
        scale = self.scale(shape, h)
        if self.basis.shape[-2] <= _FEW_COLUMNS:
            return self._fitted(scale)
        return self._deviance(self.basis[..., :0, :], scale) + self._gain_from_refit

    @cached_property
    def _constant_variance(self) -> Array:
        return self._fitted(np.ones(self.residuals.shape[-1]))

    @cached_property
    def _gain_from_refit(self) -> Array:
        as_they_are = self._deviance(self.basis[..., :0, :], np.ones(self.residuals.shape[-1]))
        return self._constant_variance - as_they_are

    def _fitted(self, scale: Array) -> Array:
        if not self.dynamic.any():
            return self._deviance(self.basis, scale)
        kept = self._deviance(self.basis[..., : self.effects, :], scale)
        if self.dynamic.all():
            return kept
        return np.where(self.dynamic[..., None], kept, self._deviance(self.basis, scale))

    def _deviance(self, columns: Array, scale: Array) -> Array:
        """Restricted to what `columns` cannot explain. A batch may share them, and `scale`."""
        (k, n), bands = columns.shape[-2:], self.spectra
        x, u = transform(columns / scale[..., None, :]), transform(self._unit_residuals / scale)

        def products(one: Array, others: Array) -> Array:
            """a' R⁻¹ b under each pattern; (..., n) and (..., j, n) -> (..., j, patterns)."""
            sums = bands.band_sums(one[..., None, :] * others)
            flat = sums.reshape(-1, sums.shape[-1]) @ (1 / bands.variances).T
            return flat.reshape(*sums.shape[:-1], len(bands.prior))

        # Cholesky's factor a column at a time, since LAPACK is slow on many small matrices.
        lower = np.zeros((*x.shape[:-1], k, len(bands.prior)))
        xu, squares = products(u, x), products(u, u[..., None, :])[..., 0, :]
        total = np.log(bands.variances) @ bands.widths + 2 * np.log(scale).sum(-1, keepdims=True)
        for j in range(k):
            column, row = products(x[..., j, :], x[..., j:, :]), lower[..., j, :j, :]
            floor = _RIDGE * column[..., 0, :] + 1e-300
            column -= np.einsum("...ijp,...jp->...ip", lower[..., j:, :j, :], row)
            pivot = np.sqrt(np.maximum(column[..., 0, :], floor))
            lower[..., j:, j, :] = column / pivot[..., None, :]
            xu[..., j, :] -= np.einsum("...jp,...jp->...p", xu[..., :j, :], row)
            xu[..., j, :] /= pivot
            total = total + 2 * np.log(pivot)
        squares = squares - np.einsum("...jp,...jp->...p", xu, xu)
        return np.asarray(total + (n - k) * np.log(np.maximum(squares, 1e-300)))

    def errors(self, model: int, h: Array, shocks: Array) -> Array:
        """Series from one model, made of standard normal `shocks`, (..., n)."""
        shape, pattern = divmod(model, len(self.spectra.prior))
        series = scipy.fft.idct(shocks * self.spectra.roots(np.asarray(pattern)), norm="ortho")
        return np.asarray(series * self.scale(shape, h))


def representatives(posterior: Array, count: int) -> Indices:
    """Models at even steps of the weights, so that each counts the same; -> (..., count)."""
    running = posterior.reshape(*posterior.shape[:-2], -1).cumsum(axis=-1)
    steps = (np.arange(count) + 0.5) / count
    return np.asarray(np.count_nonzero(running[..., None, :] < steps[:, None], axis=-1))
