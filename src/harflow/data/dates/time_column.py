"""A table's time column: found, parsed, and checked for repeats."""

import numpy as np
import pandas as pd
import pyarrow as pa

from harflow.data.cells.patterns import is_date, names_time
from harflow.data.columns import find_column, folded, place, quoted
from harflow.data.dates.date_text import Reading
from harflow.data.dates.frequency import on_calendar
from harflow.data.dates.repeats import are_cross_sections
from harflow.data.dates.spellings import parse_dates
from harflow.data.source import Source
from harflow.errors import InputError


def set_time(
    frame: pd.DataFrame, source: Source, unit: str | None, panel: bool, notes: list[str]
) -> str | None:
    """Parse the time column of `frame` in place, and return its name."""
    if isinstance(source.time, tuple):
        name, values = _from_parts(frame, source.time)
    elif stated := frame.attrs.get("time") or source.time:
        name = find_column(stated, frame)
        values = frame[name]
    else:
        return _guess(frame, source, unit, panel, notes)
    times = _parsed(values, source, notes)
    if unit or not (panel or _cross_sections(frame, times, source)):
        refuse_repeats(times, frame[unit] if unit else None)
    frame[name] = times
    return name


def _cross_sections(frame: pd.DataFrame, times: pd.Series, source: Source) -> bool:
    """Whether dates repeat by design. A change of frequency would merge a period's rows."""
    if source.convert or pd.Index(times).is_unique:
        return False
    return are_cross_sections(frame, pd.factorize(times)[0])


def refuse_missing(values: pd.Series) -> None:
    if values.hasnans:
        row = place(values.index, int(values.isna().argmax()))
        raise InputError(f"{row}: {quoted(values.name)} is missing. Fill it in, or remove the row.")


def refuse_repeats(times: pd.Series, units: pd.Series | None) -> None:
    if units is None and pd.Index(times).is_unique:
        return
    codes = pd.factorize(times)[0]
    if units is not None:
        codes = pd.factorize(units)[0] * (codes.max() + 1) + codes
    if pd.Index(codes).is_unique:
        return
    second = int(pd.Index(codes).duplicated().argmax())
    first = place(times.index, int(np.argmax(codes == codes[second])))
    time = str(times.iloc[second]).removesuffix(" 00:00:00")
    whose = "" if units is None else f" for {quoted(units.iloc[second])}"
    mend = (
        "If this is a panel, name its `unit` column." if units is None else "Remove one of the two."
    )
    raise InputError(
        f"{place(times.index, second)}: {time} appears twice{whose} (first on {first}). {mend}"
    )


def _parsed(values: pd.Series, source: Source, notes: list[str]) -> pd.Series:
    refuse_missing(values)
    reading = Reading(source.dates, source.first_year, source.frequency)
    times = parse_dates(values, reading)
    stated = source.frequency
    if times.dtype.kind in "iu":
        if stated not in (None, "integer", "annual"):
            raise InputError(
                f"`frequency` is {stated}, but {quoted(values.name)} holds whole numbers. "
                "Say with `dates` what they count."
            )
        if not stated and times.min() > 9999:
            reading.notes.append(
                "Times were read as plain integers. If they are dates, set `dates`."
            )
    elif stated == "integer":
        raise InputError(f"`frequency` is integer, but {quoted(values.name)} holds dates.")
    frequency, placed = on_calendar(times, stated)
    if not stated and times.dtype.kind == "M" and frequency not in ("daily", "intraday"):
        reading.notes.append(f"The dates were taken to be {frequency}; `frequency` overrides this.")
    notes.extend(reading.notes)
    return placed


def _from_parts(frame: pd.DataFrame, parts: tuple[str, ...]) -> tuple[str, pd.Series]:
    """One column from [year, month], [year, quarter], [year, month, day] or [date, clock]."""
    names = [find_column(part, frame) for part in parts]
    if not 1 <= len(names) <= 3:
        raise InputError("`time` is one column, or up to three parts such as [year, month, day].")
    if len(names) == 1:
        return names[0], frame[names[0]]
    texts = []
    for name in names:
        refuse_missing(frame[name])
        text = frame[name].astype("str").str.removesuffix(".0")
        quarter = folded(name).startswith(("q", "trim")) and text.str.isdecimal().all()
        texts.append("Q" + text if quarter else text)
    joined = texts[0]
    for text in texts[1:]:
        joined = joined + " " + text
    taken = set(map(folded, frame))
    name = next(n for n in ("date", "time", "_".join(names)) if n not in taken or "_" in n)
    return name, joined.rename(name)


def _guess(
    frame: pd.DataFrame, source: Source, unit: str | None, panel: bool, notes: list[str]
) -> str | None:
    """The first column that serves as time. A fault in a mere guess is a note, not an error."""
    dated = [name for name in frame.columns if name != unit and _holds_dates(frame[name])]
    numeric = [name for name in frame.columns if name not in (unit, *dated) and names_time(name)]
    needed = source.dates or source.frequency or source.convert or source.first_year
    fault = None
    for name in (name for name in dated + numeric if name not in source.text):
        found: list[str] = []
        try:
            times = _parsed(frame[name], source, found)
            counts = times.dtype.kind in "iu" and not times.between(1000, 2399).all()
            if counts and not (needed or unit or panel or (times.diff().iloc[1:] == 1).all()):
                continue
            if unit or not panel:
                refuse_repeats(times, frame[unit] if unit else None)
        except InputError as error:
            if name in dated or needed:
                fault = fault or (name, error)
            continue
        frame[name] = times
        notes.extend([f"{quoted(name)} was taken as the time column; `time` sets another.", *found])
        return name
    if needed:
        raise fault[1] if fault else InputError("No column of dates was found. Name it as `time`.")
    if fault:
        notes.append(f"{quoted(fault[0])} was left as it is, and not taken as time: {fault[1]}")
    return None


def _holds_dates(values: pd.Series) -> bool:
    if values.dtype.kind == "M" or isinstance(values.dtype, pd.PeriodDtype):
        return True
    some = values.iloc[:200].dropna()
    if values.dtype == np.int64 and len(some) > 5 and some.is_monotonic_increasing:
        packed = some.astype("str").str.fullmatch(r"(1[89]|20)\d\d(0[1-9]|1[0-2])([0-3]\d)?")
        return bool(packed.all())
    if values.dtype != "str" or some.empty:
        return False
    return bool(is_date(pa.array(some.tolist())).mean() > 0.5)
