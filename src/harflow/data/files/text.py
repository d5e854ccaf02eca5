"""A text file's table. Arrow parses a long one, once its two ends have shown its layout.

The careful way splits the whole file into a grid. The fast way gives the same table and notes, and
hands a file back if anything between its ends is not a plain row.
"""

import io
from dataclasses import replace

import numpy as np
import pandas as pd

from harflow import limits
from harflow.data.cells.bounds import TableBounds, find_bounds
from harflow.data.cells.column_types import Cells
from harflow.data.cells.grid import TextColumn
from harflow.data.cells.names import name_columns
from harflow.data.cells.plain_numbers import PlainNumbers
from harflow.data.cells.profile import HEAD
from harflow.data.cells.raw_bytes import start_with
from harflow.data.cells.to_frame import key_columns, read_table, typed_table
from harflow.data.columns import find_column
from harflow.data.files.archives import File, start_of
from harflow.data.files.delimited import split_text
from harflow.data.files.encodings import decode, marked_encoding
from harflow.data.files.text_body import Body, Irregular, count_lines, read_cells
from harflow.data.raw_table import RawTable
from harflow.data.source import Source
from harflow.errors import InputError

_TAIL = 300  # lines


def read_text(file: File, source: Source, notes: list[str]) -> RawTable:
    encoding = source.encoding or marked_encoding(start_of(file))
    lines = count_lines(file) if encoding in (None, "utf-8") else None
    if lines is None:
        text = decode(start_of(file, -1), encoding, notes)
        file, encoding = io.BytesIO(text.encode(errors="replace")), "utf-8"
        lines = count_lines(file)
    try:
        found: list[str] = []
        table = _fast(file, encoding, lines or 0, source, found)
    except Irregular:
        text = decode(start_of(file, -1), encoding, notes)
        return read_table(split_text(text, source.separator, notes), source, notes)
    notes.extend(found)
    return table


def _fast(
    file: File, encoding: str | None, feeds: int, source: Source, notes: list[str]
) -> RawTable:
    try:
        body, bounds, positions = _layout(file, encoding, feeds, source, notes)
        text = [find_column(name, positions) for name in source.text]
        time, unit = key_columns(positions, source)
    except InputError:  # the careful way will name it, with the whole file in view
        raise Irregular from None
    limits.check(len(body.lines) * body.width, limits.CELLS, "cells")
    as_text = {positions[name] for name in (*text, source.dates and time) if name}
    cells = read_cells(body, as_text, {positions[name] for name in (time, unit) if name}, source)
    _check_rows(cells, bounds, set(positions.values()))
    columns = {name: cells.pop(position) for name, position in positions.items()}
    return typed_table(columns, body.lines, bounds.remarks, body.separator, None, source, notes)


def _layout(
    file: File, encoding: str | None, feeds: int, source: Source, notes: list[str]
) -> tuple[Body, TableBounds, dict[str, int]]:
    """The table's place and names, from the file with its middle cut out."""
    stated = np.max([0, *np.ravel(source.header or 0), source.first_line or 0])
    count = int(stated) + HEAD + _TAIL
    if (
        source.years_across
        or feeds < count + 2 * _TAIL
        or (source.last_line or feeds) < feeds - _TAIL // 2
    ):
        raise Irregular
    file.seek(0)
    head = [file.readline() for _ in range(count)]
    tail, size = _last_lines(file), file.seek(0, io.SEEK_END)
    text = decode(b"".join([*head, *tail]), encoding, notes)
    if text.count("\n") != sum(line.endswith(b"\n") for line in (*head, *tail)):
        raise Irregular
    grid = split_text(text, source.separator, notes)
    if grid.separator in (None, " ") or (np.diff(grid.lines) != 1).any():
        raise Irregular
    skipped = feeds + (not tail[-1].endswith(b"\n")) - count - len(tail)
    grid = replace(grid, lines=np.where(grid.lines > count, grid.lines + skipped, grid.lines))
    bounds = find_bounds(grid, source, notes)
    first, last, widths = int(bounds.rows[0]), int(bounds.rows[-1]), grid.widths(bounds.rows)
    unbroken = last - first + 1 == len(bounds.rows) and not np.ptp(widths)
    if not (unbroken and first <= count - HEAD and last >= count + _TAIL // 3):
        raise Irregular
    start, stop = sum(map(len, head[:first])), size - sum(map(len, tail[last - count + 1 :]))
    lines = pd.RangeIndex(grid.lines[first], grid.lines[last] + 1, name="line")
    positions = name_columns(grid, bounds, source, notes)
    if max(positions.values()) >= widths[0]:
        raise Irregular
    return Body(file, start, stop, lines, str(grid.separator), int(widths[0])), bounds, positions


def _last_lines(file: File) -> list[bytes]:
    size, reach = file.seek(0, io.SEEK_END), 2**14
    while True:
        file.seek(max(0, size - reach))
        if len(lines := file.readlines()) > _TAIL or reach > size:
            return lines[-_TAIL:]
        reach *= 4


def _check_rows(cells: dict[int, Cells], bounds: TableBounds, named: set[int]) -> None:
    """Hand back a file with an empty row, a comment or a second header, or a cell with no name."""

    def blank(j: int) -> np.ndarray:
        column = cells[j]
        if isinstance(column, PlainNumbers):
            return np.isnan(column.values) if column.marked else np.zeros(1, bool)
        return start_with(column.cells, b"", empty=True)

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
    comment = isinstance(first, TextColumn) and start_with(first.cells, b"#").any()
    if empty.any() or worded or comment or any(map(is_unnamed_cell, cells)):
        raise Irregular
