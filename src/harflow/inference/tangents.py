"""Arithmetic on functions of the coefficients, each kept as its value and gradient at one point."""

import ast
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from harflow.arrays import Array
from harflow.errors import InputError

# Each function with its derivative.
FUNCTIONS: dict[str, tuple[Callable[[Any], Any], Callable[[Any], Any]]] = {
    "exp": (np.exp, np.exp),
    "log": (np.log, np.reciprocal),
    "sqrt": (np.sqrt, lambda x: 0.5 / np.sqrt(x)),
    "abs": (np.abs, np.sign),
    "expm1": (np.expm1, np.exp),
    "log1p": (np.log1p, lambda x: 1 / (1 + x)),
}


@dataclass(frozen=True, eq=False)
class Tangent:
    """`degree` is 0 for a constant, 1 for a linear function, and 2 for any other."""

    value: Any
    gradient: Array
    degree: int

    def __add__(self, other: "Tangent") -> "Tangent":
        degree = max(self.degree, other.degree)
        return Tangent(self.value + other.value, self.gradient + other.gradient, degree)

    def __neg__(self) -> "Tangent":
        return Tangent(-self.value, 0 - self.gradient, self.degree)

    def through(self, function: str) -> "Tangent":
        value, slope = (one(self.value) for one in FUNCTIONS[function])
        return Tangent(
            value, slope * self.gradient if self.degree else self.gradient, 2 * bool(self.degree)
        )


def combined(a: Tangent, op: ast.operator, b: Tangent) -> Tangent:
    match op:
        case ast.Mult():
            gradient = a.gradient * b.value + a.value * b.gradient
            return Tangent(a.value * b.value, gradient, min(a.degree + b.degree, 2))
        case ast.Div() if not b.degree and b.value == 0:
            raise InputError("It divides by zero.")
        case ast.Div():
            value = a.value / b.value
            gradient = (a.gradient - value * b.gradient) / b.value
            return Tangent(value, gradient, 2 if b.degree else a.degree)
        case ast.Pow():
            value, gradient = a.value**b.value, 0 * a.gradient
            if a.degree:
                gradient = b.value * a.value ** (b.value - 1) * a.gradient
            if b.degree:
                gradient = gradient + value * np.log(a.value) * b.gradient
            return Tangent(value, gradient, 2 * bool(a.degree or b.degree))
    raise InputError(f"It may use + - * / ^, and the functions {', '.join(FUNCTIONS)}.")
