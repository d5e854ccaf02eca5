"""What calamine would not tell of a sheet: errors, formulas with no value, its extent and epoch."""

import io
import re
import zipfile
from collections.abc import Iterable
from dataclasses import dataclass, field
from xml.etree import ElementTree

import numpy as np

from harflow import limits
from harflow.arrays import Indices
from harflow.data.columns import quoted
from harflow.errors import InputError, counted, listing

_CELL = rb'<(?:\w+:)?c\b(?=[^>]*\br="(\w+)")'
_FORMULA = rb"<(?:\w+:)?f\b[^<]*(?:</(?:\w+:)?f>)?\s*"
_ERROR = re.compile(_CELL + rb'[^>]* t="e"')
_UNSAVED = re.compile(
    _CELL + rb'(?![^>]*t="str")[^>]*>\s*' + _FORMULA + rb"(?:<v ?/>|<v></v>)?</c>"
)
_SAVED = re.compile(_CELL + rb"[^>]*>\s*" + _FORMULA + rb"(<(?:\w+:)?v>([^<]+)</(?:\w+:)?v>)")
_PLACE = rb"([A-Z]{1,3})(\d{1,9})"
_AN_ERROR = "an error such as #N/A"
_ROOMY = 10**6  # cells in an extent that is cheap to hold however empty it is
_WIDEST_GAP = 100


@dataclass
class Survey:
    notes: list[str] = field(default_factory=list)
    from_1904: bool = False
    mended: bytes | None = None  # the workbook to read in its place
    rows: Indices | None = None  # the line in the sheet of each row of the mended one

    def lines(self, count: int) -> Indices:
        return np.arange(1, count + 1) if self.rows is None else self.rows[:count]

    def report(self, cells: list[str], what: str) -> None:
        if cells:
            some = counted(len(cells), "cell")
            self.notes.append(f"Read as missing: {some} with {what} ({listing(cells, 5)}).")


def survey(data: bytes, name: str) -> Survey:
    if not data.startswith(b"PK"):
        return _survey_xls(data, name)
    archive, found = zipfile.ZipFile(io.BytesIO(data)), Survey()
    if "xl/workbook.xml" not in archive.namelist():
        return found
    book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    part = _sheet_part(archive, book, name)
    xml = original = archive.read(part)
    found.from_1904 = _is_set(book, "workbookPr", "date1904")
    if b't="e"' in xml:
        found.report([cell.decode() for cell in _ERROR.findall(xml)], _AN_ERROR)
    if re.search(rb"[<:]f\b", xml):
        unsaved = [cell.decode() for cell in _UNSAVED.findall(xml)]
        if _is_set(book, "calcPr", "fullCalcOnLoad"):
            xml, zeros = _without_placeholders(xml, found.notes)
            unsaved += zeros
        found.report(unsaved, "a formula with no saved value")
    xml = _closed_up(xml, name, found)
    if xml != original:
        copy = io.BytesIO()
        with zipfile.ZipFile(copy, "w") as mended:
            for entry in dict.fromkeys(archive.namelist()):
                mended.writestr(entry, xml if entry == part else archive.read(entry))
        found.mended = copy.getvalue()
    return found


def _survey_xls(data: bytes, name: str) -> Survey:
    import xlrd

    try:
        book = xlrd.open_workbook(
            file_contents=data, logfile=io.StringIO(), on_demand=True, ragged_rows=True
        )
        sheet = book.sheet_by_name(name)
    except Exception:  # it is stricter than calamine, and has no one kind of error
        return Survey(["The sheet could not be searched for error cells; any are missing values."])
    found = Survey(from_1904=bool(book.datemode))
    kinds = ((i, j, kind) for i in range(sheet.nrows) for j, kind in enumerate(sheet.row_types(i)))
    found.report(
        [xlrd.cellname(i, j) for i, j, kind in kinds if kind == xlrd.XL_CELL_ERROR], _AN_ERROR
    )
    return found


