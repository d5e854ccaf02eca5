"""Columns of text as numbers, truth values or labels."""

import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from harflow.arrays import Mask
from harflow.data.cells.grid import TextColumn, flags, matches
from harflow.data.cells.patterns import BLANK_LABELS, CURRENCY, MISSING, MONTH, is_among, is_date
from harflow.data.columns import line_list, quoted
from harflow.errors import InputError, counted, listing

_PLAIN_FORMS = str.maketrans(
    "０１２３４５６７８９．，－＋−–’\xa0\u202f\u2009", "0123456789.,-+--'   "
)
_AMBIGUOUS = r"[-+]?[1-9]\d{0,2}[.,]\d{3}"
_MARKS = {".": "point", ",": "comma"}


def _number(decimal: str, thousands: str) -> str:
    groups = [rf"[1-9]\d{{0,2}}(?:[{mark}]\d{{3}})+" for mark in (thousands, " ", "'")]
    lakhs = [r"[1-9]\d?(?:,\d\d)+,\d{3}"] if thousands == "," else []
    whole = "|".join([r"\d+", *groups, *lakhs])
    return (
        rf"[-+]?(?:(?:(?:{whole})(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:e[-+]?\d+)?|inf(?:inity)?)"
    )


_NUMBERS = {".": _number(".", ","), ",": _number(",", ".")}


@dataclass
class _Scan:
    """A column's cells without their ornaments, and which are numbers under each decimal mark."""

    name: str
    column: TextColumn
    cells: pa.Array
    blank: Mask
    fits: dict[str, Mask]
    ambiguous: Mask
    plain: bool
    notes: list[str] = field(default_factory=list)

    def votes(self, mark: str) -> int:
        return int((self.fits[mark] & ~self.fits["," if mark == "." else "."]).sum())

    def at(self, rows: Mask) -> str:
        row = int(rows.argmax())
        cell = quoted(self.column.cells[row].as_py())
        return f"line {self.column.lines[row]}: {cell} in column {quoted(self.name)}"


def convert_columns(
    columns: dict[str, TextColumn],
    missing: tuple[str, ...],
    decimal: str | None,
    separator: str | None,
    notes: list[str],
) -> tuple[dict[str, Any], dict[str, str]]:
    """Each column in the type that its cells show, and the faults of those that are unusable.

    The file's columns settle doubts about the decimal mark together.
    """
    faults: dict[str, str] = {}
    values: dict[str, Any] = {}
    scans = []
    for name, column in columns.items():
        scan = _scan(name, column, missing)
        if fault := _turned_to_dates(scan):
            values[name], faults[name] = as_text(column.cells), fault
            notes.append(f"{quoted(name)} cannot be used: {fault}")
        elif _is_numeric(scan, notes):
            scans.append(scan)
        else:
            values[name] = _labels(name, column.cells, missing, notes)
    shown = {mark: {scan.name for scan in scans if scan.votes(mark)} for mark in _MARKS}
    used = set()
    marked: dict[str, int] = {}
    for scan in scans:
        others = {mark for mark, names in shown.items() if len(names) > (scan.name in names)}
        mark = decimal or _decimal(scan, others, separator)
        values[scan.name] = _numbers(scan, mark)
        notes.extend(scan.notes)
        unproven = separator == "\t" and not shown["."]
        if mark == "," or (scan.ambiguous.any() and (unproven or not scan.plain)):
            used.add(mark)
        for found in pc.value_counts(scan.column.cells.filter(scan.blank)).to_pylist():
            marked[found["values"]] = marked.get(found["values"], 0) + found["counts"]
    if not decimal:
        for mark in sorted(used):
            notes.append(f"Numbers were read with a decimal {_MARKS[mark]}; `decimal` sets it.")
    if counts := [f"{quoted(mark)} ({counted(n, 'cell')})" for mark, n in marked.items() if mark]:
        notes.append(f"Read as missing: {listing(counts)}.")
    return {name: values[name] for name in columns}, faults


def as_text(cells: pa.Array, blank: Mask | None = None) -> Any:
    blank = flags(pc.equal(cells, "")) if blank is None else blank
    return pd.array(pc.if_else(blank, None, cells), dtype="str")


