"""The text of formulas and expressions: brackets, quotes and ranges of lags."""

import ast
import re
import warnings
from collections.abc import Iterator

from harflow import limits
from harflow.errors import InputError

_QUOTED = re.compile(r"`[^`]*`|'[^']*'|\"[^\"]*\"")
_SHIFT = re.compile(r"(?<![\w.])(lag|lead)\s*\(")
_RANGE = re.compile(
    r"(?P<what>.*),\s*(?P<first>-?\d{1,18})\s*:\s*(?P<last>-?\d{1,18})\s*", re.DOTALL
)
_PAIRS = {")": "(", "]": "[", "}": "{"}


def masked(text: str) -> str:
    """`text` with quoted names and strings blanked out, so that a search cannot look inside."""
    return _QUOTED.sub(lambda quoted: "_" * len(quoted[0]), text)


def nesting(text: str) -> Iterator[tuple[int, str, tuple[int, ...]]]:
    """Each unquoted character, its place, and the places of the brackets that are open round it."""
    opened: list[int] = []
    plain = masked(text)
    for place, character in enumerate(plain):
        if character in _PAIRS and (not opened or plain[opened.pop()] != _PAIRS[character]):
            raise InputError(f"`{text}` has a `{character}` that nothing opens.")
        yield place, character, tuple(opened)
        if character in _PAIRS.values():
            opened.append(place)
            if len(opened) > limits.BRACKETS:
                raise InputError(f"Brackets are nested over {limits.BRACKETS} deep, the limit.")
    if opened:
        raise InputError(f"`{text}` has a `{plain[opened[-1]]}` that nothing closes.")


def split(text: str, separator: str) -> list[str]:
    """Split at each `separator` that is outside all brackets and quotes."""
    cuts = [place for place, c, opened in nesting(text) if c == separator and not opened]
    return [text[a + 1 : b].strip() for a, b in zip([-1, *cuts], [*cuts, len(text)], strict=True)]


def closing(text: str, opening: int) -> int:
    try:
        return opening + next(p for p, _, opened in nesting(text[opening:]) if p and not opened)
    except StopIteration:
        raise InputError(f"`{text}` has a bracket that nothing closes.") from None


def first_range(text: str) -> tuple[int, int, list[str]] | None:
    """Where the first `lag(x, 0:2)` starts and stops, and the single lags that it stands for."""
    for call in _SHIFT.finditer(masked(text)):
        end = closing(text, call.end() - 1)
        found = _RANGE.fullmatch(text[call.end() : end])
        if found:
            first, last = int(found["first"]), int(found["last"])
            if not 0 <= last - first < limits.REGRESSORS:
                raise InputError(
                    f"`{text[call.start() : end + 1]}`: a range runs upwards, over at most"
                    f" {limits.REGRESSORS:,} periods."
                )
            what = found["what"].strip()
            check_length(len(what) * (last - first + 1))
            singles = [f"{call[1]}({what}, {j})" for j in range(first, last + 1)]
            return call.start(), end + 1, singles
    return None


def expand_sums(text: str) -> str:
    """Write out each `sum(lag(x, 0:2))`."""
    for call in reversed(list(re.finditer(r"(?<![\w.])sum\s*\(", masked(text)))):
        end = closing(text, call.end() - 1)
        inner = text[call.end() : end]
        found = first_range(inner)
        if not found:
            raise InputError("`sum` adds up a range of lags or leads, as in sum(lag(x, 1:12)).")
        start, stop, singles = found
        check_length(len(text) + len(inner) * len(singles))
        total = " + ".join(inner[:start] + single + inner[stop:] for single in singles)
        text = f"{text[: call.start()]}({total}){text[end + 1 :]}"
    return text


def check_length(characters: int) -> None:
    if characters > limits.EXPRESSION_CHARACTERS:
        raise InputError(
            f"Written out, this would have some {characters:,} characters, and the limit is"
            f" {limits.EXPRESSION_CHARACTERS:,}. Define the inner sum as a variable of its own."
        )


def python_tree(text: str) -> ast.expr:
    """Whatever Python cannot parse is a SyntaxError, and it prints no warnings of its own."""
    try:
        with warnings.catch_warnings(action="ignore"):
            return ast.parse(text.strip(), mode="eval").body
    except (ValueError, RecursionError, MemoryError):
        raise SyntaxError from None
