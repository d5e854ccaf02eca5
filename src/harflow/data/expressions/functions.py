"""The functions of expressions, on columns that have been evaluated.

A missing input gives a missing result. An impossible one, such as log(0), gives infinity, which
spreads to whatever uses it, so that it is refused if it reaches a sample and never just dropped.
"""

import operator
from collections.abc import Callable
from functools import reduce
from typing import Any

import numpy as np
import pandas as pd

from harflow.arrays import Array
from harflow.data.dates.clock import Clock
from harflow.data.dates.open_days import earlier_open
from harflow.data.expressions.factors import as_factor
from harflow.data.expressions.rolling import rolling_betas
from harflow.data.expressions.statistics import SampleStatistics
from harflow.errors import InputError, listing

Value = Any  # a float array, a Series of labels, or a constant


class Functions:
    """`lag` is `_call_lag`, and so on. `Evaluator` reads an expression and calls them."""

    def __init__(
        self, clock: Clock, statistics: SampleStatistics | None = None, strict: bool = True
    ) -> None:
        self.clock, self.statistics, self.strict = clock, statistics or SampleStatistics(), strict
        self._text = ""
        self._noted: dict[str, dict[str, None]] = {}  # the expressions that each note is about

    @property
    def notes(self) -> list[str]:
        """What was done about closed days, in whole sentences."""
        named = {words: (f"`{text}`" for text in texts) for words, texts in self._noted.items()}
        return [f"In {listing(texts, 3)}, {words}" for words, texts in named.items()]

    def _apply(self, function: Callable[..., Any], *values: Value) -> Array:
        inputs = [self._numbers(value) for value in values]
        with np.errstate(all="ignore"):
            result = np.asarray(function(*inputs), dtype=float)
        if all(np.isfinite(array).all() for array in (result, *inputs)):
            return result
        impossible = reduce(operator.or_, map(np.isinf, inputs), ~np.isfinite(result))
        absent = reduce(operator.or_, map(np.isnan, inputs))
        return np.where(absent, np.nan, np.where(impossible, np.inf, result))

    def _numbers(self, value: Value) -> Array:
        if isinstance(value, str):
            raise InputError(
                f"'{value}' is text, not a number. Quote a column's name in `backticks`."
            )
        if not isinstance(value, pd.Series):
            return np.asarray(value, dtype=float)
        if value.name == self.clock.time:
            raise InputError(f"`{value.name}` holds dates. For a time trend write trend().")
        if isinstance(value.dtype, pd.CategoricalDtype):
            levels = value.cat.categories
            if levels.dtype.kind in "iufb":
                return np.asarray(np.append(levels.to_numpy(float), np.nan)[value.cat.codes])
            raise InputError(
                f"`{value.name}` holds categories, not numbers: {listing(levels, 4)}. Write a"
                f" condition, such as I({value.name} == '{levels[-1] if len(levels) else ''}')."
            )
        numbers = pd.to_numeric(value.astype(str), errors="coerce")
        words = (numbers.isna() & value.notna()).to_numpy()
        row = int(np.argmax(words if words.any() else value.notna()))
        found = f"'{value.iloc[row]}' in {self.clock.where(row)}"
        raise InputError(f"`{value.name}` holds text, not numbers: {found}.")

    def _call_i(self, value: Value) -> Value:
        return value

    def _call_c(self, value: Value, base: Value = None) -> pd.Series:
        if isinstance(value, list) or not np.ndim(value):
            raise InputError("`C` takes a column, with no quotes, or an expression of columns.")
        labels: pd.Series = pd.Series(value).reset_index(drop=True)
        if labels.dtype == float and np.isinf(labels).any():
            row = self.clock.where(int(np.isinf(labels).argmax()))
            raise InputError(f"It is undefined in {row}.")
        bases = [] if base is None else base if isinstance(base, list) else [base]
        return as_factor(labels, bases, self.strict)

    def _call_lag(self, value: Value, k: Value = 1) -> Value:
        if np.ndim(k) or isinstance(k, str) or not float(k).is_integer() or abs(k) > 2**40:
            raise InputError("A lag is a whole number of periods.")
        values: Value = value.array if isinstance(value, pd.Series) else self._full(value)
        if self.clock.cross_sections:
            rows = self.clock.earlier_period(pd.factorize(values)[0], int(k))
        else:
            rows, notes = earlier_open(self.clock, np.asarray(pd.notna(values)), int(k))
            for words in notes:
                self._noted.setdefault(words, {})[self._text] = None
        if isinstance(value, pd.Series):
            return pd.Series(value.array.take(rows, allow_fill=True))
        return np.where(rows < 0, np.nan, values[rows])

    def _call_lead(self, value: Value, k: Value = 1) -> Value:
        return self._call_lag(value, -k)

    def _call_diff(self, value: Value, k: Value = 1) -> Array:
        return self._apply(np.subtract, value, self._call_lag(value, k))

    def _call_rolling_beta(
        self, value: Value, *factors: Value, window: Value = None, least: Value = None
    ) -> Array:
        if window is None and factors and not np.ndim(factors[-1]):
            factors, window = factors[:-1], factors[-1]
        if not factors or window is None or not all(map(np.ndim, factors)):
            raise InputError("Give a return, factors and a window, as in rolling_beta(r, mkt, 36).")
        columns = np.column_stack([*map(self._full, (*factors, value))])
        return rolling_betas(self.clock, columns, window, least)[:, 0]

    def _full(self, value: Value) -> Array:
        numbers = self._numbers(value)
        return numbers if numbers.ndim else np.broadcast_to(numbers, len(self.clock.frame))

    def _call_center(self, key: str, /, value: Value) -> Array:
        return self._apply(np.subtract, value, self.statistics.moments(key, self._full(value))[0])

    def _call_scale(self, key: str, /, value: Value) -> Array:
        spread = self.statistics.moments(key, self._full(value))[1]
        return self._apply(np.divide, self._call_center(key, value), spread)

    def _call_winsorize(
        self, key: str, /, value: Value, low: Value = 0.01, high: Value = None, *, by: Value = None
    ) -> Array:
        groups = pd.Series(np.zeros(len(self.clock.frame))) if by is None else by
        return self.statistics.winsorized(key, self._full(value), low, high, groups)

    def _call_where(self, condition: Value, then: Value, otherwise: Value) -> Array:
        test = self._numbers(condition)
        chosen = np.where(test != 0, self._numbers(then), self._numbers(otherwise))
        return np.where(np.isfinite(test), chosen, test)

    def _call_missing(self, value: Value) -> Array:
        return np.asarray(pd.isna(value), dtype=float)

    def _call_trend(self) -> Array:
        return self.clock.periods + 1.0 if self.clock.trend is None else self.clock.trend
