"""Dates that programs keep as counts of seconds, days or periods from an origin."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from harflow.arrays import Array
from harflow.data.dates.weeks import yearly_week_starts

Moments = NDArray[np.datetime64]
_STATA_MONTHS = {"m": 1, "q": 3, "h": 6}
_LONGEST = 3e11  # seconds: some 9,500 years
# The days that began just after a leap second.
_LEAPS = np.array(
    [
        f"{year}-01-01"
        for year in (*range(1973, 1981), 1988, 1990, 1991, 1996, 1999, 2006, 2009, 2017)
    ]
    + [
        f"{year}-07-01"
        for year in (1972, 1981, 1982, 1983, 1985, 1992, 1993, 1994, 1997, 2012, 2015)
    ],
    "M8[s]",
)


def moments(seconds: Array, origin: str) -> Moments:
    """So many seconds after `origin`, to the microsecond. A missing count stays missing."""
    known = np.abs(seconds) < _LONGEST
    whole, part = np.divmod(np.where(known, seconds, 0), 1)
    elapsed = (whole.astype(np.int64) * 10**6 + np.rint(part * 1e6).astype(np.int64)).view("m8[us]")
    return np.where(known, np.datetime64(origin, "us") + elapsed, np.datetime64("NaT", "us"))


def stata_dates(counts: Array, code: str) -> Moments:
    """When each of Stata's periods starts. `code` is the letter after %t in its format."""
    if code in "cCd":
        seconds = np.floor(counts) * 86400 if code == "d" else counts / 1000
        if code == "C":  # this clock counts leap seconds
            starts = (np.sort(_LEAPS) - np.datetime64("1960", "s")).astype(float)
            seconds = seconds - np.searchsorted(starts + np.arange(len(starts)), seconds, "right")
        return moments(seconds, "1960-01-01")
    known = np.abs(counts) < 9000 * (52 if code == "w" else 12 // _STATA_MONTHS[code])
    whole = np.floor(np.where(known, counts, 0)).astype(np.int64)
    if code == "w":
        found: Any = yearly_week_starts(whole - 10 * 52).astype("M8[D]")
    else:
        found = (whole * _STATA_MONTHS[code] - 10 * 12).astype("M8[M]")
    return np.where(known, found.astype("M8[us]"), np.datetime64("NaT", "us"))
