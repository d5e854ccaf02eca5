"""Finds the rows of a user's frame that a statsmodels model was fitted on.

Labels and places only suggest rows. The model's own values then confirm them, or find others.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from harflow.arrays import Indices
from harflow.data.dates.clock import Clock
from harflow.data.expressions.evaluator import Evaluator
from harflow.errors import InputError, counted, listing

_MOST_COLUMNS, _GLANCE, _TELLING = 20, 200, 0.9


class Witness(NamedTuple):
    """One variable, in the model's rows and in the frame's, as codes for its distinct values."""

    name: str
    model: Indices
    frame: Indices


def rows_dropped(model: Any) -> Indices:
    """The places of the rows that statsmodels left out for a missing value."""
    return np.asarray(getattr(model.data, "missing_row_idx", None) or (), dtype=np.intp)


def rows_used(model: Any) -> Indices:
    """The places of the others, among the rows that statsmodels was given."""
    dropped = rows_dropped(model)
    return np.delete(np.arange(len(model.endog) + len(dropped)), dropped)


def suggested_rows(name: str, index: pd.Index, labelled: bool, model: Any) -> Indices:
    """By label where both have them, or else by place."""
    labels, used = model.data.row_labels, rows_used(model)
    if labelled and labels is not None and index.is_unique and labels.isin(index).all():
        return np.asarray(index.get_indexer(labels))
    if len(index) == len(used):
        return np.arange(len(used))
    if len(index) == len(used) + len(rows_dropped(model)):
        return used
    raise InputError(f"`{name}` has {counted(len(index), 'row')}, and the model has {len(used):,}.")


def matched_rows(frame: pd.DataFrame, model: Any) -> tuple[Indices, list[str]]:
    """The model's rows of `frame`, and a note if they had moved or could not be checked."""
    rows = suggested_rows("data", frame.index, True, model)
    frame = frame.loc[:, ~frame.columns.duplicated()].rename(columns=str).reset_index(drop=True)
    found, unlike = _witnesses(frame, model, rows)
    agreeing = [one for one in found if (one.frame[rows] == one.model).all()]
    # A regressor may be a lag under its column's name, so it is enough that the rest fix the rows.
    if _tell_apart([one.model for one in agreeing]):
        return rows, []
    if len(agreeing) == len(found):
        doubtful = unlike or (not found and len(frame) > int(rows_used(model)[-1]) + 1)
        return rows, [
            "`data` does not hold enough of the model's own values to check its rows. They were"
            " matched by label or place, which is wrong if it was sorted or cut since the fit."
        ] * bool(doubtful)
    names = listing((f"`{one.name}`" for one in found), 4)
    ours, theirs = (pd.MultiIndex.from_arrays(side) for side in list(zip(*found, strict=True))[1:])
    among = np.flatnonzero(theirs.isin(ours))
    if len(among) == len(ours) and ours.is_unique and theirs[among].is_unique:
        note = f"The rows of `data` are not in the model's order, so they were matched by {names}."
        return among[theirs[among].get_indexer(ours)], [note]
    raise InputError(
        f"The rows of `data` are not the model's: they differ in {names}. Give the frame as it was"
        " when the model was fitted, with no sort or new index."
    )


def check_values(key: str, given: pd.Series, model: Any) -> None:
    """Refuse a column, in the model's rows, that the formula's own frame has in another order."""
    own = getattr(model.data, "frame", None)
    if isinstance(own, pd.DataFrame) and given.name in own.columns:
        known = own.iloc[matched_rows(own, model)[0]][given.name]
        ours, theirs = (np.asarray(side.astype(str)) for side in (known, given))
        if (ours != theirs).any() and set(ours) == set(theirs):
            raise InputError(
                f"The rows of `{key}` are not the model's: they differ from `{given.name}` in the"
                f" formula's frame. Give the column's name, as {key}='{given.name}'."
            )


def _witnesses(frame: pd.DataFrame, model: Any, rows: Indices) -> tuple[list[Witness], bool]:
    """The model's variables that the frame holds, and whether one under its own name is unlike."""
    found, unlike = [], False
    numeric = frame.select_dtypes("number")
    for name, values in _model_values(model):
        named = _evaluated(frame, name)
        many = len(np.unique(values[:_GLANCE] % 1)) > 10  # else another column has them by chance
        others = (numeric[column].to_numpy(float, na_value=np.nan) for column in numeric if many)
        if named is not None and _rise_together(values, named[rows]):
            found.append(_witness(name, named[rows], named))
            continue
        columns = (one for some in ([named], others) for one in some if one is not None)
        holder = next((one for one in columns if _holds(one, values)), None)
        if holder is not None:
            found.append(_witness(name, values, holder))
        unlike |= holder is None and named is not None
    own = getattr(model.data, "frame", None)
    if isinstance(own, pd.DataFrame) and not _tell_apart([one.model for one in found]):
        own = own.iloc[suggested_rows("data", own.index, True, model)].rename(columns=str)
        for name in own.columns.drop_duplicates(keep=False).intersection(frame.columns)[
            :_MOST_COLUMNS
        ]:
            one = _witness(name, own[name].astype(str), frame[name].astype(str))
            found += [one] * bool(np.isin(one.model, one.frame).all())
    return found, unlike


def _model_values(model: Any) -> Iterator[tuple[str, np.ndarray]]:
    if np.ndim(model.endog) == 1:
        yield str(model.endog_names), np.asarray(model.endog, dtype=float)
    columns = () if model.exog is None else np.asarray(model.exog, dtype=float).T[:_MOST_COLUMNS]
    pairs = zip(model.exog_names or (), columns, strict=False)
    yield from ((str(name), values) for name, values in pairs if np.ptp(values))


def _evaluated(frame: pd.DataFrame, name: str) -> np.ndarray | None:
    try:
        return Evaluator(Clock(frame)).numbers(name)
    except InputError:
        return None


def _rise_together(a: np.ndarray, b: np.ndarray) -> bool:
    """Whether one is the other, or a log or a rescaling of it."""
    order = np.lexsort((b, a))
    steps = np.diff(b[order])
    return bool((steps >= 0).all() and ((steps > 0) == (np.diff(a[order]) > 0)).all())


def _holds(column: np.ndarray, values: np.ndarray) -> bool:
    return bool(np.isin(values[:5], column).all() and np.isin(values, column).all())


def _witness(name: str, model: Any, frame: Any) -> Witness:
    codes = pd.factorize(np.concatenate([model, frame]))[0]
    return Witness(name, codes[: len(model)], codes[len(model) :])


def _tell_apart(columns: list[Indices]) -> bool:
    distinct = ~pd.MultiIndex.from_arrays(columns).duplicated() if columns else np.zeros(1)
    return bool(distinct.mean() >= _TELLING)
