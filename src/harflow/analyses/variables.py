"""Lists of columns or expressions, such as factors and predictors, as the right side of a model."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any

from harflow.data.columns import spelt
from harflow.data.dates.clock import Clock
from harflow.data.expressions.syntax import split
from harflow.data.name_patterns import distinct_columns
from harflow.errors import InputError
from harflow.validation import Names, listed, read_by


def _by_name(lists: Any) -> Any:
    """One list is its own name."""
    return lists if isinstance(lists, Mapping) else {", ".join(map(str, listed(lists))): lists}


ByName = Annotated[
    dict[str, Names], read_by(_by_name, str | list[str] | dict[str, str | list[str]])
]


def columns_named(texts: Sequence[str], clock: Clock, noun: str) -> list[str]:
    """With patterns written out, and none twice."""
    if not (names := distinct_columns(texts, clock.variables)):
        raise InputError(f"Name at least one {noun}.")
    return names


def as_expression(name: str, clock: Clock) -> str:
    return spelt(name) if name in clock.frame.columns else name


def right_side_of(names: Sequence[str], clock: Clock, noun: str) -> str:
    """One term for each."""
    for name in (one for one in names if one not in clock.frame.columns):
        if len(parts := split(name, "+")) > 1:
            raise InputError(
                f"`{name}` is ambiguous. List {noun}s as [{', '.join(map(str.strip, parts))}], or"
                f" write I({name}) for their sum."
            )
        if len(parts := split(name, ":")) > 1:
            raise InputError(f"A {noun} is an expression. Write `{name}` as {' * '.join(parts)}.")
    plain = ((one, one in clock.frame.columns or one.isidentifier()) for one in names)
    return " + ".join(spelt(one) if is_name else f"I({one})" for one, is_name in plain)
