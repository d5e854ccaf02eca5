"""The one error that users' mistakes raise, and the wording that messages share."""

import textwrap
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from difflib import get_close_matches
from itertools import groupby


class InputError(ValueError):
    """A fault in the user's input. The message says where, what and how to mend it."""


class TooFewRows(InputError):
    """A sample that is empty, or too small for its model."""


def listing(names: Iterable[object], most: int = 12) -> str:
    """`a, b and c`, cut short after `most` names."""
    words = [str(name) for name in names]
    if len(words) > most:
        return f"{', '.join(words[:most])} and {len(words) - most:,} more"
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def runs_of(numbers: Iterable[int]) -> str:
    """`-4 to -2, 0 and 8 to 12`."""
    runs = groupby(enumerate(sorted(numbers)), lambda pair: pair[1] - pair[0])
    every = ([number for _, number in run] for _, run in runs)
    return listing(w for run in every for w in ([f"{run[0]} to {run[-1]}"] if run[2:] else run))


def counted(count: int, noun: str) -> str:
    """`1 row`, `2,000 rows`."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def section(title: str, entries: Mapping[str, str | None]) -> str:
    """A list of names and their meanings, to add to a function's help."""
    wrapper = textwrap.TextWrapper(92, subsequent_indent="    ", break_on_hyphens=False)
    lines = (wrapper.fill(f"{name} : {meaning}") for name, meaning in entries.items())
    return "\n".join(["\n", title, "-" * len(title), *lines])


def unknown(kind: str, name: object, known: Iterable[object]) -> InputError:
    """The error for a name that is not among `known`, with the nearest one or else the list."""
    choices = {str(choice).casefold(): str(choice) for choice in known}
    near = get_close_matches(str(name).casefold(), choices, n=1)
    if near:
        return InputError(f"Unknown {kind} `{name}`. Did you mean `{choices[near[0]]}`?")
    offer = f" The choices are {listing(choices.values(), 25)}." if choices else ""
    return InputError(f"Unknown {kind} `{name}`.{offer}")


def key_path(steps: Iterable[object]) -> str:
    """`methods[2].lags`, from the keys and the places, counted from 0, that lead to a value."""
    words = (f"[{step + 1}]" if isinstance(step, int) else f".{step}" for step in steps)
    return "".join(words).removeprefix(".")


@contextmanager
def located(place: object) -> Iterator[None]:
    """Put `place` before the message of any InputError raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
