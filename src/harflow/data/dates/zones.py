"""Times with offsets from UTC, put in one time zone in which each keeps its local day."""

import datetime
from zoneinfo import available_timezones

import numpy as np
import pandas as pd

from harflow.arrays import Indices

# Tried first, so that the zone has a familiar name and the search is seldom needed.
_USUAL = ("America/New_York", "America/Chicago", "America/Denver", "America/Los_Angeles")
_USUAL_ELSEWHERE = ("Europe/London", "Europe/Berlin", "Europe/Helsinki", "Australia/Sydney")
_DAY = 24 * 60


def in_one_zone(
    local: pd.DatetimeIndex, offsets: Indices, to_days: bool, notes: list[str]
) -> pd.DatetimeIndex:
    """`offsets` are in minutes. Times that are converted `to_days` need only their day."""
    utc = pd.DatetimeIndex(local - offsets.astype("m8[m]")).tz_localize("UTC")
    if not np.ptp(offsets):
        return utc.tz_convert(_fixed(int(offsets[0])))
    if np.ptp(offsets) <= 60 and (zone := _summer_time(utc, local)):
        return utc.tz_convert(zone)
    # Minutes from the start of its local day to each time, as the clock in UTC has it.
    minutes = np.asarray(local.hour * 60 + local.minute) - offsets
    low, high = max(-int(minutes.min()), 1 - _DAY), min(_DAY - 1 - int(minutes.max()), _DAY - 1)
    if low <= high:
        zone_of_all = _fixed(int(np.clip(0, low, high)))
        notes.append(
            f"Times have several offsets, and were put in {zone_of_all}. Each keeps its day."
        )
        return utc.tz_convert(zone_of_all)
    if to_days:
        notes.append("Times have several offsets, and each was kept on its own local clock.")
        return local
    notes.append(
        "Times have several offsets that no one zone can hold, and were put in UTC, so some have"
        " changed their day. With `convert` they keep it."
    )
    return utc


def _fixed(minutes: int) -> datetime.timezone:
    return datetime.timezone(datetime.timedelta(minutes=minutes))


def _summer_time(utc: pd.DatetimeIndex, local: pd.DatetimeIndex) -> str | None:
    """A zone whose changes of the clock explain every offset."""
    step = max(1, len(utc) // 200)

    def explains(zone: str) -> bool:
        parts = ((utc[::step], local[::step]), (utc, local))
        return all((a.tz_convert(zone).tz_localize(None) == b).all() for a, b in parts)

    known = sorted(zone for zone in available_timezones() if "/" in zone)
    usual = [zone for zone in (*_USUAL, *_USUAL_ELSEWHERE) if zone in known]
    return next(filter(explains, [*usual, *known]), None)
