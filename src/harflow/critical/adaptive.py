"""harflow's own `adaptive` test, which is not a published procedure.

Given the regressors, each working model gives the EWC t statistic an exact law. The p-value and the
critical value are one high percentile of theirs, under the models' weights.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from math import prod

import numpy as np

from harflow.arrays import Array, Indices, Mask
from harflow.critical.calibrated import exact_critical_values, exceedance
from harflow.critical.laws import Normal, Values
from harflow.critical.spectra import transform
from harflow.critical.working_models import WorkingModels, representatives

MODELS = 32  # that stand for all
# The 80th percentile; or the 95th, to allow for the bias that the outcome's lags bring.
_RANK, _RANK_BESIDE_LAGS = 25, 30
_CELLS = 2**21


@dataclass(frozen=True, eq=False)
class ModelLaws:
    """The laws of one contrast's statistic, in each regression of a batch."""

    roots: Array  # (distinct laws, B + 1, B + 1): of the covariance of A'u
    chosen: Indices  # (..., MODELS): which of them each regression's models have
    dynamic: Mask  # (...): whether the regressors hold the outcome's past
    persistence: Array  # (...): the weighted mean of the models' first autocorrelations

    def p_value(self, size: Array) -> Array:
        owners = np.arange(size.size).reshape(size.shape)[..., None]
        pairs, where = np.unique(owners * len(self.roots) + self.chosen, return_inverse=True)
        owner, law = np.divmod(pairs, len(self.roots))
        p = exceedance(self.roots[law], size.ravel()[owner])
        return self._percentile(p[where].reshape(self.chosen.shape))

    def critical_value(self, alpha: float) -> Array:
        return self._percentile(exact_critical_values(self.roots, alpha)[self.chosen])

    def _percentile(self, values: Array) -> Array:
        ordered = np.sort(values, axis=-1)
        return np.where(self.dynamic, ordered[..., _RANK_BESIDE_LAGS], ordered[..., _RANK])


@dataclass(frozen=True, eq=False)
class Adaptive:
    """It is never kinder than the normal law."""

    contrasts: Sequence[ModelLaws]
    name: str = "adaptive (harflow's own test, not a published procedure)"

    def p_value(self, statistic: Values) -> Values:
        sizes = np.moveaxis(np.nan_to_num(np.abs(statistic)), -1, 0)
        each = [
            one.p_value(np.asarray(size)) for one, size in zip(self.contrasts, sizes, strict=True)
        ]
        return np.maximum(np.stack(each, axis=-1), Normal().p_value(statistic))

    def critical_value(self, alpha: float) -> Values:
        each = np.stack([one.critical_value(alpha) for one in self.contrasts], axis=-1)
        return np.maximum(each, Normal().critical_value(alpha))


def model_laws(models: WorkingModels, h: Array, places: Array, terms: int) -> ModelLaws:
    """`h` is (..., n). `places` says how far through the span each row's period lies, 0 to 1."""
    posterior, bands = models.posterior(h, cautious=True), models.spectra
    chosen, each = representatives(posterior, MODELS), prod(posterior.shape[-2:])
    n, k = h.shape[-1], models.basis.shape[-2]
    h = (h / np.maximum(np.linalg.norm(h, axis=-1, keepdims=True), 1e-300)).reshape(-1, n)
    # Regressions that share their regressors share each model's law.
    owners = np.arange(len(h))[:, None] * each
    distinct, where = np.unique(owners + chosen.reshape(-1, MODELS), return_inverse=True)
    owner, shape, pattern = np.unravel_index(distinct, (len(h), *posterior.shape[-2:]))
    covariances = np.empty((len(distinct), terms + 1, terms + 1))
    for member, basis in enumerate(models.basis.reshape(-1, k, n)):
        for one in np.unique(shape[owner == member]):
            a = _loadings(basis, h[member], places, terms)
            a *= models.scale(one, h[member])
            own = np.flatnonzero((owner == member) & (shape == one))
            covariances[own] = _covariances(transform(a), bands.roots(pattern[own]))
    sizes = np.trace(covariances, axis1=-2, axis2=-1)[:, None, None]
    roots = np.linalg.cholesky(covariances / np.maximum(sizes, 1e-300) + 1e-14 * np.eye(terms + 1))
    persistence = posterior.sum(axis=-2) @ bands.persistence
    return ModelLaws(roots, where.reshape(chosen.shape), models.dynamic, persistence)


def _loadings(basis: Array, h: Array, places: Array, terms: int) -> Array:
    """A', (B + 1, n). The estimate's error and the B transforms of its scores are A'u."""
    a = np.empty((terms + 1, len(h)))
    a[0], a[1] = 1, np.cos(np.pi * places)
    for j in range(2, terms + 1):
        a[j] = 2 * a[1] * a[j - 1] - a[j - 2]
    a *= h
    a[1:] *= np.sqrt(2 / terms)
    for rows in np.array_split(a[1:], min(terms, 1 + a.size // _CELLS)):
        rows -= rows @ basis.T @ basis
    return a


def _covariances(transforms: Array, deviations: Array) -> Array:
    """Of A'u, from the cosine transforms of A'D, under each row of `deviations`."""
    total = np.zeros((len(deviations), len(transforms), len(transforms)))
    step = max(1, _CELLS // total[..., 0].size)
    for start in range(0, transforms.shape[-1], step):
        scaled = transforms[:, start : start + step] * deviations[:, None, start : start + step]
        total += scaled @ scaled.mT
    return total
