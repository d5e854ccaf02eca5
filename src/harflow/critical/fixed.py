"""The fixed-G and fixed-b laws of a t statistic, from the eigenvalues of an estimator's weights."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from math import isfinite, pi

import numpy as np
import scipy
from numpy.polynomial.legendre import leggauss

from harflow.arrays import Array
from harflow.critical.laws import JointLaw, Student
from harflow.critical.mixture import Mixture, mixture
from harflow.errors import InputError, listing
from harflow.variance.convolution import Toeplitz
from harflow.variance.kernels import KERNELS, Kernel, find_kernel, lag_weights

LARGEST_EIGENPROBLEM = 2000
_COARSE_GRID = 1000
_COSINES = 128
_FARTHEST = 256  # bandwidths, past which an unbounded kernel's weights change no critical value
_TWO_MOMENTS = "matched in mean and variance, as there are too many groups for the exact law"


def fixed_b(kernel: str, b: float, *, power: float | None = None) -> Mixture:
    """The limit of a HAC t statistic whose bandwidth is the share `b` of the sample.

    The law has `critical_value(alpha)` and `p_value(statistic)`, both two-sided
    (Kiefer and Vogelsang 2005). `power` is for the `steep` kernel.
    """
    _check_positive("b", b)
    return limit_law(_definite(kernel, power), float(b))


def fixed_g(
    kernel: str, bandwidth: float, sizes: Sequence[float], *, power: float | None = None
) -> Mixture:
    """The limit of a t statistic smoothed over a fixed number of groups of the given `sizes`.

    The law has `critical_value(alpha)` and `p_value(statistic)`, both two-sided
    (Rho and Vogelsang). `bandwidth` counts groups. `power` is for the `steep` kernel.
    """
    _check_positive("bandwidth", bandwidth)
    counts = np.asarray(sizes, dtype=float)
    if counts.ndim != 1 or not np.isfinite(counts).all() or (counts < 0).any():
        raise InputError("`sizes` must list each group's size, such as [10, 10, 10, 3].")
    if np.count_nonzero(counts) < 2:
        raise InputError("A fixed-G law needs at least two groups with rows in them.")
    return kernel_law(_definite(kernel, power), float(bandwidth), counts / counts.sum())


def _check_positive(name: str, value: float) -> None:
    if not (isfinite(value) and value > 0):
        raise InputError(f"`{name}` is {value}. It must be above zero.")


def _definite(name: str, power: float | None) -> Kernel:
    kernel = find_kernel(name, power)
    if not kernel.definite:
        safe = listing(other for other in KERNELS if KERNELS[other].definite)
        raise InputError(
            f"The `{name}` kernel can give a negative variance, so it has no fixed-b or fixed-G"
            f" law. These kernels have: {safe}."
        )
    return kernel


@lru_cache(maxsize=1024)
def limit_law(kernel: Kernel, b: float) -> Mixture:
    """The operator K((r - s) / b) on the cosines, whose entries are integrals over r - s alone.

    The first cosines carry the large eigenvalues, and the rest enter through their exact sum and
    sum of squares. The cost is the same for every b.
    """
    nodes, node_weights = leggauss(16)
    width = min(1, b * min(kernel.support, _FARTHEST)) / 128
    u = width * (np.arange(128)[:, None] + (nodes + 1) / 2).ravel()
    k = kernel.weight(u / b)
    mass = k * np.tile(node_weights, 128) * width / 2
    a = pi * np.arange(1, _COSINES + 1)
    # A wave at a node is its value at the panel's first node, times a turn within the panel.
    panels, within = (np.exp(1j * a[:, None] * part) for part in (u[::16], u[:16] - u[0]))
    masses = mass, mass * (1 - u)
    odd, even = ((within @ f.reshape(128, 16).T * panels).sum(axis=1) for f in masses)
    sines, cosines = odd.imag, even.real
    matrix = 4 * (a * sines - (a * sines)[:, None]) / (a[:, None] ** 2 - a**2 + np.eye(_COSINES))
    np.fill_diagonal(matrix, 2 * (cosines - sines / a))
    # Odd and even cosines do not mix.
    eigenvalues = np.linalg.eigvalsh([matrix[0::2, 0::2], matrix[1::2, 1::2]]).ravel()
    mean = 2 * mass @ (1 - u)
    squares = 2 * (mass * k) @ (1 - u) - mean**2 - 16 * ((sines / a)[1::2] ** 2).sum()
    rest = (1 - mean - eigenvalues.sum(), squares - eigenvalues @ eigenvalues)
    return mixture("fixed-b", eigenvalues, rest)


def kernel_law(kernel: Kernel, bandwidth: float, shares: Array) -> Mixture:
    groups = len(shares)
    if groups <= LARGEST_EIGENPROBLEM:
        return _exact_kernel_law(kernel, bandwidth, shares.tobytes())
    if bandwidth / groups < 0.01:
        moments = _moments(lag_weights(kernel, bandwidth, groups), shares)
        return mixture("fixed-G", np.empty(0), moments, _TWO_MOMENTS)
    if _equal(shares):
        limit = limit_law(kernel, bandwidth / groups)
        return replace(limit, name="fixed-G", approximation="its large-G limit, fixed-b")
    edges = np.linspace(0, groups, _COARSE_GRID + 1)
    coarse = np.diff(np.interp(edges, np.arange(groups + 1), np.append(0, shares.cumsum())))
    law = kernel_law(kernel, bandwidth * _COARSE_GRID / groups, coarse)
    return replace(law, approximation=f"computed on a grid of {_COARSE_GRID:,} spans")


@lru_cache(maxsize=1024)
def _exact_kernel_law(kernel: Kernel, bandwidth: float, packed_shares: bytes) -> Mixture:
    shares = np.frombuffer(packed_shares)
    weights = lag_weights(kernel, bandwidth, len(shares))
    used = np.flatnonzero(shares)
    matrix = np.pad(weights, (0, len(shares)))[np.abs(used[:, None] - used)]
    return mixture("fixed-G", _demeaned_eigenvalues(matrix, shares[used]))


def cluster_law(shares: Array) -> JointLaw:
    """Bester, Conley and Hansen (2011), with G / (G - 1) in the variance."""
    groups = len(shares)
    if _equal(shares):
        return Student(groups - 1)
    scale = groups / (groups - 1)
    if groups > LARGEST_EIGENPROBLEM:
        return mixture("fixed-G", np.empty(0), _moments(np.array([scale]), shares), _TWO_MOMENTS)
    return mixture("fixed-G", _demeaned_eigenvalues(scale * np.eye(groups), shares))


def cosine_law(terms: int, shares: Array) -> JointLaw:
    """The weights have rank `terms`, so the eigenproblem is of that size."""
    if _equal(shares):
        return Student(terms)
    groups = len(shares)
    m = np.arange(2 * terms + 1)
    c = (scipy.fft.fft(shares, 2 * groups)[m] * np.exp(-0.5j * pi * m / groups)).real
    j = np.arange(1, terms + 1)
    if terms > LARGEST_EIGENPROBLEM:
        return _many_terms(c[:terms], 1 + c[2 * j] - 2 * c[j] ** 2)
    matrix = c[np.abs(j[:, None] - j)] + c[j[:, None] + j] - 2 * np.outer(c[j], c[j])
    return mixture("fixed-G", np.linalg.eigvalsh(matrix / terms))


def periodogram_law(ordinates: int, shares: Array) -> JointLaw:
    if _equal(shares):
        return Student(2 * ordinates)
    f = scipy.fft.fft(shares)
    j = np.delete(np.arange(-ordinates, ordinates + 1), ordinates)
    if 2 * ordinates > LARGEST_EIGENPROBLEM:
        return _many_terms(np.abs(f[: 2 * ordinates]), 1 - np.abs(f[j]) ** 2)
    matrix = f[j[:, None] - j] - np.outer(f[j], f[j].conj())
    return mixture("fixed-G", np.linalg.eigvalsh(matrix / (2 * ordinates)))


def _many_terms(transform: Array, diagonal: Array) -> Mixture:
    """With many terms the matrix is nearly Toeplitz in the `transform` of the shares."""
    terms = len(diagonal)
    squares = float(2 * (terms - np.arange(terms)) @ transform**2 - terms) / terms**2
    return mixture("fixed-G", np.empty(0), (float(diagonal.mean()), squares), _TWO_MOMENTS)


def _equal(shares: Array) -> bool:
    return bool(np.ptp(shares) <= 1e-12 * shares.max())  # sums of weights differ by rounding


def _demeaned_eigenvalues(weights: Array, shares: Array) -> Array:
    means = weights @ shares
    root = np.sqrt(shares)
    demeaned = weights - means - means[:, None] + shares @ means
    return np.linalg.eigvalsh(root[:, None] * demeaned * root)


def _moments(weights: Array, shares: Array) -> tuple[float, float]:
    """The sum and the sum of squares of the eigenvalues, for Toeplitz `weights`."""
    means = Toeplitz(weights, len(shares)).times_vector(shares)
    squares = shares @ Toeplitz(weights**2, len(shares)).times_vector(shares)
    mean = float(shares @ means)
    return float(weights[0] - mean), float(squares - 2 * shares @ means**2 + mean**2)
