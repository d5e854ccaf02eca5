"""The quick way to read a column that holds only plain numbers and marks for missing values."""

import re
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from harflow.arrays import Mask
from harflow.data.cells.grid import flags, matches, trimmed
from harflow.data.cells.patterns import AMBIGUOUS, MISSING, is_among
from harflow.data.cells.raw_bytes import characters, start_with
from harflow.data.dtypes import is_long

_SWAPPED = bytes.maketrans(b".,", b",.")


@dataclass
class Batch:
    """Some of a column's numbers, with NaN for the cells that `marked` counts."""

    values: NDArray[np.generic]
    mark: str | None
    proven: bool
    marked: dict[str, int] = field(default_factory=dict)


class PlainNumbers:
    """`count` numbers, added a batch at a time. It declines whatever needs a closer look."""

    def __init__(self, count: int, missing: tuple[str, ...], decimal: str | None) -> None:
        self.values: NDArray[np.generic] = np.empty(count, np.int64)
        self.mark: str | None = None  # the decimal mark, once a cell has one
        self.proven = False  # whether that mark could not be a thousands mark
        self.marked: Counter[str] = Counter()  # the cells that were read as missing
        self._missing, self._decimal, self._done = missing, decimal, 0
        self._blanks, self._padded = frozenset(missing), False

    @property
    def whole(self) -> bool:
        return self.values.dtype == np.int64

    @property
    def settled(self) -> bool:
        """Whether no other column could change how these are read."""
        return bool(self.proven or self._decimal or not self.mark)

    @property
    def style(self) -> tuple[str, tuple[str, ...]] | None:
        """The decimal mark once it is proven, and the mark for no value if there is at most one."""
        blanks = tuple(self._blanks)
        simple = len(blanks) < 2 and not (blanks and self._padded)
        simple &= not re.search(r"\d", "".join(blanks))  # a padded -99 would pass as a number
        return (self.mark, blanks) if self.mark and self.proven and simple else None

    def read(self, cells: pa.Array) -> Batch | None:
        """None unless all are plain. Threads may call this: what it learns only saves time."""
        if batch := self._batch(trimmed(cells) if self._padded else cells, self._blanks):
            return batch
        bare = trimmed(cells)
        found = bare.filter(is_among(bare, (*MISSING, *self._missing))).unique().to_pylist()
        self._padded |= not bare.equals(cells)
        self._blanks = blanks = self._blanks | set(found)
        return self._batch(bare, blanks)

    def add(self, batch: Batch | None) -> bool:
        """Whether the column is still plain with its next batch."""
        if not batch or (batch.mark and batch.mark != (self.mark or batch.mark)):
            return False
        self.mark, self.proven = self.mark or batch.mark, self.proven or batch.proven
        if self.whole and batch.values.dtype.kind == "f":
            if is_long(self.values[: self._done]):
                return False
            floats = self.values.view(np.float64)
            floats[: self._done] = self.values[: self._done].astype(np.float64)
            self.values = floats
        if not (self.whole or self.mark) and is_long(batch.values):
            return False
        self.values[self._done : self._done + len(batch.values)] = batch.values
        self.marked.update(batch.marked)
        self._done += len(batch.values)
        return True

    def _batch(self, cells: pa.Array, marks: frozenset[str]) -> Batch | None:
        if not marks or not (blank := _among(cells, marks)).any():
            return self._parsed(cells)
        batch = self._parsed(cells.filter(~blank))
        if not batch or (not batch.mark and is_long(batch.values)):
            return None
        values = np.full(len(cells), np.nan)
        values[~blank] = batch.values
        counts = pc.value_counts(cells.filter(blank)).to_pylist()
        marked = {found["values"]: found["counts"] for found in counts}
        return Batch(values, batch.mark, batch.proven, marked)

    def _parsed(self, cells: pa.Array) -> Batch | None:
        text = next(characters(cells))
        if not (mark := "." if b"." in text else "," if b"," in text else None):
            whole = _integers(cells, text)
            return None if whole is None else Batch(whole, None, False)
        if mark != (self._decimal or mark):
            return None
        pointed = cells if mark == "." else _with_points(cells)
        with suppress(pa.ArrowInvalid):
            if len(cells) > 1000:
                pointed[:20].cast(pa.float64())  # a cast is slow to fail on every cell
            numbers = np.asarray(pointed.cast(pa.float64()))
            if np.isfinite(numbers).all():
                proven = self.proven or _proves(cells[:20], mark) or _proves(cells, mark)
                return Batch(numbers, mark, proven)
        return None


def _among(cells: pa.Array, marks: frozenset[str]) -> Mask:
    found = start_with(cells, b"".join(mark.encode()[:1] for mark in marks), "" in marks)
    found[found] = flags(pc.is_in(cells.filter(found), pa.array(marks, cells.type)))
    return found


def _with_points(cells: pa.Array) -> pa.Array:
    _, ends, text = cells.buffers()
    swapped = pa.py_buffer(bytes(text or b"").translate(_SWAPPED))
    return pa.Array.from_buffers(cells.type, len(cells), [None, ends, swapped], 0, cells.offset)


def _integers(cells: pa.Array, text: bytes) -> NDArray[np.int64] | None:
    """None if any has a zero in front, as codes do, or is so long that it may be one."""
    if text.translate(None, b"-0123456789"):
        return None
    lengths = np.asarray(pc.binary_length(cells))
    if lengths.min(initial=1) == 0 or lengths.max(initial=0) > 18:
        return None
    if (start_with(cells, b"0") & (lengths > 1)).any() or b"-0" in text:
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
