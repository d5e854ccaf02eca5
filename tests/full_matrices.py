"""The estimators written out with n-by-n matrices, sharing no code with harflow."""

import numpy as np
from scipy import integrate, optimize


def quadratic_spectral(x):
    a = 6 * np.pi * np.where(x == 0, 1, x) / 5
    return np.where(x == 0, 1, 3 / a**2 * (np.sin(a) / a - np.cos(a)))


KERNELS = {
    "bartlett": lambda x: (1 - x) * (x < 1),
    "parzen": lambda x: np.where(x <= 0.5, 1 - 6 * x**2 + 6 * x**3, 2 * (1 - x) ** 3 * (x < 1)),
    "qs": quadratic_spectral,
    "daniell": np.sinc,
    "tukey-hanning": lambda x: (1 + np.cos(np.pi * x)) / 2 * (x < 1),
    "truncated": lambda x: 1.0 * (x <= 1),
    "steep": lambda x: (1 - x) ** 16 * (x < 1),
}


def kernel_weights(group, kernel, bandwidth):
    return KERNELS[kernel](np.abs(group[:, None] - group) / bandwidth)


def cosine_weights(group, terms):
    basis = np.cos(np.pi * np.arange(1, terms + 1) * (group[:, None] + 0.5) / (group.max() + 1))
    return 2 / terms * basis @ basis.T


def periodogram_weights(group, ordinates):
    angles = 2 * np.pi * (group[:, None] - group) / (group.max() + 1)
    return sum(np.cos(j * angles) for j in range(1, ordinates + 1)) / ordinates


def cluster_weights(labels):
    labels = np.asarray(labels)
    count = len(set(labels))
    return (labels[:, None] == labels) * count / (count - 1)


def sandwich(y, x, weights, z=None):
    """OLS or 2SLS coefficients and their covariance."""
    projected = x if z is None else z @ np.linalg.lstsq(z, x)[0]
    bread = np.linalg.inv(projected.T @ projected)
    beta = bread @ projected.T @ y
    scores = projected * (y - x @ beta)[:, None]
    return beta, bread @ scores.T @ weights @ scores @ bread


def regressors(data, *names):
    return np.column_stack([np.ones(len(data)), *(data[name] for name in names)])


def eigenvalues(row_weights):
    """Of the fixed-G law, from the weights between rows."""
    n = len(row_weights)
    demean = np.eye(n) - 1 / n
    return np.linalg.eigvalsh(demean @ row_weights @ demean / n).clip(0)


def tail(values, c):
    def integrand(a):
        return np.prod(1 + c**2 * values / np.sin(a) ** 2) ** -0.5

    with np.errstate(over="ignore"):
        return 2 / np.pi * integrate.quad(integrand, 0, np.pi / 2, epsabs=0, epsrel=1e-10)[0]


def critical_value(values, alpha=0.05):
    return optimize.brentq(lambda c: tail(values, c) - alpha, 0.5, 50, xtol=1e-10)
