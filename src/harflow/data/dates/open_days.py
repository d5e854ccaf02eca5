"""Lags in daily data, for a variable or a unit that is closed on days when others are open."""

from dataclasses import replace

import numpy as np

from harflow.arrays import Indices, Mask
from harflow.data.dates.clock import Clock
from harflow.errors import listing

_DAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_BITS = 1 << np.arange(7)  # a working week is a number, with a bit for each day
_WEEKEND = 0b1100000
_SHORTEST_WEEK = 4  # a variable that is seen on fewer days is weekly, or an event's
# Values that it takes to believe in a closed day: at the weekend, and within the week.
_FEW, _MANY = 10, 60
_HOLIDAYS = (
    "lags count every trading day in the data. Where the variable or unit has no value on one, as"
    " on a holiday of its own, the lag that falls there is missing."
)


def earlier_open(clock: Clock, observed: Mask, lag: int) -> tuple[Indices, list[str]]:
    """As `Clock.earlier`, for a variable that has values where `observed`, and notes on it.

    Units that are never open on some weekday count their own days, as in a file of their own.
    """
    found, calendar, ticks = clock.earlier(lag), clock.calendar, clock.ticks
    daily = calendar is not None and calendar.frequency == "daily" and clock.gaps == "close"
    if not (daily and lag and observed.any()) or ticks is None:
        return found, []
    units = np.zeros(len(ticks), dtype=np.intp) if clock.units is None else clock.units
    observed, units = observed & (units >= 0), units.clip(0)
    weeks, usual = _working_weeks(ticks, units, observed)
    periods, notes = clock.periods, []
    for week in np.unique(weeks[weeks != usual]):
        members = weeks[units] == week
        if len(rows := np.flatnonzero(members & observed)):
            own = replace(clock, ticks=ticks[rows], units=units[rows], known_periods=None)
            earlier, periods = own.earlier(lag), periods.copy()
            found[members], periods[rows] = -1, own.periods
            found[rows] = np.where(earlier < 0, -1, rows[earlier])
            closed = listing(_DAYS[day] + "s" for day in np.flatnonzero(usual & ~week & _BITS))
            who = "the variable has" if clock.units is None else "some units have"
            notes.append(
                f"{who} no values on {closed}, so lags count only the days with values. To count"
                " every day, set `gaps` to `calendar`."
            )
    return found, notes + [_HOLIDAYS] * _has_holes(periods[observed], units[observed])


def _working_weeks(ticks: Indices, units: Indices, observed: Mask) -> tuple[Indices, int]:
    """Each unit's working week, and that of the data as a whole."""
    dates = np.flatnonzero(np.bincount(ticks - ticks.min())) + ticks.min()
    usual = int(_open(np.bincount((dates + 3) % 7, minlength=7)))
    cells = (7 * units + (ticks + 3) % 7)[observed]
    counts = np.bincount(cells, minlength=7 * (int(units.max()) + 1)).reshape(-1, 7)
    weeks = _open(counts) & usual
    enough = counts.sum(axis=1) >= np.where(usual & ~weeks & ~_WEEKEND, _MANY, _FEW)
    known = enough & (np.bitwise_count(weeks) >= _SHORTEST_WEEK)
    chosen = np.where(known, weeks, usual)
    # A unit with few values takes the commonest week that has room for them.
    kinds, members = np.unique(weeks[known], return_counts=True)
    for kind in kinds[np.argsort(members, kind="stable")]:
        chosen[~enough & (weeks & ~kind == 0)] = kind
    return chosen, usual


def _open(counts: Indices) -> Indices:
    """A rare session on a Saturday does not make it a working day."""
    return np.asarray((10 * counts > counts.max(axis=-1, keepdims=True)) @ _BITS)


def _has_holes(periods: Indices, units: Indices) -> bool:
    """Whether any unit lacks a period between its first and its last."""
    counts = np.bincount(units)
    first, last = np.full(len(counts), np.iinfo(np.intp).max), np.full(len(counts), -1)
    np.minimum.at(first, units, periods)
    np.maximum.at(last, units, periods)
    return bool((last - first >= counts).any())
