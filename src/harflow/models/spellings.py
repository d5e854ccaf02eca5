"""Reads a term's name: its factors, their levels and lags, and which other names mean the same."""

import re
from functools import lru_cache
from typing import NamedTuple

from harflow.data.expressions.syntax import masked

_CALL = re.compile(r"(\w+)\((.*)\)", re.S)


class Piece(NamedTuple):
    """One of the factors that a term multiplies."""

    factor: str
    level: str | None = None  # of a dummy
    against_base: bool = False

    @property
    def variable(self) -> str:
        """The factor without `C` and its base, and without `I` or backticks round the whole."""
        return bare((arguments(self.factor, "C") or [self.factor])[0])

    @property
    def base(self) -> list[str]:
        """The levels that `C` was told to measure against."""
        given = ", ".join((arguments(self.factor, "C") or [""])[1:]).removeprefix("base=")
        return [one.strip("'\"") for one in _split(given.strip("[]"), ",") if one]


def _split(text: str, mark: str) -> list[str]:
    """At each `mark` outside brackets. A column's name or a level need not balance its own."""
    depth, cuts = 0, []
    for place, character in enumerate(masked(text)):
        depth = max(depth + (character in "([") - (character in ")]"), 0)
        if character == mark and not depth:
            cuts.append(place)
    return [text[a + 1 : b].strip() for a, b in zip([-1, *cuts], [*cuts, len(text)], strict=True)]


def arguments(text: str, *functions: str) -> list[str] | None:
    """Those of a call to one of these functions, if that is the whole of `text`."""
    if not (call := _CALL.fullmatch(text)) or call[1] not in functions:
        return None
    depth = 0
    for character in masked(call[2]):
        if (depth := depth + (character == "(") - (character == ")")) < 0:
            return None
    return _split(call[2], ",")


def bare(text: str) -> str:
    """An expression without the `I(...)` or backticks that only a formula needs round it."""
    while (inner := arguments(text, "I")) and len(inner) == 1:
        text = inner[0]
    return text[1:-1] if re.fullmatch(r"`[^`]*`", text) else text


def parts_of(term: str) -> list[str]:
    """What a term multiplies, as it is written."""
    return _split(term, ":")


@lru_cache(maxsize=16384)
def pieces(term: str) -> tuple[Piece, ...]:
    found = []
    for part in parts_of(term):
        dummy = (
            re.fullmatch(r"(.*\)|[^\[]+)\[(T\.)?(.*)\]", part, re.S) if part[-1:] == "]" else None
        )
        if dummy and (first := re.fullmatch(r"(C\(.*?\))\[(T\.)?(.*)\]", part, re.S)):
            dummy = first
        found.append(Piece(dummy[1], dummy[3], bool(dummy[2])) if dummy else Piece(part))
    return tuple(found)


def block_of(term: str) -> str:
    """A dummy's name without its levels: `C(g)[T.a]:x` is of the block `C(g):x`."""
    return ":".join(piece.factor for piece in pieces(term))


def shifted(term: str) -> tuple[str, int]:
    """What a term is a lag of, and by how many periods. A lead is a negative lag."""
    inner = arguments(term, "lag", "lead")
    if not inner or len(inner) > 2 or not re.fullmatch(r"-?\d+", by := [*inner, "1"][1]):
        return term, 0
    return inner[0], int(by) * (-1 if term.startswith("lead") else 1)


def _expression(text: str) -> str:
    variable, lag = shifted(bare(text))
    if variable != bare(text):
        return f"lag({_expression(variable)},{lag})" if lag else _expression(variable)
    if (inner := arguments(variable, "diff")) and inner[1:] in ([], ["1"]):
        return f"diff({_expression(inner[0])})"
    if not re.search(r"[(*^]", variable):
        return variable  # a column's name, in which spaces count
    return "".join(variable.replace("**", "^").split())


@lru_cache(maxsize=16384)
def same_term(term: str) -> tuple[str, ...]:
    """Equal for `a:b`, `b:a` and `I(a * b)`, for `lag(x)` and `lag(x, 1)`, and for their like."""
    found = []
    for piece in pieces(term):
        if piece.level is not None:
            found.append(repr((_expression(piece.variable), piece.base, *piece[1:])))
        elif re.fullmatch(r"I\(\w+( ?\* ?[^\W\d]\w*)+\)", piece.factor):
            found += [name.strip() for name in piece.factor[2:-1].split("*")]
        else:
            found.append(_expression(piece.factor))
    return tuple(sorted(found))


@lru_cache(maxsize=16384)
def same_block(term: str) -> tuple[str, ...]:
    """As `same_term`, but equal for all a factor's dummies, and for the factor when absorbed."""
    return tuple(sorted(name for piece in pieces(term) for name in same_term(piece.variable)))


def cumulative_name(variable: str) -> str:
    """What warnings call the running sums of a variable's lag coefficients."""
    return f"the cumulative effect of {variable}"
