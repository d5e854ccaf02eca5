"""Merges a study's data files on time and unit, and reports rows that find no partner."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from harflow.data.columns import BY_COLUMN, folded, quoted
from harflow.data.dates.calendar import timeline
from harflow.data.dates.weeks import are_yearly_weeks, usual_weekday, week_of
from harflow.data.dtypes import is_long
from harflow.errors import InputError, counted, listing, located

# Past this many rows, a series is not spread over dates at which a unit has no row of its own.
SPREAD_ROWS = 5_000_000


@dataclass
class SourcePart:
    """One source, with the names that it shares with others for its time and unit."""

    name: str
    frame: pd.DataFrame
    keys: list[str]
    weekday: int | None = None  # its own, if it was moved to another source's or they to it


def join(frames: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """The outer join on time and unit, so that lags can reach rows which have no partner.

    A source with no unit is spread over units, and one with no time over time.
    """
    if len(frames) == 1:
        return frames[0]
    named = ([frame.attrs.get(key) for frame in frames] for key in ("time", "unit"))
    time, unit = (next(filter(None, names), None) for names in named)
    parts = [_part(frame, time, unit) for frame in frames]
    _refuse_clashes(parts, [key for key in (time, unit) if key])
    notes = [note for frame in frames for note in placed_notes(frame)]
    attrs = {"time": time, "unit": unit, "notes": notes, "source": listing(p.name for p in parts)}
    attrs |= column_attrs(frames)
    if time:
        frequency = align_times([part for part in parts if time in part.keys], time, notes)
        if any(frame.attrs.get("frequency") == frequency for frame in frames):
            attrs["frequency"] = frequency
        if moved := [part for part in parts if part.weekday is not None]:
            attrs["weekdays"] = {k: p.weekday for p in moved for k in p.frame if k not in p.keys}
    if unit:
        align_units([part for part in parts if unit in part.keys], unit)
    keys = [key for key in (unit, time) if key]
    full = [part for part in parts if len(part.keys) == len(keys)]
    if not full:
        raise InputError(
            f"No source has both `time` and `unit`, so {attrs['source']} cannot be joined."
        )
    _refuse_repeats(parts, full)
    notes.extend(note for part in parts for note in _losses(part, parts))

    joined = full[0].frame
    for part in full[1:]:
        joined = joined.merge(part.frame, "outer", keys)
    for part in parts:
        if part.keys == [time] and unit:
            joined = _spread(joined, part, unit, notes)
    for part in parts:
        if len(part.keys) < len(keys):
            joined = joined.merge(part.frame, "left", part.keys)
    columns = list(dict.fromkeys(name for part in parts for name in part.frame))
    joined = joined[columns].sort_values(keys, kind="stable", ignore_index=True)
    joined.attrs = dict(attrs.items())
    return joined


def column_attrs(frames: Collection[pd.DataFrame]) -> dict[str, Any]:
    """What the sources record of their columns, such as labels, put together."""
    merged = {
        key: {name: one for frame in frames for name, one in frame.attrs.get(key, {}).items()}
        for key in BY_COLUMN
    }
    return {key: found for key, found in merged.items() if found}


def placed_notes(frame: pd.DataFrame) -> list[str]:
    """A source's notes, each after its file's name. Those of a stack have their names already."""
    start = "" if frame.attrs.get("stacked") else f"{frame.attrs['source']}: "
    return [start + note for note in frame.attrs["notes"]]


def _part(frame: pd.DataFrame, time: str | None, unit: str | None) -> SourcePart:
    name, own_time, own_unit = (frame.attrs.get(key) for key in ("source", "time", "unit"))
    if unit and not own_unit:
        own_unit = next((column for column in frame if folded(column) == folded(unit)), None)
    names = {own: key for own, key in ((own_unit, unit), (own_time, time)) if own and key}
    if not names:
        raise InputError(f"{name}: To join this source, name its `time` column.")
    for key in names.values():
        if key in frame and key not in names:
            raise InputError(
                f"{name}: The column {quoted(key)} has the name of another source's time or unit. "
                "Rename it, or list this source first."
            )
    # A row with no partner would turn long identifiers into floats, which merge them.
    whole = (c for c, kind in frame.dtypes.items() if kind == np.int64 and c not in names)
    frame = frame.astype({column: "Int64" for column in whole if is_long(frame[column])})
    return SourcePart(str(name), frame.rename(columns=names), list(names.values()))


def _refuse_clashes(parts: list[SourcePart], keys: list[str]) -> None:
    owners: dict[str, SourcePart] = {}
    for part in parts:
        for column in part.frame.columns:
            if column not in part.keys and (column in keys or column in owners):
                other = owners[column].name if column in owners else "another source"
                raise InputError(
                    f"{other} and {part.name} both have a column {quoted(column)}. "
                    "Give one of them another name with the source's `rename` key."
                )
            if column not in keys:
                owners[column] = part


def align_times(parts: list[SourcePart], time: str, notes: list[str]) -> str:
    """Put the parts on one calendar, and give its frequency."""
    frequencies = []
    for part in parts:
        part.frame.attrs["time"] = time
        with located(part.name):
            frequencies.append(timeline(part.frame[time])[0].frequency)
    for part, frequency in zip(parts, frequencies, strict=True):
        whole = all(p.frame[time].dtype.kind in "iu" for p in (parts[0], part))
        if frequency != frequencies[0] and not whole:
            raise InputError(
                f"{parts[0].name} is {frequencies[0]} and {part.name} is {frequency}. Give the "
                "finer one a `convert` key, such as {to: quarterly, by: mean}, or set `frequency`."
            )
    weekly = parts if frequencies[0] == "weekly" else []
    days = [part.frame[time].to_numpy().astype("M8[D]").view(np.int64) for part in weekly]
    if not all(map(are_yearly_weeks, days)):
        if len({usual_weekday(own) for own in days}) > 1:
            notes.append(
                "Weekly dates fall on different days, and were matched within weeks "
                "from Monday to Sunday."
            )
            for part, own in zip(parts, days, strict=True):
                part.weekday = int(usual_weekday(own))
        for part, own in zip(parts, days, strict=True):
            stamps = 7 * week_of(own) - 3 + usual_weekday(days[0])
            part.frame[time] = stamps.astype("M8[D]").astype("M8[us]")
    if frequencies[0] == "intraday":
        zones = [part.frame[time].dt.tz for part in parts]
        if any(zones) and not all(zones):
            raise InputError(
                f"Of {listing(p.name for p in parts)}, only some give a time zone. "
                "Give it in all or none."
            )
        for part in parts if zones[0] else ():
            part.frame[time] = part.frame[time].dt.tz_convert(zones[0])
    return frequencies[0]


def align_units(parts: list[SourcePart], unit: str) -> None:
    """Numbers in one source and text in another: 1001 matches `01001`."""
    text = [part for part in parts if part.frame[unit].dtype.kind not in "iuf"]
    if not text:
        return
    for part in text:
        part.frame[unit] = part.frame[unit].astype("str")
    labels = {label for part in text for label in part.frame[unit].unique() if label.isdecimal()}
    spelling = {int(label): label for label in sorted(labels)}
    for part in parts:
        if part.frame[unit].dtype.kind in "iuf":
            if len(spelling) < len(labels):
                raise InputError(
                    f"{part.name}: Its units are numbers, which match several labels elsewhere. "
                    "List the column under `text`."
                )
            numbers = part.frame[unit].unique()
            known = {n: spelling.get(n, f"{n}".removesuffix(".0")) for n in numbers}
            part.frame[unit] = part.frame[unit].map(known).astype("str")


def _refuse_repeats(parts: list[SourcePart], full: list[SourcePart]) -> None:
    """One source may repeat its dates, as a panel with no named unit does. Two would multiply."""
    repeating = [part for part in parts if part.frame.duplicated(part.keys).any()]
    if repeating and (len(repeating) > 1 or all(part is not repeating[0] for part in full)):
        part = repeating[-1]
        row = part.frame.loc[part.frame.duplicated(part.keys), part.keys].iloc[:1]
        raise InputError(
            f"{part.name}: {_labels(row)[0]} appears twice, so its rows cannot be matched. "
            "Name the source's `time` and `unit` columns."
        )


def _losses(part: SourcePart, parts: list[SourcePart]) -> list[str]:
    notes = []
    for other in parts:
        keys = [key for key in part.keys if key in other.keys]
        if other is part or not keys:
            continue
        own, theirs = (pd.MultiIndex.from_frame(p.frame[keys]) for p in (part, other))
        lost = part.frame.loc[~own.isin(theirs), keys].sort_values(keys)
        if len(lost) == len(own):
            raise InputError(
                f"{part.name} and {other.name} have no row in common: one starts with "
                f"{_labels(lost[:1])[0]}, the other with {_labels(other.frame[keys][:1])[0]}. "
                "Check their `time` and `unit` columns."
            )
        if len(lost):
            distinct = lost.drop_duplicates()
            shown = listing(_labels(distinct[:4]))
            if len(distinct) > 4:
                shown = f"{', '.join(_labels(distinct[:2]))}, ..., {_labels(distinct[-1:])[0]}"
            notes.append(
                f"{counted(len(lost), 'row')} of {part.name} found no partner in {other.name} "
                f"({shown}). A regression that needs both sources loses such rows."
            )
    return notes


def _labels(keys: pd.DataFrame) -> list[str]:
    return [" ".join(row) for row in keys.astype(str).to_numpy()]


def _spread(panel: pd.DataFrame, series: SourcePart, unit: str, notes: list[str]) -> pd.DataFrame:
    units, times = panel[[unit]].drop_duplicates(), series.frame[series.keys]
    if len(units) * len(times) > max(SPREAD_ROWS, 2 * len(panel)):
        notes.append(
            f"The panel is large, so {series.name} was joined only to the rows that each unit "
            "has. Lags of its columns do not reach before a unit's first row."
        )
        return panel
    return panel.merge(units.merge(times, "cross"), "outer", [unit, *series.keys])
