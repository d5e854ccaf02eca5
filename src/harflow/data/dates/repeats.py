"""Tells repeated cross-sections, whose dates recur by design, from a date entered twice."""

import numpy as np
import pandas as pd

from harflow.arrays import Indices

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
    rows = np.flatnonzero(np.isin(periods, np.unique(periods)[:3]))
    some, when = frame.iloc[rows], periods[rows]
    like = (name for name in frame if name != time and _names_units(some[name], when))
    name = next(like, None) if len(rows) <= _GLANCE else None
    mend = "If the same units recur, name the `unit` column."
    if name:
        mend = f"But `{name}` has the same values in each: if this is a panel, name it as `unit`."
    return f"Dates repeat and there is no `unit`, so these are repeated cross-sections. {mend}"


def _names_units(column: pd.Series, periods: Indices) -> bool:
    labels = pd.factorize(column.astype(str))[0]
    once = not pd.MultiIndex.from_arrays([labels, periods]).has_duplicates
    return once and 3 * (int(labels.max()) + 1) < 2 * len(labels)
