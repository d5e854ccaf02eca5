"""One method's settings over several regressions, as numbers and ranges for a sentence."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from harflow.errors import listing


class SettingsRange:
    """`each` holds the `settings` of one method's result in each regression."""

    def __init__(self, each: Sequence[Mapping[str, Any]]) -> None:
        self.each = each

    def values(self, name: str) -> list[Any]:
        return [one[name] for one in self.each if one.get(name) is not None]

    def span(self, name: str, noun: str = "") -> str:
        """`3 lags`, `1–4 lags`, or nothing if the setting does not apply."""
        words = span_of(self.values(name))
        return f"{words} {noun}{'' if words == '1' else 's'}" if words and noun else words

    __getitem__ = span  # for str.format_map


def span_of(values: Iterable[Any], places: int = 2) -> str:
    """The least and the greatest of some numbers, or a list of some words."""
    seen = list(dict.fromkeys(values))
    if not seen or any(isinstance(value, str) for value in seen):
        return listing(seen, 4)
    ends = (f"{end:,.{places}f}" for end in (min(seen), max(seen)))
    return "–".join(dict.fromkeys(end.rstrip("0").rstrip(".") if places else end for end in ends))
