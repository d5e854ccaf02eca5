"""Portfolio sorts: a panel of assets becomes one series of returns for each portfolio."""

import numpy as np
import pandas as pd

from harflow.arrays import Array, Indices, Mask
from harflow.data.dates.clock import Clock
from harflow.data.expressions.evaluator import Evaluator
from harflow.errors import InputError, counted, listing


def sort_portfolios(
    clock: Clock, returns: str, by: str, names: list[str], weights: str | None, spread: str | None
) -> tuple[pd.DataFrame, list[str]]:
    """A row for each period, and notes on what was left out.

    Each period's n units are ranked on `by`, ties by label, and rank r from 0 joins portfolio
    floor(r count / n). Columns that never differ between units are carried over.
    """
    if clock.time is None or clock.units is None:
        raise InputError("A sort needs a panel: name the source's `time` and `unit` columns.")
    period, count = pd.factorize(clock.periods, sort=True)[0], len(names)
    evaluator = Evaluator(clock)
    gain, signal = _numbers(evaluator, returns), _numbers(evaluator, by)
    size = _numbers(evaluator, weights) if weights else np.ones(len(gain))
    if (size < 0).any():
        raise InputError(f"`{weights}` is negative in {clock.where(int((size < 0).argmax()))}.")
    # Ranks use the signal alone: whether a return turns out to be missing is not known in advance.
    ranked = np.flatnonzero(~np.isnan(signal) & (clock.units >= 0))
    ranked = ranked[np.lexsort((clock.units[ranked], signal[ranked], period[ranked]))]
    when = period[ranked]
    members = np.bincount(when, minlength=period.max() + 1)
    rank = np.arange(len(ranked)) - (members.cumsum() - members)[when]
    cell = when * count + rank * count // members[when]
    earned = ~np.isnan(gain[ranked] * size[ranked])
    total, mass = (
        np.bincount(cell[earned], values[ranked][earned], len(members) * count).reshape(-1, count)
        for values in (gain * size, size)
    )
    filled = (mass > 0) & (members >= count)[:, None]
    if not filled.any():
        raise InputError(f"No period has {count} units with both `{by}` and `{returns}`.")
    frame, varying = _by_period(clock, period)
    for name in (*names, spread):
        if name in frame.columns:
            raise InputError(
                f"The data have a column `{name}`. Choose another `prefix` or `spread`."
            )
    means = pd.DataFrame(np.where(filled, total / np.where(filled, mass, 1), np.nan), columns=names)
    if spread:
        means[spread] = means[names[-1]] - means[names[0]]
    live = mass.sum(axis=1) > 0
    losses = {
        f"with a return but no `{by}` joined no portfolio": np.isnan(signal) & ~np.isnan(gain),
        "in a portfolio had no return or weight, and left its mean": ~earned & live[when],
    }
    notes = [f"{counted(int(m.sum()), 'row')} {what}." for what, m in losses.items() if m.any()]
    if thin := int((live & (members < count)).sum()):
        notes.append(f"{counted(thin, 'period')} had fewer than {count} units, and no portfolios.")
    if varying:
        notes.append(f"The sort leaves out columns that differ between units: {listing(varying)}.")
    used = np.asarray(filled.any(axis=1))
    if (tied := _ties(signal[ranked], when, cell) & used[when]).any():
        notes.append(
            f"Ties in `{by}` straddle two or more portfolios in {len(np.unique(when[tied])):,} of"
            f" {counted(int(used.sum()), 'period')}, so {counted(int(tied.sum()), 'row')}"
            f" ({tied.sum() / used[when].sum():.0%}) were placed by the order of `{clock.unit}`."
            " If that is many, use fewer portfolios or a finer signal."
        )
    return pd.concat([frame, means], axis=1), evaluator.notes + notes


def _ties(signal: Array, when: Indices, cell: Indices) -> Mask:
    """Which rows, in order of rank, share their value with a row of another portfolio."""
    starts = np.append(True, (signal[1:] != signal[:-1]) | (when[1:] != when[:-1]))
    ends = np.append(starts[1:], True)
    return np.asarray((cell[starts] != cell[ends])[starts.cumsum() - 1])


def _numbers(evaluator: Evaluator, text: str) -> Array:
    values = evaluator.numbers(text)
    if np.isinf(values).any():
        row = evaluator.clock.where(int(np.isinf(values).argmax()))
        raise InputError(f"`{text}` is infinite or undefined in {row}.")
    return values


def _by_period(clock: Clock, period: np.ndarray) -> tuple[pd.DataFrame, list[str]]:
    grouped = clock.frame.drop(columns=[clock.unit]).groupby(period)
    varies = (grouped.nunique() > 1).any()
    varying = [str(name) for name in varies.index[varies] if name != clock.time]
    return grouped.first().drop(columns=varying).reset_index(drop=True), varying
