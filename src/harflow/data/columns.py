"""Finding columns by name, and naming rows in messages."""

import unicodedata
from collections.abc import Iterable
from typing import TYPE_CHECKING

from harflow.errors import InputError, listing, unknown

if TYPE_CHECKING:
    import pandas as pd


def folded(name: object) -> str:
    """A name without its letter case and padding."""
    return " ".join(unicodedata.normalize("NFKC", str(name)).split()).casefold()


def find_column(name: str, columns: Iterable[object]) -> str:
    """The column called `name`, or else the only one equal to it but for case and padding."""
    names = [str(column) for column in columns]
    if name in names:
        return name
    alike = [column for column in names if folded(column) == folded(name)]
    if len(alike) > 1:
        choices = listing(f"`{column}`" for column in alike)
        raise InputError(f"`{name}` matches the columns {choices}. Write one of them exactly.")
    if not alike:
        raise unknown("column", name, names)
    return alike[0]


def place(index: "pd.Index", position: int) -> str:
    """`line 214` or `row 7`. While a file is being read, the index holds its line numbers."""
    return f"{'line' if index.name == 'line' else 'row'} {index[position]}"


def quoted(text: object, most: int = 60) -> str:
    """A cell's text for a message: on one line, printable, and cut short."""
    words = "".join(c if c.isprintable() else " " for c in str(text)[: most + 1])
    return f"`{words[:most]}{'...' if len(words) > most else ''}`"
