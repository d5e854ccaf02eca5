"""The cells of a text file or a sheet, before anything is known of where its table lies."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from harflow import limits
from harflow.arrays import Indices, Mask
from harflow.data.columns import place

ROWS = pa.large_list(pa.large_string())
_PADDING = " \t\r\n\0\x1a\xa0\u2009\u200b\u200e\u200f\u202f\u3000\ufeff"


def matches(cells: pa.Array, pattern: str) -> Mask:
    """Which cells match `pattern` from end to end, in any letter case."""
    return flags(pc.match_substring_regex(cells, f"(?is)^(?:{pattern})$"))


def flags(answers: pa.Array) -> Mask:
    return np.array(answers.fill_null(False), dtype=bool)


def chunks(cells: pa.Array) -> list[pa.Array]:
    return list(cells.chunks) if isinstance(cells, pa.ChunkedArray) else [cells]


def text_cells(values: pd.Series | pd.Index) -> pa.Array:
    """Any values as one array of text, with an empty cell where one is missing."""
    cells = pa.array(values.astype("str"), pa.large_string())
    return trimmed(pa.concat_arrays([pa.array([], cells.type), *chunks(cells)])).fill_null("")


def trimmed(cells: pa.Array) -> pa.Array:
    return pc.utf8_trim(cells, _PADDING)


@dataclass(frozen=True)
class TextColumn:
    """Cells as text. `stored` marks those that a workbook holds as numbers."""

    cells: pa.Array
    lines: pd.Index
    stored: Mask

    def take(self, rows: Indices) -> "TextColumn":
        return TextColumn(self.cells.take(rows), self.lines[rows], self.stored[rows])


@dataclass(frozen=True)
class Distinct:
    """A column's different cells, so that each is read once. Row i holds `cells[codes[i]]`."""

    column: TextColumn
    cells: pa.Array
    codes: Indices
    stored: Mask

    @classmethod
    def of(cls, column: TextColumn) -> "Distinct":
        if column.stored.any():  # the same text may be stored as a number in one cell only
            return cls(column, column.cells, np.arange(len(column.cells)), column.stored)
        parts = chunks(column.cells.dictionary_encode())
        cells, codes = parts[-1].dictionary, np.concatenate([part.indices for part in parts])
        return cls(column, cells, codes, np.zeros(len(cells), bool))

    @cached_property
    def counts(self) -> Indices:
        return np.bincount(self.codes, minlength=len(self.cells))

    def place(self, cells: Mask) -> str:
        """Where the first of the marked cells is."""
        return place(self.column.lines, int(cells[self.codes].argmax()))


@dataclass(frozen=True)
class Grid:
    """Ragged rows, end to end: row i is `cells[starts[i]:starts[i + 1]]`, on line `lines[i]`."""

    cells: pa.Array
    starts: Indices
    lines: Indices
    stored: Mask
    separator: str | None

    @classmethod
    def of(
        cls,
        rows: pa.Array,
        lines: Indices,
        separator: str | None = None,
        stored: Sequence[bool] | None = None,
    ) -> "Grid":
        starts = np.asarray(rows.offsets, dtype=np.int64)
        limits.check(len(rows), limits.ROWS, "rows")
        limits.check(int(np.diff(starts).max(initial=0)), limits.COLUMNS, "columns")
        cells = trimmed(rows.flatten())
        marks = np.zeros(len(cells), bool) if stored is None else np.array(stored, dtype=bool)
        return cls(cells, starts, lines, marks, separator)

    def __len__(self) -> int:
        return len(self.lines)

    def row(self, row: int) -> list[str]:
        return list(self.cells[int(self.starts[row]) : int(self.starts[row + 1])].to_pylist())

    def text(self, row: int) -> str:
        """A row much as it was written."""
        return (self.separator or " ").join(filter(None, self.row(row)))

    def widths(self, rows: Indices) -> Indices:
        return self.starts[rows + 1] - self.starts[rows]

    def filled(self) -> Indices:
        """How many cells of each row hold something."""
        running = np.cumsum(np.asarray(pc.binary_length(self.cells)) > 0)
        return np.diff(np.concatenate([[0], running])[self.starts])

    def columns(self, positions: Sequence[int], rows: Indices) -> tuple[pa.Array, Mask]:
        """These columns of `rows`, end to end, and which cells are stored as numbers.

        A row that is too short has empty cells.
        """
        across = np.array(positions, np.int64)[:, None]
        absent = (self.widths(rows) <= across).ravel()
        places = np.where(absent, 0, (self.starts[rows] + across).ravel())
        cells = self.cells.take(pa.array(places, mask=absent)).fill_null("")
        return cells, self.stored[places] & ~absent

    def column(self, position: int, rows: Indices) -> pa.Array:
        return self.columns([position], rows)[0]
