"""The cells of a text file or a sheet, before anything is known of where its table lies."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from harflow import limits
from harflow.arrays import Indices, Mask

ROWS = pa.large_list(pa.large_string())
_PADDING = " \t\r\n\0\x1a\xa0\u2009\u200b\u200e\u200f\u202f\u3000\ufeff"


def matches(cells: pa.Array, pattern: str) -> Mask:
    """Which cells match `pattern` from end to end, in any letter case."""
    return flags(pc.match_substring_regex(cells, f"(?is)^(?:{pattern})$"))


def flags(answers: pa.Array) -> Mask:
    return np.array(answers.fill_null(False), dtype=bool)


@dataclass(frozen=True)
class TextColumn:
    """Cells as text. `stored` marks those that a workbook holds as numbers."""

    cells: pa.Array
    lines: Indices
    stored: Mask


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
        cells = pc.utf8_trim(rows.flatten(), _PADDING)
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

    def column(self, position: int, rows: Indices) -> TextColumn:
        """One column of `rows`, with empty cells where a row is too short."""
        absent = self.widths(rows) <= position
        places = np.where(absent, 0, self.starts[rows] + position)
        cells = self.cells.take(pa.array(places, mask=absent)).fill_null("")
        return TextColumn(cells, self.lines[rows], self.stored[places] & ~absent)
