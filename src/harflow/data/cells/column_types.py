"""Columns of text as numbers, truth values or labels."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from harflow.arrays import Mask
from harflow.data.cells.grid import WORD_STARTS, Distinct, TextColumn, flags, matches, text_cells
from harflow.data.cells.labels import as_text, as_words
from harflow.data.cells.ornaments import Ornaments
from harflow.data.cells.patterns import (
    AMBIGUOUS,
    MISSING,
    MONTH,
    WITHHELD,
    is_among,
    is_date,
    iso_moments,
)
from harflow.data.cells.plain_numbers import PlainNumbers
from harflow.data.cells.raw_bytes import start_with
from harflow.data.columns import line_list, quoted
from harflow.data.dtypes import is_long
from harflow.data.raw_table import RawTable
from harflow.data.source import Source
from harflow.errors import InputError, counted, listing

Cells = TextColumn | PlainNumbers
_MARKS = {".": "point", ",": "comma"}


def _number(decimal: str, thousands: str) -> str:
    groups = [rf"[1-9]\d{{0,2}}(?:[{mark}]\d{{3}})+" for mark in (thousands, " ", "'")]
    lakhs = [r"[1-9]\d?(?:,\d\d)+,\d{3}"] if thousands == "," else []
    whole = "|".join([r"\d+", *groups, *lakhs])
    return (
        rf"[-+]?(?:(?:(?:{whole})(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:e[-+]?\d+)?|inf(?:inity)?)"
    )


_NUMBERS = {".": _number(".", ","), ",": _number(",", ".")}


class _Spoilt(InputError):
    """A cell that is no number, among numbers. It matters only if the column is used."""


@dataclass
class _Scan:
    """A column's distinct cells, bare, and which are numbers under each decimal mark."""

    name: str
    column: Distinct
    cells: pa.Array
    blank: Mask
    fits: dict[str, Mask]
    ambiguous: Mask
    plain: bool
    notes: list[str] = field(default_factory=list)

    def count(self, cells: Mask) -> int:
        return int(self.column.counts[cells].sum()) if cells.any() else 0

    def votes(self, mark: str) -> int:
        return self.count(self.fits[mark] & ~self.fits["," if mark == "." else "."])

    def at(self, cells: Mask) -> str:
        cell = quoted(self.column.cells[int(cells.argmax())].as_py())
        return f"{self.column.place(cells)}: {cell} in column {quoted(self.name)}"


@dataclass
class TypedColumns:
    values: dict[str, Any] = field(default_factory=dict)
    faults: dict[str, str] = field(default_factory=dict)  # of those that had to stay text
    decimal: str | None = None  # the one mark that the numbers prove, if there is one


def convert_columns(
    columns: Mapping[str, Cells], source: Source, separator: str | None, notes: list[str]
) -> TypedColumns:
    """Each column in the type that its cells show. They settle the decimal mark together."""
    typed, missing, decimal = TypedColumns(), source.missing or (), source.decimal
    numeric: dict[str, _Scan | PlainNumbers] = {}
    for name, column in columns.items():
        if isinstance(column, PlainNumbers):
            numeric[name] = column
        elif plain := _plain(column, source):
            numeric[name] = plain
        elif _are_moments(column.cells, missing):
            typed.values[name] = as_text(column.cells)
        else:
            scan = _scan(name, Distinct.of(column), missing)
            try:
                if _is_numeric(scan, notes):
                    numeric[name] = scan
                else:
                    typed.values[name] = as_words(name, scan.column, missing, notes)
            except _Spoilt as fault:
                typed.values[name], typed.faults[name] = as_text(column.cells), str(fault)
    shown = {mark: {name for name, one in numeric.items() if _shows(one, mark)} for mark in _MARKS}
    used, marked = set(), Counter[str]()
    for name, one in numeric.items():
        if isinstance(one, PlainNumbers):
            typed.values[name] = one.values
            used |= {","} & {one.mark}
            marked.update(one.marked)
            continue
        others = {mark for mark, names in shown.items() if len(names) > (name in names)}
        mark = decimal or _decimal(one, others, separator)
        try:
            typed.values[name] = _numbers(one, mark)
        except _Spoilt as fault:
            typed.values[name], typed.faults[name] = as_text(one.column.column.cells), str(fault)
            continue
        notes.extend(one.notes)
        unproven = separator == "\t" and not shown["."]
        if mark == "," or (one.ambiguous.any() and (unproven or not one.plain)):
            used.add(mark)
        for cell, count in zip(
            one.column.cells.filter(one.blank).to_pylist(),
            one.column.counts[one.blank],
            strict=True,
        ):
            marked[cell] += int(count)
    for mark in () if decimal else sorted(used):
        notes.append(f"Numbers were read with a decimal {_MARKS[mark]}; `decimal` sets it.")
    if counts := [f"{quoted(mark)} ({counted(n, 'cell')})" for mark, n in marked.items() if mark]:
        notes.append(f"Read as missing: {listing(counts)}.")
    proven = [mark for mark, names in shown.items() if names]
    typed.decimal = proven[0] if len(proven) == 1 else None
    return typed


