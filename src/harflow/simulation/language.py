"""Evaluates a simulation design's expressions, such as ar(normal(), 0.9).

A series is an array that broadcasts to (replications, units, time).
"""

import ast
import inspect
from collections.abc import Callable, Mapping
from math import isqrt
from typing import Any

import numpy as np

from harflow.arrays import Array
from harflow.data.expressions.parsing import ARITHMETIC, COMPARISONS
from harflow.data.expressions.syntax import python_tree
from harflow.errors import InputError, unknown
from harflow.simulation import processes

MOST_REACH = 5
_OPERATORS: dict[type, Callable[..., Any]] = {**ARITHMETIC, **COMPARISONS}
Function = Callable[..., Array]


def evaluate(text: str, names: Mapping[str, Array], functions: Mapping[str, Function]) -> Array:
    def value(node: ast.expr) -> Array:
        return np.asarray(step(node), dtype=float)

    def step(node: ast.expr) -> Any:
        match node:
            case ast.Constant(value=int(number) | float(number)):
                return float(number)
            case ast.Name(id=name):
                if name not in names:
                    raise unknown("name", name, names)
                return names[name]
            case ast.UnaryOp(op, operand) if type(op) in _OPERATORS:
                return _OPERATORS[type(op)](value(operand))
            case ast.BinOp(left, op, right) if type(op) in _OPERATORS:
                return _OPERATORS[type(op)](value(left), value(right))
            case ast.Compare(left, [test], [right]) if type(test) in _OPERATORS:
                return _OPERATORS[type(test)](value(left), value(right))
            case ast.Call(ast.Name(id=name), arguments, []):
                return _call(name, functions, [value(argument) for argument in arguments])
        raise InputError(
            f"`{ast.unparse(node)}` is not allowed. Use numbers, names, functions, + - * / // %,"
            " ** for powers, and one comparison at a time."
        )

    try:
        with np.errstate(all="ignore"):
            return value(python_tree(text))
    except (SyntaxError, RecursionError, MemoryError, OverflowError):
        raise InputError(f"`{text[:80]}` cannot be read as an expression.") from None


def _call(name: str, functions: Mapping[str, Function], arguments: list[Array]) -> Array:
    if name not in functions:
        raise unknown("function", name, functions)
    signature = inspect.signature(functions[name])
    try:
        signature.bind(*arguments)
    except TypeError:
        raise InputError(f"Write `{name}({', '.join(signature.parameters)})`.") from None
    return functions[name](*arguments)


def _numbers(what: str, *values: Array) -> Array:
    if any(value.ndim for value in values):
        raise InputError(f"{what} must be plain numbers, not series.")
    return np.array(values, dtype=float)


def _whole(what: str, value: Array, least: int, most: int) -> int:
    if value.ndim or not (least <= value <= most and value % 1 == 0):
        raise InputError(f"{what} must be a whole number from {least} to {most:,}.")
    return int(value)


def functions_on(
    shape: tuple[int, int, int], generator: np.random.Generator, lattice: bool
) -> dict[str, Function]:
    """What an expression may call. Each call of a random function draws afresh."""

    def timed(series: Array) -> Array:
        return np.broadcast_to(series, np.broadcast_shapes(series.shape, (1, 1, shape[-1]))).copy()

    def student(df: Array) -> Array:
        if df.ndim or not df > 0:
            raise InputError("The degrees of freedom of `student` must be a number above zero.")
        return generator.standard_t(df, shape)

    def ar(shocks: Array, coefficient: Array, *more: Array) -> Array:
        return processes.recursion(timed(shocks), _numbers("Coefficients", coefficient, *more))

    def ma(shocks: Array, coefficient: Array, *more: Array) -> Array:
        return processes.moving_average(timed(shocks), _numbers("Coefficients", coefficient, *more))

    def lag(series: Array, periods: Array) -> Array:
        return processes.lagged(timed(series), _whole("A lag", periods, 0, shape[-1]))

    def rolling(series: Array, periods: Array) -> Array:
        sums: Array = timed(series).cumsum(axis=-1)
        return sums - processes.lagged(sums, _whole("A window", periods, 1, shape[-1]))

    def garch(shocks: Array, reaction: Array, memory: Array) -> Array:
        a, b = _numbers("Coefficients", reaction, memory)
        if min(a, b) < 0 or a + b >= 1:
            raise InputError("The coefficients of `garch` must be 0 or more, and sum to under 1.")
        return processes.garch(timed(shocks), a, b)

    def interrupted(shocks: Array, coefficient: Array, jumps: Array) -> Array:
        shocks, jumps = np.broadcast_arrays(timed(shocks), jumps)
        return processes.interrupted(shocks, _numbers("Coefficients", coefficient)[0], jumps)

    def nearby(series: Array, decay: Array, reach: Array) -> Array:
        if not lattice:
            raise InputError("`nearby` needs a lattice: give `sample` a `side`.")
        side = isqrt(shape[1])
        field = np.broadcast_to(series, shape).reshape(shape[0], side, side, shape[2])
        steps = _whole("A reach", reach, 0, MOST_REACH)
        return processes.nearby(field, _numbers("Decays", decay)[0], steps).reshape(shape)

    return {
        "normal": lambda: generator.standard_normal(shape),
        "uniform": lambda: generator.random(shape),
        "student": student,
        "abs": lambda x: np.abs(x),
        "sqrt": lambda x: np.sqrt(x),
        "exp": lambda x: np.exp(x),
        "log": lambda x: np.log(x),
        "ar": ar,
        "ma": ma,
        "lag": lag,
        "rolling": rolling,
        "garch": garch,
        "interrupted": interrupted,
        "nearby": nearby,
        "by_unit": lambda series: timed(series)[..., -1:],
        "by_period": lambda series: timed(series)[:, :1],
    }
