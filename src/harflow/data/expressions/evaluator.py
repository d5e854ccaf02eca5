"""Arithmetic on columns, for variables, formulas and conditions.

A missing input gives a missing result. An impossible one, such as log(0), gives infinity, which
spreads to whatever uses it, so that it is refused if it reaches a sample and never just dropped.
"""

import ast
import operator
from collections.abc import Callable
from functools import partial, reduce
from typing import Any

import numpy as np
import pandas as pd

from harflow.arrays import Array, Mask
from harflow.data.columns import find_column, refuse_spoilt
from harflow.data.dates.clock import Clock
from harflow.data.expressions.comparisons import compare_labels, holds_dates
from harflow.data.expressions.parsing import ARITHMETIC, COMPARISONS, column_name, parse
from harflow.errors import InputError, located, unknown

Value = Any  # a float array, a Series of labels, or a constant

_ELEMENTWISE = ["log", "log10", "log2", "log1p", "exp", "expm1", "sqrt", "abs", "sign", "floor"]
_ELEMENTWISE += ["ceil", "sin", "cos", "arcsinh", "minimum", "maximum"]
_NUMERIC_OBJECTS = ("decimal", "boolean", "mixed-integer-float", "integer", "floating")
_CALENDAR = ("year", "quarter", "month", "weekday")
_METHODS = ("I", "C", "lag", "lead", "diff", "center", "scale", "where", "missing", "trend")


