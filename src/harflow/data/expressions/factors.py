"""Columns of labels: blank ones as missing, and `C`, which orders a factor's levels."""

from typing import Any

import numpy as np
import pandas as pd

from harflow.errors import InputError, unknown


def without_blanks(column: pd.Series) -> pd.Series:
    """An empty label is a missing one, as it is in a file."""
    blanks = [one for one in column.unique() if isinstance(one, str) and not one.strip()]
    if isinstance(column.dtype, pd.CategoricalDtype):
        return column.cat.remove_categories(blanks) if blanks else column
    return column.mask(column.isin(blanks)) if blanks else column


def as_factor(labels: pd.Series, bases: list[Any], strict: bool) -> pd.Series:
    """Categories whose first is the first of `bases`, with the other bases merged into it.

    Unless `strict`, the data need not hold them.
    """
    if labels.dtype == float and (labels.dropna() % 1 == 0).all() and not labels.abs().max() > 9e18:
        labels = labels.astype("Int64")
    factor = labels.astype("category")
    levels = factor.cat.categories
    places = [_place(base, levels) for base in bases]
    if strict and None in places:
        raise unknown("base level", bases[places.index(None)], levels)
    if not (merged := [place for place in places if place is not None]):
        return factor
    order = [merged[0], *(place for place in range(len(levels)) if place not in merged)]
    recoded = np.zeros(len(levels) + 1, dtype=np.intp)
    recoded[order], recoded[-1] = np.arange(len(order)), -1
    dtype = pd.CategoricalDtype(levels[order], factor.cat.ordered)
    return pd.Series(
        pd.Categorical.from_codes(recoded[factor.cat.codes], dtype=dtype), name=labels.name
    )


def _place(base: Any, levels: pd.Index) -> int | None:
    if np.ndim(base):
        raise InputError("A `base` is a number, or text in quotes, or a list of those.")
    for place, level in enumerate(levels):
        number = isinstance(level, int | float | np.number) and not isinstance(base, str)
        if str(base) in (str(level), str(level).removesuffix(" 00:00:00")) or (
            number and level == base
        ):
            return place
    return None
