"""An author's figure of estimates and their intervals: a coefficient plot, or an event study."""

from bisect import bisect
from collections.abc import Iterator, Sequence
from itertools import product
from math import ceil
from typing import Any, NamedTuple

import numpy as np

from harflow import limits
from harflow.errors import InputError
from harflow.models.design import INTERCEPT
from harflow.models.spellings import pieces
from harflow.report import marks, notes
from harflow.report.authored import wording
from harflow.report.authored.cells import Showing
from harflow.report.authored.entry import in_units
from harflow.report.authored.grid import TERM, ExhibitGrid, Side, Slot
from harflow.report.authored.keys import FigureKeys
from harflow.report.catalog import Catalog
from harflow.report.concerns import concerns
from harflow.report.contents import OWN
from harflow.report.figures import Canvas, Plot
from harflow.report.numbers import percent
from harflow.report.options import worded
from harflow.report.scope import Scope
from harflow.report.table import ems
from harflow.report.text import Text, joined, listed, text


class Point(NamedTuple):
    """An estimate in one panel and series, at one place on the axis of names."""

    panel: int
    series: int
    place: int
    estimate: float
    low: float
    high: float
    null: float


class OwnFigure:
    """Making one finds its points, which is enough to check it. `plot` draws them."""

    def __init__(self, catalog: Catalog, keys: FigureKeys, place: str) -> None:
        self._catalog, self._keys, self.record = catalog, keys, Showing()
        self._grid = grid = ExhibitGrid(catalog, keys, place, {})
        self._event = TERM in keys.across
        self._axis, self._series = (grid.rows, grid.columns)[:: -1 if self._event else 1]
        self._points = [*self._found()]
        self._panels = sorted({point.panel for point in self._points})
        if not self._points:
            raise InputError(f"{place}: It has no estimate to draw. Name some `terms`.")
        if len(self._panels) > limits.FIGURE_PANELS or len(self._points) > limits.FIGURE_POINTS:
            raise InputError(
                f"{place}: The limit is {limits.FIGURE_PANELS} panels and {limits.FIGURE_POINTS:,}"
                " estimates. Pick fewer outcomes, models or terms."
            )

    def _found(self) -> Iterator[Point]:
        catalog, grid, sides = (
            self._catalog,
            self._grid,
            (self._grid.panels, self._series, self._axis),
        )
        for places in product(*(range(len(side.slots)) for side in sides)):
            entry, use = grid.cell(*(side.slots[i] for side, i in zip(sides, places, strict=True)))
            if not (use and (estimate := entry.estimate(catalog, use))):
                continue
            if estimate.kind == "joint" and self._keys.terms:
                raise InputError(
                    f"{entry.place}: `{estimate.term}` is a joint test, with no estimate."
                )
            unasked = estimate.kind != "coefficient" or estimate.term == INTERCEPT
            if unasked and not self._keys.terms:
                continue
            units = entry.units(self._keys, estimate)
            self.record.add(entry, use, estimate, units)
            one, null = in_units(estimate.results[use[3]], *units), units[0] * estimate.null
            null = float(np.exp(null)) if units[1] else null
            yield Point(
                places[0], places[1], places[2], one.estimate, one.conf_low, one.conf_high, null
            )

    def _name(self, side: Side, slot: Slot) -> Text:
        if slot.label is not None and slot.alone:
            return slot.label
        heads = [self._grid.head(slot, one) for one in side.dimensions]
        if self._event and slot.entry and slot.entry.mark and slot.entry.keys.label is None:
            heads[side.dimensions.index(TERM)] = text(slot.entry.mark)
        return joined([slot.label or "", *heads])

    def _bases(self) -> list[str]:
        """The periods that the others are measured against."""
        if self._keys.base is not None or not self._event:
            return list(self._keys.base or ())
        whole = (one for one in self._grid.entries if one.mark and not one.keys.at)
        found = (base for one in whole for piece in pieces(one.terms[0]) for base in piece.base)
        return list(dict.fromkeys(found))

    def _positions(self) -> tuple[dict[int, float], list[float], dict[float, Text]]:
        """Where each place and each base stands, and any names. Numbered periods need none."""
        used, slots, bases = (
            sorted({p.place for p in self._points}),
            self._axis.slots,
            self._bases(),
        )
        names = [self._name(self._axis, slots[i]) for i in used]
        numbers = _as_numbers([*(name.plain for name in names), *bases])
        if self._event and numbers:
            return dict(zip(used, numbers, strict=False)), numbers[len(used) :], {}
        order: list[tuple[int | None, Text]] = [*zip(used, names, strict=True)]
        for base in bases:
            periods = [name.plain if i is None else _mark(slots[i]) for i, name in order]
            order.insert(bisect(periods, base), (None, text(base)))
        places = {i: float(x) for x, (i, _) in enumerate(order) if i is not None}
        zeros = [float(x) for x, (i, _) in enumerate(order) if i is None]
        return places, zeros, {float(x): name for x, (_, name) in enumerate(order)}

    def plot(self, canvas: Canvas, name: str, caption: Text) -> Plot:
        from harflow.report.sheet import EM, LINE, fitted

        grid, keys, (places, zeros, names) = self._grid, self._keys, self._positions()
        series = sorted({point.series for point in self._points})
        titles = [self._name(grid.panels, grid.panels.slots[i]) for i in self._panels]
        columns, top = min(len(titles), 2 if len(titles) in (2, 4) or self._event else 3), 0.0
        if len(series) > 1:
            legend = [fitted(self._name(self._series, self._series.slots[i]), 1.7) for i in series]
            top = 0.1 + LINE * ceil(len(series) / 3) * (1 + max(one.count("\n") for one in legend))
        if self._event:
            height, margins = 2.6 / min(ceil(len(titles) / 2), 2) ** 0.7, (0.6, 0.6, 0.1, 0.42)
        else:
            left = min(max(ems(one.plain) for one in names.values()) * EM, 2.0)
            height = 0.15 + len(names) * max(2 * LINE, 0.09 * len(series) + 0.08)
            margins = (left + 0.12, 0.25, 0.12, 0.42)
        sheet = canvas.sheet(titles, columns, height, margins, top=top)
        for i, (ax, panel) in enumerate(zip(sheet.axes, self._panels, strict=True)):
            self._draw(
                ax, [one for one in self._points if one.panel == panel], series, places, zeros
            )
            if i and not {"outcome", TERM} & {*grid.panels.dimensions}:  # so they are in one unit
                (ax.sharey if self._event else ax.sharex)(sheet.axes[0])
            if self._event:
                _name_periods(sheet, ax, names, 12 // columns)
            else:
                sheet.name_rows(
                    ax, [] if i % columns else [fitted(one, 2.0) for one in names.values()]
                )
                ax.set_ylim(len(names) - 0.5, -0.5)
            ax.set_xlabel(worded(keys.x_label or "").figure)
            ax.set_ylabel("" if i % columns else worded(keys.y_label or "").figure)
        if len(series) > 1:
            handles = [marks.series_key(i) for i in range(len(series))]
            sheet.figure.legend(handles, legend, loc="upper center", ncols=3, frameon=False)
        return Plot(OWN, [], sheet, caption, joined(self._notes(), " "), name, keys.label)

    def _draw(
        self,
        ax: Any,
        points: Sequence[Point],
        series: Sequence[int],
        places: dict[int, float],
        zeros: Sequence[float],
    ) -> None:
        step = float(np.diff(sorted([*places.values(), *zeros])).min(initial=np.inf))
        step = (
            (step if np.isfinite(step) else 1) * min(0.6 / len(series), 0.2) * (not self._keys.band)
        )
        for null in dict.fromkeys(point.null for point in points):
            (ax.axhline if self._event else ax.axvline)(null, color="black", linewidth=0.6)
        base = points[0].null
        for i, one in enumerate(series):
            own = [(places[p.place], *p[3:6]) for p in points if p.series == one]
            own += [(x, base, base, base) for x in zeros] * self._keys.band * bool(own)
            if own:
                rows = np.array(sorted(own)) + np.array(
                    [step * (i - (len(series) - 1) / 2), 0, 0, 0]
                )
                marks.series(ax, rows, i, upright=self._event, shaded=self._keys.band)
        ax.plot(zeros, [base] * len(zeros), "o", color="black", mfc="white", ms=4)

    def _notes(self) -> Iterator[Text]:
        catalog, grid, keys = self._catalog, self._grid, self._keys
        scope = Scope(catalog, self.record.uses)
        yield from map(worded, keys.notes)
        if keys.standard_notes:
            named = {*grid.panels.dimensions, *grid.rows.dimensions, *grid.columns.dimensions}
            named = (
                named - {*grid.columns.dimensions}
                if any(s.label for s in grid.columns.slots)
                else named
            )
            yield from wording.estimation(scope, named, self.record)
            shape = "Bands" if keys.band else "Lines"
            yield text(f"{shape} are pointwise {percent(1 - catalog.alpha)} confidence intervals.")
            if bases := self._bases():
                yield "Estimates are measured against " + listed(bases) + "."
            yield from notes.inference(scope, catalog.methods if "method" in named else ())
            yield notes.unpublished(catalog, dict.fromkeys(use[3] for use in scope.uses))
        yield from (
            one.words for one in concerns(scope, self.record.shown.values(), catalog.spoken)
        )


def _mark(slot: Slot) -> str:
    return slot.entry.mark if slot.entry else ""


def _as_numbers(names: Sequence[str]) -> list[float]:
    """Their values, if all are different numbers."""
    try:
        numbers = [float(name.replace("−", "-")) for name in names]
    except ValueError:
        return []
    return numbers if len(set(numbers)) == len(numbers) and np.isfinite(numbers).all() else []


def _name_periods(sheet: Any, ax: Any, names: dict[float, Text], most: int) -> None:
    from matplotlib.ticker import FixedFormatter, FixedLocator

    from harflow.report.sheet import fitted

    if not names:
        sheet.whole_ticks(ax, most)
        return
    shown = [*names][:: ceil(len(names) / most)]
    words = [fitted(names[x], 5.4 / 12 * most / len(shown)) for x in shown]
    ax.xaxis.set(major_locator=FixedLocator(shown), major_formatter=FixedFormatter(words))
    ax.set_xlim(-0.5, len(names) - 0.5)
