"""A grid as a frame with named, typed columns, indexed by line."""

import re

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from harflow import limits
from harflow.arrays import Indices
from harflow.data.columns import distinct_names, find_column, folded, line_list, quoted
from harflow.data.grid import Column, Grid, flags, matches
from harflow.data.kinds import MISSING, is_among, is_date, names_time, period_in
from harflow.data.layout import Layout, find_layout
from harflow.data.numbers import as_labels, as_text, convert_columns
from harflow.data.source import Source
from harflow.errors import InputError

_DECLARATION = re.compile(r"missing|not available|fehlend|manquant", re.IGNORECASE)
_CODE = re.compile(r"(?<![\w.-])(?:-\d+(?:\.\d+|,9+)?|9{3,}(?:[.,]9+)?)(?![\w-])")


def read_table(grid: Grid, source: Source, notes: list[str]) -> tuple[pd.DataFrame, list[str]]:
    """The table, and the numbers that the file's own notes call missing."""
    layout = find_layout(grid, source, notes)
    columns = _columns(grid, layout, source, notes)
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
    typed, faults = convert_columns(
        rest, source.missing or (), source.decimal, grid.separator, notes
    )
    values |= typed
    frame = pd.DataFrame({name: values[name] for name in columns}, pd.Index(lines, name="line"))
    frame.attrs = {"time": time, "faults": faults}
    remarks = [remark for remark in layout.remarks if _DECLARATION.search(remark)]
    return frame, [code.replace(",", ".") for remark in remarks for code in _CODE.findall(remark)]


def _are_whole(cells: pa.Array) -> bool:
    return all(matches(some, r"0|-?[1-9]\d{0,17}").all() for some in (cells[:100], cells))


def _whole(cells: pa.Array) -> Indices:
    return np.array(cells.cast(pa.int64()))


def _across_name(names: list[str]) -> str:
    years = all(period.isdecimal() for period in map(period_in, names) if period)
    return "year" if years else "date"


def _columns(grid: Grid, layout: Layout, source: Source, notes: list[str]) -> dict[str, Column]:
    widths = grid.widths(layout.rows)
    width = int(widths.max())
    names = [""] * width if layout.header is None else grid.row(layout.header)
    names = [" ".join(name.split()) for name in names]
    if layout.header is not None and layout.rows[0] - 1 > layout.header:
        # Under a header of several rows, pandas gives the name of the dates a row of its own.
        lead, *rest = grid.row(layout.rows[0] - 1) or [""]
        if names_time(lead) and not any(rest) and not names_time(names[0]) and ":" not in lead:
            names[0] = lead
    limits.check(len(widths) * max(width, len(names)), limits.CELLS, "cells")
    columns = [grid.column(j, layout.rows) for j in range(max(width, len(names)))]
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
            row = layout.rows[extra.argmax()]
            raise InputError(
                f"line {grid.lines[row]}: {quoted(grid.text(row))} has {widths[extra.argmax()]} "
                f"cells, but the header on line {grid.lines[layout.header]} has {len(names)}. Put "
                "quotes around a cell that holds the separator, or set `separator` or `header`."
            )
    needed = max((j + 1 for j, name in enumerate(names) if name), default=0)
    if (short := widths < needed).any():
        lines = line_list(grid.lines[layout.rows[short]])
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


def _stacked(columns: dict[str, Column], time: str, value: bool | str) -> dict[str, Column]:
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
    stacked = {
        name: Column(column.cells.take(rows), lines, column.stored[rows])
        for name, column in columns.items()
        if name not in periods
    }
    dates = pa.array(list(periods.values()), pa.large_string()).take(across)
    stacked[time] = Column(dates, lines, np.zeros(len(lines), bool))
    cells = pa.concat_arrays([column.cells for column in wide]).take(order)
    stacked[value] = Column(cells, lines, np.concatenate([c.stored for c in wide])[order])
    return stacked
