"""Tables of summary statistics and of correlations, by sample and by group."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from harflow import limits
from harflow.arrays import Array
from harflow.errors import InputError, counted
from harflow.report.authored.described import ALL, Described, described
from harflow.report.authored.keys import TableKeys
from harflow.report.catalog import Catalog, key, unique
from harflow.report.numbers import BLANK, Cell, Origin, count, number
from harflow.report.options import worded
from harflow.report.table import Block, Heading, Panel, Row, Table, panel_letter
from harflow.report.text import Text, joined, text

MOMENTS = {"n": "Observations", "mean": "Mean", "sd": "Std. dev."}
MOMENTS |= {"min": "Min.", "median": "Median", "max": "Max."}
_PERCENTILES = {"min": "p0", "median": "p50", "max": "p100"}


class DescriptiveTable:
    """Making one reads its variables, which is enough to check it."""

    def __init__(self, catalog: Catalog, keys: TableKeys, place: str) -> None:
        self._catalog, self._keys = catalog, keys
        self._parts = parts = described(catalog, keys, place)
        self._names = unique(name for part in parts for name in part.values)
        groups = unique(group for part in parts for group in part.groups)
        self._correlates = keys.correlations is not None
        self._stacked = bool(keys.by) and (self._correlates or "group" in keys.panels)
        self._across = [ALL] if self._stacked else groups
        width = len(self._names) if self._correlates else len(keys.show)
        if len(parts) * len(groups) * len(self._names) * width > limits.TABLE_CELLS:
            raise InputError(f"{place}: The limit is {limits.TABLE_CELLS:,} cells. Pick fewer.")

    def table(self, name: str, caption: Text) -> Table:
        keys, panels = self._keys, []
        places = [(p, g) for p in self._parts for g in (p.groups if self._stacked else [ALL])]
        for i, (part, group) in enumerate(places):
            rows = (
                self._correlations(part, group) if self._correlates else self._moments(part, group)
            )
            title = joined([part.title, self._group_label(group) if self._stacked else ""])
            lettered = f"Panel {panel_letter(i, len(places))}: " + title
            panels.append(Panel([Block([*rows])], lettered if len(places) > 1 else Text()))
        notes = [*map(worded, keys.notes), *(self._notes() if keys.standard_notes else ())]
        return Table(name, caption, self._headings(), panels, notes, label=keys.label)

    def _group_label(self, group: str) -> Text:
        return text("All") if group == ALL else self._catalog.spoken(group)

    def _headings(self) -> list[Heading]:
        if self._correlates:
            return [Heading(text(f"({i})")) for i in range(1, len(self._names) + 1)]
        heads = [text(MOMENTS.get(moment) or f"{moment[1:]}%") for moment in self._keys.show]
        spans = map(self._group_label, self._across) if len(self._across) > 1 else [Text()]
        return [Heading(head, span) for span in spans for head in heads]

    def _moments(self, part: Described, group: str) -> Iterator[Row]:
        for name in part.values:
            groups = [group] if self._stacked else self._across
            cells = [cell for one in groups for cell in self._cells(part, name, one)]
            yield Row(self._catalog.spoken(name), cells)

    def _cells(self, part: Described, name: str, group: str) -> Iterator[Cell]:
        whole, digits = part.values[name], self._catalog.options.digits
        known = ~np.isnan(whole)
        scale = _moment("sd", whole[known]) if self._keys.digits is None else None
        inside = whole[known & part.groups.get(group, False)]
        for moment in self._keys.show:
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
        if self._correlates:
            yield text("Correlations are Pearson's.")
            if lost := sum(int((~part.complete).sum()) for part in parts):
                yield text(f"They leave out {counted(lost, 'row')} in which a variable is missing.")


def _moment(name: str, values: Array) -> float:
    if name == "n":
        return len(values)
    if len(values) < 1 + (name == "sd"):
        return np.nan
    if name in ("mean", "sd"):
        return float(values.mean() if name == "mean" else values.std(ddof=1))
    return float(np.percentile(values, int(_PERCENTILES.get(name, name)[1:])))
