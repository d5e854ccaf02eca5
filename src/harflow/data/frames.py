"""A user's DataFrame as a clock: its index as columns, and its time and unit found."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import pandas as pd
import pyarrow as pa

from harflow.data.columns import find_column
from harflow.data.dates.candidates import unused_parts, unused_time
from harflow.data.dates.clock import Clock
from harflow.data.dates.fiscal import sampled, spacing
from harflow.data.dates.parts import from_parts
from harflow.data.dtypes import from_arrow, with_plain_types
from harflow.errors import InputError, counted, located


def clock_of(
    data: Any,
    time: str | Sequence[str] | None = None,
    unit: str | None = None,
    gaps: str | None = None,
) -> Clock:
    frame, dated = flat_frame(data := as_pandas(data))
    if not isinstance(time, str | None):
        with located("`time`"):
            joined = from_parts(frame, time)
        frame[time := str(joined.name)] = joined
    recorded = {key: data.attrs.get(key) for key in ("time", "unit")}
    recorded = {
        key: name for key, name in recorded.items() if name and name in frame.columns.tolist()
    }
    time, unit = time or recorded.get("time") or dated, unit or recorded.get("unit")
    with located("`time`"):
        time = time and find_column(str(time), frame.columns)
    with located("`unit`"):
        unit = unit and find_column(str(unit), frame.columns)
    clock = _without_blank_dates(replace(Clock.of(frame, time, unit, gaps), index=data.index))
    return replace(clock, warnings=(*clock.warnings, *_time_warnings(clock)))


def as_pandas(data: Any) -> pd.DataFrame:
    """A DataFrame as it is, and a table of polars, Arrow or the like as one."""
    if isinstance(data, pd.DataFrame):
        return data
    if hasattr(data, "__arrow_c_stream__"):
        with suppress(pa.ArrowException, TypeError):  # a single column has such a stream too
            return from_arrow(pa.table(data))
    mend = (
        "Call its collect()."
        if hasattr(data, "collect")
        else "Read a file with harflow.read(path)."
    )
    raise InputError(f"`data` must be a DataFrame of pandas or polars, or an Arrow table. {mend}")


def _time_warnings(clock: Clock) -> list[str]:
    if clock.time is None or clock.calendar is None or clock.ticks is None:
        return unused_time(clock.frame, clock.unit)
    frequency = clock.calendar.frequency
    if frequency == "integer" or clock.cross_sections:
        return unused_parts(clock.frame, clock.time)
    if (
        clock.units is None
        or frequency in ("annual", "intraday")
        or clock.frame.attrs.get("frequency")
    ):
        return []
    rows = sampled(clock.units)
    months = clock.calendar.instants(clock.ticks[rows]).astype("M8[M]").view("i8")
    if not (length := spacing(months, clock.units[rows])) or (length, frequency) == (
        3,
        "quarterly",
    ):
        return []
    noun, coarser = ("year", "annual") if length == 12 else ("quarter", "quarterly")
    return [
        f"Each {clock.unit} has about one row a {noun}, but the calendar is {frequency}, and lags"
        f" count its periods. To count {noun}s, set the source's `frequency` to {coarser}."
    ]


def flat_frame(data: pd.DataFrame) -> tuple[pd.DataFrame, str | None]:
    """The data with their index as columns, and the name of any level of it that holds dates."""
    if data.empty:
        raise InputError("The data have no rows.")
    frame, names = data.copy(deep=False), [str(name) for name in data.columns.tolist()]
    if data.columns.dtype != "str" or data.columns.name is not None or data.columns.hasnans:
        frame.columns = pd.Index(names)
    if len(set(names)) < len(names):
        raise InputError(
            f"Two columns are called `{frame.columns[frame.columns.duplicated()][0]}`."
        )
    dated, frame.index = None, pd.RangeIndex(len(frame))
    for level, name in enumerate(data.index.names):
        values = data.index.get_level_values(level)
        is_dated = isinstance(values, pd.PeriodIndex) or getattr(values.dtype, "kind", "") == "M"
        if name is None and not is_dated:
            continue
        column = "index" if name is None else str(name)
        if column not in names:
            frame[column], names = values, [*names, column]
        dated = column if is_dated else dated
    frame.attrs = {key: value for key, value in data.attrs.items() if key != "notes"}
    return with_plain_types(frame), dated


def _without_blank_dates(clock: Clock) -> Clock:
    """Where gaps are closed, a holiday that is listed with no values is a gap like any other."""
    frame = clock.frame
    if clock.gaps != "close" or not all(frame[name].hasnans for name in clock.variables):
        return clock
    blank = frame[clock.variables].isna().all(axis=1)
    if blank.all() or not blank.any():
        return clock
    closed = Clock.of(frame[~blank].reset_index(drop=True), clock.time, clock.unit, clock.gaps)
    note = f"{counted(int(blank.sum()), 'row')} with a date and no values dropped, and closed up."
    index = None if clock.index is None else clock.index[~blank.to_numpy()]
    return replace(closed, notes=(*clock.notes, note), index=index)
