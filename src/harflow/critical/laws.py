"""Laws of a t statistic under the null. Tests are two-sided."""

from collections.abc import Callable
from dataclasses import dataclass
from numbers import Real
from typing import Any, Protocol

import numpy as np
import scipy

from harflow.arrays import Array
from harflow.errors import InputError

Values = Any  # a number, or an array that broadcasts against (..., contrasts)
TOLERATED = 1.5  # times its level, beyond which a test over-rejects


class Law(Protocol):
    @property
    def name(self) -> str: ...

    def p_value(self, statistic: Values) -> Values: ...

    def critical_value(self, alpha: float) -> Values: ...


class JointLaw(Law, Protocol):
    def wald(self, restrictions: int, seed: int) -> Law:
        """The law of the Wald statistic."""


def over_rejects(rate: Values, error: Values, low: Values, alpha: float) -> Values:
    """Whether an audited rate is well above the level, even given its `error` and its range."""
    return (rate > TOLERATED * alpha) & (rate - 2 * error > alpha) & (low > alpha)


def check_level(alpha: float) -> None:
    if not (isinstance(alpha, Real) and 0 < float(alpha) < 1):
        raise InputError(f"`alpha` is {alpha!r}. It must lie between 0 and 1: write 0.05 for 5%.")


@dataclass(frozen=True)
class Normal:
    name: str = "normal"

    def p_value(self, statistic: Values) -> Values:
        return 2 * scipy.special.ndtr(-np.abs(statistic))

    def critical_value(self, alpha: float) -> Values:
        check_level(alpha)
        return -scipy.special.ndtri(alpha / 2)

    def wald(self, restrictions: int, seed: int) -> Law:
        return ChiSquare(restrictions)


@dataclass(frozen=True)
class Student:
    """`scale` times t(`df`).

    With `wishart` the variance matrix is an average of `df` outer products, and a Wald statistic
    is Hotelling's T². Without it one scalar is estimated, as in the classical F test.
    """

    df: Values
    scale: Values = 1.0
    wishart: bool = True

    @property
    def name(self) -> str:
        return f"{'' if np.all(self.scale == 1) else 'scaled '}t({np.max(self.df):.0f})"

    def p_value(self, statistic: Values) -> Values:
        return 2 * scipy.special.stdtr(self.df, -np.abs(statistic) / self.scale)

    def critical_value(self, alpha: float) -> Values:
        check_level(alpha)
        distinct, where = np.unique(self.df, return_inverse=True)
        values = -scipy.special.stdtrit(distinct, alpha / 2)
        return values[where].reshape(np.shape(self.df)) * self.scale

    def wald(self, restrictions: int, seed: int) -> Law:
        df = self.df - restrictions + 1 if self.wishart else self.df
        return Fisher(restrictions, df, restrictions * self.scale**2 * self.df / df)


@dataclass(frozen=True)
class ChiSquare:
    df: int

    @property
    def name(self) -> str:
        return f"chi-square({self.df})"

    def p_value(self, statistic: Values) -> Values:
        return scipy.special.chdtrc(self.df, statistic)

    def critical_value(self, alpha: float) -> Values:
        return scipy.special.chdtri(self.df, alpha)


@dataclass(frozen=True)
class Fisher:
    """`scale` times F(`numerator`, `denominator`)."""

    numerator: int
    denominator: Values
    scale: Values

    @property
    def name(self) -> str:
        return f"scaled F({self.numerator}, {np.max(self.denominator):.0f})"

    def p_value(self, statistic: Values) -> Values:
        return scipy.special.fdtrc(self.numerator, self.denominator, statistic / self.scale)

    def critical_value(self, alpha: float) -> Values:
        return self.scale * scipy.special.fdtri(self.numerator, self.denominator, 1 - alpha)


@dataclass(frozen=True)
class Cubic:
    """Kiefer and Vogelsang's (2005) fit to Bartlett's 5% fixed-b value. It has no p-value."""

    b: Values
    name: str = "Kiefer-Vogelsang cubic"

    def p_value(self, statistic: Values) -> Values:
        return np.full(np.shape(statistic), np.nan)

    def critical_value(self, alpha: float) -> Values:
        return 1.96 + 2.9694 * self.b + 0.416 * self.b**2 - 0.5324 * self.b**3


def invert(p_value: Callable[[Array], Array], alpha: float, start: Array | float) -> Values:
    """The c at which `p_value` is `alpha`, for each member of a batch.

    The log of the equivalent normal value is nearly linear in log c, so secants converge at once.
    """
    check_level(alpha)
    target = np.log(-scipy.special.ndtri(alpha / 2))

    def miss(log_c: Array) -> Array:
        p = np.clip(p_value(np.exp(log_c)), 1e-300, 1 - 1e-15)
        gap: Array = np.log(-scipy.special.ndtri(p / 2)) - target
        return gap

    position = np.log(start)
    error = miss(position)
    slope = np.ones_like(error)
    for _ in range(100):
        step = np.where(np.abs(error) > 1e-12, np.clip(-error / slope, -2, 2), 0)
        if not step.any():
            break
        position = position + step
        error, before = miss(position), error
        slope = np.maximum((error - before) / np.where(step == 0, 1, step), 1e-3)
    return np.where(np.abs(error) < 1e-7, np.exp(position), np.nan)[()]
