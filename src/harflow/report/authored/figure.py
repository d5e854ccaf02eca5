"""An author's figure of estimates: a coefficient plot, an event study or impulse responses."""

from bisect import bisect
from collections.abc import Iterator, Sequence
from itertools import groupby, product

import numpy as np

from harflow import limits
from harflow.errors import InputError, located
from harflow.models.design import INTERCEPT
from harflow.models.spellings import pieces
from harflow.report import notes
from harflow.report.authored import wording
from harflow.report.authored.cells import Showing
from harflow.report.authored.drawing import Chart, Point, draw
from harflow.report.authored.entry import Entry, in_units
from harflow.report.authored.grid import TERM, ExhibitGrid, Side, Slot
from harflow.report.authored.keys import FigureKeys
from harflow.report.authored.view import View
from harflow.report.catalog import Catalog, Use
from harflow.report.concerns import concerns
from harflow.report.contents import OWN
from harflow.report.figures import Canvas, Plot
from harflow.report.findings import ONE_SIDED
from harflow.report.numbers import percent
from harflow.report.options import worded
from harflow.report.scope import Scope
from harflow.report.text import Text, joined, listed, text

Where = tuple[int, int, int | str]  # a panel, a series, and a slot of the axis or a base's name


class OwnFigure:
    """Making one finds its points, which is enough to check it. `plot` draws them."""

    def __init__(
        self, catalog: Catalog, keys: FigureKeys, place: str, view: View | None = None
    ) -> None:
        self._catalog, self._keys, self.view, self.record = catalog, keys, view, Showing()
        with located(place):
            keys.check_direction()
        self._grid = grid = ExhibitGrid(catalog, keys, place, {})
        self._event = TERM in keys.across
        self._paths = grid.columns.dimensions == ["horizon"]
        if "horizon" in keys.across and not (self._paths or self._event):
            raise InputError(
                f"{place}.across: With `horizon` across, put the rest `down` or in `panels`."
            )
        upright = self._event or self._paths
        self._axis, self._series = (grid.rows, grid.columns)[:: -1 if upright else 1]
        self._points: dict[Where, Point] = {}
        sides = grid.panels, grid.rows, grid.columns
        for panel, row, column in product(*(range(len(side.slots)) for side in sides)):
            entry, use, _ = grid.cell(panel, row, column)
            if use:
                series, slot = (row, column) if upright else (column, row)
                self._add(entry, use, panel, series, slot)
        panels = {panel for panel, _, _ in self._points}
        if not panels:
            raise InputError(f"{place}: It has no estimate to draw. Name some `terms`.")
        many = len(self._points) > limits.FIGURE_POINTS and not self._paths  # a line is cheap
        if len(panels) > limits.FIGURE_PANELS or many:
            raise InputError(
                f"{place}: The limit is {limits.FIGURE_PANELS} panels and {limits.FIGURE_POINTS:,}"
                " estimates. Pick fewer outcomes, models or terms."
            )

    @property
    def _usual_kinds(self) -> Sequence[str]:
        return ("coefficient", "restriction")[: 1 + self._paths]

    def _add(self, entry: Entry, use: Use, panel: int, series: int, slot: int) -> None:
        """An estimate's point, and in an event study those of its bases."""
        keys, estimate = self._keys, entry.estimate(self._catalog, use)
        if not estimate or not (keys.terms or estimate.kind in self._usual_kinds):
            return
        if estimate.term == INTERCEPT and not keys.terms:
            return
        with located(entry.place):
            if estimate.kind == "joint":
                raise InputError(f"`{estimate.term}` is a joint test, with no estimate.")
            scale, raised = units = entry.units(keys, estimate)
            one = in_units(estimate.results[use[3]], *units)
        self.record.add(entry, use, estimate, units)
        null = float(np.exp(scale * estimate.null)) if raised else scale * estimate.null
        ends = one.conf_low, one.conf_high, one.band_low, one.band_high
        if one.inference.settings.get("exact"):  # nothing was estimated, so the bands close
            ends, null = (one.estimate,) * 4, np.nan
        self._points[panel, series, slot] = Point(one.estimate, *ends[:2], null, False, *ends[2:])
        named = [base for piece in pieces(estimate.term) for base in piece.base if entry.mark]
        for base in (named if keys.base is None else keys.base) if self._event else ():
            self._points[panel, series, base] = Point(null, null, null, null, base=True)

    def _name(self, side: Side, slot: Slot) -> Text:
        if slot.label is not None and slot.alone:
            return slot.label
        heads = [self._grid.head(slot, one) for one in side.dimensions]
        if self._paths and side is self._axis:
            return text(self._grid.value_of(slot, "horizon") or "")
        if self._event and slot.entry and slot.entry.mark and slot.entry.keys.label is None:
            heads[side.dimensions.index(TERM)] = text(slot.entry.mark)
        return joined([slot.label or "", *heads])

    def _positions(self) -> tuple[dict[int | str, float], list[Text]]:
        """Where each slot and base stands, and the axis's names. Numbered periods need none."""
        places = dict.fromkeys(place for _, _, place in self._points)
        slots = sorted(place for place in places if isinstance(place, int))
        bases = [place for place in places if isinstance(place, str)]
        names = [self._name(self._axis, self._axis.slots[i]) for i in slots]
        numbers, zeros = _as_numbers([name.plain for name in names]), _as_numbers(bases)
        if (self._event or self._paths) and numbers and len(zeros) == len(bases):
            return dict(zip([*slots, *bases], [*numbers, *zeros], strict=True)), []
        marks = [entry.mark if (entry := self._axis.slots[i].entry) else "" for i in slots]
        own: list[int | None] = [*slots]
        for base in (one for one in bases if one not in marks):
            after = _place_among(marks, base)
            marks[after:after], names[after:after], own[after:after] = [base], [text(base)], [None]
        found: dict[int | str, float] = {slot: own.index(slot) for slot in slots}
        return found | {base: marks.index(base) for base in bases}, names

    def plot(self, canvas: Canvas, name: str) -> Plot:
        grid, (positions, names) = self._grid, self._positions()
        panels, series = (sorted({where[i] for where in self._points}) for i in (0, 1))
        lines = [[dict[float, Point]() for _ in series] for _ in panels]
        for (panel, one, place), point in self._points.items():
            lines[panels.index(panel)][series.index(one)][positions[place]] = point
        chosen = [grid.panels.slots[int(i)] for i in panels]
        titled = self._titled(chosen)
        titles = [self._name(titled, slot) for slot in chosen]
        shown = [self._series.slots[int(i)] for i in series]
        legend = [self._name(self._series, slot) for slot in shown]
        in_one_unit = not {"outcome", TERM} & {*grid.panels.dimensions} and bool(
            grid.panels.dimensions
        )
        chart = Chart(lines, titles, legend, names, in_one_unit, self._paths, self._width(chosen))
        said, keys = joined(self._notes(len(series) == 1), " "), self._keys
        caption = worded(keys.caption or "Estimates")
        return Plot(OWN, [], draw(canvas, chart, keys), caption, said, name, keys.label, True)

    def _titled(self, panels: Sequence[Slot]) -> Side:
        """A path's title leaves out a sample, model or shock that all share. The notes name it."""
        side, head = self._grid.panels, self._grid.head
        differ = (
            d for d in side.dimensions if d == "outcome" or len({head(s, d) for s in panels}) > 1
        )
        return side._replace(dimensions=[*differ]) if self._paths else side

    def _width(self, panels: Sequence[Slot]) -> int:
        """For paths, the panels in a row: an outcome's, if each has the same few."""
        runs = groupby(panels, lambda slot: self._grid.value_of(slot, "outcome"))
        counts = {len([*run]) for _, run in runs}
        if len(counts) == 1 and 2 <= min(counts) <= 4:
            return min(counts)
        return min(len(panels), 2 if len(panels) == 4 else 3)

    def _notes(self, alone: bool) -> Iterator[Text]:
        catalog, grid, keys = self._catalog, self._grid, self._keys
        scope = Scope(catalog, self.record.uses)
        yield from map(worded, keys.notes)
        if keys.standard_notes:
            labelled = any(slot.label for slot in grid.columns.slots)
            named = grid.named(() if labelled else grid.columns.dimensions, scope.uses)
            if self._paths:  # one that the titles leave out
                named -= {"sample"} if len({use[0] for use in scope.uses}) == 1 else set()
            yield from wording.estimation(scope, named, self.record, self.view)
            if keys.base:
                yield "Estimates are measured against " + listed(keys.base) + "."
            drawn = {catalog.spelling(one.term) for one, _ in self.record.shown.values()}
            grid.reader.folding.covered &= drawn
            yield wording.omitted(scope, grid.reader.folding)
            yield from map(text, self._on_intervals(alone))
            yield from notes.inference(scope, catalog.methods if "method" in named else ())
            yield notes.unpublished(catalog, dict.fromkeys(use[3] for use in scope.uses))
        found = concerns(scope, self.record.shown.values(), catalog.spoken)
        yield from (one.words for one in found)

    def _on_intervals(self, alone: bool) -> Iterator[str]:
        level = percent(1 - self._catalog.alpha)
        sided = {one.kind == ONE_SIDED for one, _ in self.record.shown.values()}
        joint = (
            alone and self._paths and any(np.isfinite(p.band_low) for p in self._points.values())
        )
        shape = "Dark bands" if joint else "Bands" if self._keys.band or self._paths else "Lines"
        if False in sided:
            yield f"{shape} are pointwise {level} confidence intervals."
        if True in sided:
            yield "A one-sided test is drawn with no interval."
        if joint:
            yield f"Light bands hold a whole path with probability {level}."


def _as_numbers(names: Sequence[str]) -> list[float]:
    """Their values, if all are different numbers."""
    try:
        numbers = [float(name.replace("−", "-")) for name in names]
    except ValueError:
        return []
    return numbers if len(set(numbers)) == len(numbers) and np.isfinite(numbers).all() else []


def _place_among(marks: Sequence[str], base: str) -> int:
    """Where a base stands among periods that are in order."""
    if numbers := _as_numbers([*marks, base]):
        return bisect(numbers[:-1], numbers[-1])
    return bisect(marks, base)
