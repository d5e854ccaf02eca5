"""The rows that a regression uses. One mask covers everything that it reads."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from harflow.arrays import Array, Indices, Mask
from harflow.data.dates.clock import Clock
from harflow.data.expressions.comparisons import holds_dates
from harflow.data.expressions.evaluator import Evaluator
from harflow.errors import InputError, counted, listing, located
from harflow.models.formula import tidy
from harflow.models.specification import Specification

Values = Mapping[str, Array | pd.Series]


def window(clock: Clock, specification: Specification) -> tuple[Mask, list[str]]:
    """The rows within the sample's dates and condition, and a note on any that cannot tell."""
    inside = np.ones(len(clock.frame), dtype=bool)
    for key, value in (("from", specification.start), ("to", specification.end)):
        if value is None:
            continue
        with located(f"The sample's `{key}`"):
            if clock.calendar is None or clock.ticks is None:
                raise InputError("Dates need a `time` column: name one.")
            first, last = clock.calendar.bounds(value)
        inside &= clock.ticks >= first if key == "from" else clock.ticks <= last
    notes = list(clock.notes)
    if specification.where is not None:
        condition = Evaluator(clock, inside.copy()).numbers(specification.where)
        refuse_infinite(clock, specification.where, condition[inside], np.flatnonzero(inside))
        if not np.isin(condition[np.isfinite(condition)], (0, 1)).all():
            raise InputError(f"`{specification.where}` is not a condition, such as x > 0.")
        if undecided := int(np.isnan(condition[inside]).sum()):
            notes.append(
                f"{counted(undecided, 'row')} dropped: `{specification.where}` is missing."
            )
        inside &= condition == 1
    if not inside.any():
        raise InputError(
            f"The sample holds none of the data's {counted(len(inside), 'row')}{_span(clock)}."
        )
    return inside, notes


def _span(clock: Clock) -> str:
    if clock.calendar is None or clock.ticks is None:
        return ""
    first, last = (clock.calendar.label(int(end)) for end in (clock.ticks.min(), clock.ticks.max()))
    return f", which run from {first} to {last}"


def missing_in(values: Values) -> dict[str, Mask]:
    """Where each variable is missing, for those that ever are."""
    masks = {
        name: np.asarray(pd.isna(value)) for name, value in values.items() if not _finite(value)
    }
    return {name: mask for name, mask in masks.items() if mask.any()}


def _finite(value: Array | pd.Series) -> bool:
    """A quick test that needs no array of its own. Overflow only sends us the slow way."""
    if isinstance(value, pd.Series):
        return False
    with np.errstate(all="ignore"):
        return bool(np.isfinite(value @ value))


def missing_note(missing: Mapping[str, Mask], inside: Mask, kept: Mask) -> list[str]:
    counts = {name: int((mask & inside).sum()) for name, mask in missing.items()}
    dropped = int(inside.sum() - kept.sum())
    if not dropped:
        return []
    worst = sorted((name for name in counts if counts[name]), key=lambda name: -counts[name])
    causes = listing((f"`{tidy(name)}` ({counts[name]:,})" for name in worst), 4)
    return [
        f"{dropped:,} of {counted(int(inside.sum()), 'row')} dropped for missing values: {causes}."
    ]


def in_order(clock: Clock, kept: Mask) -> Indices:
    """One series is sorted by time. A panel's order does not matter."""
    rows = np.flatnonzero(kept)
    if clock.ticks is None or clock.unit or (clock.ticks[1:] > clock.ticks[:-1]).all():
        return rows
    return rows[np.argsort(clock.ticks[rows], kind="stable")]


def refuse_infinite(clock: Clock, name: str, values: Array | pd.Series, rows: Indices) -> None:
    """`values` are those of `rows`."""
    if isinstance(values, pd.Series) or _finite(values):
        return
    refuse(
        clock,
        rows,
        np.abs(values) > 1e100,
        f"`{name}` is infinite or undefined",
        "Look for a log of zero or less, or a division by zero; correct it, or leave the row out"
        " with `where`.",
    )


def refuse(clock: Clock, rows: Indices, faulty: Mask, fault: str, mend: str) -> None:
    """Name the first of `rows` that is `faulty`, if any is."""
    if count := int(faulty.sum()):
        others = f" and {counted(count - 1, 'other row')}" if count > 1 else ""
        raise InputError(f"{fault} in {clock.where(int(rows[faulty.argmax()]))}{others}. {mend}")


def refuse_stray_words(clock: Clock, name: str, values: Array | pd.Series) -> None:
    """A column of numbers with a word in it must not turn into dummies."""
    if not isinstance(values, pd.Series) or isinstance(values.dtype, pd.CategoricalDtype):
        return
    if values.name == clock.time or holds_dates(values):
        raise InputError(
            f"`{name}` holds dates. Write trend() for a trend, or C({name}) for dummies."
        )
    if values.dtype.kind == "m":
        raise InputError(f"`{name}` holds durations. Convert it to a number, such as days.")
    numbers = pd.to_numeric(values.astype(str), errors="coerce").notna().to_numpy()
    if numbers.sum() <= values.count() / 2:
        return
    words = ~numbers & values.notna().to_numpy()
    mend = f"Make it numeric, or write C({name}) for dummies."
    if not words.any():
        raise InputError(f"`{name}` holds numbers stored as text. {mend}")
    fault = f"`{name}` is mostly numbers, but holds '{values.iloc[int(words.argmax())]}'"
    refuse(clock, np.arange(len(values)), words, fault, mend)
