"""Rothenberg's (1988) second-order critical value for `cho`, as Steigerwald and Erb print it."""

from dataclasses import dataclass

import numpy as np
import scipy

from harflow.arrays import Array, Mask
from harflow.critical.laws import Values
from harflow.variance.convolution import Toeplitz, autoproducts
from harflow.variance.fourier import Fourier
from harflow.variance.gaps import pair_factors


@dataclass(frozen=True, eq=False)
class Rothenberg:
    """The critical value is `linear` z + `cubic` z³, where z is the normal one."""

    linear: Array
    cubic: Array
    name: str = "Rothenberg's expansion"

    def critical_value(self, alpha: float) -> Values:
        return self._adjusted(-scipy.special.ndtri(alpha / 2))

    def p_value(self, statistic: Values) -> Values:
        """Found where the critical value rises with z, and missing if it never gets so far."""
        size = np.abs(statistic)
        turn = np.sqrt(np.abs(self.linear) / np.maximum(3 * np.abs(self.cubic), 1e-300))
        low = np.where(self.linear < 0, turn, 0)
        high = np.where(self.cubic < 0, np.minimum(turn, 40), 40)
        reached = (self.cubic >= 0) | ((self.linear > 0) & (self._adjusted(turn) >= size))
        for _ in range(60):
            middle = (low + high) / 2
            short = self._adjusted(middle) < size
            low, high = np.where(short, middle, low), np.where(short, high, middle)
        return np.where(reached & ~np.isnan(size), 2 * scipy.special.ndtr(-low), np.nan)

    def _adjusted(self, z: Values) -> Values:
        return z * (self.linear + self.cubic * z**2)


def rothenberg(
    basis: Array, u: Array, h: Array, n: int, observed: Mask | None = None
) -> Rothenberg:
    """`basis` is X made orthonormal, (..., T, k), and `h` is X Q c for each contrast, (..., T, m).

    They and the residuals `u` are zero in a missing period; `n` counts the rows.
    If any period is missing, `observed` marks the others.
    """
    periods, k = basis.shape[-2:]
    factors = 1 if observed is None else pair_factors(observed)
    d = autoproducts(u) * factors / n
    errors = Toeplitz(d, periods)
    d_basis = errors.times(basis)
    basis_d_basis = basis.mT @ d_basis
    # Both traces in b are linear in R X, so they fold into one sum against `paired`.
    paired = n / (n - k) * (basis_d_basis @ basis.mT) - 2 * d_basis.mT
    traces = _cross_products(basis.mT, paired)
    both_sides = np.where(np.arange(periods) == 0, 1, 2)
    pairs = (periods - np.arange(periods)) * n / periods
    fourier = Fourier(3 * periods - 2)
    d_spectrum = fourier.forward(d * both_sides).real
    linear, cubic = [], []
    for x in np.moveaxis(n * h, -1, 0):
        r = autoproducts(x) / n * both_sides
        s = np.maximum(np.vecdot(r, d), 1e-150)
        convolved = fourier.inverse(fourier.forward(r).real * d_spectrum, periods)
        v = 2 * (convolved / s[..., None]) ** 2 @ both_sides
        dx = np.matvec(d_basis, np.vecmat(x, basis))  # x lies in the span of X
        e = (dx - np.matvec(basis, np.vecmat(dx, basis))) / np.sqrt(s)[..., None]
        a = np.vecdot(r, autoproducts(e) * factors / pairs) / s
        b = np.vecdot(r, traces) / s
        linear.append(1 + (v / 4 + a - b) / (2 * n))
        cubic.append((v / 4 - a) / (2 * n))
    return Rothenberg(np.stack(linear, axis=-1), np.stack(cubic, axis=-1))


def _cross_products(first: Array, second: Array) -> Array:
    """sum_it a_it b_i(t+j), averaged over j and -j; (..., k, T) twice -> (..., T)."""
    periods = first.shape[-1]
    fourier = Fourier(2 * periods - 1)
    spectrum = sum(
        (fourier.forward(first[..., i, :]).conj() * fourier.forward(second[..., i, :])).real
        for i in range(first.shape[-2])
    )
    return fourier.inverse(spectrum, periods)
