"""A text file's table. Arrow parses a long one, once its two ends have shown its layout.

The careful way splits the whole file into a grid. The fast way gives the same table and notes, and
hands a file back if anything between its ends is not a plain row.
"""

import io
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from harflow import limits
from harflow.data.cells.bounds import TableBounds, find_bounds
from harflow.data.cells.column_types import Cells
from harflow.data.cells.grid import TextColumn, flags, trimmed
from harflow.data.cells.names import name_columns
from harflow.data.cells.plain_numbers import PlainNumbers
from harflow.data.cells.profile import HEAD
from harflow.data.cells.to_frame import key_columns, read_table, typed_table
from harflow.data.columns import find_column
from harflow.data.files.archives import File, start_of
from harflow.data.files.delimited import split_text
from harflow.data.files.encodings import decode, marked_encoding, normalised
from harflow.data.raw_table import RawTable
from harflow.data.source import Source
from harflow.errors import InputError

_BLOCK = 2**20  # bytes that are parsed at a time
_TAIL = 300  # lines


class _Irregular(Exception):
    """The file needs the careful way."""


def read_text(file: File, source: Source, notes: list[str]) -> RawTable:
    encoding = source.encoding or marked_encoding(start_of(file))
    lines = _count_lines(file) if encoding in (None, "utf-8") else None
    if lines is None:
        text = decode(start_of(file, -1), encoding, notes)
        file, encoding = io.BytesIO(text.encode(errors="replace")), "utf-8"
        lines = _count_lines(file)
    try:
        found: list[str] = []
        table = _fast(file, encoding, lines or 0, source, found)
    except _Irregular:
        text = decode(start_of(file, -1), encoding, notes)
        return read_table(split_text(text, source.separator, notes), source, notes)
    notes.extend(found)
    return table


def _blocks(file: File, start: int, stop: int) -> Iterator[bytes]:
    """The bytes from one line to another, in pieces that end with a line."""
    file.seek(start)
    while block := file.read(min(_BLOCK, stop - file.tell())):
        yield block + file.readline(stop - file.tell())


def _count_lines(file: File) -> int | None:
    """The number of line feeds, or None if the text is not UTF-8 with those as its line ends."""
    count = 0
    for block in _blocks(file, 0, file.seek(0, io.SEEK_END)):
        count += int(np.count_nonzero(np.frombuffer(block, np.uint8) == ord("\n")))
        limits.check(count, limits.ROWS, "rows")
        try:
            block.isascii() or block.decode()
        except UnicodeError:
            return None
    return count or None


@dataclass(frozen=True)
class _Body:
    """The table's rows: the bytes from `start` to `stop`, each line with `width` cells."""

    file: File
    start: int
    stop: int
    lines: pd.RangeIndex
    separator: str
    width: int

    def batches(self, positions: list[int]) -> Iterator[list[pa.Array]]:
        names, rows = [str(j) for j in range(self.width)], 0
        parsing = csv.ParseOptions(delimiter=self.separator, ignore_empty_lines=False)
        types = dict.fromkeys(names, pa.large_string())
        wanted = [names[j] for j in positions]
        text = csv.ConvertOptions(check_utf8=False, column_types=types, include_columns=wanted)
        for block in _blocks(self.file, self.start, self.stop):
            if not block.isascii():
                block = normalised(block.decode()).encode()
            if b'"' in block and block.count(b'"') % 2:
                raise _Irregular
            whole = csv.ReadOptions(
                use_threads=False, block_size=len(block) + 1, column_names=names
            )
            try:
                table = csv.read_csv(pa.BufferReader(block), whole, parsing, text)
            except pa.ArrowInvalid:
                raise _Irregular from None
            if (rows := rows + len(table)) > len(self.lines):
                raise _Irregular
            yield [
                column.combine_chunks() if column.num_chunks > 1 else column.chunk(0)
                for column in table.columns
            ]
        if rows != len(self.lines):
            raise _Irregular


def _fast(
    file: File, encoding: str | None, feeds: int, source: Source, notes: list[str]
) -> RawTable:
    try:
        body, bounds, positions = _layout(file, encoding, feeds, source, notes)
        text = [find_column(name, positions) for name in source.text]
        time, unit = key_columns(positions, source)
    except InputError:  # the careful way will name it, with the whole file in view
        raise _Irregular from None
    limits.check(len(body.lines) * body.width, limits.CELLS, "cells")
    as_text = {positions[name] for name in (*text, source.dates and time) if name}
    cells = _cells(body, as_text, {positions[name] for name in (time, unit) if name}, source)
    _check_rows(cells, bounds, set(positions.values()))
    columns = {name: cells.pop(position) for name, position in positions.items()}
    return typed_table(columns, body.lines, bounds.remarks, body.separator, None, source, notes)


