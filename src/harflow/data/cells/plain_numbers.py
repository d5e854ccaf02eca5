"""The quick way to read a column that holds only plain numbers and marks for missing values."""

from collections import Counter
from contextlib import suppress

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from harflow.data.cells.grid import flags, matches, trimmed
from harflow.data.cells.patterns import AMBIGUOUS, MISSING, is_among
from harflow.data.dtypes import is_long

_SWAPPED = bytes.maketrans(b".,", b",.")


class PlainNumbers:
    """`count` numbers, added a batch at a time. It declines whatever needs a closer look."""

    def __init__(self, count: int, missing: tuple[str, ...], decimal: str | None) -> None:
        self.values: NDArray[np.generic] = np.empty(count, np.int64)
        self.mark: str | None = None  # the decimal mark, once a cell has one
        self.proven = False  # whether that mark could not be a thousands mark
        self.marked: Counter[str] = Counter()  # the cells that were read as missing
        self._missing, self._decimal, self._done = missing, decimal, 0
        self._blanks, self._padded = set(missing), False

    @property
    def whole(self) -> bool:
        return self.values.dtype == np.int64

    @property
    def settled(self) -> bool:
        """Whether no other column could change how these are read."""
        return bool(self.proven or self._decimal or not self.mark)

    def add(self, cells: pa.Array) -> bool:
        """Whether these cells, too, are plain."""
        if self._take(trimmed(cells) if self._padded else cells):
            return True
        bare = trimmed(cells)
        self._padded |= not bare.equals(cells)
        self._blanks.update(
            bare.filter(is_among(bare, (*MISSING, *self._missing))).unique().to_pylist()
        )
        return self._take(bare)

    def _take(self, cells: pa.Array) -> bool:
        known, blank = cells, None
        if self._blanks:
            blank = flags(pc.is_in(cells, pa.array(self._blanks, cells.type)))
            known, blank = (cells.filter(~blank), blank) if blank.any() else (cells, None)
        if (numbers := self._parsed(known)) is None:
            return False
        if self.whole and (blank is not None or numbers.dtype.kind == "f"):
            if is_long(self.values[: self._done]):
                return False
            floats = self.values.view(np.float64)
            floats[: self._done] = self.values[: self._done].astype(np.float64)
            self.values = floats
        if not (self.whole or self.mark) and is_long(numbers):
            return False
        rows = self.values[self._done : self._done + len(cells)]
        if blank is None:
            rows[:] = numbers
        else:
            rows[blank], rows[~blank] = np.nan, numbers
            for found in pc.value_counts(cells.filter(blank)).to_pylist():
                self.marked[found["values"]] += found["counts"]
        self._done += len(cells)
        return True

    def _parsed(self, cells: pa.Array) -> NDArray[np.generic] | None:
        mark = self.mark
        if not mark:
            text = _text(cells)
            mark = "." if b"." in text else "," if b"," in text else None
        if not mark:
            return _integers(cells)
        if mark != (self._decimal or mark):
            return None
        pointed = cells if mark == "." else _with_points(cells)
        with suppress(pa.ArrowInvalid):
            pointed[:20].cast(pa.float64())  # a cast is slow to fail on every cell
            numbers = np.asarray(pointed.cast(pa.float64()))
            if np.isfinite(numbers).all():
                self.mark = mark
                self.proven = self.proven or _proves(cells[:20], mark) or _proves(cells, mark)
                return numbers
        return None


def _text(cells: pa.Array) -> bytes:
    """All the cells' characters, end to end."""
    ends = np.frombuffer(cells.buffers()[1], np.int64, len(cells) + 1, 8 * cells.offset)
    return bytes(memoryview(cells.buffers()[2] or b"")[ends[0] : ends[-1]])


def _with_points(cells: pa.Array) -> pa.Array:
    _, ends, text = cells.buffers()
    swapped = pa.py_buffer(bytes(text or b"").translate(_SWAPPED))
    return pa.Array.from_buffers(cells.type, len(cells), [None, ends, swapped], 0, cells.offset)


def _integers(cells: pa.Array) -> NDArray[np.int64] | None:
    """None if any has a zero in front, as codes do, or is so long that it may be one."""
    if _text(cells).translate(None, b"-0123456789"):
        return None
    lengths = np.asarray(pc.binary_length(cells))
    if lengths.min(initial=1) == 0 or lengths.max(initial=0) > 18:
        return None
    padded = flags(pc.starts_with(cells, "0")) & (lengths > 1)
    if padded.any() or pc.any(pc.starts_with(cells, "-0")).as_py():
        return None
    with suppress(pa.ArrowInvalid):
        cells[:20].cast(pa.int64())
        return np.asarray(cells.cast(pa.int64()))
    return None


def _proves(cells: pa.Array, mark: str) -> bool:
    """Whether some cell has `mark` where no thousands mark could be."""
    if mark == "." and len(cells) <= 20:  # which spares a wide file a pattern for each column
        return any(0 <= cell.find(".") != len(cell) - 4 for cell in cells.to_pylist())
    doubted = AMBIGUOUS + r"(?:e[-+]?\d+)?" * (mark == ",")
    return bool((flags(pc.match_substring(cells, mark)) & ~matches(cells, doubted)).any())
