"""A frame with each row's period and unit, which lags, samples and messages rely on."""

from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from harflow.arrays import Array, Indices, Mask
from harflow.data.columns import find_column, folded
from harflow.data.dates.calendar import Calendar, are_scattered, check_span, timeline
from harflow.data.dates.repeats import are_cross_sections
from harflow.data.dtypes import label_codes
from harflow.errors import InputError, counted, located, unknown

GAPS = ("calendar", "close", "error")


@dataclass(frozen=True, eq=False)
class Clock:
    """Any part may be absent: a cross-section has no calendar, and one series no units."""

    frame: pd.DataFrame
    time: str | None = None
    unit: str | None = None
    calendar: Calendar | None = None
    ticks: Indices | None = None
    units: Indices | None = None  # from 0, in the order of their labels
    gaps: str = "calendar"
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()  # on how time was taken, for every result to carry
    cross_sections: bool = False  # dates repeat by design, and there is no unit
    index: pd.Index | None = None  # the rows' labels in the user's own frame
    sort: pd.DataFrame | None = None  # where the frame holds portfolios, the record of their sort
    # New data, placed on the calendar of a fit, have these given.
    known_periods: Indices | None = None
    trend: Array | None = None

    @classmethod
    def of(
        cls, frame: pd.DataFrame, time: str | None, unit: str | None, gaps: str | None = None
    ) -> "Clock":
        if gaps is not None and gaps not in GAPS:
            raise unknown("value of `gaps`", gaps, GAPS)
        units = None if unit is None else label_codes(frame[unit])[0]
        if time is None:
            return cls(frame, None, unit, units=units)
        notes: list[str] = []
        with located(f"Time column `{time}`"):
            calendar, ticks = timeline(frame[time], units, notes)
        if units is not None and calendar.frequency == "intraday":
            days = calendar.instants(ticks).astype("M8[D]")
            if _once_a_day(days.view(np.int64), ticks, units):
                daily = cls.of(frame.assign(**{time: days.astype("M8[s]")}), time, unit, gaps)
                note = f"Each {unit} has one row a day, so the hours in `{time}` were ignored."
                return replace(daily, notes=(note,))
        warnings = []
        if not gaps and calendar.frequency == "integer" and are_scattered(ticks):
            gaps = "close"
            warnings.append(
                f"The values of `{time}` are far apart and irregular, so each counts as the period"
                " after the last. If they are dates, set the source's `dates`; to keep their"
                " distance, set `gaps` to `calendar`."
            )
        gaps = gaps or ("close" if calendar.frequency in ("daily", "intraday") else "calendar")
        clock = cls(frame, time, unit, calendar, ticks, units, gaps, tuple(notes), tuple(warnings))
        if gaps != "close":
            with located(f"Time column `{time}`"):
                check_span(calendar, ticks)
        if clock._repeats():
            if unit is None and are_cross_sections(frame, ticks):
                return replace(clock, cross_sections=True)
            clock._refuse_repeats()
        return clock

    @cached_property
    def columns(self) -> tuple[str, ...]:
        return tuple(self.frame.columns.tolist())

    @property
    def variables(self) -> list[str]:
        """Every column but those of time and unit."""
        return [name for name in self.frame.columns.tolist() if name not in (self.time, self.unit)]

    @property
    def labels(self) -> dict[str, str]:
        """The descriptions that a file gave its columns, less any that two of them share."""
        given = self.frame.attrs.get("labels")
        pairs = given.items() if isinstance(given, dict) else ()  # a user may have set it
        texts = {name: " ".join(text.split()) for name, text in pairs if isinstance(text, str)}
        counts = Counter(texts.values())
        return {name: text for name, text in texts.items() if text and counts[text] == 1}

    def where(self, row: int) -> str:
        """A row, as a user would look for it."""
        if self.calendar is None or self.ticks is None:
            return f"row {row + 1}"
        when = self.calendar.label(int(self.ticks[row]))
        if self.unit is None or self.units is None:
            return f"row {row + 1} ({when})" if self.cross_sections else when
        if self.units[row] < 0:
            return f"row {row + 1} ({when})"
        return f"{self.unit} {self.frame[self.unit].iloc[row]}, {when}"

    def refuse(self, rows: Indices, faulty: Mask, fault: str, mend: str) -> None:
        """Raise an error that names the first of `rows` that is `faulty`, if any is."""
        if count := int(faulty.sum()):
            others = f" and {counted(count - 1, 'other row')}" if count > 1 else ""
            raise InputError(f"{fault} in {self.where(int(rows[faulty.argmax()]))}{others}. {mend}")

    def between(self, start: object, end: object) -> Mask:
        """The rows from one date to another, both included. Either may be None."""
        inside = np.ones(len(self.frame), dtype=bool)
        for key, value in (("from", start), ("to", end)):
            if value is None:
                continue
            with located(f"The sample's `{key}`"):
                if self.calendar is None or self.ticks is None:
                    raise InputError("Dates need a `time` column: name one.")
                first, last = self.calendar.bounds(value)
            inside &= self.ticks >= first if key == "from" else self.ticks <= last
        return inside

    def column_named(self, name: str) -> str | None:
        known = folded(name) in map(folded, self.frame.columns)
        return find_column(name, self.frame.columns) if known else None

    def codes(self, column: str) -> Indices:
        """A column's labels as integers from 0, with -1 where one is missing."""
        if column == self.unit and self.units is not None:
            return self.units
        return self.periods if column == self.time else label_codes(self.frame[column])[0]

    @cached_property
    def periods(self) -> Indices:
        """Each row's period, from 0."""
        if self.ticks is None:
            raise InputError("Lags, leads, differences and trends need a `time` column: name one.")
        if self.known_periods is not None:
            return self.known_periods
        if self.gaps == "close":
            return np.asarray(pd.factorize(self.ticks, sort=True)[0])
        return self.ticks - int(self.ticks.min())

    @cached_property
    def _keys(self) -> Indices:
        """One integer for each unit and period."""
        if self.units is None:
            return self.periods
        return self.units * (int(self.periods.max()) + 1) + self.periods

    def _repeats(self) -> bool:
        """Whether a date may appear twice for one unit. Most data are cleared without hashing."""
        assert self.ticks is not None
        if self.units is not None and (self.units < 0).any():
            return True
        keys = self.ticks if self.units is None else self._keys
        if (keys[1:] > keys[:-1]).all():
            return False
        return not (keys.min() >= 0 and keys.max() < 4 * len(keys) and np.bincount(keys).max() == 1)

    def _refuse_repeats(self) -> None:
        rows = np.arange(len(self.frame)) if self.units is None else np.flatnonzero(self.units >= 0)
        keys = self._keys[rows]
        repeated = pd.Index(keys).duplicated()
        if repeated.any():
            first, second = rows[keys == keys[repeated][0]][:2]
            mend = "Remove one." if self.unit else "If this is a panel, name its `unit` column."
            raise InputError(
                f"{self.where(second)} appears twice, in rows {first + 1} and {second + 1} of the"
                f" data. {mend}"
            )

    @cached_property
    def _unbroken(self) -> bool:
        """Whether each row's period is its own number, as in one sorted series with no gaps."""
        return self.units is None and bool((self.periods == np.arange(len(self.periods))).all())

    def earlier(self, lag: int) -> Indices:
        """For each row, the row `lag` periods before it in the same unit, or -1."""
        wanted = self.periods - lag
        if self._unbroken:
            wanted[: max(lag, 0)] = wanted[max(len(wanted) + lag, 0) :] = -1
            return wanted
        exists = (wanted >= 0) & (wanted <= self.periods.max())
        known = np.arange(len(wanted))
        if self.units is not None:
            exists &= self.units >= 0
            known = known[self.units >= 0]
        keys = self._keys[known]
        if keys.max() < 8 * len(keys):
            table = np.full(keys.max() + 2, -1)
            table[keys] = known
            found = table[(self._keys - lag).clip(0, len(table) - 1)]
        else:
            found = np.append(known, -1)[pd.Index(keys).get_indexer(pd.Index(self._keys - lag))]
        return np.where(exists, found, -1)

    def earlier_period(self, codes: Indices, lag: int) -> Indices:
        """As `earlier` for cross-sections, where only what a period's rows all share has a lag."""
        periods, firsts, places = np.unique(self.periods, return_index=True, return_inverse=True)
        if (codes != codes[firsts][places]).any():
            raise InputError(
                "Dates repeat, and this differs among a period's rows, so it has no lag. If this is"
                " a panel, name its `unit` column."
            )
        return np.append(firsts, -1)[pd.Index(periods).get_indexer(pd.Index(periods - lag))][places]


def _once_a_day(days: Indices, ticks: Indices, units: Indices) -> bool:
    """Whether units recur, but never within a day, as when each market has its own closing time."""
    rows = np.flatnonzero(units >= 0)
    for some in (rows[:10_000], rows):
        moments = pd.DataFrame({"unit": units[some], "day": days[some], "tick": ticks[some]})
        if moments.drop_duplicates().duplicated(["unit", "day"]).any():
            return False
    return len(rows) > 2 * (int(units.max()) + 1)
