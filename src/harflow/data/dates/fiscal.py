"""Panels whose units report once a year, or a quarter, but close in different months."""

import numpy as np
import pandas as pd

from harflow.arrays import Indices
from harflow.data.dtypes import like

_SAMPLED = 300  # units


def spacing(months: Indices, units: Indices) -> int | None:
    """12 or 3, if each unit's rows are that many months apart and the units are out of step."""
    order = np.lexsort((months, units))
    steps = np.diff(months[order])[np.diff(units[order]) == 0]
    for length in (12, 3) if len(steps) else ():
        regular = (steps == length).mean() >= 0.6 and (steps % length == 0).mean() >= 0.9
        if regular and np.ptp(months % length):
            return length
    return None


def sampled(units: Indices) -> Indices:
    """The rows of a few units, spread over all."""
    count = int(units.max()) + 1
    chosen = np.append(np.arange(count) % max(1, count // _SAMPLED) == 0, False)
    return np.flatnonzero(chosen[units])


def closing_share(times: pd.Series) -> float:
    """The share of a sample of the dates that lie at the end of a month."""
    if times.dtype.kind != "M" or times.dt.tz:
        return 0
    days = times.to_numpy()[:: len(times) // 2000 + 1].astype("M8[D]")
    turning = _closing_months(days) != _closing_months(days + 15)
    return float((turning & (days != days.astype("M8[M]"))).mean())


def fiscal_periods(times: pd.Series, units: Indices | None, notes: list[str]) -> pd.Series | None:
    """The calendar year or quarter in which each date falls, if the dates end fiscal ones."""
    if units is None or closing_share(times) < 0.75 or not len(rows := sampled(units)):
        return None
    days = times.to_numpy()[rows].astype("M8[D]")
    if not (length := spacing(_closing_months(days), units[rows])):
        return None
    periods = _closing_months(times.to_numpy().astype("M8[D]")) // length
    if pd.MultiIndex.from_arrays([units, periods]).has_duplicates:
        return None
    noun, frequency = ("year", "annual") if length == 12 else ("quarter", "quarterly")
    notes.append(
        f"Each unit has one date a {noun}, in months of its own, so the data were taken to be"
        f" {frequency}, each row in the calendar {noun} in which it ends; `frequency`"
        " overrides this."
    )
    values = periods + 1970 if length == 12 else pd.PeriodIndex.from_ordinals(periods, freq="Q")
    return like(times, values)


def _closing_months(days: np.ndarray) -> Indices:
    """A year of 52 or 53 weeks may end in the first days of the next month."""
    return np.asarray((days - 7).astype("M8[M]").view(np.int64))
