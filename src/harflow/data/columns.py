"""Finding columns by name, and naming rows in messages."""

import unicodedata
from collections.abc import Iterable
from typing import TYPE_CHECKING

from harflow.errors import InputError, listing, unknown

if TYPE_CHECKING:
    import pandas as pd

    from harflow.arrays import Indices


# What a frame's `attrs` may hold for each column: why it is unusable, its description, and the
# numbers in it that look like codes for no value.
BY_COLUMN = ("faults", "labels", "suspects")


def folded(name: object) -> str:
    """A name without its letter case and padding."""
    return " ".join(unicodedata.normalize("NFKC", str(name)).split()).casefold()


def find_column(name: str, columns: Iterable[object]) -> str:
    """The column called `name`, or else the only one equal to it but for case and spacing."""
    names = [str(column) for column in columns]
    if name in names:
        return name
    alike = [column for column in names if folded(column) == folded(name)]
    alike = alike or [column for column in names if _spaced(column) == _spaced(name)]
    if len(alike) > 1:
        choices = listing(f"`{column}`" for column in alike)
        raise InputError(f"`{name}` matches the columns {choices}. Write one of them exactly.")
    if not alike:
        raise unknown("column", name, names)
    return alike[0]


def _spaced(name: str) -> str:
    return folded(name.replace("_", " "))


def refuse_spoilt(column: "pd.Series") -> None:
    """Refuse a column of numbers that the reader had to leave as text."""
    if column.dtype == "str" and (fault := column.attrs.get("faults", {}).get(column.name)):
        raise InputError(fault)


def refuse_missing(values: "pd.Series") -> None:
    if values.hasnans:
        row = place(values.index, int(values.isna().argmax()))
        raise InputError(f"{row}: {quoted(values.name)} is missing. Fill it in, or remove the row.")


def distinct_names(names: dict[int, str], notes: list[str]) -> list[str]:
    """A name of its own for each column, given by its position."""
    taken, final, changes = set(names.values()), dict[str, None](), []
    copies: dict[str, int] = {}
    for position, written in names.items():
        name = stem = written or f"column{position + 1}"
        while name in final or (name != written and name in taken):
            copies[stem] = copies.get(stem, 1) + 1
            name = f"{stem}_{copies[stem]}"
        final[name] = None
        if name != written:
            changes.append(quoted(name))
    if changes:
        notes.append(f"Columns with no name, or a repeated one, were called {listing(changes)}.")
    return list(final)


def line_list(lines: "Indices") -> str:
    """`line 4`, or `lines 1-3, 7 and 9`."""
    cuts = (lines[1:] != lines[:-1] + 1).nonzero()[0]
    firsts, lasts = lines[[0, *(cuts + 1)]], lines[[*cuts, -1]]
    runs = (f"{a}" if a == b else f"{a}-{b}" for a, b in zip(firsts, lasts, strict=True))
    return f"{'line' if len(lines) == 1 else 'lines'} {listing(runs, 6)}"


def place(index: "pd.Index", position: int) -> str:
    """`line 214` or `row 7`. While a file is being read, the index holds its line numbers."""
    return f"{'line' if index.name == 'line' else 'row'} {index[position]}"


def quoted(text: object, most: int = 60) -> str:
    """A cell's text for a message: on one line, printable, and cut short."""
    words = "".join(c if c.isprintable() else " " for c in str(text)[: most + 1])
    return f"`{words[:most]}{'...' if len(words) > most else ''}`"


def spelt(name: str) -> str:
    """A column's name as an expression must write it."""
    return name if name.isidentifier() else f"`{name}`"
