"""Forms the portfolios, holds them until they are formed again, and averages their returns."""

from collections.abc import Iterator, Mapping, Sequence
from math import prod
from typing import NamedTuple

import numpy as np
import pandas as pd

from harflow.arrays import Array, Indices, Mask
from harflow.data.dates.clock import Clock
from harflow.data.expressions.evaluator import Evaluator, check_condition
from harflow.data.expressions.provenance import periods_ahead
from harflow.data.portfolios.hindsight import from_every_period, hindsight
from harflow.data.portfolios.keys import PortfolioKeys
from harflow.data.portfolios.ranks import by_breakpoints, by_rank
from harflow.data.portfolios.record import as_record
from harflow.data.portfolios.schedule import formations
from harflow.errors import InputError, counted, listing


class Sorted(NamedTuple):
    """`frame` and `record` have a row for each period. `notes` say what was left out."""

    frame: pd.DataFrame
    record: pd.DataFrame
    notes: list[str]


def sort_portfolios(clock: Clock, keys: PortfolioKeys, variables: Mapping[str, str]) -> Sorted:
    """Columns that never differ between units are carried over. `variables` made the new ones."""
    if clock.time is None or clock.units is None:
        raise InputError("A sort needs a panel: name the source's `time` and `unit` columns.")
    panel = _Holdings(clock, keys)
    frame, varying = _by_period(clock, panel.period)
    for name in {*keys.names, *keys.spreads} & {*frame.columns}:
        raise InputError(f"The data have a column `{name}`. Choose another `prefix` or `spread`.")
    returns = panel.means(panel.gain)
    if np.isnan(returns).all():
        needed = listing(f"`{text}`" for text in (*(one.by for one in keys.rankings), keys.returns))
        among = f" and `{keys.breakpoints_from}`" * bool(keys.breakpoints_from)
        raise InputError(f"No period has {max(keys.shape)} units with {needed}{among}.")
    means, grid = pd.DataFrame(returns, columns=keys.names), returns.reshape(-1, *keys.shape)
    for axis, ranking in enumerate(keys.rankings, 1):
        if ranking.spread:  # averaged over the other ranking, as SMB and HML are
            gaps = grid.take(-1, axis) - grid.take(0, axis)
            means[ranking.spread] = gaps.reshape(len(returns), -1).mean(axis=1)
    notes = [*panel.evaluator.notes, *panel.notes(returns)]
    if varying:
        notes.append(f"The sort leaves out columns that differ between units: {listing(varying)}.")
    described = [panel.sums(None), *(panel.means(one[panel.source]) for one in panel.signals)]
    record = as_record(keys, described, [*hindsight(keys, variables, frame.columns)])
    record.attrs |= {"left_out": list(varying), "ahead": periods_ahead([keys.returns], variables)}
    record.attrs["from_sample"] = [*from_every_period(keys, variables, clock.time)]
    return Sorted(pd.concat([frame, means], axis=1), record, notes)