def _layout(
    file: File, encoding: str | None, feeds: int, source: Source, notes: list[str]
) -> tuple[_Body, TableBounds, dict[str, int]]:
    """The table's place and names, from the file with its middle cut out."""
    stated = np.max([0, *np.ravel(source.header or 0), source.first_line or 0])
    count = int(stated) + HEAD + _TAIL
    if (
        source.years_across
        or feeds < count + 2 * _TAIL
        or (source.last_line or feeds) < feeds - _TAIL // 2
    ):
        raise _Irregular
    file.seek(0)
    head = [file.readline() for _ in range(count)]
    tail, size = _last_lines(file), file.seek(0, io.SEEK_END)
    text = decode(b"".join([*head, *tail]), encoding, notes)
    if text.count("\n") != sum(line.endswith(b"\n") for line in (*head, *tail)):
        raise _Irregular
    grid = split_text(text, source.separator, notes)
    if grid.separator in (None, " ") or (np.diff(grid.lines) != 1).any():
        raise _Irregular
    skipped = feeds + (not tail[-1].endswith(b"\n")) - count - len(tail)
    grid = replace(grid, lines=np.where(grid.lines > count, grid.lines + skipped, grid.lines))
    bounds = find_bounds(grid, source, notes)
    first, last, widths = int(bounds.rows[0]), int(bounds.rows[-1]), grid.widths(bounds.rows)
    unbroken = last - first + 1 == len(bounds.rows) and not np.ptp(widths)
    if not (unbroken and first <= count - HEAD and last >= count + _TAIL // 3):
        raise _Irregular
    start, stop = sum(map(len, head[:first])), size - sum(map(len, tail[last - count + 1 :]))
    lines = pd.RangeIndex(grid.lines[first], grid.lines[last] + 1, name="line")
    positions = name_columns(grid, bounds, source, notes)
    if max(positions.values()) >= widths[0]:
        raise _Irregular
    return _Body(file, start, stop, lines, str(grid.separator), int(widths[0])), bounds, positions


def _last_lines(file: File) -> list[bytes]:
    size, reach = file.seek(0, io.SEEK_END), 2**14
    while True:
        file.seek(max(0, size - reach))
        if len(lines := file.readlines()) > _TAIL or reach > size:
            return lines[-_TAIL:]
        reach *= 4


def _cells(body: _Body, as_text: set[int], keys: set[int], source: Source) -> dict[int, Cells]:
    """Each column as numbers if it is plain, and else as text. `keys` must be whole numbers."""
    count, every = len(body.lines), list(range(body.width))
    numbers = {
        j: PlainNumbers(count, () if j in keys else source.missing or (), source.decimal)
        for j in every
        if j not in as_text
    }
    words: dict[int, list[pa.Array]] = {j: [] for j in as_text}
    for batch, columns in enumerate(body.batches(every)):
        for j, cells in enumerate(columns):
            if j in numbers and not (numbers[j].add(cells) and (numbers[j].whole or j not in keys)):
                del numbers[j]
                if not batch:
                    words[j] = []
            if j in words:
                words[j].append(_tidied(cells))
    # Between commas, 1.234 is in doubt only if some other column could show a decimal comma.
    doubt = body.separator != "," or any(one.mark == "," for one in numbers.values())
    if not (doubt or all(one.settled for one in numbers.values())):
        doubt = len(numbers) + len(words) < body.width or any(
            pc.any(pc.match_substring(part, ",")).as_py()
            for some in words.values()
            for part in some
        )
    numbers = {j: one for j, one in numbers.items() if one.settled or not doubt}
    if again := [j for j in every if j not in numbers and j not in words]:
        for columns in body.batches(again):
            for j, cells in zip(again, columns, strict=True):
                words.setdefault(j, []).append(_tidied(cells))
    unstored = np.zeros(count, bool)
    texts = {
        j: TextColumn(pa.chunked_array(some), body.lines, unstored) for j, some in words.items()
    }
    return {**numbers, **texts}


def _tidied(cells: pa.Array) -> pa.Array:
    cells = trimmed(cells)
    if pc.any(pc.starts_with(cells, '"')).as_py():  # Arrow sees no quotes that follow a space
        raise _Irregular
    return cells


def _check_rows(cells: dict[int, Cells], bounds: TableBounds, named: set[int]) -> None:
    """Hand back a file with an empty row, a comment or a second header, or a cell with no name."""

    def blank(j: int) -> np.ndarray:
        column = cells[j]
        if isinstance(column, PlainNumbers):
            return np.isnan(column.values) if column.marked else np.zeros(1, bool)
        return flags(pc.equal(column.cells, ""))

    def is_unnamed_cell(j: int) -> bool:
        column = cells[j]
        marked = isinstance(column, PlainNumbers) and set(column.marked) != {""}
        return j not in named and (marked or not blank(j).all())

    empty = np.ones(1, bool)
    for j in cells:
        empty = empty & blank(j) if empty.any() else empty
    values = [cells[j] for j in bounds.profile.values if j != bounds.profile.key]
    worded = values and not any(isinstance(column, PlainNumbers) for column in values)
    first = cells[0]
    comment = isinstance(first, TextColumn) and pc.any(pc.starts_with(first.cells, "#")).as_py()
    if empty.any() or worded or comment or any(map(is_unnamed_cell, cells)):
        raise _Irregular
