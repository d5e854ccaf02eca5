"""Turns a file's text cells into a frame with named, typed columns, indexed by line."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from harflow.data.cells.across import stack_cells
from harflow.data.cells.bounds import find_bounds
from harflow.data.cells.column_types import Cells, convert_columns
from harflow.data.cells.grid import Distinct, Grid, TextColumn, matches
from harflow.data.cells.labels import as_labels, as_text
from harflow.data.cells.names import name_columns
from harflow.data.cells.patterns import MISSING, is_among
from harflow.data.cells.plain_numbers import PlainNumbers
from harflow.data.columns import find_column, folded
from harflow.data.raw_table import RawTable
from harflow.data.source import Source

_DECLARATION = re.compile(r"missing|not available|fehlend|manquant", re.IGNORECASE)
_CODE = re.compile(r"(?<![\w.-])(?:-\d+(?:\.\d+|,9+)?|9{3,}(?:[.,]9+)?)(?![\w-])")


def read_table(grid: Grid, source: Source, notes: list[str]) -> RawTable:
    bounds = find_bounds(grid, source, notes)
    positions = name_columns(grid, bounds, source, notes)
    lines, count = pd.Index(grid.lines[bounds.rows], name="line"), len(bounds.rows)
    columns, names, step = {}, list(positions), max(1, 2**20 // count)
    for first in range(0, len(names), step):
        some = names[first : first + step]
        cells, stored = grid.columns([positions[name] for name in some], bounds.rows)
        for start, name in zip(range(0, len(cells), count), some, strict=True):
            own = slice(start, start + count)
            columns[name] = TextColumn(cells[own], lines, stored[own])
    time = None
    if source.years_across:
        columns, time = stack_cells(columns, source, notes)
        lines = columns[time].lines
    return typed_table(columns, lines, bounds.remarks, grid.separator, time, source, notes)


def key_columns(names: Mapping[str, object], source: Source) -> tuple[str | None, str | None]:
    """The columns that the source names as time and as unit, if they are among `names`."""
    asked = (source.time if isinstance(source.time, str) else None, source.unit)
    known = {folded(name.replace("_", " ")) for name in names} if any(asked) else set()
    time, unit = (
        find_column(name, names) if name and folded(name.replace("_", " ")) in known else None
        for name in asked
    )
    return time, unit


def typed_table(
    columns: Mapping[str, Cells],
    lines: pd.Index,
    remarks: list[str],
    separator: str | None,
    time: str | None,
    source: Source,
    notes: list[str],
) -> RawTable:
    """`remarks` are the lines round the table, which may declare codes for missing values."""
    stated, unit = key_columns(columns, source)
    time, text = time or stated, [find_column(name, columns) for name in source.text]
    values: dict[str, Any] = {}
    for name in dict.fromkeys(filter(None, [*text, time, unit])):
        if isinstance(column := columns[name], PlainNumbers):
            values[name] = column.values
        elif name in text:
            values[name] = as_text(column.cells)
        elif not (name == time and source.dates) and _are_whole(column.cells):
            values[name] = np.array(column.cells.cast(pa.int64()))
        elif name != time:
            values[name] = as_labels(name, Distinct.of(column), None, notes)
        else:
            values[name] = as_text(column.cells, _undated(column))
    rest = {name: column for name, column in columns.items() if name not in values}
    typed = convert_columns(rest, source, separator, notes)
    values |= typed.values
    # Copying joins columns of one type, which a wide frame needs and a long one cannot afford.
    frame = pd.DataFrame({name: values[name] for name in columns}, lines, copy=len(columns) > 50)
    declarations = (remark for remark in remarks if _DECLARATION.search(remark))
    codes = [code.replace(",", ".") for remark in declarations for code in _CODE.findall(remark)]
    table = RawTable(frame, time, missing=codes, faults=typed.faults, decimal=typed.decimal)
    for name, column in columns.items():
        words = isinstance(values[name], pd.arrays.ArrowStringArray)
        if words and isinstance(column, TextColumn) and column.repeats:
            table.codes[name] = column.coded[1]
    return table


def _are_whole(cells: pa.Array) -> bool:
    return all(matches(some, r"0|-?[1-9]\d{0,17}").all() for some in (cells[:100], cells))


def _undated(column: TextColumn) -> np.ndarray:
    short = np.asarray(pc.less_equal(pc.binary_length(column.cells), max(map(len, MISSING))))
    return is_among(column.cells, MISSING) if short.any() else short
