"""Turns a file's text cells into a frame with named, typed columns, indexed by line."""

import re

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from harflow import limits
from harflow.arrays import Indices
from harflow.data.cells.bounds import TableBounds, find_bounds
from harflow.data.cells.column_types import as_labels, as_text, convert_columns
from harflow.data.cells.grid import Grid, TextColumn, flags, matches
from harflow.data.cells.patterns import MISSING, is_among, is_date, names_time, period_in
from harflow.data.columns import distinct_names, find_column, folded, line_list, quoted
from harflow.data.source import Source
from harflow.errors import InputError

_DECLARATION = re.compile(r"missing|not available|fehlend|manquant", re.IGNORECASE)
_CODE = re.compile(r"(?<![\w.-])(?:-\d+(?:\.\d+|,9+)?|9{3,}(?:[.,]9+)?)(?![\w-])")


def read_table(grid: Grid, source: Source, notes: list[str]) -> tuple[pd.DataFrame, list[str]]:
    """The table, and the numbers that the file's own notes call missing."""
    bounds = find_bounds(grid, source, notes)
    columns = _columns(grid, bounds, source, notes)
    time = source.time if isinstance(source.time, str) else None
    if source.years_across:
        time = time or _across_name(list(columns))
        columns = _stacked(columns, time, source.years_across)
    lines = next(iter(columns.values())).lines
    as_written = [find_column(name, columns) for name in source.text]
    values = {name: as_text(columns[name].cells) for name in as_written}
    if time and (time := find_column(time, columns)) not in values:
        cells = columns[time].cells
        counted = not source.dates and _are_whole(cells)
        values[time] = _whole(cells) if counted else as_text(cells, is_among(cells, MISSING))
    if source.unit and (unit := find_column(source.unit, columns)) not in values:
        cells = columns[unit].cells
        values[unit] = _whole(cells) if _are_whole(cells) else as_labels(unit, cells, None, notes)
    rest = {name: column for name, column in columns.items() if name not in values}
    missing = source.missing or ()
    typed, faults = convert_columns(rest, missing, source.decimal, grid.separator, notes)
    values |= typed
    frame = pd.DataFrame({name: values[name] for name in columns}, pd.Index(lines, name="line"))
    frame.attrs = {"time": time, "faults": faults}
    remarks = [remark for remark in bounds.remarks if _DECLARATION.search(remark)]
    return frame, [code.replace(",", ".") for remark in remarks for code in _CODE.findall(remark)]


def _are_whole(cells: pa.Array) -> bool:
    return all(matches(some, r"0|-?[1-9]\d{0,17}").all() for some in (cells[:100], cells))


def _whole(cells: pa.Array) -> Indices:
    return np.array(cells.cast(pa.int64()))


def _across_name(names: list[str]) -> str:
    years = all(period.isdecimal() for period in map(period_in, names) if period)
    return "year" if years else "date"


def _columns(
    grid: Grid, bounds: TableBounds, source: Source, notes: list[str]
) -> dict[str, TextColumn]:
    widths = grid.widths(bounds.rows)
    width = int(widths.max())
    names = [""] * width if bounds.header is None else grid.row(bounds.header)
    names = [" ".join(name.split()) for name in names]
    if bounds.header is not None and bounds.rows[0] - 1 > bounds.header:
        # Under a header of several rows, pandas gives the name of the dates a row of its own.
        lead, *rest = grid.row(bounds.rows[0] - 1) or [""]
        if names_time(lead) and not any(rest) and not names_time(names[0]) and ":" not in lead:
            names[0] = lead
    limits.check(len(widths) * max(width, len(names)), limits.CELLS, "cells")
    columns = [grid.column(j, bounds.rows) for j in range(max(width, len(names)))]
    filled = [flags(pc.not_equal(column.cells, "")) for column in columns]
    if grid.separator == " " and names[0] == "#":
        names = names[1:]
    if len(names) == width - 1 == widths.min() - 1 and filled[-1].any():
        # R, and tables aligned by spaces, leave out the name of the first column.
        counter = columns[0].cells[:3].to_pylist() == ["1", "2", "3"]
        if (grid.separator == " " or counter) and len(names) > 1:
            names = ["", *names]
    for extra in filled[len(names) :]:
        if extra.any():
            row = bounds.rows[extra.argmax()]
            raise InputError(
                f"line {grid.lines[row]}: {quoted(grid.text(row))} has {widths[extra.argmax()]} "
                f"cells, but the header on line {grid.lines[bounds.header]} has {len(names)}. Put "
                "quotes around a cell that holds the separator, or set `separator` or `header`."
            )
    needed = max((j + 1 for j, name in enumerate(names) if name), default=0)
    if (short := widths < needed).any():
        lines = line_list(grid.lines[bounds.rows[short]])
        if grid.separator == " ":
            raise InputError(f"There are too few cells on {lines}. Mark missing values with NA.")
        notes.append(f"There are too few cells on {lines}; the last columns were left missing.")
    kept = [j for j, name in enumerate(names) if name or filled[j].any()]
    if not names[kept[0]] and _holds_dates(columns[kept[0]].cells[:100]):
        name = source.time if isinstance(source.time, str) else "date"
        if folded(name) not in map(folded, names) and not re.fullmatch(r"column\d+", name):
            names[kept[0]] = name
            notes.append(f"The column of dates has no name, and was called {quoted(name)}.")
    final = distinct_names({j: names[j] for j in kept}, notes)
    return dict(zip(final, (columns[j] for j in kept), strict=True))


def _holds_dates(cells: pa.Array) -> bool:
    return bool((is_date(cells) | matches(cells, r"[12]\d{3}(?:\d\d|\d{4}|\.\d+)?")).mean() > 0.5)


def _stacked(columns: dict[str, TextColumn], time: str, value: bool | str) -> dict[str, TextColumn]:
    """One row for each row and period of a table with periods across its columns."""
    periods = {name: period for name in columns if (period := period_in(name))}
    value = value if isinstance(value, str) else "value"
    if not periods:
        raise InputError("`years_across` is set, but no column is named by a period.")
    for name in (time, value):
        if name in columns or time == value:
            raise InputError(
                f"There is already a column {quoted(name)}. Give the periods another name with "
                "`time`, or the values with `years_across`."
            )
    if twice := [name for name in columns if name.endswith("_2") and name[:-2] in periods]:
        raise InputError(f"Two columns are named {quoted(twice[0][:-2])}. Remove one of them.")
    wide = [columns[name] for name in periods]
    count = len(wide[0].lines)
    rows, across = np.divmod(np.arange(count * len(wide)), len(wide))
    lines, order = wide[0].lines[rows], across * count + rows
    others = {name: column for name, column in columns.items() if name not in periods}
    stacked = {k: TextColumn(c.cells.take(rows), lines, c.stored[rows]) for k, c in others.items()}
    dates = pa.array(list(periods.values()), pa.large_string()).take(across)
    stacked[time] = TextColumn(dates, lines, np.zeros(len(lines), bool))
    cells = pa.concat_arrays([column.cells for column in wide]).take(order)
    stacked[value] = TextColumn(cells, lines, np.concatenate([c.stored for c in wide])[order])
    return stacked