def retyped(table: RawTable, names: Iterable[str], source: Source, notes: list[str]) -> None:
    """Look again at columns of text, which may be numbers now that rows have gone."""
    frame, columns = table.frame, {}
    for name in names:
        columns[name] = TextColumn(text_cells(frame[name]), frame.index, np.zeros(len(frame), bool))
        table.faults.pop(name, None)
    source = source.model_copy(update={"decimal": source.decimal or table.decimal})
    typed = convert_columns(columns, source, None, notes)
    for name, values in typed.values.items():
        frame[name] = values
    table.faults |= typed.faults


def _plain(column: TextColumn, source: Source) -> PlainNumbers | None:
    if isinstance(column.cells, pa.ChunkedArray):  # a long file's, which has been tried already
        return None
    stored = column.stored.any()
    if stored and not (column.stored | flags(pc.equal(column.cells, ""))).all():
        return None
    plain = PlainNumbers(len(column.cells), source.missing or (), "." if stored else source.decimal)
    if not (plain.add(plain.read(column.cells)) and plain.settled):
        return None
    plain.proven &= not stored  # a workbook's own numbers say nothing of those that were typed
    return plain


def _are_moments(cells: pa.Array, missing: tuple[str, ...]) -> bool:
    """Whether a sample shows ISO dates, and no cell is short enough to mark a missing one."""
    if iso_moments(cells[:20]) is None or pc.min(pc.binary_length(cells)).as_py() < 10:
        return False
    spread = [cells[row].as_py() for row in range(0, len(cells), len(cells) // 20 + 1)]
    long = tuple(mark for mark in missing if len(mark) >= 10)
    return iso_moments(pa.array(spread)) is not None and not (long and is_among(cells, long).any())


def _shows(column: _Scan | PlainNumbers, mark: str) -> bool:
    if isinstance(column, PlainNumbers):
        return column.proven and column.mark == mark
    return column.votes(mark) > 0


def _scan(name: str, column: Distinct, missing: tuple[str, ...]) -> _Scan:
    cells, stored, notes = column.cells, column.stored, list[str]()
    blank = is_among(cells, (*MISSING, *missing))
    unsure = ~blank & ~start_with(cells, WORD_STARTS)
    if (
        not (unsure & ~start_with(cells, b"iI")).any()
        and matches(cells.filter(unsure), "i(?:[^n]|n[^f]).*").all()
    ):
        none = np.zeros(len(cells), bool)  # words, which spares many distinct ones the rest
        return _Scan(name, column, cells, blank, dict.fromkeys(_MARKS, none), none, False)
    blank |= matches(cells, WITHHELD)
    simple = matches(cells, r"[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?") | stored
    if plain := bool((simple | blank).all()):
        fits = {".": simple, ",": ~flags(pc.match_substring(cells, "."))}
        fits[","] |= matches(cells, AMBIGUOUS)
        ambiguous = fits[","] & flags(pc.match_substring(cells, "."))
    else:
        bare = Ornaments(name, cells, blank, column.counts)
        cells, notes = bare.cells, bare.notes
        fits = {mark: matches(cells, pattern) for mark, pattern in _NUMBERS.items()}
        ambiguous = matches(cells, AMBIGUOUS + r"(?:e\d+)?" * bare.scaled)
    fits = {mark: (fit | stored) & ~blank for mark, fit in fits.items()}
    return _Scan(name, column, cells, blank, fits, ambiguous & ~stored & ~blank, plain, notes)


def _refuse_dates(scan: _Scan, word: Mask) -> None:
    """Spreadsheets turn 1.02 into 1 February."""
    if not 0 < 2 * scan.count(word) < scan.count(~scan.blank):
        return
    words = scan.column.cells.filter(word)
    if (is_date(words) | matches(words, rf"\d\d?(?:,\d\d?,\d{{4}}|[-. ]+(?:{MONTH}))")).all():
        raise _Spoilt(
            f"{scan.at(word)} is a date among numbers ({counted(scan.count(word), 'such cell')}),"
            " as a spreadsheet leaves them. Restore the numbers from the original file."
        )


def _is_numeric(scan: _Scan, notes: list[str]) -> bool:
    """Whether a column holds numbers. One that holds both numbers and words is spoilt."""
    cells, name = scan.column.cells, quoted(scan.name)
    number = scan.fits["."] | scan.fits[","]
    word = ~number & ~scan.blank
    if number.any():
        _refuse_dates(scan, word)
        if (code := _code(scan, word)) is not None:
            notes.append(f"{name} holds codes like {quoted(code)}, and was kept as text.")
            return False
    if not word.any():
        return True
    words = cells.filter(word)
    varied = number.any() and len(cells.filter(number).unique()) > len(words.unique())
    if varied or (number.any() and scan.count(number) >= scan.count(word)):
        others = scan.count(word) - 1
        nor = f" Nor are {counted(others, 'other cell')}." if others > 1 else ""
        raise _Spoilt(
            f"{scan.at(word)} is not a number.{nor} Correct it; or list it under `missing` if "
            "it means a missing value; or list the column under `text` if it holds labels."
        )
    almost = matches(words[:1000], r"\D{0,4}\d*[.,]\d+\D{0,12}").mean() > 0.5
    if almost or (number.any() and not is_date(cells).any()):
        notes.append(f"{name} was kept as text, since {quoted(words[0])} is not a number.")
    return False


def _code(scan: _Scan, word: Mask) -> str | None:
    """A cell that shows the column to hold identifiers, which numbers would spoil."""
    cells = scan.column.cells
    lengths = np.asarray(pc.binary_length(cells))
    digits = flags(pc.ascii_is_decimal(cells)) & ~scan.column.stored
    padded = digits & flags(pc.starts_with(cells, "0")) & (lengths > 1)
    long = digits & (lengths > 18)
    if long.any():
        # Round quantities, such as a GDP in a weak currency, lose nothing as floats.
        long[long] = [_would_round(cell) for cell in cells.filter(long).to_pylist()]
    even = word.any() and lengths[~scan.blank].min() == lengths[~scan.blank].max() > 5
    if not (padded.any() or long.any() or even):
        return None
    codes = (matches(cells, r"[a-z]*\d[a-z\d]*") | scan.blank).all()
    return str(cells[int((padded | long | word).argmax())]) if codes else None


def _would_round(digits: str) -> bool:
    return len(digits.rstrip("0")) > 15 or len(digits) > 300


def _decimal(scan: _Scan, others: set[str], separator: str | None) -> str:
    """A column's decimal mark, given those that the file's other columns show."""
    votes = {mark: scan.votes(mark) for mark in _MARKS}
    own = max(votes, key=lambda mark: votes[mark])
    if votes[own] >= scan.count(scan.ambiguous):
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
        raise _Spoilt(
            f"{scan.at(unfit)} is not a number with a decimal {_MARKS[mark]}. "
            "Correct it, or check `decimal`."
        )
    cells, column = scan.cells, scan.column
    if mark == "," or not scan.plain:
        for ornament in ("." if mark == "," else ",", " ", "'"):
            cells = pc.replace_substring(cells, ornament, "")
        cells = pc.if_else(column.stored, column.cells, pc.replace_substring(cells, ",", "."))
    cells = pc.if_else(scan.blank, None, pc.utf8_ltrim(cells, "+"))
    if all(matches(some.drop_null(), r"-?\d{1,18}").all() for some in (cells[:100], cells)):
        whole = np.array(cells.cast(pa.int64()).fill_null(0))
        if not scan.blank.any():
            return whole[column.codes]
        if is_long(whole):
            return pd.arrays.IntegerArray(whole[column.codes], scan.blank[column.codes])
    numbers = np.array(cells.cast(pa.float64()))[column.codes]
    if (infinite := np.isinf(numbers)).any():
        lines = line_list(np.asarray(column.column.lines[infinite]))
        scan.notes.append(f"{quoted(scan.name)} is infinite on {lines}.")
    return numbers
