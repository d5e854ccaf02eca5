"""Tables of summary statistics and of correlations, by sample and by group."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from harflow import limits
from harflow.arrays import Array
from harflow.errors import InputError, counted, located, unknown
from harflow.report.authored.described import ALL, Described, described, dummy_name
from harflow.report.authored.keys import TableKeys
from harflow.report.authored.looks import as_asked
from harflow.report.catalog import Catalog, key, unique
from harflow.report.numbers import BLANK, Cell, Origin, count, number
from harflow.report.options import worded
from harflow.report.table import Block, Heading, Panel, Row, Table, panel_letter
from harflow.report.text import Text, joined, text

MOMENTS = {"n": "Observations", "mean": "Mean", "sd": "Std. dev."}
MOMENTS |= {"min": "Min.", "median": "Median", "max": "Max."}
_GAPS = {"difference": "Difference", "normalised_difference": "Normalised difference"}
_PERCENTILES = {"min": "p0", "median": "p50", "max": "p100"}


class DescriptiveTable:
    """Making one reads its variables, which is enough to check it."""

    def __init__(self, catalog: Catalog, keys: TableKeys, place: str) -> None:
        self._catalog, self._keys = catalog, keys
        self._parts = parts = described(catalog, keys, place)
        self._names = unique(name for part in parts for name in part.values)
        self._groups = groups = _groups(catalog, keys, parts, place)
        self._correlates = keys.correlations is not None
        self._stacked = bool(keys.by) and (self._correlates or "group" in keys.panels)
        self._across = [ALL] if self._stacked else [*groups]
        asked: Sequence[str] = keys.show or (("mean", "sd", "n") if keys.by else tuple(MOMENTS))
        self._show, self._gaps = (
            [m for m in asked if (m in _GAPS) == gap] for gap in (False, True)
        )
        self._pair = [group for group in groups if group != ALL]
        if self._gaps and (self._stacked or len(self._pair) != 2):
            raise InputError(f"{place}.show: A difference needs two groups of `by`, across.")
        width = len(self._names) if self._correlates else len(asked)
        if len(parts) * len(groups) * len(self._names) * width > limits.TABLE_CELLS:
            raise InputError(f"{place}: The limit is {limits.TABLE_CELLS:,} cells. Pick fewer.")

    def table(self, name: str, caption: Text) -> Table:
        keys, panels = self._keys, []
        places = [(p, g) for p in self._parts for g in (self._groups if self._stacked else [ALL])]
        places = [(part, group) for part, group in places if group in part.groups]
        for i, (part, group) in enumerate(places):
            rows = (
                self._correlations(part, group) if self._correlates else self._moments(part, group)
            )
            title = joined([part.title, self._groups[group] if self._stacked else ""])
            lettered = f"Panel {panel_letter(i, len(places))}: " + title
            panels.append(Panel([Block([*rows])], lettered if len(places) > 1 else Text()))
        notes = [*map(worded, keys.notes), *(self._notes() if keys.standard_notes else ())]
        return as_asked(Table(name, caption, self._headings(), panels, notes), keys)

    def _headings(self) -> list[Heading]:
        if self._correlates:
            return [Heading(text(f"({i})")) for i in range(1, len(self._names) + 1)]
        heads = [text(MOMENTS.get(moment) or f"{moment[1:]}%") for moment in self._show]
        spans = [
            self._groups[one] if self._keys.by and not self._stacked else Text()
            for one in self._across
        ]
        gaps = [Heading(text(_GAPS[name])) for name in self._gaps]
        return [Heading(head, span) for span in spans for head in heads] + gaps

    def _moments(self, part: Described, group: str) -> Iterator[Row]:
        for name in part.values:
            groups = [group] if self._stacked else self._across
            cells = [cell for one in groups for cell in self._cells(part, name, one)]
            yield Row(self._catalog.spoken(name), [*cells, *self._differences(part, name)])

    def _differences(self, part: Described, name: str) -> Iterator[Cell]:
        """The second group's mean less the first's, and that over their average spread."""
        for gap in self._gaps:
            first, second = (part.known(name, group) for group in self._pair)
            value = _moment("mean", second) - _moment("mean", first)
            if gap != "difference":
                spread = math.sqrt((_moment("sd", first) ** 2 + _moment("sd", second) ** 2) / 2)
                value = value / spread if spread else math.nan
            origin = Origin(*key(part.regression), "", name, gap)
            yield number(value, self._catalog.options.digits).of(origin)

    def _cells(self, part: Described, name: str, group: str) -> Iterator[Cell]:
        digits, inside = self._catalog.options.digits, part.known(name, group)
        scale = _moment("sd", part.known(name, ALL)) if self._keys.digits is None else None
        for moment in self._show:
            value = _moment(moment, inside)
            cell = count(int(value)) if moment == "n" else number(value, digits, scale)
            yield cell.of(Origin(*key(part.regression), "", name, moment))

    def _correlations(self, part: Described, group: str) -> Iterator[Row]:
        """The lower triangle."""
        names, digits = self._names, self._catalog.options.digits
        frame = pd.DataFrame(part.values)[part.complete & part.groups[group]]
        matrix = frame.reindex(columns=names).corr().to_numpy()
        for i, name in enumerate(names):
            cells = [BLANK] * len(names)
            for j in range(i + 1):
                origin = Origin(*key(part.regression), "", name, f"correlation with {names[j]}")
                cells[j] = number(matrix[i, j], digits).of(origin)
            yield Row(f"({i + 1}) " + self._catalog.spoken(name), cells)

    def _notes(self) -> Iterator[Text]:
        catalog, parts, clauses = self._catalog, self._parts, []
        for one in (part.regression for part in parts):
            place = joined(catalog.place(*key(one)))
            clauses.append(joined([f"the {one.n:,} rows of the regression", place], " for "))
        yield "Computed on " + joined(clauses, "; on ") + "."
        if any(part.regression.weights for part in parts):
            yield text("The statistics are unweighted, though the regression is weighted.")
        if self._keys.by and (lost := sum(part.ungrouped for part in parts)):
            rows = counted(lost, "row")
            yield catalog.spoken(self._keys.by) + f" is missing in {rows}, which no group holds."
        if self._gaps:
            first, second = (self._groups[group] for group in self._pair)
            yield "A difference is the mean of " + second + " less that of " + first + "."
        if "normalised_difference" in self._gaps:
            yield text("It is normalised by the root of the two groups' average variance.")
        if self._correlates:
            yield text("Correlations are Pearson's.")
            if lost := sum(int((~part.complete).sum()) for part in parts):
                yield text(f"They leave out {counted(lost, 'row')} in which a variable is missing.")


def _groups(
    catalog: Catalog, keys: TableKeys, parts: Sequence[Described], place: str
) -> dict[str, Text]:
    """Those that are shown, with their labels."""
    every = unique(group for part in parts for group in part.groups if group != ALL)
    if not keys.groups:
        return {ALL: text("All")} | {g: catalog.spoken(dummy_name(str(keys.by), g)) for g in every}
    for name in keys.groups.keys() - {*every, "all"}:
        with located(f"{place}.groups.{name}"):
            raise unknown("group", name, [*every, "all"])
    return {name if name in every else ALL: worded(label) for name, label in keys.groups.items()}


def _moment(name: str, values: Array) -> float:
    if name == "n":
        return len(values)
    if len(values) < 1 + (name == "sd"):
        return np.nan
    if name in ("mean", "sd"):
        return float(values.mean() if name == "mean" else values.std(ddof=1))
    return float(np.percentile(values, int(_PERCENTILES.get(name, name)[1:])))
