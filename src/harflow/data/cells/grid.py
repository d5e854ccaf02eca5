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
from harflow.data.cells.raw_bytes import chunks, has_edge, start_with
from harflow.data.columns import place

ROWS = pa.large_list(pa.large_string())
_PADDING = " \t\r\n\0\x1a\xa0\u2009\u200b\u200e\u200f\u202f\u3000\ufeff"
_PADDING_EDGES = b"".join(mark.encode()[:1] + mark.encode()[-1:] for mark in _PADDING)
# No number starts with one of these, as infinity does with an i.
WORD_STARTS = b"abcdefghjklmnopqrstuvwxyzABCDEFGHJKLMNOPQRSTUVWXYZ"
_GLANCE = 20_000  # rows that show whether a column repeats itself


def matches(cells: pa.Array, pattern: str) -> Mask:
    """Which cells match `pattern` from end to end, in any letter case."""
    if not len(cells):
        return np.zeros(0, bool)  # Arrow would compile the pattern all the same
    return flags(pc.match_substring_regex(cells, f"(?is)^(?:{pattern})$"))


def matches_among(cells: pa.Array, pattern: str, rows: Mask) -> Mask:
    """The same, where only `rows` are worth a look."""
    found = np.zeros(len(cells), bool)
    if rows.any():
        found[rows] = matches(cells.filter(rows), pattern)
    return found


def flags(answers: pa.Array) -> Mask:
    return np.array(answers.fill_null(False), dtype=bool)


def text_cells(values: pd.Series | pd.Index) -> pa.Array:
    """Any values as one array of text, with an empty cell where one is missing."""
    cells = pa.array(values.astype("str"), pa.large_string())
    return trimmed(pa.concat_arrays([pa.array([], cells.type), *chunks(cells)])).fill_null("")


def trimmed(cells: pa.Array) -> pa.Array:
    return pc.utf8_trim(cells, _PADDING) if has_edge(cells, _PADDING_EDGES) else cells


@dataclass(frozen=True)
class TextColumn:
    """Cells as text. `stored` marks those that a workbook holds as numbers."""

    cells: pa.Array
    lines: pd.Index
    stored: Mask

    def take(self, rows: Indices) -> "TextColumn":
        return TextColumn(self.cells.take(rows), self.lines[rows], self.stored[rows])

    @cached_property
    def repeats(self) -> bool:
        """Whether it is long, and its first rows show that few of its cells differ."""
        return len(self.cells) > _GLANCE and 2 * len(self.cells[:_GLANCE].unique()) < _GLANCE

    @cached_property
    def coded(self) -> tuple[pa.Array, Indices]:
        """The different cells, in the order in which they first come, and each row's among them."""
        head = self.cells[:1000]
        if len(head) < 1000 or flags(pc.equal(head[1:], head[:-1])).mean() < 0.9:
            return _coded(self.cells)
        # Sorted labels come in runs, and comparing neighbours is quicker than hashing.
        starts = np.append(True, flags(pc.not_equal(self.cells[1:], self.cells[:-1])))
        cells, codes = _coded(self.cells.filter(starts))
        return cells, np.repeat(codes, np.diff(np.flatnonzero(starts), append=len(starts)))


def _coded(cells: pa.Array) -> tuple[pa.Array, Indices]:
    parts = chunks(cells.dictionary_encode())
    return parts[-1].dictionary, np.concatenate([part.indices for part in parts])


@dataclass(frozen=True)
class Distinct:
    """A column's different cells, so that each is read once. Row i holds `cells[codes[i]]`."""

    column: TextColumn
    cells: pa.Array
    codes: Indices
    stored: Mask

    @classmethod
    def of(cls, column: TextColumn) -> "Distinct":
        cells = column.cells
        names = len(cells) > _GLANCE and not column.repeats
        # The same text may be stored as a number in one cell only; names are not worth hashing.
        if column.stored.any() or (names and start_with(cells, WORD_STARTS, True).all()):
            return cls(column, cells, np.arange(len(cells), dtype=np.int32), column.stored)
        cells, codes = column.coded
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
