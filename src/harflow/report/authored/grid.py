"""Puts regressions, methods and terms across, down and into panels, one of each in a cell."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import product
from math import prod
from typing import NamedTuple

from harflow import limits
from harflow.errors import InputError, counted, key_path, located
from harflow.report.authored.entries import Entries
from harflow.report.authored.entry import Entry
from harflow.report.authored.keys import DIMENSIONS, ColumnKeys, ExhibitKeys, FigureKeys, RowKeys
from harflow.report.authored.outcome_grid import GRID_ACROSS, GRID_DOWN, GRID_TITLE, OutcomeGrid
from harflow.report.authored.picks import check_horizons, named, one_of, picked_uses
from harflow.report.catalog import Catalog, Use
from harflow.report.options import worded
from harflow.report.text import Text, text

TERM = "term"
_NESTING = (
    "outcome",
    "sample",
    "model",
    "horizon",
    "method",
)  # of those that the author did not place


class Slot(NamedTuple):
    """A column, a row or a panel: what it can hold, and its entry if terms are on its side."""

    uses: frozenset[Use]
    entry: Entry | None = None
    label: Text | None = None  # the author's, in place of its names
    alone: bool = True  # whether that label is its alone
    only: Collection[Entry] | None = None  # the entries of a panel that the author titled


class Side(NamedTuple):
    """The columns, the rows or the panels, with what their headings name, the outermost first."""

    slots: Sequence[Slot]
    dimensions: Sequence[str]


class ExhibitGrid:
    """`place` is where the keys are in the study. `beside` holds methods that only add a line."""

    def __init__(
        self,
        catalog: Catalog,
        keys: ExhibitKeys,
        place: str,
        statistics: Mapping[int | str, RowKeys] | None,
        beside: Collection[str] = (),
    ) -> None:
        self.catalog, self.keys, self.place = catalog, keys, place
        every, orders = picked_uses(catalog, keys, place)
        self._ranks = [{name: i for i, name in enumerate(order)} for order in orders]
        placed = [*keys.across, *keys.down, *keys.panels]
        if "horizon" in placed:
            with located(place):
                check_horizons(catalog)
        usual = every if keys.methods or "method" in placed else _leading(catalog, every, beside)
        columns = [self._column(step, one, every, usual) for step, one in keys.columns.items()]
        columns = columns or [(Slot(frozenset(usual)), ())]
        shown = frozenset().union(*(slot.uses for slot, _ in columns))
        self.uses = [use for use in every if use in shown]
        self.reader = Entries(catalog, self.uses, place, keys.scale)
        read = self.reader.read(keys.terms, statistics)
        self.entries = [entry for entry in read if not entry.keys.panel]
        if not self.entries:
            raise InputError(f"{place}: It has no row. Name some `terms`.")
        self._within_limit(len(self.entries) * len(self.uses))
        across, down = list[str](keys.across), list[str](keys.down)
        self.outcome_grid = None
        if levels := getattr(keys, "grid", None):
            with located(f"{place}.grid"):
                outcomes = {self._part(use, "outcome") for use in self.uses}
                self.outcome_grid = OutcomeGrid(
                    levels, [one for one in orders[2] if one in outcomes]
                )
            placed.append("outcome")
        if TERM not in placed:
            only_down = down and not (across or keys.columns or levels)
            (across if only_down else down).append(TERM)
        needed = _needed([[*map(catalog.parts, slot.uses)] for slot, _ in columns], placed)
        paths = isinstance(keys, FigureKeys) and "horizon" in across
        (down if TERM in across or paths else across).extend(needed)
        if levels:
            across, down = [*across, GRID_TITLE, GRID_ACROSS], [*down, GRID_DOWN]
        self.panels = self._side(keys.panels, [Slot(shown)])
        if titles := [entry for entry in read if entry.keys.panel]:
            if keys.panels or TERM in across:
                raise InputError(f"{titles[0].place}: It needs terms down, and no other `panels`.")
            self.panels = Side([*_titled(read, shown)], ())
        self.rows = self._side(down, [Slot(shown)])
        self.columns = self._side(across, [slot for slot, _ in columns])
        if any(catalog.horizons):  # each model has shocks or predictors of its own
            self.columns = self.columns._replace(
                slots=[*filter(self._has_term, self.columns.slots)]
            )
        self._name_the_rest({name for _, names in columns for name in names})
        self._within_limit(prod(len(side.slots) for side in (self.panels, self.rows, self.columns)))
        self._check_lists()

    def _has_term(self, slot: Slot) -> bool:
        rows = [slot.entry] if slot.entry else [one for one in self.entries if not one.foot]
        if not rows or self.keys.columns or any(not one.terms or one.borrowing for one in rows):
            return True
        return any(one.estimate(self.catalog, use) for one in rows for use in slot.uses)

    def _part(self, use: Use, dimension: str) -> str:
        return self.catalog.parts(use)[DIMENSIONS.index(dimension)]

    def value_of(self, slot: Slot, dimension: str) -> str | None:
        """Its one sample, model, outcome, method or horizon, if it has only one."""
        names = {self._part(use, dimension) for use in slot.uses}
        return names.pop() if len(names) == 1 else None

    def _check_lists(self) -> None:
        """A row's texts, models and their like are one for all its cells, or one for each."""
        noun, side = ("row", self.rows) if self._terms_across else ("column", self.columns)
        for entry, kind in product(self.entries, ("text", *DIMENSIONS)):
            if (given := len(getattr(entry.keys, kind))) not in (0, 1, len(side.slots)):
                raise InputError(
                    f"{entry.place}: It has {given} {kind}s, and the table has"
                    f" {counted(len(side.slots), noun)}. Give one for each, or one for all."
                )

    @property
    def _terms_across(self) -> bool:
        return TERM in self.columns.dimensions

    def _within_limit(self, cells: int) -> None:
        if cells > limits.TABLE_CELLS:
            raise InputError(
                f"{self.place}: It would have {cells:,} cells, and the limit is"
                f" {limits.TABLE_CELLS:,}. Pick fewer outcomes, models or terms."
            )

    def _column(
        self, step: int | str, column: ColumnKeys, every: Sequence[Use], usual: Sequence[Use]
    ) -> tuple[Slot, Sequence[str]]:
        """What it holds, and the dimensions that it names."""
        with located(key_path([self.place, "columns", step])):
            asked = ((i, kind, getattr(column, kind)) for i, kind in enumerate(DIMENSIONS))
            fixed = {i: one_of(self.catalog, kind, name) for i, kind, name in asked if name}
            fixed |= dict([named(self.catalog, column.name)] if column.name else [])
            pool = every if DIMENSIONS.index("method") in fixed else usual
            each = ((use, self.catalog.parts(use)) for use in pool)
            if not (
                uses := [use for use, own in each if all(own[i] == v for i, v in fixed.items())]
            ):
                raise InputError(
                    f"No regression has {' with '.join(f'`{v}`' for v in fixed.values())}."
                )
        label = step if column.label is None and isinstance(step, str) else column.label
        slot = Slot(frozenset(uses), label=None if label is None else worded(label))
        return slot, [DIMENSIONS[i] for i in fixed]

    def _side(self, dimensions: Sequence[str], wholes: Sequence[Slot]) -> Side:
        slots = []
        for whole in wholes:
            parts = [*self._cut(dimensions, whole._replace(label=None))]
            # A label heads its column, or else the several that it turns out to be.
            slots += [one._replace(label=whole.label, alone=len(parts) == 1) for one in parts]
        return Side(slots, dimensions)

    def _cut(self, dimensions: Sequence[str], slot: Slot) -> Iterator[Slot]:
        if not dimensions:
            yield slot
            return
        if dimensions[0] == TERM:
            parts = [slot._replace(entry=entry) for entry in self.entries]
        else:
            groups = defaultdict(set)
            for use in slot.uses:
                groups[self._rank(use, dimensions[0])].add(use)
            parts = [slot._replace(uses=frozenset(groups[rank])) for rank in sorted(groups)]
        for part in parts:
            yield from self._cut(dimensions[1:], part)

    def _rank(self, use: Use, dimension: str) -> int:
        if self.outcome_grid and dimension in self.outcome_grid.labels:
            return self.outcome_grid.place(self._part(use, "outcome"), dimension)
        return self._ranks[DIMENSIONS.index(dimension)][self._part(use, dimension)]

    def _name_the_rest(self, fixed: set[str]) -> None:
        """Headings also name the outcome, and what the `columns` fix, where that varies."""
        if self.outcome_grid:
            return
        side = self.rows if self._terms_across else self.columns
        placed = {*self.panels.dimensions, *self.rows.dimensions, *self.columns.dimensions}
        more = []
        for dimension in (one for one in _NESTING if one in {*fixed, "outcome"} - placed):
            names = [self.value_of(slot, dimension) for slot in side.slots]
            if None not in names and len(set(names)) > 1:
                more.append(dimension)
        order = [*more, *side.dimensions]
        if not self.keys.across and side is self.columns:
            order.sort(key=_NESTING.index)
        if side is self.rows:
            self.rows = side._replace(dimensions=order)
        else:
            self.columns = side._replace(dimensions=order)

    def head(self, slot: Slot, dimension: str) -> Text:
        """What a slot's heading says of one dimension, or nothing if it holds several values."""
        if dimension == TERM:
            return slot.entry.label if slot.entry else Text()
        if self.outcome_grid and (labels := self.outcome_grid.labels.get(dimension)):
            return text(labels[self._rank(next(iter(slot.uses)), dimension)])
        if (name := self.value_of(slot, dimension)) is None:
            return Text()
        if dimension == "outcome":
            return self.catalog.spoken(name)
        return self.catalog.name_of(dimension, name)

    def cell(self, panel: int, row: int, column: int) -> tuple[Entry, Use | None, int]:
        """The entry where these meet, the source of its numbers, and its place along the entry."""
        slots = self.panels.slots[panel], self.rows.slots[row], self.columns.slots[column]
        entry = next(slot.entry for slot in slots if slot.entry)
        first, *others = sorted((slot.uses for slot in slots), key=len)
        use = next((use for use in first if all(use in other for other in others)), None)
        position = row if self._terms_across else column
        if not use or (slots[0].only is not None and entry not in slots[0].only):
            return entry, None, position
        return entry, entry.borrowing.source(use, position) if entry.borrowing else use, position

    def named(self, headed: Collection[str], uses: Collection[Use]) -> set[str]:
        """Of the dimensions that are `headed`, those in which no row borrows another value."""
        known = {one: {self._part(use, one) for use in self.uses} for one in DIMENSIONS[:3]}
        borrowed = {k for k, own in known.items() if any(self._part(u, k) not in own for u in uses)}
        headed = [*headed, *["outcome"] * bool(self.outcome_grid)]
        return {*headed, *self.rows.dimensions, *self.panels.dimensions} - borrowed


