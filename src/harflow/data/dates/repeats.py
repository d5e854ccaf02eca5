"""Dates that recur: by design in panels and repeated cross-sections, or entered twice."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from harflow.arrays import Indices
from harflow.data.columns import place, quoted, spelt
from harflow.doubts import Flagged
from harflow.errors import InputError

_GLANCE = 50_000


def are_cross_sections(frame: pd.DataFrame, periods: Indices) -> bool:
    """Whether most periods have several rows, over two on average, that are not mere copies."""
    codes = pd.factorize(periods)[0]
    sizes = np.bincount(codes)
    if sizes.mean() <= 2 or 2 * np.count_nonzero(sizes > 1) <= len(sizes):
        return False
    some = frame.iloc[np.flatnonzero(codes == sizes.argmax())[:1000]].astype(str)
    return not some.duplicated().iloc[1:].all()


def cross_sections_note(frame: pd.DataFrame, time: str, periods: Indices) -> str:
    """What was assumed, and the column that would make the data a panel, if one would."""
    words = "Dates repeat and there is no `unit`, so these are repeated cross-sections."
    if name := likely_unit(frame, [time], periods):
        mend = f"But `{name}` has the same values in each: if this is a panel, name it as `unit`."
        return f"{words} {mend}"
    return Flagged(f"{words} If the same units recur, name the `unit` column.")


def likely_unit(frame: pd.DataFrame, time: Sequence[str], periods: Indices) -> str | None:
    rows = np.flatnonzero(np.isin(periods, np.unique(periods)[:3]))
    some, when = frame.iloc[rows, :200], periods[rows]
    like = (name for name in some.columns if name not in time and _names_units(some[name], when))
    return next(like, None) if len(rows) <= _GLANCE else None


def _names_units(column: pd.Series, periods: Indices) -> bool:
    labels = pd.factorize(column.astype(str))[0]
    once = not pd.MultiIndex.from_arrays([labels, periods]).has_duplicates
    return once and 3 * (int(labels.max()) + 1) < 2 * len(labels)


def _keys(times: pd.Series, units: Indices | None) -> Indices:
    """One integer for each unit and time."""
    stamps = times.to_numpy(np.int64) if times.dtype.kind in "iu" else times.array.view("i8")
    if units is None:
        return np.asarray(stamps)
    keys, distinct = pd.factorize(stamps)
    keys += units * np.int64(len(distinct))
    return keys


def _rise(outer: Indices, inner: Indices) -> bool:
    """Whether rows are sorted by two keys, with no tie."""
    if (outer[1:] < outer[:-1]).any():
        return False
    return bool(((outer[1:] > outer[:-1]) | (inner[1:] > inner[:-1])).all())


def has_repeats(times: pd.Series, units: Indices | None) -> bool:
    stamps = _keys(times, None)
    if units is not None and any(_rise(*pair) for pair in ((units, stamps), (stamps, units))):
        return False
    if len(times) > _GLANCE and has_repeats(
        times[:_GLANCE], None if units is None else units[:_GLANCE]
    ):
        return True
    keys = _keys(times, units)
    if not (keys[1:] >= keys[:-1]).all():
        keys = np.sort(keys)
    return bool((keys[1:] == keys[:-1]).any())


def refuse_repeats(
    times: pd.Series, frame: pd.DataFrame, unit: str | None, parts: Sequence[str]
) -> None:
    """Raise the error for the first time that appears twice for a unit, if any does."""
    for count in (_GLANCE, len(times)):
        units = pd.factorize(frame[unit].iloc[:count])[0] if unit else None
        keys = _keys(times.iloc[:count], units)
        if (again := pd.Index(keys).duplicated()).any():
            break
    else:
        return
    second = int(again.argmax())
    first = int(np.argmax(keys == keys[second]))
    time = str(times.iloc[second]).removesuffix(" 00:00:00")
    whose = f" for {quoted(frame[unit].iloc[second])}" if unit else ""
    mend = "Remove one of the two." if unit else "If this is a panel, name its `unit` column."
    pair = frame.iloc[[first, second], :200].drop(columns=list(parts), errors="ignore")
    labels = (n for n, v in pair.items() if v.dtype.kind == "O" and v.nunique() > 1)
    if name := next(labels, None):
        pick = f"{spelt(str(name))} == {str(pair[name].iloc[0])[:60]!r}"
        mend += f" They differ in {quoted(name)}: to keep one series, set `where`, as in {pick}."
    raise InputError(
        f"{place(times.index, second)}: {time} appears twice{whose} (first on"
        f" {place(times.index, first)}). {mend}"
    )
