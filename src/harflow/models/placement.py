"""The layout of a sample's rows, from the data's clock and columns."""

from collections.abc import Sequence
from functools import cache, reduce
from typing import TypeVar

import numpy as np

from harflow.arrays import Array, Indices
from harflow.data.columns import find_column, folded
from harflow.data.dates.clock import Clock, label_codes
from harflow.data.expressions.evaluator import Evaluator
from harflow.data.expressions.syntax import split
from harflow.errors import InputError, counted
from harflow.models.absorb import Effects
from harflow.models.layout import Labels, Layout
from harflow.models.sample import refuse
from harflow.variance.grouping import Grouping

Column = TypeVar("Column", Array, Indices)


class Rows:
    """Some of the data's rows, in order. Taking all of them copies nothing."""

    def __init__(self, clock: Clock, indices: Indices) -> None:
        self.clock, self.indices = clock, indices
        self.whole = len(indices) == len(clock.frame) and bool((indices[1:] > indices[:-1]).all())
        self.labels = cache(self._labels)

    def of(self, column: Column) -> Column:
        return column if self.whole else column[self.indices]

    def _labels(self, name: str) -> Labels | None:
        """Groups by a column, or None if the data have no such column."""
        clock = self.clock
        if folded(name) not in map(folded, clock.frame.columns):
            return None
        name = find_column(name, clock.frame.columns)
        if name == clock.time:
            codes = clock.periods
        elif name == clock.unit and clock.units is not None:
            codes = clock.units
        else:
            codes = label_codes(clock.frame[name])[0]
        grouping = self._grouping(name, codes)

        def label(group: int) -> str:
            row = self.indices[np.argmax(grouping.codes == group)]
            return f"{name} {clock.frame[name].iloc[row]}"

        return Labels(grouping, label)

    def _grouping(self, name: str, codes: Indices) -> Grouping:
        codes = self.of(codes)
        mend = "Fill in the label, or leave the row out with `where`."
        refuse(self.clock, self.indices, codes < 0, f"`{name}` is missing", mend)
        return Grouping.of(codes)

    def effects(self, absorb: Sequence[str]) -> Effects | None:
        """Each effect is a column, an expression such as month(), or a crossing: region:year."""

        def levels(text: str) -> Grouping:
            if found := self.labels(text):
                return found.grouping
            if len(parts := split(text, ":")) > 1:
                return reduce(Grouping.crossed, map(levels, parts))
            if any(len(split(text, sign)) > 1 for sign in "+-*/^#|,"):
                raise InputError(
                    f"`{text}` is not one effect. List several as [firm, year], and cross two as"
                    " firm:year."
                )
            return self._grouping(text, label_codes(Evaluator(self.clock).labels(text))[0])

        return Effects(tuple(map(levels, absorb))) if absorb else None

    def layout(self, coordinates: Array | None, planar: bool) -> Layout:
        clock = self.clock
        ticks = None if clock.ticks is None else self.of(clock.ticks)
        periods = None
        if ticks is not None and clock.gaps == "close":
            periods = Grouping.of(ticks)
        elif ticks is not None:
            codes = ticks - ticks.min()
            periods = Grouping(codes, int(codes.max()) + 1)
        return Layout(
            n=len(self.indices),
            periods=periods,
            unit=clock.unit,
            coordinates=coordinates,
            planar=planar,
            labels=self.labels,
            columns=tuple(clock.frame.columns),
            calendar=clock.calendar,
            ticks=ticks,
            time=clock.time,
            gaps=clock.gaps,
        )


def gap_notes(layout: Layout) -> list[str]:
    """What was done about missing periods, or an error if they are not allowed."""
    periods, calendar, ticks = layout.periods, layout.calendar, layout.ticks
    if periods is None or calendar is None or ticks is None:
        return []
    first = int(ticks.min())
    if int(ticks.max()) - first + 1 == periods.occupied:
        return []
    seen = np.zeros(periods.count, dtype=ticks.dtype)
    seen[periods.codes] = ticks
    seen = seen[periods.sizes > 0]
    steps = np.diff(seen)
    absent, widest = int((steps - 1).sum()), int(steps.argmax())
    ends = [calendar.label(int(tick)) for tick in seen[widest : widest + 2]]
    longest = f"the longest gap is between {ends[0]} and {ends[1]}"
    if layout.gaps == "error":
        raise InputError(
            f"The sample lacks {counted(absent, 'period')}; {longest}. Set `gaps` to `calendar` to"
            " keep their distance, or to `close` to ignore them."
        )
    if layout.gaps == "calendar":
        return [
            f"The sample lacks {counted(absent, 'period')}, and keeps their distance; {longest}."
        ]
    # Nights, weekends and holidays are no news.
    usual = {"daily": 7, "intraday": np.inf}.get(calendar.frequency, 1)
    return [f"Gaps in time are closed up; {longest}."] if steps[widest] > usual else []


def check_degrees(rows: Rows, names: Sequence[str], coordinates: Array) -> None:
    swapped = "Latitude and longitude are in degrees; are the two columns swapped?"
    for name, degrees, most in zip(names, coordinates.T, (90, 360), strict=True):
        refuse(
            rows.clock,
            rows.indices,
            np.abs(degrees) > most,
            f"`{name}` is outside ±{most}",
            swapped,
        )
