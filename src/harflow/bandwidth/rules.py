"""Smoothing rules. Each maps the scores of the observed periods to a bandwidth or a count."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from math import cbrt, ceil, exp, floor, log, pi, sqrt

import numpy as np
import scipy

from harflow.arrays import Array
from harflow.variance.autoregressive import MOST_PERSISTENT
from harflow.variance.convolution import lagged_products
from harflow.variance.kernels import Kernel

_ROUNDING = 1e-9  # 0.4 * 1000 ** (2 / 3) falls just short of 40
_LOSS_RATIO, _ALTERNATIVE = 10, 2  # Sun, Phillips and Jin's w and delta


@dataclass(frozen=True)
class Evidence:
    """What a rule may look at. `scores` gives (..., T, k), and only plug-in rules call it."""

    periods: int
    alpha: float
    scores: Callable[[], Array]

    @cached_property
    def ar1(self) -> tuple[Array, Array]:
        return fit_ar1(self.scores())

    @property
    def rho(self) -> Array:
        """The largest coefficient, so that irrelevant controls cannot dilute it."""
        largest: Array = self.ar1[0].max(axis=-1)
        return largest

    @property
    def z(self) -> float:
        return float(-scipy.special.ndtri(self.alpha / 2))


def fit_ar1(scores: Array) -> tuple[Array, Array]:
    """Each column's AR(1) coefficient, with intercept, and residual sum of squares; (..., k)."""
    before, after = scores.mT[..., :-1], scores.mT[..., 1:]
    count = before.shape[-1]
    sum_before, sum_after = before.sum(axis=-1), after.sum(axis=-1)
    xx = np.vecdot(before, before) - sum_before**2 / count
    xy = np.vecdot(before, after) - sum_before * sum_after / count
    yy = np.vecdot(after, after) - sum_after**2 / count
    rho = np.divide(xy, xx, out=np.zeros_like(xy), where=xx > 0)
    return rho.clip(-MOST_PERSISTENT, MOST_PERSISTENT), np.maximum(yy - rho * xy, 0)


def llsw_terms(periods: int) -> int:
    """Lazarus, Lewis, Stock and Watson (2018)."""
    return max(1, floor(0.4 * periods ** (2 / 3) + _ROUNDING))


def llsw_bandwidth(periods: int) -> int:
    """Their rule for the Bartlett kernel."""
    return ceil(1.3 * sqrt(periods) - _ROUNDING)


def _llsw(evidence: Evidence, kernel: Kernel) -> float:
    if kernel.name == "bartlett":
        return llsw_bandwidth(evidence.periods)
    return evidence.periods / (kernel.c2 * llsw_terms(evidence.periods))


def _textbook(evidence: Evidence, kernel: Kernel) -> float:
    """Stock and Watson's introductory text."""
    return ceil(0.75 * cbrt(evidence.periods) - _ROUNDING)


def _curvature(rho: Array, q: int) -> Array:
    """The generalised q-th derivative of an AR(1) spectrum at zero, over its level."""
    return 2 * rho / (1 - rho**2 if q == 1 else (1 - rho) ** 2)


def _andrews(evidence: Evidence, kernel: Kernel) -> Array:
    """Least mean squared error under AR(1) scores (Andrews 1991)."""
    rho, squares = evidence.ar1
    relative = squares / np.maximum(squares.max(axis=-1, keepdims=True), 1e-300)
    f = relative**2 / (1 - rho) ** 4
    ratio = (f * _curvature(rho, kernel.q) ** 2).sum(axis=-1) / np.maximum(f.sum(axis=-1), 1e-300)
    exponent = 1 / (2 * kernel.q + 1)
    constant = kernel.andrews or (kernel.q * kernel.k_q**2 / kernel.c2) ** exponent
    bandwidth: Array = constant * (ratio * evidence.periods) ** exponent
    return bandwidth


