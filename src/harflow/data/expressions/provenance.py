"""What an expression is built from, through any variables that a study defines."""

import ast
from collections.abc import Iterable, Iterator, Mapping

from harflow.data.columns import folded
from harflow.data.expressions.horizon import constant
from harflow.data.expressions.parsing import column_name, parse
from harflow.errors import InputError

Reads = frozenset[tuple[str, int]]  # columns, each with its lag


def reads(text: str, variables: Mapping[str, str]) -> Reads:
    """`diff(log(x))` reads x now and one period ago."""
    walked = _walk(text, variables)
    return frozenset((folded(n), lag) for node, lag in walked if (n := column_name(node)))


def periods_ahead(texts: Iterable[str], variables: Mapping[str, str]) -> int:
    """How far beyond a row's own date these expressions read."""
    return max((-lag for text in texts for _, lag in reads(text, variables)), default=0)


def calls(text: str, variables: Mapping[str, str]) -> list[tuple[str, int]]:
    """The functions that it calls, each with its number of arguments."""
    nodes = (node for node, _ in _walk(text, variables) if isinstance(node, ast.Call))
    return [(ast.unparse(node.func), len(node.args) + len(node.keywords)) for node in nodes]


def winsorized_by(text: str, variables: Mapping[str, str]) -> set[str | None]:
    """The `by` of each `winsorize` in it, or None for one that has none."""
    nodes = (node for node, _ in _walk(text, variables) if isinstance(node, ast.Call))
    each = (node.keywords for node in nodes if ast.unparse(node.func) == "winsorize")
    groups = (next((one.value for one in own if one.arg == "by"), None) for own in each)
    return {folded(column_name(one) or ast.unparse(one)) if one else None for one in groups}


def _walk(text: str, variables: Mapping[str, str]) -> Iterator[tuple[ast.expr, int]]:
    defined, seen = {folded(name): value for name, value in variables.items()}, set()
    pending = [(_tree(text), 0)]
    while pending:
        node, lag = pending.pop()
        if (name := column_name(node)) is not None and folded(name) in defined:
            if (folded(name), lag) not in seen:
                seen.add((folded(name), lag))
                pending.append((_tree(defined[folded(name)]), lag))
            continue
        yield node, lag
        if name is None and isinstance(node, ast.Call):
            pending += [(part, lag + step) for part in node.args for step in _steps(node)]
        elif name is None:
            parts = ast.iter_child_nodes(node)
            pending += [(part, lag) for part in parts if isinstance(part, ast.expr)]


def _tree(text: str) -> ast.expr:
    try:
        return parse(text)
    except InputError:  # a column's name, which an outcome need not quote
        return ast.Name(text)


def _steps(call: ast.Call) -> list[int]:
    given = [*call.args[1:], *(option.value for option in call.keywords)]
    try:
        k = int(constant(given[0])) if given else 1
    except (ValueError, TypeError, ArithmeticError):
        k = 1
    return {"lag": [k], "lead": [-k], "diff": [0, k]}.get(ast.unparse(call.func), [0])
