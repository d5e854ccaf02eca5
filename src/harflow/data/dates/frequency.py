"""The frequency that a column of dates shows."""

import numpy as np
import pandas as pd

from harflow.arrays import Indices
from harflow.data.columns import place
from harflow.data.dates.weeks import are_yearly_weeks, usual_weekday, week_of
from harflow.data.dtypes import like
from harflow.errors import InputError

_PERIODS = {"Y": "annual", "Q": "quarterly", "M": "monthly", "W": "weekly", "D": "daily"}
MONTHS = {"annual": 12, "quarterly": 3, "monthly": 1}


def common_step(ordinals: Indices) -> int:
    """The greatest common divisor of all differences, seldom needing more than a sample."""
    if len(ordinals) > 1 and abs(int(ordinals[1]) - int(ordinals[0])) == 1:
        return 1
    some = np.concatenate([ordinals[:1000], ordinals[:: max(1, len(ordinals) // 1000)]])
    step = int(np.gcd.reduce(some - ordinals[0]))
    if step == 0 or (step > 1 and ((ordinals - ordinals[0]) % step).any()):
        step = int(np.gcd.reduce(ordinals - ordinals[0]))
    return max(step, 1)


def on_calendar(
    times: pd.Series, frequency: str | None = None, rows: int = 0
) -> tuple[str, pd.Series]:
    """The frequency of parsed `times`, unless it is given, and the times in its own type.

    That type is an integer for years, a period for quarters and months, and else a datetime.
    Periods already state their frequency, and are taken at their word. If repeats have been left
    out of `times`, `rows` counts them all.
    """
    if times.dtype.kind in "iu":
        return "integer", times
    if isinstance(times.dtype, pd.PeriodDtype):
        stated = _PERIODS.get(times.dtype.name[len("period[") :].lstrip("0123456789")[0])
        if stated and frequency in (None, stated):
            return stated, _as_stated(times, stated)
        times = times.dt.start_time
    local = times.dt.tz_localize(None) if times.dt.tz else times
    stamps = local.to_numpy()
    days = stamps.astype("M8[D]").view(np.int64)
    if frequency is None and _share_a_day(np.asarray(times.array.view("i8")), days):
        return "intraday", times
    first = int(days.min())
    counts = np.bincount(days - first)
    seen = first + np.flatnonzero(counts)
    rows = rows or len(days)
    chosen = frequency or _frequency(seen, panel=2 * len(seen) <= rows)
    if chosen not in MONTHS:
        return chosen, like(times, days.astype("M8[D]").astype("M8[s]"))
    table = np.zeros(len(counts), np.int64)
    table[seen - first] = _month_of(seen) // MONTHS[chosen]
    periods = table[days - first]
    if frequency is None and len(seen) == rows:
        _refuse_second_date(local, periods, chosen)
    if chosen == "annual":
        return chosen, like(times, periods + 1970)
    return chosen, like(times, pd.PeriodIndex.from_ordinals(periods, freq=chosen[0].upper()))


def _as_stated(periods: pd.Series, frequency: str) -> pd.Series:
    """Fiscal years and quarters keep the numbers that they print with."""
    if frequency not in MONTHS or periods.dtype.name in ("period[M]", "period[Q-DEC]"):
        return periods
    ordinals = np.asarray(periods.array.view("i8"))
    if frequency == "annual":
        return like(periods, ordinals + 1970)
    return like(periods, pd.PeriodIndex.from_ordinals(ordinals, freq=frequency[0].upper()))


def _month_of(days: Indices) -> Indices:
    return days.astype("M8[D]").astype("M8[M]").view(np.int64)


def _share_a_day(stamps: Indices, days: Indices) -> bool:
    """Whether two different moments fall on one day."""
    if ((np.diff(days[:1000]) == 0) & (np.diff(stamps[:1000]) != 0)).any():
        return True
    slots = days - days.min()
    one_a_day = np.empty(slots.max() + 1, np.int64)
    one_a_day[slots] = stamps
    return bool((one_a_day[slots] != stamps).any())


def _frequency(days: Indices, panel: bool) -> str:
    """The frequency of distinct, sorted days."""
    if len(days) < 2:
        return "daily"
    months, firsts = np.unique(_month_of(days), return_index=True)
    if len(months) > 1 and _once_a_month(days, months, firsts, panel):
        step = common_step(months)
        return "annual" if step % 12 == 0 else "quarterly" if step % 3 == 0 else "monthly"
    if len(days) > 3 and are_yearly_weeks(days):
        return "weekly"
    weekdays = (days + 3) % 7
    on_one_weekday = (weekdays == usual_weekday(days)).mean() >= 0.75
    once_a_week = panel or np.diff(week_of(days)).all()
    return "weekly" if on_one_weekday and once_a_week and np.median(np.diff(days)) >= 7 else "daily"


def _once_a_month(days: Indices, months: Indices, firsts: Indices, panel: bool) -> bool:
    """Whether months have one date each, evenly spaced or at much the same point of the month."""
    lasts = np.append(firsts[1:], len(days)) - 1
    if len(days) > 5 and not (np.diff(days) % 28).any():
        # Every fourth week is not monthly.
        return False
    if panel and len(months) > 2 and len(days) < 3 * len(months):
        # Markets close a month on different days.
        if (days[lasts] - days[firsts] > 6).any():
            return False
    elif len(days) - len(months) > (len(months) > 5) + len(months) // 50:
        return False
    since = days[firsts] - months.astype("M8[M]").astype("M8[D]").view(np.int64)
    until = (months + 1).astype("M8[M]").astype("M8[D]").view(np.int64) - days[firsts]
    aligned = np.ptp(since) <= 6 or (np.minimum(since, until) <= 6).mean() >= 0.9
    even = len(months) > 5 and (np.diff(months) == common_step(months)).mean() >= 0.9
    return bool((aligned or even) and np.median(np.diff(days[firsts])) >= 25)


def _refuse_second_date(times: pd.Series, periods: Indices, frequency: str) -> None:
    again = pd.Index(periods).duplicated()
    if again.any():
        second = int(again.argmax())
        first = int((periods == periods[second]).argmax())
        noun = {"annual": "year", "quarterly": "quarter", "monthly": "month"}[frequency]
        raise InputError(
            f"{place(times.index, second)}: {times.iloc[second].date()} is a second date in its "
            f"{noun} (after {times.iloc[first].date()} on {place(times.index, first)}), but the "
            f"other dates are {frequency}. Remove one of the two, or set `frequency: daily`."
        )