def _newey_west(evidence: Evidence, kernel: Kernel) -> Array:
    """Bartlett's least mean squared error, from a pilot estimate (Newey and West 1994)."""
    lags = min(floor(4 * (evidence.periods / 100) ** (2 / 9) + _ROUNDING), evidence.periods - 1)
    products = lagged_products(evidence.scores().sum(axis=-1, keepdims=True), lags)[..., 0, 0]
    s0 = 2 * products.sum(axis=-1) - products[..., 0]
    s1 = 2 * products @ np.arange(lags + 1)
    ratio = s1 / np.where(s0 == 0, 1, s0)
    bandwidth: Array = 1.1447 * (ratio**2 * evidence.periods) ** (1 / 3)
    return bandwidth


def _sun_phillips_jin(evidence: Evidence, kernel: Kernel) -> Array:
    """Least weighted sum of the two kinds of error (Sun, Phillips and Jin 2008)."""
    z, delta = evidence.z, _ALTERNATIVE
    below, above, central = (exp(-(x**2) / 2) / sqrt(2 * pi) for x in (z - delta, z + delta, z))
    # Chi-square densities at z²: central, and noncentral with 1 and 3 degrees of freedom.
    f1, g1, g3 = central / z, (below + above) / (2 * z), (below - above) / (2 * delta)
    gain = _curvature(evidence.rho, kernel.q) * (_LOSS_RATIO * f1 - g1)
    cost = kernel.c2 * delta**2 * g3 / 2
    power = kernel.q * kernel.k_q * np.maximum(gain, 0) * evidence.periods / cost
    return np.where(gain > 0, power ** (1 / (kernel.q + 1)), log(evidence.periods))


def _flatness(rho: Array) -> Array:
    return 3 * (1 - rho) ** 2 / (8 * pi**2 * np.maximum(np.abs(rho), 1e-100))


def mse_ordinates(rho: Array, periods: int, z: float) -> Array:
    """Ordinates with the least mean squared error, before rounding (Stock 2015)."""
    ordinates: Array = _flatness(rho) ** (2 / 5) * periods ** (4 / 5)
    return ordinates


def size_ordinates(rho: Array, periods: int, z: float) -> Array:
    """Ordinates with the least size distortion, before rounding (Stock 2015)."""
    ordinates: Array = ((1 + z**2) * _flatness(rho) / 4) ** (1 / 3) * periods ** (2 / 3)
    return ordinates


BANDWIDTH_RULES: dict[str, Callable[[Evidence, Kernel], Array | float]] = {
    "llsw": _llsw,
    "textbook": _textbook,
    "andrews": _andrews,
    "nw94": _newey_west,
    "spj": _sun_phillips_jin,
}
ORDINATE_RULES = {"mse": mse_ordinates, "size": size_ordinates}
FEWEST_LAGS = {"andrews": 1, "nw94": 0}  # the rules that can be given as `lags`


def choose_bandwidth(rule: str, evidence: Evidence, kernel: Kernel) -> Array:
    return np.minimum(BANDWIDTH_RULES[rule](evidence, kernel), float(evidence.periods))


def choose_ordinates(rule: str, evidence: Evidence) -> Array:
    best = ORDINATE_RULES[rule](evidence.rho, evidence.periods, evidence.z)
    return np.ceil(best - _ROUNDING).clip(1, (evidence.periods - 1) // 2)


def choose_group_bandwidth(rule: str, evidence: Evidence, kernel: Kernel, groups: int) -> Array:
    """A rule's bandwidth in periods, converted to groups (Rho and Vogelsang)."""
    bandwidth = choose_bandwidth(rule, evidence, kernel)
    m = evidence.periods / groups
    factor: Array | float = 1 / m
    if kernel.q == 2 and rule in ("andrews", "spj"):
        rho = np.maximum(evidence.rho, 0)
        a = (1 + rho**m) * (1 - rho) / ((1 - rho**m) * (1 + rho))
        factor = (a**2 / m**3) ** (1 / 5) if rule == "andrews" else (a / m**2) ** (1 / 3)
    return np.asarray(np.clip(bandwidth * factor, 1, groups))
