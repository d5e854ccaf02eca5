"""A workbook's sheet as a grid. Formulas give their saved values, and are never calculated."""

import datetime
import io
import re
import unicodedata
import zipfile
from xml.etree import ElementTree

import numpy as np
import pyarrow as pa
from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from harflow import limits
from harflow.data.cells.grid import ROWS, Grid
from harflow.data.cells.patterns import is_value
from harflow.data.columns import folded, quoted
from harflow.data.files.archives import DAMAGE
from harflow.data.source import Source
from harflow.errors import InputError, counted, listing, unknown

_ERROR = re.compile(rb'<(?:\w+:)?c r="(\w+)"[^>]* t="e"')
_UNSAVED = re.compile(rb'<c r="(\w+)"(?![^>]*t="str")[^>]*><f[^<]*(?:</f>)?(?:<v ?/>|<v></v>)?</c>')
_FAULTS = {_ERROR: "an error such as #N/A", _UNSAVED: "a formula with no saved value"}


def read_sheet(data: bytes, source: Source, notes: list[str]) -> Grid:
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        names = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
        if source.sheet:
            name = _named(source.sheet, [sheet.name for sheet in sheets], names)
        elif len(names) == 1:
            name = names[0]
        else:
            name = _only_table({n: _grid(book, data, n, [], 200) for n in names}, source)
            notes.append(f"The sheet {quoted(name)} was read; `sheet` sets another.")
        return _grid(book, data, name, notes)
    except InputError:
        raise
    except (CalamineError, ElementTree.ParseError, KeyError, *DAMAGE):
        raise InputError(
            "The workbook cannot be opened: it is damaged or locked by a password. "
            "Save it again as xlsx."
        ) from None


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
    book: CalamineWorkbook, data: bytes, name: str, notes: list[str], most: int | None = None
) -> Grid:
    if data.startswith(b"PK"):
        _inspect(zipfile.ZipFile(io.BytesIO(data)), name, notes)
    rows = book.get_sheet_by_name(name).to_python(skip_empty_area=False, nrows=most)
    stored = [type(cell) in (int, float) for row in rows for cell in row]
    cells = pa.array([[_text(cell) for cell in row] for row in rows], ROWS)
    return Grid.of(cells, np.arange(1, len(rows) + 1), None, stored)


def _text(cell: object) -> str:
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    if isinstance(cell, datetime.datetime):
        return str(cell).removesuffix(" 00:00:00")
    return unicodedata.normalize("NFC", str(cell).replace("\xa0", " "))


def _inspect(archive: zipfile.ZipFile, name: str, notes: list[str]) -> None:
    """See what calamine would not tell: an extent too large to hold, and cells it leaves empty."""
    if "xl/workbook.xml" not in archive.namelist():
        return
    sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
    keys = next((sheet.attrib for sheet in sheets if sheet.get("name") == name), {})
    link = next((value for key, value in keys.items() if key.endswith("}id")), None)
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    target = {entry.get("Id"): entry.get("Target", "") for entry in links}[link]
    xml = archive.read(target[1:] if target.startswith("/") else f"xl/{target}")
    # Cells that hold only a format close at once, and take no room.
    places = re.findall(rb'c r="([A-Z]{1,3})(\d{1,9})"[^>/]*>', xml)
    letters = max({column for column, _ in places}, key=lambda c: (len(c), c), default=b"")
    width = sum((letter - 64) * 26**power for power, letter in enumerate(letters[::-1]))
    height = max((int(row) for _, row in places), default=0)
    if width * height > limits.SHEET_CELLS:
        raise InputError(
            f"The sheet {quoted(name)} reaches to {letters.decode()}{height}, and the limit is "
            f"{limits.SHEET_CELLS:,} cells. Delete the stray cells far from the table."
        )
    for pattern, what in _FAULTS.items():
        if cells := [cell.decode() for cell in pattern.findall(xml)]:
            some = counted(len(cells), "cell")
            notes.append(f"Read as missing: {some} with {what} ({listing(cells, 5)}).")
