"""A name for each of a table's columns, and the check that its rows fit under them."""

import re
from itertools import pairwise

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from harflow import limits
from harflow.data.cells.bounds import TableBounds
from harflow.data.cells.grid import Grid, matches
from harflow.data.cells.header import merged_names, unless_enough
from harflow.data.cells.patterns import is_date, is_value, names_time
from harflow.data.columns import distinct_names, folded, line_list, quoted
from harflow.data.source import Source
from harflow.errors import InputError


def name_columns(
    grid: Grid, bounds: TableBounds, source: Source, notes: list[str]
) -> dict[str, int]:
    """Each column's position, by name. Those with no name and no cells are left out."""
    rows, widths = bounds.rows, grid.widths(bounds.rows)
    width = int(widths.max())
    names = _written(grid, bounds) or [""] * width
    limits.check(len(rows) * max(width, len(names)), limits.CELLS, "cells")

    def filled(position: int) -> np.ndarray:
        return np.asarray(pc.binary_length(grid.column(position, rows))) > 0

    one_short = len(names) == width - 1 == widths.min() - 1 and filled(width - 1).any()
    if one_short and _lacks_first_name(grid, bounds, names):
        names = ["", *names]
    for extra in map(filled, range(len(names), width)):
        if extra.any():
            row = rows[extra.argmax()]
            raise InputError(
                f"line {grid.lines[row]}: {quoted(grid.text(row))} has {widths[extra.argmax()]} "
                f"cells, but the header on line {grid.lines[bounds.header[-1]]} has {len(names)}."
                " Put quotes around a cell that holds the separator, or set `separator` or"
                " `header`."
            )
    needed = max((j + 1 for j, name in enumerate(names) if name), default=0)
    if (short := widths < needed).any():
        lines = line_list(grid.lines[rows[short]])
        if grid.separator == " ":
            raise InputError(f"There are too few cells on {lines}. Mark missing values with NA.")
        notes.append(f"There are too few cells on {lines}; the last columns were left missing.")
    kept = [j for j, name in enumerate(names) if name or filled(j).any()]
    if not names[kept[0]] and _holds_dates(grid.column(kept[0], rows[:100])):
        name = source.time if isinstance(source.time, str) else "date"
        if folded(name) not in map(folded, names) and not re.fullmatch(r"column\d+", name):
            names[kept[0]] = name
            notes.append(f"The column of dates has no name, and was called {quoted(name)}.")
    return dict(zip(distinct_names({j: names[j] for j in kept}, notes), kept, strict=True))


def _written(grid: Grid, bounds: TableBounds) -> list[str]:
    if not bounds.header:
        return []
    names = merged_names(grid, bounds.header, bounds.profile.key == 0)
    if bounds.header[1:] and bounds.guessed is not None:
        names = unless_enough(grid, bounds.guessed, names, bounds.guessed == bounds.header[-1])
    if bounds.rows[0] - 1 > bounds.header[-1]:
        # Under a header of several rows, pandas gives the name of the dates a row of its own.
        lead, *rest = grid.row(bounds.rows[0] - 1) or [""]
        if names_time(lead) and not any(rest) and not names_time(names[0]) and ":" not in lead:
            names[0] = lead
    return names[1:] if grid.separator == " " and names[0] == "#" else names


def _lacks_first_name(grid: Grid, bounds: TableBounds, names: list[str]) -> bool:
    """Whether a header that is one cell short leaves out the dates, or R's names of rows."""
    rows = bounds.rows[:1000]
    first = grid.column(0, rows)
    if len(names) > 1 and (grid.separator == " " or first[:3].to_pylist() == ["1", "2", "3"]):
        return True
    # A decimal comma, or a name with a comma, would also make each row one cell longer.
    whole = [matches(grid.column(j, rows), r"-?\d+").all() for j in range(1, len(names) + 1)]
    if grid.separator == "," and any(map(all, pairwise(whole))):
        return False
    if _holds_dates(first):
        return not names_time(names[0])
    labels = not is_value(first).any() and len(first.unique()) == len(first)
    return bool(labels and len(names) > 1 and is_value(grid.column(1, rows)).mean() > 0.5)


def _holds_dates(cells: pa.Array) -> bool:
    return bool((is_date(cells) | matches(cells, r"[12]\d{3}(?:\d\d|\d{4}|\.\d+)?")).mean() > 0.5)
