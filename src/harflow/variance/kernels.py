"""Kernels: a weight function and the constants that the smoothing rules need."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from math import inf, pi

import numpy as np

from harflow.arrays import Array
from harflow.errors import unknown

STEEP_POWER = 16


@dataclass(frozen=True)
class Kernel:
    """K(x) for x >= 0. Near zero 1 - K(x) is `k_q` x^`q`, and `c2` is the integral of K²."""

    name: str
    words: str
    weight: Callable[[Array], Array]
    q: int
    k_q: float
    c2: float
    andrews: float | None = None  # Andrews's (1991) rounded constant, where he gives one
    support: float = 1.0
    definite: bool = True  # whether the estimate is always positive semi-definite


def _bartlett(x: Array) -> Array:
    return np.maximum(1 - x, 0)


def _parzen(x: Array) -> Array:
    return np.where(x <= 0.5, 1 - 6 * x**2 * (1 - x), 2 * _bartlett(x) ** 3)


def _qs(x: Array) -> Array:
    a = 6 * pi / 5 * x
    # The closed form cancels near zero, where its series takes over.
    far = np.maximum(a, 0.05)
    series = 1 - a**2 / 10 * (1 - a**2 / 28 * (1 - a**2 / 54))
    return np.where(a < 0.05, series, 3 * (np.sin(far) / far - np.cos(far)) / far**2)


def _tukey(x: Array) -> Array:
    return np.asarray((1 + np.cos(pi * np.minimum(x, 1))) / 2)


def _truncated(x: Array) -> Array:
    return (x <= 1).astype(float)


@cache
def _steep(power: float) -> Kernel:
    c2 = 2 / (2 * power + 1)
    return Kernel("steep", "steep-origin", lambda x: _bartlett(x) ** power, 1, power, c2)


_KERNELS = (
    Kernel("bartlett", "Bartlett", _bartlett, 1, 1, 2 / 3, 1.1447),
    Kernel("parzen", "Parzen", _parzen, 2, 6, 151 / 280, 2.6614),
    Kernel("qs", "quadratic spectral", _qs, 2, 18 * pi**2 / 125, 1, 1.3221, support=inf),
    Kernel("daniell", "Daniell", np.sinc, 2, pi**2 / 6, 1, support=inf),
    Kernel("tukey-hanning", "Tukey–Hanning", _tukey, 2, pi**2 / 4, 3 / 4, 1.7462, definite=False),
    Kernel("truncated", "truncated", _truncated, 0, 0, 2, definite=False),
    _steep(STEEP_POWER),
)
KERNELS = {kernel.name: kernel for kernel in _KERNELS}


def find_kernel(name: str, power: float | None = None) -> Kernel:
    if name not in KERNELS:
        raise unknown("kernel", name, KERNELS)
    return _steep(power) if name == "steep" and power else KERNELS[name]


def lag_weights(kernel: Kernel, bandwidth: Array | float, periods: int) -> Array:
    """K(j / S) for the lags j < `periods` that can carry weight; (...) -> (..., lags).

    A bandwidth of zero weights lag 0 alone.
    """
    bandwidth = np.asarray(bandwidth, dtype=float)[..., None]
    widest = float(bandwidth.max())
    lags = np.arange(int(min(periods - 1, kernel.support * widest if widest else 0)) + 1)
    weights = kernel.weight(lags / np.where(bandwidth > 0, bandwidth, 1))
    return np.where(bandwidth > 0, weights, lags == 0)