class _Holdings:
    """Each row's portfolio, from its `source`: the unit's row when the portfolios were formed."""

    def __init__(self, clock: Clock, keys: PortfolioKeys) -> None:
        assert clock.units is not None
        self._clock, self._keys, self._units = clock, keys, clock.units
        self.evaluator = Evaluator(clock)
        self.period = period = pd.factorize(clock.periods, sort=True)[0]
        self.gain = self._numbers(keys.returns)
        self.signals = [self._numbers(one.by) for one in keys.rankings]
        self._size = self._numbers(keys.weights) if keys.weights else np.ones(len(period))
        if (negative := self._size < 0).any():
            raise InputError(
                f"`{keys.weights}` is negative in {clock.where(int(negative.argmax()))}."
            )
        # Ranks use the signals alone: whether a return will be missing is not known in advance.
        self._signalled = ~np.isnan(sum(self.signals)) & (self._units >= 0)
        rows = np.empty(period.max() + 1, dtype=np.intp)
        rows[period] = np.arange(len(period))
        first = int(period[self._signalled].min(initial=len(rows) - 1))
        self._formed, self._rule = formations(clock, rows, keys.rebalance, first)
        self._remarks: list[str] = []
        self._joined = self._rank(
            np.flatnonzero(self._signalled & (self._formed[period] == period))
        )
        self.source = self._sources()
        self._place = np.where(self.source < 0, -1, self._joined[self.source])
        self._earning = np.flatnonzero((self._place >= 0) & ~np.isnan(self.gain * self._size))
        self._cells = (period * prod(keys.shape) + self._place)[self._earning]

    def _numbers(self, text: str) -> Array:
        values = self.evaluator.numbers(text)
        if np.isinf(values).any():
            row = self._clock.where(int(np.isinf(values).argmax()))
            raise InputError(f"`{text}` is infinite or undefined in {row}.")
        return values

    def _setting(self) -> Mask:
        """The rows that set the breakpoints."""
        if not (condition := self._keys.breakpoints_from):
            return np.ones(len(self.period), dtype=bool)
        values = self._numbers(condition)
        check_condition(condition, values, "exchange == 'NYSE'")
        return np.asarray(values == 1)

    def _rank(self, rows: Indices) -> Indices:
        """The portfolio that each of these rows joins, and -1 for all others."""
        keys, setting = self._keys, self._setting()
        rows = rows[np.argsort(self._units[rows], kind="stable")]  # ties go by label
        place = np.zeros(len(rows), dtype=np.intp)
        for ranking, signal in zip(keys.rankings, self.signals, strict=True):
            groups = self.period[rows]
            if ranking is keys.second and keys.second.conditional:
                groups = groups * keys.parts + place
            if ranking.count and not keys.breakpoints_from:
                own, tied = by_rank(signal[rows], groups, ranking.count)
                self._remarks += self._ties(ranking.by, rows[own >= 0], tied[own >= 0])
            else:
                even = [100 * i / ranking.parts for i in range(1, ranking.parts)]
                own = by_breakpoints(
                    signal[rows], groups, ranking.percentiles or even, setting[rows]
                )
            rows, place = rows[own >= 0], (place * ranking.parts + own)[own >= 0]
        joined = np.full(len(self.period), -1)
        joined[rows] = place
        return joined

    def _ties(self, by: str, rows: Indices, tied: Mask) -> Iterator[str]:
        if tied.any():
            some, every = (len(pd.unique(self.period[one])) for one in (rows[tied], rows))
            yield (
                f"Ties in `{by}` straddle two or more portfolios in {some:,} of"
                f" {counted(every, 'period')}, so {counted(int(tied.sum()), 'row')}"
                f" ({tied.mean():.0%}) were placed by the order of `{self._clock.unit}`."
                " If that is many, use fewer portfolios or a finer signal."
            )

    def _sources(self) -> Indices:
        if self._keys.rebalance == 1:
            return np.arange(len(self.period))
        ranked, formed = np.flatnonzero(self._joined >= 0), self._formed[self.period]
        own = self._units.astype(np.int64) * (len(self._formed) + 1) + formed
        return np.asarray(np.append(ranked, -1)[pd.Index(own[ranked]).get_indexer(pd.Index(own))])

    def sums(self, values: Array | None) -> Array:
        """By period and portfolio, over the members that have a return. None counts them."""
        width, own = prod(self._keys.shape), None if values is None else values[self._earning]
        sums = np.bincount(self._cells, own, len(self._formed) * width)
        return sums.reshape(-1, width).astype(float)

    def means(self, values: Array) -> Array:
        mass = self.sums(self._size)
        return self.sums(values * self._size) / np.where(mass > 0, mass, np.nan)

    def notes(self, returns: Array) -> Iterator[str]:
        keys, period, count = self._keys, self.period, len(self._formed)
        by = " or ".join(f"`{one.by}`" for one in keys.rankings)
        filled, paid = np.asarray(~np.isnan(returns).all(axis=1)), ~np.isnan(self.gain)
        offered = (self._formed[period] == period) & self._signalled
        thin = (np.bincount(period, offered & paid, count) > 0) & ~filled
        lost = {
            f"with a return but no {by}{self._rule and ' when the portfolios were formed'} joined"
            " no portfolio": paid & (self._place < 0) & (bool(self._rule) | ~self._signalled),
            "in a portfolio had no return or weight, and left its mean": (
                (self._place >= 0) & np.isnan(self.gain * self._size) & filled[period]
            ),
            "joined no portfolio, since too few units shared their first one": (
                offered & paid & (self._place < 0) & filled[period] & (not self._rule)
            ),
        }
        if self._rule:
            yield f"Portfolios are formed {self._rule}."
        yield from (
            f"{counted(int(m.sum()), 'row')} {what}." for what, m in lost.items() if m.any()
        )
        if gone := self._departures(filled):
            yield (
                f"{counted(gone, 'member')} had no row in the period after one in a portfolio, so"
                " a return on leaving, such as a delisting's, counts only if its last row has it."
            )
        if thin.any():
            few = f"{counted(int(thin.sum()), 'period')} had fewer than {max(keys.shape)} units"
            yield f"{few}{' to set breakpoints' * bool(keys.breakpoints_from)}, and no portfolios."
        if empty := int(np.isnan(returns[filled]).any(axis=1).sum()):
            yield f"In {counted(empty, 'period')} some portfolio was empty, and has no return."
        yield from self._remarks

    def _departures(self, filled: Mask) -> int:
        """How often a member's rows stop while the portfolios go on."""
        rows, count = self._earning, len(self._formed)
        rows = rows[np.append(filled[1:], False)[self.period[rows]]]
        own = self._units.astype(np.int64) * count + self.period
        return int((~np.isin(own[rows] + 1, own)).sum())


def _by_period(clock: Clock, period: Indices) -> tuple[pd.DataFrame, Sequence[str]]:
    """The columns that are the same for all units, with a row a period; and the others' names."""
    frame = clock.frame.drop(columns=[clock.unit])
    others = frame.drop(columns=[clock.time])
    varies = others[period == np.bincount(period).argmax()].nunique() > 1  # settles most at once
    if not varies.all():
        varies[~varies] = (others.loc[:, ~varies].groupby(period).nunique() > 1).any()
    varying = [str(name) for name in varies.index[varies]]
    return frame.drop(columns=varying).groupby(period).first().reset_index(drop=True), varying