def _sheet_part(archive: zipfile.ZipFile, book: ElementTree.Element, name: str) -> str:
    sheets = book.iterfind(".//{*}sheet")
    keys = next((sheet.attrib for sheet in sheets if sheet.get("name") == name), {})
    link = next((value for key, value in keys.items() if key.endswith("}id")), None)
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    target = {entry.get("Id"): entry.get("Target", "") for entry in links}[link]
    return target[1:] if target.startswith("/") else f"xl/{target}"


def _is_set(book: ElementTree.Element, element: str, key: str) -> bool:
    return any(one.get(key) in ("1", "true") for one in book.iterfind(f"{{*}}{element}"))


def _without_placeholders(xml: bytes, notes: list[str]) -> tuple[bytes, list[str]]:
    """A library that cannot calculate saves 0 for each formula, and asks for a calculation."""

    def column(cell: bytes) -> bytes:
        return cell.rstrip(b"0123456789")

    saved = _SAVED.findall(xml)
    calculated = {column(cell) for cell, _, value in saved if value != b"0"}
    zeros = [cell for cell, _, value in saved if value == b"0"]
    if doubted := [cell.decode() for cell in zeros if column(cell) in calculated]:
        notes.append(
            "The workbook asks to be calculated again, so the formulas saved as 0 may have no value"
            f" yet ({listing(doubted, 5)}). Open it in a spreadsheet program, and save it."
        )

    def emptied(cell: re.Match[bytes]) -> bytes:
        return cell[0] if column(cell[1]) in calculated else cell[0].removesuffix(cell[2])

    return _SAVED.sub(emptied, xml), [c.decode() for c in zeros if column(c) not in calculated]


def _closed_up(xml: bytes, name: str, found: Survey) -> bytes:
    """The sheet with its long empty stretches cut short, since calamine holds every cell."""
    # Cells that hold only a format close at once, and take no room.
    places = re.findall(rb'r="' + _PLACE + rb'"[^>/]*>', xml)
    columns = {letters: _number(letters) for letters in {letters for letters, _ in places}}
    rows = {int(row) for row in {row for _, row in places}}
    extent = max(columns.values(), default=0) * max(rows, default=0)
    if extent <= min(max(_ROOMY, 10 * len(places)), limits.SHEET_CELLS):
        return xml
    old_rows, new_rows = _shortened(rows)
    old_columns, new_columns = _shortened(columns.values())
    if new_rows[-1] * new_columns[-1] > limits.SHEET_CELLS:
        raise InputError(
            f"The sheet {quoted(name)} spreads over {new_rows[-1]:,} rows and {new_columns[-1]:,}"
            f" columns, and the limit is {limits.SHEET_CELLS:,} cells. Delete those far from"
            " the table."
        )
    every = np.arange(1, new_rows[-1] + 1)
    before = np.searchsorted(new_rows, every, "right") - 1
    found.rows = old_rows[before] + every - new_rows[before]

    def shifted(old: Indices, new: Indices, place: int) -> int:
        at = int(np.searchsorted(old, place, "right")) - 1
        return int(
            min(new[at] + place - old[at], new[at + 1] - 1 if at + 1 < len(new) else new[at])
        )

    def moved(place: re.Match[bytes]) -> bytes:
        column = shifted(old_columns, new_columns, _number(place[1]))
        return b"%b%d" % (
            _letters(max(column, 1)),
            max(shifted(old_rows, new_rows, int(place[2])), 1),
        )

    return re.sub(rb'\b(?:r|ref)="[A-Z\d:]+"', lambda key: re.sub(_PLACE, moved, key[0]), xml)


def _shortened(used: Iterable[int]) -> tuple[Indices, Indices]:
    """The places in use, after a zero, and where they come once no gap between them is long."""
    old = np.array(sorted({0, *used}))
    return old, np.cumsum(np.minimum(np.diff(old, prepend=0), _WIDEST_GAP))


def _number(letters: bytes) -> int:
    return sum((letter - 64) * 26**power for power, letter in enumerate(letters[::-1]))


def _letters(number: int) -> bytes:
    return _letters((number - 1) // 26) + bytes([65 + (number - 1) % 26]) if number else b""
