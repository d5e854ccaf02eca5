"""Hypotheses as text: `x = -0.5`, `a = b = 0`, `sum(lag(x, 0:6)) = 0`."""

import ast
import re
from collections.abc import Iterable, Sequence

import numpy as np

from harflow.arrays import Array
from harflow.data.expressions.syntax import expand_sums, first_range, split
from harflow.errors import InputError, located, unknown
from harflow.inference.restrictions import Restrictions

_TOKEN = re.compile(r"\w+|\S")


class UnknownTerm(InputError):
    """A hypothesis names a term that this model lacks."""


def parse_hypotheses(hypotheses: str | Sequence[str], terms: Sequence[str]) -> Restrictions:
    """One restriction is a t test. Several, or a list, are one joint test."""
    texts = [hypotheses] if isinstance(hypotheses, str) else hypotheses
    if not isinstance(texts, Sequence) or not texts or not all(isinstance(t, str) for t in texts):
        raise InputError("A hypothesis is text, such as 'x = 0', or a list of such.")
    reader = _Reader(terms)
    rows = []
    for text in texts:
        try:
            rows += reader.restrictions(text)
        except InputError as error:
            raise type(error)(f"Hypothesis `{text}`: {error}") from None
    matrix = np.array(rows)
    contrasts, values = matrix[:, :-1], 0 - matrix[:, -1]
    with located(f"Hypothesis `{', '.join(texts)}`"):
        if not np.isfinite(matrix).all() or not contrasts.any(axis=1).all():
            raise InputError("Each restriction needs a coefficient in it, and finite numbers.")
        if np.linalg.matrix_rank(contrasts / np.abs(contrasts).max(axis=1)[:, None]) < len(rows):
            raise InputError("One restriction repeats or contradicts the others. Remove it.")
    single = isinstance(hypotheses, str) and len(rows) == 1
    return Restrictions(contrasts, values, () if single else (tuple(range(len(rows))),))


def _spellings(term: str) -> Iterable[str]:
    """The other ways in which a user may write a term."""
    yield f"`{term}`"
    if shifted := re.fullmatch(r"(lag|lead)\((.*?)(, [01])?\)", term):
        function, what, by = shifted.groups()
        yield {None: f"{function}({what}, 1)", ", 1": f"{function}({what})", ", 0": what}[by]
    yield f"lag({term}, 0)"
    if term.count(":") == 1:
        yield ":".join(reversed(term.split(":")))


class _Reader:
    """Terms become placeholders, since most of them are not names that Python can parse."""

    def __init__(self, terms: Sequence[str]) -> None:
        self.terms = terms
        spellings = [(other, i) for i, term in enumerate(terms) for other in _spellings(term)]
        spellings += [(term, i) for i, term in enumerate(terms)]
        self.index = {tuple(_TOKEN.findall(spelling)): i for spelling, i in spellings}
        self.lengths = sorted({len(tokens) for tokens in self.index}, reverse=True)

    def restrictions(self, text: str) -> list[Array]:
        """Each row is the coefficients' weights, and then a constant; together they are zero."""
        text = expand_sums(self._marked(text.replace("−", "-"), only="sum"))
        rows: list[Array] = []
        for expanded in self._ranges(text):
            for equation in split(self._marked(expanded).replace("==", "="), ","):
                sides = [self._linear(side) for side in split(equation, "=")]
                rows += [side - sides[-1] for side in sides[:-1]] or sides
        return list({row.tobytes(): row for row in rows}.values()) if first_range(text) else rows

    def _ranges(self, text: str) -> list[str]:
        if not (found := first_range(text)):
            return [text]
        start, stop, singles = found
        if first_range(text[stop:]):
            raise InputError("Give each range of lags its own item in a list.")
        return [text[:start] + single + text[stop:] for single in singles]

    def _marked(self, text: str, only: str | None = None) -> str:
        tokens = list(_TOKEN.finditer(text))
        words = [token[0] for token in tokens]
        marked, done, place = "", 0, 0
        while place < len(tokens):
            keys = (tuple(words[place : place + length]) for length in self.lengths)
            key = next((k for k in keys if k in self.index and (not only or only in k)), None)
            if key:
                marked += f"{text[done : tokens[place].start()]} __{self.index[key]}__ "
                done = tokens[place + len(key) - 1].end()
            place += len(key) if key else 1
        return marked + text[done:]

    def _restored(self, text: str) -> str:
        return re.sub(r" ?__(\d+)__ ?", lambda found: self.terms[int(found[1])], text).strip()

    def _linear(self, side: str) -> Array:
        if re.search("[<>!]", side):
            raise InputError("Tests are two-sided: write an equation, such as x = 0.")
        try:
            return self._weights(ast.parse(side.strip(), mode="eval").body)
        except (SyntaxError, RecursionError):
            if not side.strip():
                raise InputError("One side of the equation is empty.") from None
            raise UnknownTerm(str(unknown("term", self._restored(side), self.terms))) from None

    def _weights(self, node: ast.expr) -> Array:
        weights = np.zeros(len(self.terms) + 1)
        while isinstance(node, ast.BinOp) and isinstance(node.op, ast.Add | ast.Sub):
            weights += self._weights(node.right) * (1 if isinstance(node.op, ast.Add) else -1)
            node = node.left
        match node:
            case ast.Constant(int() | float() as number):
                weights[-1] += number
            case ast.Name(name) if re.fullmatch(r"__\d+__", name):
                weights[int(name.strip("_"))] += 1
            case ast.UnaryOp(ast.USub() | ast.UAdd() as sign, operand):
                weights += self._weights(operand) * (1 if isinstance(sign, ast.UAdd) else -1)
            case ast.BinOp(left, op, right):
                weights += _product(self._weights(left), op, self._weights(right))
            case _:
                name = self._restored(ast.unparse(node).replace(", __", ",  __"))
                raise UnknownTerm(str(unknown("term", name, self.terms)))
        return weights


def _product(left: Array, op: ast.operator, right: Array) -> Array:
    if isinstance(op, ast.Mult) and not left[:-1].any():
        left, right = right, left
    if right[:-1].any() or not isinstance(op, ast.Mult | ast.Div):
        raise InputError("A restriction must be linear in the coefficients.")
    if isinstance(op, ast.Div) and right[-1] == 0:
        raise InputError("It divides by zero.")
    product: Array = left * right[-1] if isinstance(op, ast.Mult) else left / right[-1]
    return product
