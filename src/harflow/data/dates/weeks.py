"""Two ways to number weeks: from Monday to Sunday, and Stata's 52 that restart each 1 January."""

import numpy as np

from harflow.arrays import Indices


def week_of(days: Indices) -> Indices:
    """Weeks from Monday to Sunday. Day 0, 1970-01-01, was a Thursday."""
    return (days + 3) // 7


def usual_weekday(days: Indices) -> int:
    return int(np.bincount((days + 3) % 7).argmax())


def yearly_week_of(days: Indices) -> Indices:
    """Weeks from 1970, at 52 a year. The last of each year has eight or nine days."""
    years = days.astype("M8[D]").astype("M8[Y]")
    within = (days - years.astype("M8[D]").view(np.int64)) // 7
    return np.asarray(52 * years.view(np.int64) + np.minimum(within, 51))


def yearly_week_starts(weeks: Indices) -> Indices:
    years, within = np.divmod(weeks, 52)
    return np.asarray(years.astype("M8[Y]").astype("M8[D]").view(np.int64) + 7 * within)


def are_yearly_weeks(days: Indices) -> bool:
    """Whether each day starts such a week, and they could not be ordinary weeks."""
    starts = all(
        (yearly_week_starts(yearly_week_of(some)) == some).all() for some in (days[:99], days)
    )
    return starts and bool(np.ptp(days % 7))
