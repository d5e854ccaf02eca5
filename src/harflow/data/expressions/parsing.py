"""An expression's text as a tree, and the operators that it may hold."""

import ast
import keyword
import operator
import re
from collections.abc import Callable
from typing import Any

import numpy as np

from harflow.data.expressions.syntax import expand_sums, first_range, masked, python_tree
from harflow.errors import InputError

ARITHMETIC: dict[type, Callable[..., Any]] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.FloorDiv: np.floor_divide,
    ast.Mod: np.mod,
    ast.Pow: np.power,
    ast.USub: np.negative,
    ast.UAdd: np.positive,
    ast.And: np.logical_and,
    ast.Or: np.logical_or,
    ast.Not: np.logical_not,
}
COMPARISONS: dict[type, Callable[[Any, Any], Any]] = {
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
}
_WORDS = {"^": "**", "&": " and ", "|": " or ", "~": " not ", "\n": " "}


def parse(text: str) -> ast.expr:
    """`^` is a power. Backticks quote a name, which becomes a call that no user can spell."""
    source = expand_sums(text)
    if "#" in masked(source):  # Python would skip the rest as a comment
        raise InputError("`#` means nothing here. Put a name that holds it in `backticks`.")
    if first_range(source):
        raise InputError("A range of lags is several columns. Add them up as sum(lag(x, 1:12)).")
    source = "".join(map(_WORDS.get, masked(source), source))
    source = re.sub(r"`([^`]*)`|'[^']*'|\"[^\"]*\"|(?<![\w.])[^\W\d]\w*", _quote_name, source)
    try:
        return python_tree(source)
    except SyntaxError:
        raise InputError(
            "This is not an expression. Put a name with spaces or signs in `backticks`, and"
            " compare with ==."
        ) from None


def _quote_name(found: re.Match[str]) -> str:
    word = found[0]
    # `yield` and `return` are good names for columns, and Python would fold µ into μ.
    reserved = keyword.iskeyword(word) and word not in ("and", "or", "not", "in", "True", "False")
    if found[1] is not None or reserved or (word.isidentifier() and not word.isascii()):
        return f"__column__({word if found[1] is None else found[1]!r})"
    return word


def column_names(text: str) -> list[str]:
    """The columns that an expression reads."""
    names: list[str] = []
    nodes = [parse(text)]
    while nodes:
        node = nodes.pop()
        if (name := column_name(node)) is not None:
            names.append(name)
        elif isinstance(node, ast.Call):
            nodes += [*node.args, *(option.value for option in node.keywords)]
        else:
            nodes += [child for child in ast.iter_child_nodes(node) if isinstance(child, ast.expr)]
    return names


def column_name(node: ast.expr) -> str | None:
    match node:
        case ast.Name(name) | ast.Call(ast.Name("__column__"), [ast.Constant(str(name))]):
            return name
    return None
