"""Dates written as numbers: 197301, 19730131, 1871.1, and the day counts of other programs."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from harflow.arrays import Array, Indices, Mask
from harflow.data.cells.grid import matches
from harflow.data.dates import date_text
from harflow.data.dates.date_text import DateError, Reading, days, months_or_quarters, periods

_ORIGINS = {"spreadsheet": np.datetime64("1899-12-30"), "stata-daily": np.datetime64("1960-01-01")}
_EARLIEST, _LATEST = np.datetime64("1900"), np.datetime64(f"{date_text.LATEST_YEAR}")
_STATA_PERIODS = {"stata-monthly": (12, "M"), "stata-quarterly": (4, "Q")}
_COUNTS = (*_ORIGINS, *_STATA_PERIODS)


def could_be_dates(numbers: Indices, reading: Reading) -> bool:
    """A quick look at a sample, which spares ten million plain integers the full reading."""
    if reading.style:
        return True
    some = np.unique(np.concatenate([numbers[:500], numbers[:: max(1, len(numbers) // 500)]]))
    return reading.frequency != "integer" and bool(_packing(some) or _day_counts(some))


def from_numbers(texts: pa.Array, reading: Reading) -> pd.Index:
    texts = pc.utf8_ltrim(pc.replace_substring(texts, ",", "."), "+")
    reals = np.array(texts.cast(pa.float64()))
    if reading.style in _COUNTS:
        return _counted(reals, str(reading.style))
    whole = matches(texts, r"-?\d+(?:\.0+)?")
    if not whole.all():
        if reading.frequency == "integer" or not _is_year(reals).all():
            raise DateError(
                ~_is_year(reals) if _is_year(reals).mean() > 0.5 else ~whole,
                "is neither a date nor a whole number. Correct it, or if these are a "
                "spreadsheet's dates, set `dates` to `spreadsheet`.",
            )
        return _fractional(texts, reals, reading)
    numbers = np.array(pc.replace_substring_regex(texts, r"\.0+$", "").cast(pa.int64()))
    plain: pd.Index = pd.Index(numbers)
    if reading.frequency == "integer":
        return plain
    if packing := _packing(numbers):
        year, rest = np.divmod(numbers, 10 ** (len(packing) - 4))
        if (wrong := (year < 1000) | (year > 9999)).any():
            raise DateError(
                wrong,
                f"is not written {packing}, as the other dates are. Correct it, or end the data "
                "above it with `last_line`.",
            )
        reading.notes.append(
            f"Dates were read as {packing}; `dates` or `frequency` overrides this."
        )
        if packing == "YYYYMMDD":
            return days(year, rest // 100, rest % 100)
        if packing == "YYYYQ":
            return periods(year, rest, "Q")
        return months_or_quarters(year, rest, reading)
    if styles := _day_counts(np.unique(numbers)):
        style, *rivals = styles
        if rivals:
            raise DateError(
                whole,
                "could be a spreadsheet's date or Stata's. "
                "Set `dates` to `spreadsheet` or `stata-daily`.",
            )
        times = _counted(reals, style)
        reading.notes.append(
            f"Times were read as {style} dates, starting {times.min():%Y-%m-%d}; `dates`, or "
            "`frequency: integer`, overrides this."
        )
        return times
    return plain


def _is_year(numbers: Array | Indices) -> Mask:
    return (numbers >= 1200) & (numbers < 2300)


def _packing(numbers: Indices) -> str | None:
    """How distinct integers spell dates, if most do. A plain count would run past month 12."""
    month, day = numbers // 100 % 100, numbers % 100
    in_calendar = (month >= 1) & (month <= 12) & (day >= 1) & (day <= 31)
    tests = {
        "YYYYMM": _is_year(numbers // 100) & (day >= 1) & (day <= 12),
        "YYYYMMDD": _is_year(numbers // 10**4) & in_calendar,
    }
    for packing, fits in tests.items():
        if fits.mean() > 0.6:
            return packing
    quarters = _is_year(numbers // 10) & (numbers % 10 >= 1) & (numbers % 10 <= 4)
    return "YYYYQ" if len(numbers) > 4 and quarters.all() and len(set(numbers % 10)) == 4 else None


def _day_counts(numbers: Indices) -> list[str]:
    """The programs in whose day numbers these keep to the turn of the month, or to weekdays."""
    if len(numbers) < 4 or np.abs(numbers).max() > 80_000 or np.ptp(numbers) < 28:
        return []
    styles = []
    for style, origin in _ORIGINS.items():
        dates = origin + numbers
        if dates[-1] > _LATEST or dates[0] < _EARLIEST:
            continue
        monthly = any((day.astype("M8[M]") == day).all() for day in (dates, dates + 1))
        weekdays = len(numbers) >= 12 and np.is_busday(dates).all()
        closing = ((dates + 5).astype("M8[M]") > dates.astype("M8[M]")).all()
        daily = numbers[0] > 9999 and np.median(np.diff(numbers)) == 1
        if monthly or (weekdays and (closing or daily)):
            styles.append(style)
    return styles


def _counted(numbers: Array, style: str) -> pd.Index:
    if style in _STATA_PERIODS:
        count, frequency = _STATA_PERIODS[style]
        if (wrong := (numbers % 1 != 0) | (np.abs(numbers) > 900 * count)).any():
            raise DateError(wrong, f"is not a {style} date. Check `dates`.")
        return pd.PeriodIndex.from_ordinals(numbers.astype(np.int64) - 10 * count, freq=frequency)
    if (wrong := np.abs(numbers) > 300_000).any():
        raise DateError(wrong, f"is not a {style} date. Check `dates`.")
    if style == "spreadsheet":
        # Spreadsheets count a 29 February 1900, which never was.
        numbers = numbers + ((numbers >= 1) & (numbers < 60))
    seconds = np.rint(numbers * 86400).astype("m8[s]")
    return pd.DatetimeIndex((_ORIGINS[style] + seconds).astype("M8[us]"))


def _fractional(texts: pa.Array, reals: Array, reading: Reading) -> pd.Index:
    """1871.01 to 1871.12, where 1871.1 is October; 1973.1 to 1973.4; or fractions of a year."""
    year = np.floor(reals).astype(np.int64)
    fraction = reals - year
    hundredths = np.rint(100 * fraction).astype(np.int64)
    two_digits = matches(texts, r"\d+\.\d\d?0*") & (hundredths >= 1) & (hundredths <= 12)
    written = np.array([int(text.partition(".")[2][:9] or 0) for text in texts.to_pylist()])
    if two_digits.all():
        reading.notes.append("Dates were read as year.month, so that .1 is October.")
        return months_or_quarters(year, hundredths, reading)
    if ((written >= 1) & (written <= 12)).all():
        if not reading.frequency and written.max() <= 4 and not np.ptp(year):
            raise DateError(two_digits | True, "could be a month or a quarter. Set `frequency`.")
        reading.notes.append("Dates were read as year.period, so that .1 is the first of the year.")
        return months_or_quarters(year, written, reading)
    for count, frequency in ((4, "Q"), (12, "M")):
        for shift in (0, 0.5):
            within = count * fraction - shift
            close = np.abs(within - np.rint(within)).max() < 0.0055 * count
            if close and within.max() < count - 0.5:
                reading.notes.append("Dates were read as fractions of a year.")
                return periods(year, np.rint(within).astype(np.int64) + 1, frequency)
    raise DateError(~two_digits, "is not a year and month like 1871.01. Correct it.")