class Evaluator:
    """`center` and `scale` take their means from the rows in `sample`, or else from all rows."""

    def __init__(self, clock: Clock, sample: Mask | None = None) -> None:
        self.clock, self.sample = clock, sample
        self.used_sample = False

    def value(self, text: str) -> Array | pd.Series:
        """Numbers, or a Series of labels."""
        if text in self.clock.frame.columns:
            return self.column(text)
        with located(f"In `{text}`"):
            value = self._evaluate(parse(text))
            if isinstance(value, pd.Series):
                return value
            return np.broadcast_to(self._numbers(value), len(self.clock.frame))

    def numbers(self, text: str) -> Array:
        return self._numbers(self.value(text))

    def labels(self, text: str) -> pd.Series:
        return pd.Series(self.value(text))

    def column(self, name: str) -> Array | pd.Series:
        frame = self.clock.frame
        column = frame[find_column(name, frame.columns)]
        refuse_spoilt(column)
        if column.dtype == object:
            column = column.infer_objects()
            if pd.api.types.infer_dtype(column) in _NUMERIC_OBJECTS:
                column = column.astype("Float64")
        if pd.api.types.is_numeric_dtype(column) or column.dtype.kind == "b":
            plain = column.dtype == float  # which then needs no copy
            return column.to_numpy() if plain else column.to_numpy(float, na_value=np.nan)
        return column

    def _evaluate(self, node: ast.expr) -> Value:
        if (name := column_name(node)) is not None:
            return self.column(name)
        match node:
            case ast.Constant(int() | float() | str() as constant):
                return constant
            case ast.BinOp():
                return self._chain(node)
            case ast.UnaryOp(op, operand) if type(op) in ARITHMETIC:
                return self._apply(ARITHMETIC[type(op)], self._evaluate(operand))
            case ast.BoolOp(op, values):
                return reduce(partial(self._join, op), map(self._evaluate, values))
            case ast.Compare(left, ops, rights):
                tests = map(self._compare, [left, *rights], ops, rights)
                return reduce(lambda a, b: self._apply(np.logical_and, a, b), tests)
            case ast.Call(ast.Name(name) | ast.Attribute(ast.Name("np"), name), arguments, options):
                return self._call(name, arguments, options)
        raise InputError(f"`{ast.unparse(node)}` is not something that an expression can hold.")

    def _chain(self, node: ast.expr) -> Value:
        """A long sum is a deep tree, so walk down its left side without recursion."""
        steps = []
        while isinstance(node, ast.BinOp):
            if type(node.op) not in ARITHMETIC:
                raise InputError(f"`{ast.unparse(node)}` is not arithmetic that harflow knows.")
            steps.append((ARITHMETIC[type(node.op)], node.right))
            node = node.left
        value = self._evaluate(node)
        for function, right in reversed(steps):
            value = self._apply(function, value, self._evaluate(right))
        return value

    def _call(self, name: str, nodes: list[ast.expr], options: list[ast.keyword]) -> Value:
        if name not in (*_ELEMENTWISE, *_CALENDAR, *_METHODS):
            hint = {"ln": "log", "min": "minimum", "max": "maximum", "factor": "C"}.get(name)
            known = [*_ELEMENTWISE, *_CALENDAR, *_METHODS, "sum"]
            raise (
                InputError(f"Write `{hint}` for `{name}`.")
                if hint
                else unknown("function", name, known)
            )
        if name in _CALENDAR:
            return self._calendar(name, nodes)
        arguments = [*map(self._exact if name == "C" else self._evaluate, nodes)]
        named = {str(option.arg): self._evaluate(option.value) for option in options}
        try:
            if name in _METHODS:
                return getattr(self, f"_call_{name.lower()}")(*arguments, **named)
            if len(arguments) == getattr(np, name).nin and not named:
                return self._apply(getattr(np, name), *arguments)
        except TypeError:
            pass
        raise InputError(f"`{name}` does not take these arguments.")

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
        numbers = pd.to_numeric(value.astype(str), errors="coerce")
        words = (numbers.isna() & value.notna()).to_numpy()
        row = int(np.argmax(words if words.any() else value.notna()))
        found = f"'{value.iloc[row]}' in {self.clock.where(row)}"
        raise InputError(f"`{value.name}` holds text, not numbers: {found}.")

    def _compare(self, left: ast.expr, op: ast.cmpop, right: ast.expr) -> Array:
        if isinstance(op, ast.In | ast.NotIn) and isinstance(right, ast.List | ast.Tuple):
            tests = [self._compare(left, ast.Eq(), member) for member in right.elts]
            found = reduce(lambda a, b: self._apply(np.logical_or, a, b), tests, np.asarray(0.0))
            return found if isinstance(op, ast.In) else 1 - found
        if type(op) not in COMPARISONS:
            raise InputError("Compare with ==, !=, <, <=, >, >=, or `in` a [list].")
        compare = COMPARISONS[type(op)]
        if isinstance(left, ast.Constant) and not isinstance(right, ast.Constant):
            left, right, compare = right, left, lambda a, b: COMPARISONS[type(op)](b, a)
        a, b = self._exact(left), self._exact(right)
        columns = [side for side in (a, b) if isinstance(side, pd.Series)]
        dated = any(map(self._is_dated, columns))
        labelled = isinstance(a, pd.Series) and not isinstance(b, np.ndarray)
        if labelled and (dated or a.dtype.kind not in "iu"):
            return compare_labels(a, b, compare, not isinstance(op, ast.Eq | ast.NotEq), dated)
        if labelled and isinstance(b, int):
            return np.asarray(compare(a, b).to_numpy(float, na_value=np.nan))
        return self._apply(compare, self._evaluate(left), self._evaluate(right))

    def _is_dated(self, column: pd.Series) -> bool:
        calendar = self.clock.calendar
        if calendar is None or column.name != self.clock.time:
            return holds_dates(column)
        return column.dtype.kind not in "iu" or calendar.frequency not in ("integer", "annual")

    def _exact(self, node: ast.expr) -> Value:
        """A column of integers as it stands: floats would merge labels above 2^53."""
        if (name := column_name(node)) is not None:
            column = self.clock.frame[find_column(name, self.clock.frame.columns)]
            if column.dtype.kind in "iu":
                return column
        return self._evaluate(node)

    def _join(self, op: ast.boolop, a: Value, b: Value) -> Array:
        """True or anything is true, and false and anything is false, even if that is missing."""
        a, b, settling = self._numbers(a), self._numbers(b), isinstance(op, ast.Or)
        settled = [np.isfinite(side) & ((side != 0) == settling) for side in (a, b)]
        return np.where(settled[0] | settled[1], settling, self._apply(ARITHMETIC[type(op)], a, b))

    def _calendar(self, part: str, nodes: list[ast.expr]) -> Array:
        calendar, ticks, time = self.clock.calendar, self.clock.ticks, self.clock.time
        names = [find_column(column_name(node) or "", self.clock.frame.columns) for node in nodes]
        if calendar is None or ticks is None or names not in ([], [time]):
            raise InputError(f"`{part}()` is taken from the `time` column, and from no other.")
        calendar.spans(ticks[:1], "week" if part == "weekday" else part)
        instants = calendar.instants(ticks)
        if instants.dtype.kind != "M":
            return np.asarray(instants, dtype=float)
        return np.asarray(getattr(pd.DatetimeIndex(instants), part) + (part == "weekday"), float)

    def _call_i(self, value: Value) -> Value:
        return value

    def _call_c(self, value: Value, base: Value = None) -> pd.Series:
        labels: pd.Series = pd.Series(value).reset_index(drop=True)
        if labels.dtype == float:
            if np.isinf(labels).any():
                raise InputError(
                    f"It is undefined in {self.clock.where(int(np.isinf(labels).argmax()))}."
                )
            if (labels.dropna() % 1 == 0).all():
                labels = labels.astype("Int64")
        categories = labels.astype("category")
        if base is None:
            return categories
        levels = list(categories.cat.categories)
        first = [level for level in levels if str(level) == str(base)]
        if not first:
            raise unknown("base level", base, levels)
        return categories.cat.reorder_categories(first + [x for x in levels if x != first[0]])

    def _call_lag(self, value: Value, k: Value = 1) -> Value:
        if np.ndim(k) or isinstance(k, str) or not float(k).is_integer() or abs(k) > 2**40:
            raise InputError("A lag is a whole number of periods.")
        rows = self.clock.earlier(int(k))
        if isinstance(value, pd.Series):
            return pd.Series(value.array.take(rows, allow_fill=True))
        return np.where(rows < 0, np.nan, np.broadcast_to(self._numbers(value), len(rows))[rows])

    def _call_lead(self, value: Value, k: Value = 1) -> Value:
        return self._call_lag(value, -k)

    def _call_diff(self, value: Value, k: Value = 1) -> Array:
        return self._apply(np.subtract, value, self._call_lag(value, k))

    def _in_sample(self, value: Value) -> Array:
        self.used_sample = True
        numbers = np.broadcast_to(self._numbers(value), len(self.clock.frame))
        chosen = numbers if self.sample is None else numbers[self.sample]
        chosen = chosen[np.isfinite(chosen)]
        return chosen if len(chosen) > 1 else np.array([0.0, 1.0])

    def _call_center(self, value: Value) -> Array:
        return self._apply(np.subtract, value, self._in_sample(value).mean())

    def _call_scale(self, value: Value) -> Array:
        return self._apply(np.divide, self._call_center(value), self._in_sample(value).std(ddof=1))

    def _call_where(self, condition: Value, then: Value, otherwise: Value) -> Array:
        test = self._numbers(condition)
        chosen = np.where(test != 0, self._numbers(then), self._numbers(otherwise))
        return np.where(np.isfinite(test), chosen, test)

    def _call_missing(self, value: Value) -> Array:
        return np.asarray(pd.isna(value), dtype=float)

    def _call_trend(self) -> Array:
        return self.clock.periods + 1.0