def as_labels(name: str, cells: pa.Array, blank: Mask | None, notes: list[str]) -> Any:
    """Text whose spellings matter, since each is a category or a unit of its own."""
    distinct = cells.unique()
    # A word processor curls some apostrophes and not others.
    plain = pc.replace_substring_regex(distinct, "[‘’]", "'")
    if len(plain.unique()) < len(distinct):
        notes.append(f"In {quoted(name)}, curly apostrophes were made straight.")
        cells, distinct = pc.replace_substring_regex(cells, "[‘’]", "'"), plain.unique()
    bare = pc.replace_substring_regex(pc.utf8_lower(distinct), r"[\s\p{Pd}]+", " ")
    if len(bare.unique()) < len(distinct):
        twin = bare[int(pd.Index(bare.to_pylist()).duplicated().argmax())]
        twins = listing(map(quoted, distinct.filter(pc.equal(bare, twin)).to_pylist()), 3)
        notes.append(f"In {quoted(name)}, {twins} count as different labels.")
    return as_text(cells, blank)


def _scan(name: str, column: TextColumn, missing: tuple[str, ...]) -> _Scan:
    cells, notes = column.cells, list[str]()
    blank = is_among(cells, (*MISSING, *missing))
    simple = matches(cells, r"-?\d+(?:\.\d+)?(?:e[-+]?\d+)?") | column.stored
    if plain := bool((simple | blank).all()):
        fits = {".": simple, ",": ~flags(pc.match_substring(cells, "."))}
        fits[","] |= matches(cells, _AMBIGUOUS)
        ambiguous = fits[","] & flags(pc.match_substring(cells, "."))
    else:
        cells = _bare(name, cells, blank, notes)
        fits = {mark: matches(cells, pattern) for mark, pattern in _NUMBERS.items()}
        ambiguous = matches(cells, _AMBIGUOUS)
    fits = {mark: (fit | column.stored) & ~blank for mark, fit in fits.items()}
    ambiguous &= ~column.stored & ~blank
    return _Scan(name, column, cells, blank, fits, ambiguous, plain, notes)


def _bare(name: str, cells: pa.Array, blank: Mask, notes: list[str]) -> pa.Array:
    """Cells without currency signs or a unit that all share, and with plain minus signs."""
    if not flags(pc.string_is_ascii(cells)).all():
        for fancy, plain in _PLAIN_FORMS.items():
            cells = pc.replace_substring(cells, chr(fancy), chr(plain))
    first = cells[int(blank.argmin())].as_py()
    unit = re.fullmatch(r"[-+(]?[\d.,' ]*\d\)?( ?%| [^\W\d][^\s\d]{0,11})", first)
    if unit and (flags(pc.ends_with(cells, unit[1])) | blank).all():
        cells = pc.utf8_slice_codeunits(cells, 0, -len(unit[1]))
        cut = quoted(unit[1].strip())
        notes.append(f"{cut} was cut from the numbers in {quoted(name)}, with no rescaling.")
    signs = pc.extract_regex(cells, f"(?P<sign>{CURRENCY})").drop_null().field("sign").unique()
    if len(signs) == 1:
        cells = pc.replace_substring_regex(cells, f" ?{CURRENCY} ?", "")
        notes.append(f"{quoted(signs[0])} was cut from the numbers in {quoted(name)}.")
    negative = r"\(([\d.,' ]+)\)|([\d.,' ]+)-"
    if (found := matches(cells, negative) & ~blank).any():
        example = quoted(cells[int(found.argmax())])
        notes.append(f"In {quoted(name)}, numbers written like {example} were read as negative.")
        cells = pc.replace_substring_regex(cells, f"^(?:{negative})$", r"-\1\2")
    return cells


def _turned_to_dates(scan: _Scan) -> str | None:
    """Spreadsheets turn 1.02 into 1 February. That spoils a column, but not the whole file."""
    word = ~scan.fits["."] & ~scan.fits[","] & ~scan.blank
    if not 0 < 2 * word.sum() < (~scan.blank).sum():
        return None
    words = scan.column.cells.filter(word)
    if not (is_date(words) | matches(words, rf"\d\d?(?:,\d\d?,\d{{4}}|[-. ]+(?:{MONTH}))")).all():
        return None
    return (
        f"{scan.at(word)} is a date among numbers ({counted(len(words), 'such cell')}), as a "
        "spreadsheet leaves them. Restore the numbers from the original file."
    )