def _titled(entries: Sequence[Entry], uses: frozenset[Use]) -> Iterator[Slot]:
    """A panel for each title, with the rows after it. The statistics stand beneath them all."""
    title, own = None, set[Entry]()
    for entry in entries:
        if entry.keys.panel or (entry.foot and not any(one.foot for one in own)):
            yield Slot(uses, label=title, only=own)
            title, own = entry.label if entry.keys.panel else None, set()
        own.add(entry)
    yield Slot(uses, label=title, only=own)


def _leading(catalog: Catalog, uses: Sequence[Use], beside: Collection[str]) -> list[Use]:
    """Each regression under its primary method, or else under all but those `beside`."""

    def leads(use: Use) -> bool:
        regression = catalog.regression(use)
        if primary := catalog.primary(regression):
            return use[3] == primary
        return use[3] not in beside or all(m in beside for m in catalog.methods_of(regression))

    return [*filter(leads, uses)]


def _needed(columns: Sequence[Sequence[tuple[str, ...]]], placed: Sequence[str]) -> list[str]:
    """The fewest further dimensions that leave one regression and method in each cell."""
    kept = [one for one in _NESTING if one not in placed]
    for dimension in ("horizon", "method", "sample", "outcome", "model"):
        others = [
            i for i, one in enumerate(DIMENSIONS) if one in (*placed, *kept) and one != dimension
        ]
        apart = (
            len({tuple(use[i] for i in others) for use in uses}) == len(uses) for uses in columns
        )
        if dimension in kept and all(apart):
            kept.remove(dimension)
    return kept
