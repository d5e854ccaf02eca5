"""Outcomes, models and terms as a reader should see them, with none of a formula's own syntax."""

import re
from collections.abc import Callable

from harflow.data.expressions.syntax import masked
from harflow.models.spellings import Piece, bare, pieces, shifted
from harflow.report.text import Text, joined, text

Labeller = Callable[[str], Text | None]  # the label that a name was given, if any


def arithmetic(expression: str) -> str:
    """An expression or a model without `I()`, `C()`, instruments' brackets or backticks."""
    words = expression
    while call := re.search(r"(?<![\w.])[IC]\(", plain := masked(words)):
        if (end := _closing(plain, call.end())) is None:
            break
        inner = Piece(words[call.start() : end]).variable
        alone = re.fullmatch(r"|.*\+\s*", words[: call.start()]) and words[end:].lstrip()[:1] in "+"
        if inner == words[call.start() : end]:
            break
        inner = inner if alone or re.fullmatch(r"[\w. ]+", inner) else f"({inner})"
        words = words[: call.start()] + inner + words[end:]
    words = re.sub(r"\[([^~\[\]]*?) *~[^\[\]]*\]", r"\1 (instrumented)", words)
    return re.sub(r"`([^`]*)`|(?<=[^\W\d]|\)):(?=[^\W\d])", lambda m: m[1] or " × ", words)


def _closing(plain: str, start: int) -> int | None:
    """The place after the bracket that closes the one before `start`."""
    depth = 1
    for place in range(start, len(plain)):
        if not (depth := depth + (plain[place] == "(") - (plain[place] == ")")):
            return place + 1
    return None


def spoken(term: str, given: Labeller) -> Text:
    """`Treated × Year = 2004` or `Price (lag 2)`, from the labels of a term's parts."""
    return given(term) or joined((_piece(one, given) for one in pieces(term)), " × ")


def _piece(piece: Piece, given: Labeller) -> Text:
    if piece.level is not None:
        return _expression(piece.variable, given) + f" = {piece.level}"
    return given(piece.factor) or _expression(piece.variable, given)


def _expression(words: str, given: Labeller) -> Text:
    variable, lag = shifted(words)
    if (label := given(words)) or variable == words:
        return label or text(arithmetic(bare(words)).replace(" * ", " × ").replace(" ** ", "^"))
    shift = f" ({'lag' if lag > 0 else 'lead'} {abs(lag)})" if lag else ""
    return _expression(variable, given) + shift