def _is_numeric(scan: _Scan, notes: list[str]) -> bool:
    """Whether a column holds numbers. One that holds both numbers and words is refused."""
    cells, name = scan.column.cells, quoted(scan.name)
    number = scan.fits["."] | scan.fits[","]
    word = ~number & ~scan.blank
    padded = flags(pc.starts_with(cells, "0"))
    if padded.any():
        padded &= flags(pc.ascii_is_decimal(cells)) & (np.asarray(pc.binary_length(cells)) > 1)
    if (padded.any() or word.any()) and number.any():
        lengths = np.asarray(pc.binary_length(cells))[~scan.blank]
        codes = (matches(cells, r"[a-z]*\d[a-z\d]*") | scan.blank).all()
        if codes and (padded.any() or lengths.min() == lengths.max() > 5):
            example = quoted(cells[int((padded | word).argmax())])
            notes.append(f"{name} holds codes like {example}, and was kept as text.")
            return False
    if not word.any():
        return True
    numbers, words = cells.filter(number), cells.filter(word)
    if len(numbers) >= len(words) or len(numbers.unique()) > len(words.unique()):
        others = f" Nor are {counted(int(word.sum()) - 1, 'other cell')}." if word.sum() > 2 else ""
        raise InputError(
            f"{scan.at(word)} is not a number.{others} Correct it; or list it under `missing` if "
            "it means a missing value; or list the column under `text` if it holds labels."
        )
    almost = 2 * matches(cells, r"\D{0,4}\d*[.,]\d+\D{0,12}").sum() > word.sum()
    if almost or (number.any() and not is_date(cells).any()):
        notes.append(f"{name} was kept as text, since {quoted(words[0])} is not a number.")
    return False


def _decimal(scan: _Scan, others: set[str], separator: str | None) -> str:
    """A column's decimal mark, given those that the file's other columns show."""
    votes = {mark: scan.votes(mark) for mark in _MARKS}
    own = max(votes, key=lambda mark: votes[mark])
    if votes[own] >= scan.ambiguous.sum():
        return own
    doubted = scan.cells.filter(scan.ambiguous)
    written = "," if flags(pc.match_substring(doubted, ",")).any() else "."
    if votes[own]:
        # One mistyped mark must not multiply the rest of a column by a thousand.
        both = flags(pc.match_substring(scan.cells, written)) & scan.fits[own] & ~scan.ambiguous
        if own == written or both.any() or others == {own} or written == separator:
            return own
    elif len(others) == 1 and not (others == {","} and (written, separator) == (".", ",")):
        return next(iter(others))
    elif written == "." and separator != ";" and others != {","}:
        return "."
    raise InputError(
        f"{scan.at(scan.ambiguous)} could hold a decimal mark or a thousands mark. "
        'Set `decimal` to "." or ",".'
    )


def _numbers(scan: _Scan, mark: str) -> Any:
    if (unfit := ~scan.fits[mark] & ~scan.blank).any():
        raise InputError(
            f"{scan.at(unfit)} is not a number with a decimal {_MARKS[mark]}. "
            "Correct it, or check `decimal`."
        )
    cells = scan.cells
    if mark == "," or not scan.plain:
        for ornament in ("." if mark == "," else ",", " ", "'"):
            cells = pc.replace_substring(cells, ornament, "")
        cells = pc.utf8_ltrim(pc.replace_substring(cells, ",", "."), "+")
        cells = pc.if_else(scan.column.stored, scan.column.cells, cells)
    if not scan.blank.any() and matches(cells[:100], r"-?\d+").all():
        whole = matches(cells, r"-?\d{1,18}")
        if whole.all():
            return np.array(cells.cast(pa.int64()))
    numbers = np.array(pc.if_else(scan.blank, None, cells).cast(pa.float64()))
    if (infinite := np.isinf(numbers)).any():
        lines = line_list(scan.column.lines[infinite])
        scan.notes.append(f"{quoted(scan.name)} is infinite on {lines}.")
    return numbers


def _labels(name: str, cells: pa.Array, missing: tuple[str, ...], notes: list[str]) -> Any:
    blank = is_among(cells, (*BLANK_LABELS, *missing))
    distinct = cells.filter(~blank).unique()
    if len(distinct) and is_among(distinct, ("true", "false")).all():
        truth = is_among(cells, ("true",))
        return np.where(blank, np.nan, truth) if blank.any() else truth
    namibia = flags(pc.equal(cells, "NA")) & ("NA" not in missing)
    if namibia.any() and matches(distinct, "(?-i:[A-Z]{2,4})").all():
        notes.append(
            f"`NA` in {quoted(name)} was kept as a code; list it under `missing` if it is not."
        )
        blank &= ~namibia
    if marks := [quoted(mark) for mark in cells.filter(blank).unique().to_pylist() if mark]:
        found = listing(marks)
        notes.append(f"In {quoted(name)}, {found} counted as missing; `text` prevents that.")
    return as_labels(name, cells, blank, notes)
