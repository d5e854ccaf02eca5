"""`years_across`: a table with a column for each period, as one row for each row and period."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from harflow.arrays import Indices
from harflow.data.cells.grid import TextColumn, matches, text_cells
from harflow.data.cells.header import periods_of_year
from harflow.data.cells.patterns import SUMMARY, period_in, period_of_year
from harflow.data.columns import folded, quoted
from harflow.data.source import Source
from harflow.errors import InputError, listing


@dataclass(frozen=True)
class _Stacking:
    """Row i of the result is `rows[i]`, with cell `order[i]` of the `wide` columns end to end."""

    time: str
    value: str
    wide: list[str]
    others: list[str]
    rows: Indices
    order: Indices
    dates: pa.Array


def stack_cells(
    columns: Mapping[str, TextColumn], source: Source, notes: list[str]
) -> tuple[dict[str, TextColumn], str]:
    """The long table, and the name of its column of periods."""
    plan = _plan(list(columns), lambda name: columns[name].cells, source, notes)
    stacked = {name: columns[name].take(plan.rows) for name in plan.others}
    wide = [columns[name] for name in plan.wide]
    lines = wide[0].lines[plan.rows]
    stacked[plan.time] = TextColumn(plan.dates, lines, np.zeros(len(lines), bool))
    cells = pa.concat_arrays([column.cells for column in wide]).take(plan.order)
    stored = np.concatenate([column.stored for column in wide])[plan.order]
    return stacked | {plan.value: TextColumn(cells, lines, stored)}, plan.time


def stack_frame(frame: pd.DataFrame, source: Source, notes: list[str]) -> tuple[pd.DataFrame, str]:
    """The same, for columns that have their types."""
    plan = _plan(list(frame.columns), lambda name: text_cells(frame[name]), source, notes)
    stacked = frame[plan.others].iloc[plan.rows]
    stacked[plan.time] = pd.array(plan.dates, dtype="str")
    values = pd.concat([frame[name] for name in plan.wide]).iloc[plan.order]
    stacked[plan.value] = (values.astype("str") if values.dtype == object else values).array
    return stacked, plan.time


def _plan(
    names: list[str], cells: Callable[[str], pa.Array], source: Source, notes: list[str]
) -> _Stacking:
    periods, year = _periods(names), None
    if len(periods) < 2 and (parts := periods_of_year(names)):
        periods, year = parts, _year_column([n for n in names if n not in parts], cells, source)
    if not periods:
        raise InputError("`years_across` is set, but no column is named by a period.")
    if twice := [name for name in names if name.endswith("_2") and name[:-2] in periods]:
        raise InputError(f"Two columns are named {quoted(twice[0][:-2])}. Remove one of them.")
    annual = all(period.isdecimal() for period in periods.values())
    time = source.time if isinstance(source.time, str) else "year" if annual else "date"
    value = source.years_across if isinstance(source.years_across, str) else "value"
    others = [name for name in names if name not in periods]
    if year and folded(year) == folded(time):
        others.remove(year)
    # A year's average beside each of its months would look ahead.
    later = names[names.index(next(iter(periods))) :] if year or not annual else []
    means = [
        n
        for n in later
        if n in others and re.fullmatch(rf"{SUMMARY}|.*\b(?:year|m13|q05|[hs]0?[12])", n, re.I)
    ]
    if means := [name for name in means if year or re.match(r"\d{4} ", name)]:
        notes.append(
            f"Columns that sum up the periods were left out: {listing(map(quoted, means))}."
        )
    others = [name for name in others if name not in means]
    for name in (time, value):
        if name in others or time == value:
            raise InputError(
                f"There is already a column {quoted(name)}. Give the periods another name with "
                "`time`, or the values with `years_across`."
            )
    count = len(cells(names[0]))
    rows, across = np.divmod(np.arange(count * len(periods)), len(periods))
    dates = pa.array(list(periods.values()), pa.large_string()).take(across)
    if year:
        years = pc.replace_substring_regex(cells(year), r"\.0$", "").take(rows)
        dates = pc.binary_join_element_wise(years, dates, pa.scalar(" ", dates.type))
    return _Stacking(time, value, list(periods), others, rows, across * count + rows, dates)


def _periods(names: list[str]) -> dict[str, str]:
    """The columns that are named by a period, in one row of the header or in two."""
    found = {}
    for name in names:
        pair = re.fullmatch(r"(\d{4}) (.+)|(.+) (\d{4})", name)
        part = pair and (pair[2] or pair[3])
        if (
            pair
            and part
            and (within := part if re.fullmatch(r"\d\d?", part) else period_of_year(part))
        ):
            found[name] = f"{pair[1] or pair[4]} {within}"
        elif period := period_in(name):
            found[name] = period
    return found


def _year_column(names: list[str], cells: Callable[[str], pa.Array], source: Source) -> str:
    """Where months or quarters run across, the column of their years."""
    found = [n for n in names if matches(cells(n), r"(?:1[5-9]|2[01])\d\d(?:\.0)?").mean() > 0.5]
    found = [name for name in found if folded(name) != folded(source.unit or "")]
    if not found:
        raise InputError("Months or quarters run across, but no column holds their years. Add one.")
    asked = folded(source.time) if isinstance(source.time, str) else "year"
    return next((name for name in found if folded(name) == asked), found[0])
