"""A user's DataFrame as a clock: its index as columns, and its time and unit found."""

from dataclasses import replace

import pandas as pd

from harflow.data.columns import find_column
from harflow.data.dates.clock import Clock
from harflow.data.dtypes import with_plain_types
from harflow.errors import InputError, counted, located


def clock_of(
    data: pd.DataFrame, time: str | None = None, unit: str | None = None, gaps: str | None = None
) -> Clock:
    frame, dated = flat_frame(data)
    recorded = {key: data.attrs.get(key) for key in ("time", "unit")}
    recorded = {key: name for key, name in recorded.items() if name in list(frame.columns)}
    time, unit = time or recorded.get("time") or dated, unit or recorded.get("unit")
    with located("`time`"):
        time = time and find_column(str(time), frame.columns)
    with located("`unit`"):
        unit = unit and find_column(str(unit), frame.columns)
    return _without_blank_dates(replace(Clock.of(frame, time, unit, gaps), index=data.index))


def flat_frame(data: pd.DataFrame) -> tuple[pd.DataFrame, str | None]:
    """The data with their index as columns, and the name of any level of it that holds dates."""
    if not isinstance(data, pd.DataFrame):
        raise InputError("`data` must be a DataFrame. Read a file with harflow.read(path).")
    if data.empty:
        raise InputError("The data have no rows.")
    frame = data.set_axis([str(name) for name in data.columns], axis=1)
    if frame.columns.has_duplicates:
        raise InputError(
            f"Two columns are called `{frame.columns[frame.columns.duplicated()][0]}`."
        )
    dated = None
    for level, name in enumerate(data.index.names):
        values = data.index.get_level_values(level)
        is_dated = isinstance(values, pd.PeriodIndex) or getattr(values.dtype, "kind", "") == "M"
        if name is None and not is_dated:
            continue
        column = "index" if name is None else str(name)
        if column not in frame.columns:
            frame[column] = values
        dated = column if is_dated else dated
    frame.attrs = {key: value for key, value in data.attrs.items() if key != "notes"}
    return with_plain_types(frame.reset_index(drop=True)), dated


def _without_blank_dates(clock: Clock) -> Clock:
    """Where gaps are closed, a holiday that is listed with no values is a gap like any other."""
    frame = clock.frame
    values = [name for name in frame.columns if name not in (clock.time, clock.unit)]
    if clock.gaps != "close" or not all(frame[name].hasnans for name in values):
        return clock
    blank = frame[values].isna().all(axis=1)
    if blank.all() or not blank.any():
        return clock
    closed = Clock.of(frame[~blank].reset_index(drop=True), clock.time, clock.unit, clock.gaps)
    note = f"{counted(int(blank.sum()), 'row')} with a date and no values dropped, and closed up."
    index = None if clock.index is None else clock.index[~blank.to_numpy()]
    return replace(closed, notes=(*clock.notes, note), index=index)
