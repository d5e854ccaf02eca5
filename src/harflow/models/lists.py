"""Named lists of controls, and text that names one written out for each of its members."""

import re
from collections.abc import Mapping, Sequence

from harflow.data.expressions.syntax import check_length
from harflow.errors import InputError, located
from harflow.models.coding import term_name
from harflow.models.formula import parse_right_side

Lists = Mapping[str, Sequence[str]]
_NAME = re.compile(r"`([^`]*)`|'[^']*'|\"[^\"]*\"|(?<![\w.])([^\W\d][\w.]*+)(?!\s*\()")


def list_terms(lists: Lists) -> dict[str, list[str]]:
    """Each list's terms, named as results name them. A factor stands for its dummies."""
    found = {}
    for name, members in lists.items():
        with located(f"controls.{name}"):
            found[name] = [
                *map(term_name, filter(None, parse_right_side(" + ".join(members)).exogenous))
            ]
    return found


def each_member(text: str, lists: Lists) -> list[str]:
    """`text` once for each member of the list that it names, or else as it is."""
    named = (found for found in _NAME.finditer(text) if (found[1] or found[2]) in lists)
    if not (first := next(named, None)):
        return [text]
    if next(named, None):
        raise InputError(f"`{text}` can name only one list of controls.")
    members = lists[first[1] or first[2]]
    check_length(len(text) * len(members))
    return [text[: first.start()] + one + text[first.end() :] for one in members]


def each_restriction(hypothesis: str | Sequence[str], lists: Lists) -> str | Sequence[str]:
    """A hypothesis that names a list is a joint test, with a restriction for each member."""
    texts = [hypothesis] if isinstance(hypothesis, str) else hypothesis
    if not (lists and isinstance(texts, Sequence) and all(isinstance(one, str) for one in texts)):
        return hypothesis
    each = [one for text in texts for one in each_member(text, lists)]
    return each[0] if isinstance(hypothesis, str) and len(each) == 1 else tuple(each)
