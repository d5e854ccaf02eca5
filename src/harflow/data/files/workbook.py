"""A workbook's sheet as a table. Formulas give their saved values, and are never calculated."""

import datetime
import io
import unicodedata
from typing import Any
from xml.etree import ElementTree

import numpy as np
import pyarrow as pa
from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from harflow.data.cells.grid import ROWS, Grid
from harflow.data.cells.patterns import is_value
from harflow.data.cells.to_frame import read_table
from harflow.data.columns import folded, quoted
from harflow.data.files.archives import DAMAGE, File
from harflow.data.files.sheet_survey import Survey, survey
from harflow.data.raw_table import RawTable
from harflow.data.source import Source
from harflow.errors import InputError, counted, listing, unknown


def read_workbook(file: File, source: Source, notes: list[str]) -> RawTable:
    data = file.read()
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        names = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
        if source.sheet:
            name = _named(source.sheet, [sheet.name for sheet in sheets], names)
        elif len(names) == 1:
            name = names[0]
        else:
            starts = {one: _grid(book, one, survey(data, one), [], 200) for one in names}
            name = _only_table(starts, source)
            notes.append(f"The sheet {quoted(name)} was read; `sheet` sets another.")
        found = survey(data, name)
        notes.extend(found.notes)
        grid = _grid(book, name, found, notes)
    except InputError:
        raise
    except (CalamineError, ElementTree.ParseError, KeyError, *DAMAGE):
        raise InputError(
            "The workbook cannot be opened: it is damaged or locked by a password. "
            "Save it again as xlsx."
        ) from None
    table = read_table(grid, source, notes)
    table.from_1904 = found.from_1904
    return table


def _named(wanted: str, names: list[str], visible: list[str]) -> str:
    for name in sorted(names, key=lambda name: name != wanted):
        if folded(name) == folded(wanted):
            return name
    if wanted.isdecimal() and 1 <= int(wanted) <= len(visible):
        return visible[int(wanted) - 1]
    raise unknown("sheet", wanted, names)


def _only_table(grids: dict[str, Grid], source: Source) -> str:
    tables = [name for name, grid in grids.items() if _is_table(grid)] or list(grids)
    if len(tables) > 1 and isinstance(source.time, str):
        time = folded(source.time)
        tables = [n for n in tables if time in map(folded, grids[n].cells.to_pylist())] or tables
    if len(tables) != 1:
        raise InputError(
            f"The workbook has the sheets {listing(map(quoted, tables))}. Name one as `sheet`."
        )
    return tables[0]


def _is_table(grid: Grid) -> bool:
    values = np.diff(np.concatenate([[0], np.cumsum(is_value(grid.cells))])[grid.starts])
    rows = np.count_nonzero(values)
    return bool(rows >= 10 or (rows >= 2 and 2 * rows > np.count_nonzero(grid.filled())))


def _grid(
    book: CalamineWorkbook, name: str, found: Survey, notes: list[str], most: int | None = None
) -> Grid:
    if found.mended:
        book = CalamineWorkbook.from_filelike(io.BytesIO(found.mended))
    sheet = book.get_sheet_by_name(name)
    rows = sheet.to_python(skip_empty_area=False, nrows=most)
    rows = [row if row.count("") < len(row) else [] for row in rows]
    if count := _fill_merged(rows, sheet.merged_cell_ranges or []):
        notes.append(f"Merged cells were filled with their value, in {counted(count, 'range')}.")
    stored = [type(cell) in (int, float) for row in rows for cell in row]
    cells = pa.array([[_text(cell) for cell in row] for row in rows], ROWS)
    return Grid.of(cells, found.lines(len(rows)), None, stored)


def _fill_merged(rows: list[list[Any]], ranges: list[Any]) -> int:
    """Give each merged cell's value to its whole range, and count the ranges that changed."""
    if not ranges:
        return 0
    # A column with nothing of its own is there for the layout, as is a title's width.
    used = {j for row in rows for j, cell in enumerate(row) if cell != ""}
    alone = [row.count("") == len(row) - 1 for row in rows]
    count = 0
    for (top, left), (bottom, right) in ranges:
        if top >= len(rows) or left >= len(rows[top]) or (value := rows[top][left]) == "":
            continue
        banner = alone[top] and left == min(used) and right > left
        width = len(rows[top])
        columns = [j for j in range(left, min(right + 1, width)) if j in used and not banner]
        places = [(row, j) for row in rows[top : bottom + 1] if row for j in columns]
        count += len(places) > 1
        for row, j in places:
            row[j] = value
    return count


def _text(cell: object) -> str:
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    if isinstance(cell, datetime.datetime):
        return str(cell).removesuffix(" 00:00:00")
    return unicodedata.normalize("NFC", str(cell).replace("\xa0", " "))
