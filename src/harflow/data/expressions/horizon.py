"""The horizon `h` in a formula or in a method's option, replaced by a number."""

import ast
import math
import operator
import re
from collections.abc import Callable
from functools import lru_cache
from typing import Any

from harflow.data.expressions.syntax import closing, masked, python_tree, split
from harflow.errors import InputError

HORIZON = "h"
OUTSIDE_A_PROJECTION = (
    " For `h` to be a horizon, write it in an outcome or a model, and list the horizons under"
    " `project`."
)
_NAME = re.compile(r"(?<![\w.])h(?![\w.]|\s*\(|\s*=[^=])")
_SHIFT = re.compile(r"(?<![\w.])(lag|lead|diff)\s*\(")
_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.FloorDiv: operator.floordiv,
    ast.Pow: math.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}
_FUNCTIONS: dict[str, Callable[..., Any]] = {"abs": abs, "sqrt": math.sqrt}
_FUNCTIONS |= {"min": min, "max": max, "minimum": min, "maximum": max}
# 1.1 * 10 is a little over 11 in floating point.
_FUNCTIONS |= {"floor": lambda x: math.floor(round(x, 9)), "ceil": lambda x: math.ceil(round(x, 9))}


def has_horizon(text: object) -> bool:
    return isinstance(text, str) and bool(_NAME.search(masked(text)))


def at_horizon(text: str, horizon: int) -> str:
    """`sum(lead(y, 1:h + 1))` at 3 is `sum(lead(y, 1:4))`."""
    whole, done = "", 0
    for start, stop, is_shift in _places(text):
        value = number_at(text[start:stop], horizon)
        whole += text[done:start] + (str(value) if is_shift or value >= 0 else f"({value})")
        done = stop
    return whole + text[done:]


@lru_cache(maxsize=256)
def _places(text: str) -> list[tuple[int, int, bool]]:
    """Each count of periods that holds `h`, and each `h` elsewhere."""
    plain, shifts = masked(text), []
    for call in _SHIFT.finditer(plain):
        end = closing(text, call.end() - 1)
        _, *counts = split(text[call.end() : end], ",")
        for part in reversed(split(re.sub(r"^k\s*=", "", counts[-1]), ":")) if counts else ():
            end = text.rindex(part, 0, end)
            shifts += [(end, end + len(part), True)] * has_horizon(part)
    others = [
        (*found.span(), False)
        for found in _NAME.finditer(plain)
        if not any(start <= found.start() < stop for start, stop, _ in shifts)
    ]
    return sorted(shifts + others)


def number_at(text: str, horizon: int) -> int | float:
    """The value of arithmetic in `h`, such as `ceil(1.5 * h) + 1`."""
    try:
        value = round(constant(_tree(text), horizon), 9)
    except (SyntaxError, TypeError, RecursionError):
        raise InputError(
            f"`{text}` is not arithmetic in `h`. It can hold numbers, + - * / ^, and floor, ceil,"
            " min, max, abs and sqrt."
        ) from None
    except (ArithmeticError, ValueError):
        raise InputError(f"`{text}` is undefined where h is {horizon}.") from None
    return int(value) if value.is_integer() else value


@lru_cache(maxsize=256)
def _tree(text: str) -> ast.expr:
    return python_tree(text.replace("^", "**"))


def constant(node: ast.expr, horizon: int | None = None) -> float:
    """The value of arithmetic on numbers and the horizon. Anything else is a TypeError."""
    match node:
        case ast.Constant(int() | float() as number):
            return float(number)
        case ast.Name("h") if horizon is not None:
            return float(horizon)
        case ast.UnaryOp(op, operand) if type(op) in _OPERATORS:
            function, parts = _OPERATORS[type(op)], [operand]
        case ast.BinOp(left, op, right) if type(op) in _OPERATORS:
            function, parts = _OPERATORS[type(op)], [left, right]
        case ast.Call(ast.Name(name), parts, []) if name in _FUNCTIONS:
            function = _FUNCTIONS[name]
        case _:
            raise TypeError
    return float(function(*(constant(part, horizon) for part in parts)))
