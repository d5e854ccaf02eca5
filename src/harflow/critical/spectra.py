"""The patterns of serial correlation that `adaptive` and the size audit weigh, with their priors.

Cosines nearly diagonalise a stationary series' covariance, and a random walk's exactly. So a
pattern is kept as the variance that it gives each cosine transform, averaged over narrow bands. A
likelihood is then one weighted sum, whatever the pattern.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import product

import numpy as np
import scipy

from harflow.arrays import Array, Indices, Mask

_BANDS = 128  # of equal width, but for the lowest frequencies, whose bands are narrower
_Weighted = Iterator[tuple[float, Array]]  # a weight within a family, and autocorrelations


@dataclass(frozen=True, eq=False)
class Spectra:
    """Every pattern, for a series of one length, from the least persistent to the most."""

    starts: Indices  # (bands,): each band's first cosine
    widths: Indices  # (bands,)
    variances: Array  # (patterns, bands)
    prior: Array  # (patterns,)
    persistence: Array  # (patterns,): the first autocorrelation
    hidden: Mask  # (patterns,): whether it is a slow component under noise

    def roots(self, patterns: Indices) -> Array:
        """The standard deviation of each cosine transform; (...) -> (..., n)."""
        return np.repeat(np.sqrt(self.variances[patterns]), self.widths, axis=-1)

    def band_sums(self, values: Array) -> Array:
        """(..., n) -> (..., bands)."""
        return np.add.reduceat(values, self.starts, axis=-1)


def transform(series: Array) -> Array:
    """The orthonormal cosine transform along the last axis, in the memory of `series`."""
    return np.asarray(scipy.fft.dct(series, norm="ortho", overwrite_x=True))


@lru_cache(maxsize=16)
def spectra(n: int) -> Spectra:
    edges = [0]
    while edges[-1] < n:
        edges.append(edges[-1] + max(1, min(edges[-1] // 8, n // _BANDS)))
    starts, widths = np.array(edges[:-1]), np.diff([*edges[:-1], n])
    rows: list[tuple[float, float, Array, bool]] = []
    for mass, family in FAMILIES:
        own = [
            (weight, r[1], np.add.reduceat(cosine_variances(r), starts) / widths)
            for weight, r in family(np.arange(n))
        ]
        total = sum(weight for weight, *_ in own)
        slow = family is _hidden_components
        rows += [(mass * weight / total, first, bands, slow) for weight, first, bands in own]
    rows.sort(key=lambda row: row[2][1] / row[2][min(12, len(starts) - 1)])
    prior, persistence, variances, hidden = map(np.array, zip(*rows, strict=True))
    return Spectra(starts, widths, variances, prior / prior.sum(), persistence, hidden)


def cosine_variances(r: Array) -> Array:
    """The diagonal of C R C', where C holds the cosines and R has the autocorrelations `r`."""
    n, lags = len(r), np.arange(len(r))
    variances: Array = 2 * scipy.fft.rfft(r * (1 - lags / n), 2 * n).real[:n] - 1
    variances[1:] += 2 * scipy.fft.rfft(r, 2 * n).imag[1:n] / (n * np.sin(np.pi * lags[1:] / n))
    return variances


def _decay(rho: float, lags: Indices) -> Array:
    """rho to the power of each lag. Powers too small to matter are slow, and are left at zero."""
    alive = lags[: int(40 / (1 - abs(rho)))]
    return np.pad(np.float64(rho) ** alive, (0, len(lags) - len(alive)))


def _ar2(first: complex, second: complex, lags: Indices) -> Array:
    """The autocorrelations of an AR(2) with these two different roots."""
    alive = lags[: int(40 / (1 - max(abs(first), abs(second))))]
    a, b = first * (1 - second**2), second * (1 - first**2)
    r = (a * first**alive - b * second**alive) / (a - b)
    return np.pad(r.real, (0, len(lags) - len(alive)))


def _with_slow(r: Array, foldings: float, ratio: float, lags: Indices) -> Array:
    """`r` plus an AR(1) whose long-run variance is `ratio` times the variance of the rest."""
    rho = np.exp(-foldings / len(lags))
    odds = ratio * (1 - rho) / (1 + rho)
    return np.asarray((r + odds * _decay(rho, lags)) / (1 + odds))


def _autoregressions(lags: Indices) -> _Weighted:
    # Few samples can tell a root this near 1 from 1 itself, so it gives way to the unit roots.
    for rho in np.tanh([*np.arange(-4, 6) / 5, *np.arange(1.25, 8, 0.3)]):
        if (foldings := (1 - rho) * len(lags)) > 2.5 or rho <= 0:
            yield min(1, foldings / 20) ** 3, _decay(rho, lags)


def _unit_roots(lags: Indices) -> _Weighted:
    for foldings in (0.3, 0.7, 1.8):
        yield 1, _decay(np.exp(-foldings / len(lags)), lags)


def _hidden_components(lags: Indices) -> _Weighted:
    n = len(lags)
    for foldings, ratio in product((1, 3, 8, 20, 50, 125, 300), (1, 3, 10, 30, 100, 400, 2000)):
        if foldings < n / 3 and ratio * np.tanh(foldings / n / 2) < 32:  # or else no noise is left
            yield ratio**0.25, _with_slow(1.0 * (lags == 0), foldings, ratio, lags)


def _humps(lags: Indices) -> _Weighted:
    for roots in product((0.6, 0.7, 0.8, 0.9, 0.96, 1 - 1 / (len(lags) + 1.5)), (0.25, 0.5)):
        yield 1, _ar2(*roots, lags)


def _cycles(lags: Indices) -> _Weighted:
    for modulus, period in product((0.7, 0.88), (8, 16, 32)):
        root = modulus * np.exp(2j * np.pi / period)
        yield 1, _ar2(root, root.conjugate(), lags)


def _overlaps(lags: Indices) -> _Weighted:
    for width in (width for width in (2, 3, 4, 6, 8, 12, 24, 36, 60) if width < len(lags) / 3):
        sums = np.maximum(1 - lags / width, 0)
        exact, noisy = ((1 - noise) * sums + noise * (lags == 0) for noise in (0.003, 0.05))
        yield from ((1, exact), (1, noisy), (1, _with_slow(exact, 3, 5 * width, lags)))


def _seasons(lags: Indices) -> _Weighted:
    for period, memory, rest in product((4, 12), (0.5, 0.8), (0, 0.6)):
        if period < len(lags) / 3:
            seasonal = (lags % period == 0) * _decay(memory ** (1 / period), lags)
            yield 1, (seasonal + _decay(rest, lags)) / 2 if rest else seasonal


# Prior masses. They were tuned on the designs of stress.yaml, and on no others.
FAMILIES = (
    (0.39, _autoregressions),
    (0.27, _unit_roots),
    (0.12, _hidden_components),
    (0.10, _humps),
    (0.08, _overlaps),
    (0.02, _cycles),
    (0.02, _seasons),
)
