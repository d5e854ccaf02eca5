"""Splits CSV and other delimited text into cells, and finds the separator."""

import csv
import re
from collections import Counter

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from harflow import limits
from harflow.arrays import Indices
from harflow.data.cells.grid import ROWS, Grid, matches
from harflow.data.cells.patterns import is_value
from harflow.data.columns import quoted
from harflow.data.files.pages import is_json, is_web_page
from harflow.errors import InputError

# In order of preference: a comma or a space is the likeliest to be part of a cell.
_SEPARATORS = "\t;|, "
_QUOTED = re.compile(r'"[^"]*"')
_BATCH = 500


def split_text(text: str, separator: str | None, notes: list[str]) -> Grid:
    start = text[:4096].lstrip()
    if is_web_page(start) or start.startswith("<?xml"):
        raise InputError(
            "This is a web page or XML, not a table. If a spreadsheet program opens it, save it "
            "from there as xlsx; if not, download it again."
        )
    if is_json(start):
        raise InputError("This is JSON, not a table. Download or save the data as CSV.")
    limits.check(text.count("\n"), limits.ROWS, "rows")
    if declared := re.match(r'"?sep=([\t !#-~])"?[,;\t ]*(?=\n)', text, re.IGNORECASE):
        separator, text = separator or declared[1], text[declared.end() :]
    lines = pc.split_pattern(pa.array([text], pa.large_string()), "\n").flatten()
    if separator is None:
        separator = _separator(lines)
        if separator in "| ":
            name = "spaces" if separator == " " else "`|`"
            notes.append(f"Cells were split at {name}; `separator` sets another mark.")
    if separator == " ":
        lines = pc.ascii_trim_whitespace(pc.replace_substring(lines, "\t", " "))
    # Quotes that guard no separator can just go, which is many times faster than parsing them.
    mark = f"\\x{ord(separator):02x}"
    cell = f'(?:"[^"{mark}]*"|[^"{mark}]*)'
    has_quotes = '"' in text
    if separator == " " or (has_quotes and not matches(lines, f"{cell}(?:{mark}{cell})*").all()):
        rows, numbers = _unquote(lines, separator, notes)
    else:
        lines = pc.replace_substring(lines, '"', "") if has_quotes else lines
        rows, numbers = pc.split_pattern(lines, separator), np.arange(1, len(lines) + 1)
    return Grid.of(rows, numbers, separator)


def _separator(lines: pa.Array) -> str:
    """The mark that splits most lines, and leaves the most text as numbers and dates."""
    sample = [line[:20_000] for line in lines[:400].to_pylist() if line.strip()]
    sample = [_QUOTED.sub(lambda cell: "0" * bool(re.search(r"\d", cell[0])), s) for s in sample]
    text = "".join(sample)
    marks = [mark for mark in _SEPARATORS[:-1] if mark in text]
    if len(marks) == 1 and len({line.count(marks[0]) for line in sample}) == 1:
        return marks[0]
    scores, regular = {}, False
    for mark in _SEPARATORS:
        rows = [line.split(None if mark == " " else mark) for line in sample]
        split = [row for row in rows if len(row) > 1]
        if not split:
            continue
        cells = pa.array([cell.strip() for row in split for cell in row], pa.large_string())
        values = int(np.asarray(pc.utf8_length(cells))[is_value(cells)].sum())
        width, even = Counter(map(len, split)).most_common(1)[0]
        dated = re.fullmatch(r"\d{6,8} -?[\d.]+", " ".join(split[0]))
        if mark != " ":
            scores[mark] = (values, 0 if values else even)
            regular |= even == len(rows)
        elif (
            values and not regular and 2 * even > len(rows) and (dated or len(rows[0]) + width > 3)
        ):
            # Text and thousands hold spaces too, so spaces must do clearly better.
            scores[mark] = (3 * values // 4, 0)
    return max(scores, key=lambda mark: scores[mark], default=",")


def _unquote(lines: pa.Array, separator: str, notes: list[str]) -> tuple[pa.Array, Indices]:
    """Rows whose cells may be quoted, and the line on which each starts."""
    parts = (lines[first : first + _BATCH].to_pylist() for first in range(0, len(lines), _BATCH))
    each = (line + "\n" for part in parts for line in part)
    reader = csv.reader(each, delimiter=separator, skipinitialspace=True)
    batches, batch, long = [], [], []
    ends = np.zeros(len(lines) + 1, np.int64)
    count = done = 0
    try:
        for count, row in enumerate(reader, 1):
            if reader.line_num > done + 1:
                _check_closed(lines[done : reader.line_num].to_pylist(), separator)
                long.append(done + 1)
            ends[count] = done = reader.line_num
            batch.append(row)
            if len(batch) == _BATCH:
                batches.append(pa.array(batch, ROWS))
                batch = []
    except csv.Error:
        raise InputError(
            f"line {done + 1}: A quotation mark in {quoted(lines[done].as_py())} is not closed. "
            "Close it or remove it."
        ) from None
    if long:
        notes.append(f"A quoted cell runs over several lines, first on line {long[0]}.")
    return pa.concat_arrays([*batches, pa.array(batch, ROWS)]), ends[:count] + 1


def _check_closed(lines: list[str], separator: str) -> None:
    """A stray quotation mark would swallow the rows below it; strict parsing refuses that."""
    text = "\n".join(lines) if separator == " " else re.sub(r'" +', '"', "\n".join(lines))
    next(csv.reader([text], delimiter=separator, skipinitialspace=True, strict=True))
