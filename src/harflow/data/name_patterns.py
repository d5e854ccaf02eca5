"""Names that stand for many: `ret_*` and `P?` by their spelling, and `P1..P8` by their order."""

import re
from collections.abc import Sequence
from functools import lru_cache

from harflow import limits
from harflow.data.columns import spelt
from harflow.data.expressions.syntax import closing, masked, split
from harflow.errors import InputError, listing, unknown

_EACH = re.compile(r"(?<![\w.])each\s*\(")
# What no expression can be: a range, a question mark, or a star with nothing on one side.
_BARE = re.compile(r"[^()]*([^\d.]\.\.|\.\.[^\d.]|\?)[^()]*|\*[^()]*|[^()]*\*")


def is_pattern(text: str) -> bool:
    return "*" in text or "?" in text


def fitting(pattern: str, names: Sequence[str]) -> dict[str, tuple[str, ...]]:
    """The names that fit, each with what the wildcards stand for.

    Spacing never counts, and letter case only if some name fits with it.
    """
    for flags in (re.NOFLAG, re.I):
        each = ((name, _compiled(pattern, flags).fullmatch(name)) for name in names)
        if found := {name: tuple(map(str.strip, fit.groups())) for name, fit in each if fit}:
            break
    return found


@lru_cache(maxsize=256)
def _compiled(pattern: str, flags: re.RegexFlag) -> re.Pattern[str]:
    letters = re.sub(r"\*+", "*", "".join(pattern.split()))
    if letters.count("*") > limits.WILDCARDS:
        raise InputError(f"`{pattern}` has more than {limits.WILDCARDS} stars, which is the limit.")
    parts = ({"*": "(.*?)", "?": r"(\S)"}.get(letter) or re.escape(letter) for letter in letters)
    return re.compile(r"\s*+".join(parts), flags | re.S)


def picked(text: str, names: Sequence[str], noun: str) -> list[str]:
    """The `names` that a name, a pattern or a range means, in their own order."""
    if text in names:
        return [text]
    first, dots, last = (part.strip().strip("`") for part in text.partition(".."))
    if dots and not is_pattern(text):
        start, stop = (names.index(_one(end, names, noun)) for end in (first, last))
        if start > stop:
            raise InputError(f"`{last}` comes before `{first}`. Turn the range round.")
        return list(names[start : stop + 1])
    if not is_pattern(text):
        return [_one(first, names, noun)]
    if found := [*fitting(text.strip("`"), names)]:
        return found
    raise InputError(f"No {noun} fits `{text}`. The choices are {listing(names, 25)}.")


def _one(text: str, names: Sequence[str], noun: str) -> str:
    alike = [text] if text in names else [*fitting(text, names)]
    if len(alike) != 1:
        raise unknown(noun, text, names)
    return alike[0]


def each_column(text: str, columns: Sequence[str]) -> list[str]:
    """`text` once for each column that it picks, or else as it is."""
    bare, call = _BARE.fullmatch(masked(text)), _EACH.search(masked(text))
    if not (bare or call) or text in columns:
        return [text]
    if not call:
        return picked(text, columns, "column")
    end = closing(text, call.end() - 1)
    whole = text[call.start() : end + 1]
    around = text.split(whole)
    if any(_EACH.search(masked(part)) for part in around):
        raise InputError(f"`{text}` can hold only one each(), or the same one again.")
    names = [
        n for one in split(text[call.end() : end], ",") for n in picked(one, columns, "column")
    ]
    return [spelt(name).join(around) if any(around) else name for name in names]


def distinct_columns(texts: Sequence[str], columns: Sequence[str]) -> list[str]:
    """All that `texts` pick, of which none may come twice."""
    found: dict[str, None] = {}
    for name in (name for text in texts for name in each_column(text, columns)):
        if name in found:
            cut = name.count("(") != name.count(")")
            hint = " Inside [...], quote an item that holds a comma." * cut
            raise InputError(f"`{name}` is listed twice.{hint}")
        found[name] = None
    return list(found)


def picks_columns(text: str) -> bool:
    return bool(_EACH.search(masked(text)))
