"""Hypotheses as text: `a = b = 0`, `sum(lag(x, 0:6)) = 0`, `C(month()) = 0`, `a / b = 2`."""

import ast
import re
from collections.abc import Iterator, Sequence

import numpy as np

from harflow.arrays import Array
from harflow.data.expressions.syntax import expand_sums, first_range, python_tree, split
from harflow.errors import InputError, located, unknown
from harflow.inference.restrictions import Restrictions
from harflow.inference.tangents import FUNCTIONS, Tangent, combined
from harflow.inference.term_names import TermNames

Hypothesis = str | Sequence[str]


class UnknownTerm(InputError):
    """A hypothesis names a term that this model lacks."""


def parse_hypotheses(
    hypotheses: Hypothesis, terms: Sequence[str], at: Array | None = None
) -> Restrictions:
    """One restriction is a t test. Several, or a list, are one joint test.

    A nonlinear one becomes its tangent `at` some coefficients. With none, only its form is right.
    """
    texts = [hypotheses] if isinstance(hypotheses, str) else hypotheses
    if not isinstance(texts, Sequence) or not texts or not all(isinstance(t, str) for t in texts):
        raise InputError("A hypothesis is text, such as 'x = 0', or a list of such.")
    reader, rows = _Reader(terms, np.zeros(len(terms)) if at is None else at), []
    for text in texts:
        try:
            with np.errstate(all="ignore"):
                rows += reader.restrictions(text)
        except InputError as error:
            raise type(error)(f"Hypothesis `{text}`: {error}") from None
    matrix = np.array(rows)
    if at is not None or not reader.curved:
        with located(f"Hypothesis `{', '.join(texts)}`"):
            _check(matrix, reader.curved)
    joint = () if isinstance(hypotheses, str) and len(rows) == 1 else (tuple(range(len(rows))),)
    return Restrictions(matrix[:, :-2], matrix[:, -2], joint, matrix[:, -1], reader.curved)


def _check(matrix: Array, curved: bool) -> None:
    contrasts = matrix[:, :-2]
    # A Wald statistic squares them.
    if not (np.abs(matrix) < 1e100).all() or not contrasts.any(axis=1).all():
        raise InputError(
            "It is undefined or flat at the estimates, so the delta method cannot test it."
            if curved
            else "Each restriction needs a coefficient in it, and finite numbers."
        )
    scaled = contrasts / np.abs(contrasts).max(axis=0).clip(1e-300)
    if np.linalg.matrix_rank(scaled / np.abs(scaled).max(axis=1)[:, None]) < len(matrix):
        raise InputError("One restriction repeats or contradicts the others. Remove it.")


class _Reader:
    def __init__(self, terms: Sequence[str], at: Array) -> None:
        self.names, self.at, self.curved = TermNames(terms), at, False

    def restrictions(self, text: str) -> list[Array]:
        """Each row is the coefficients' weights, the value of their sum, and the sum's offset."""
        text = self.names.marked(text.replace("−", "-"), only="sum")
        if re.search(r":\s*h\b[^()]*\)\s*\)", text):  # a sum up to the horizon is only ever a term
            raise UnknownTerm("The model has no such sum among its terms.")
        text = expand_sums(text)
        rows: list[Array] = []
        for expanded in self._ranges(text):
            for equation in split(self.names.marked(expanded).replace("==", "="), ","):
                rows += self._equation(self.names.with_a_term(split(equation, "=")))
        return list({row.tobytes(): row for row in rows}.values()) if first_range(text) else rows

    def _ranges(self, text: str) -> list[str]:
        if not (found := first_range(text)):
            return [text]
        start, stop, singles = found
        if first_range(text[stop:]):
            raise InputError("Give each range of lags its own item in a list.")
        return [text[:start] + single + text[stop:] for single in singles]

    def _equation(self, sides: list[str]) -> Iterator[Array]:
        *lefts, right = (
            one
            for side in [*sides, "0"][: max(len(sides), 2)]
            for one in self.names.each_member(side)
        )
        for left in lefts:
            difference = self._side(left, 0 * self.at) + -self._side(right, 0 * self.at)
            if difference.degree < 2:
                yield np.append(difference.gradient, [0 - difference.value, 0])
                continue
            self.curved = True
            a, b = sorted(
                (self._side(side, self.at) for side in (left, right)), key=lambda t: not t.degree
            )
            function, null = (a + -b, 0) if b.degree else (a, b.value)
            offset = function.value - function.gradient @ self.at
            yield np.append(function.gradient, [null - offset, offset])

    def _side(self, side: str, at: Array) -> Tangent:
        if re.search("[<>!]", side):
            raise InputError("Tests are two-sided: write an equation, such as x = 0.")
        try:
            return self._tangent(python_tree(side.replace("^", "**")), at)
        except OverflowError:
            raise InputError("A number in it is too large.") from None
        except (SyntaxError, RecursionError):
            if not side.strip():
                raise InputError("One side of the equation is empty.") from None
            raise self._unknown(side) from None

    def _unknown(self, text: str) -> UnknownTerm:
        return UnknownTerm(str(unknown("term", self.names.restored(text), self.names.terms)))

    def _tangent(self, node: ast.expr, at: Array) -> Tangent:
        total = Tangent(np.float64(0), np.zeros(len(at)), 0)
        while isinstance(node, ast.BinOp) and isinstance(node.op, ast.Add | ast.Sub):
            part = self._tangent(node.right, at)
            total, node = total + (part if isinstance(node.op, ast.Add) else -part), node.left
        match node:
            case ast.Constant(int() | float() as number):
                part = Tangent(np.float64(number), np.zeros(len(at)), 0)
            case ast.Name(name) if re.fullmatch(r"__\d+__", name) and int(name[2:-2]) < len(at):
                place = int(name[2:-2])
                part = Tangent(at[place], 1.0 * (np.arange(len(at)) == place), 1)
            case ast.UnaryOp(ast.USub() | ast.UAdd() as sign, operand):
                part = self._tangent(operand, at)
                part = part if isinstance(sign, ast.UAdd) else -part
            case ast.BinOp(left, op, right):
                part = combined(self._tangent(left, at), op, self._tangent(right, at))
            case ast.Call(ast.Name(name), [argument], []) if name in FUNCTIONS:
                part = self._tangent(argument, at).through(name)
            case _:
                raise self._unknown(ast.unparse(node).replace(", __", ",  __"))
        return total + part
