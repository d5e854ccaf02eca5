"""The lines of one cell in an author's table, with a record of what was shown, for the notes."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from harflow.errors import InputError, key_path, located
from harflow.report.authored.entry import Entry, in_units
from harflow.report.authored.keys import LineKeys, TableKeys
from harflow.report.authored.picks import one_of
from harflow.report.catalog import Catalog, Use
from harflow.report.concerns import Shown
from harflow.report.numbers import BLANK, Cell, Origin, number, pieces_of, stars
from harflow.report.options import worded
from harflow.report.term_results import TermResults, quantity
from harflow.report.text import Text, text
from harflow.validation import validated

_BRACKETS = ("()", "[]", "{}")
_OF_A_TEST = ("statistic", "f", "p_value", "critical_value")
_RANGES = ("interval", "band")  # these bring their own brackets
# A row or column with such a label needs no note on what it shows.
HEADINGS = {"std_error": "Std. error", "p_value": "p-value", "band": "Joint band"}
HEADINGS |= {"robust_set": "Robust set", "statistic": "t"}
_STARRED = ("estimate", "statistic", "f")


class Printed(NamedTuple):
    """One kind of line, as the notes tell of it."""

    show: str
    method: str | None
    brackets: str
    joint: bool


class Showing:
    """What a table or a figure turned out to show."""

    def __init__(self) -> None:
        self.shown: dict[tuple[str, ...], Shown] = {}
        self.uses: dict[Use, None] = {}
        self.names: set[str] = set()  # of terms, quantities and statistics
        self.units: dict[tuple[float, bool], dict[Entry, None]] = defaultdict(dict)

    def add(self, entry: Entry, use: Use, estimate: TermResults, units: tuple[float, bool]) -> None:
        self.shown[*use, estimate.term] = estimate, use[3]
        self.names.add(estimate.term)
        self.uses[use] = self.units[units][entry] = None


class CellPrinter:
    def __init__(self, catalog: Catalog, keys: TableKeys, place: str) -> None:
        self._catalog, self._keys, self.record = catalog, keys, Showing()
        self.starred, self.named = False, set[str]()  # the methods that lines name
        self.lines: dict[Printed, dict[Entry, None]] = defaultdict(dict)
        self._marks: dict[tuple[str, str | None], str] = {}
        beneath = keys.beneath if keys.beneath is not None else _lines(catalog.options.beneath)
        self._beneath, shown = [], {line.show for line in beneath}
        for i, line in enumerate(beneath):
            if line.show == "band" and line.label is None and "interval" in shown:
                line = line.model_copy(update={"label": HEADINGS["band"]})  # both have brackets
            with located(key_path([place, "beneath", i])):
                self._beneath.append(self._settled(line, first=False))
        self._labels: dict[tuple[str | None, str], Text] = {}

    @property
    def beside(self) -> list[str]:
        """The methods that give a line beneath the estimates."""
        return [line.method for line in self._beneath if line.method]

    def label_of(self, cells: Sequence[Cell]) -> Text:
        """The words for one printed line beneath an estimate, if it was given any."""
        origins = (cell.origin for cell in cells if cell.origin)
        return next((self._labels.get((o.method, o.quantity), Text()) for o in origins), Text())

    def is_usual(self, line: Printed) -> bool:
        """Whether every estimate has this line, unless its row says otherwise."""
        return not line.joint and line[:3] in [
            (o.show, None if o.label is not None else o.method, o.brackets) for o in self._beneath
        ]

    def _settled(self, line: LineKeys, first: bool) -> LineKeys:
        """With its method's label, and brackets that no other kind of line has, while any last."""
        method = line.method and one_of(self._catalog, "method", line.method)
        brackets: str | None = line.brackets
        if line.show == "robust_set":
            brackets = ""
        elif brackets is None and line.label is not None and line.show not in _RANGES:
            brackets = "()"  # its label tells it from the others
        elif brackets is None and (not first or line.show in _RANGES):
            free = (one for one in _BRACKETS if one not in self._marks.values())
            brackets = self._marks.get((line.show, method)) or next(free, "[]")
        brackets = "[]" if line.show in _RANGES else brackets or ""
        if brackets:
            self._marks.setdefault((line.show, method), brackets)
        return line.model_copy(update={"method": method, "brackets": brackets})

    def cells(self, entry: Entry, use: Use | None, position: int) -> list[Cell]:
        """From the top down. `position` counts the cells along the entry."""
        if use is None:
            return []
        if own := entry.keys.text:
            return [Cell(text(own[position % len(own)]))]
        if entry.measure:
            if not (entry.borrowing and entry.borrowing.instead):  # whose tests are not shown
                self.record.uses[use] = None
            self.record.names.add(entry.keys.statistic or "has")
            origin = Origin(*use, quantity=entry.keys.statistic or "has")
            return [entry.measure.cell(self._catalog.options.digits, use).of(origin)]
        if not (estimate := entry.estimate(self._catalog, use)):
            return []
        with located(entry.place):
            lines = self._lines_of(entry, estimate)
            starred = _starred(lines)
            return [
                self._cell(entry, use, estimate, line, not i, i in starred)
                for i, line in enumerate(lines)
            ]

    def _lines_of(self, entry: Entry, estimate: TermResults) -> list[LineKeys]:
        if asked := entry.keys.show or _lines("statistic", "p_value") * (estimate.kind == "joint"):
            return [self._settled(line, not i) for i, line in enumerate(asked)]
        return [*_lines("estimate"), *self._beneath]

    def _cell(
        self,
        entry: Entry,
        use: Use,
        estimate: TermResults,
        line: LineKeys,
        first: bool,
        starred: bool,
    ) -> Cell:
        method, joint = line.method or use[3], estimate.kind == "joint"
        if not (result := estimate.results.get(method)):
            return BLANK
        if line.show == "robust_set" and estimate.term not in result.inference.robust_sets:
            return BLANK
        if joint and (line.show not in _OF_A_TEST or entry.keys.scale or entry.keys.exponentiate):
            raise InputError(f"`{estimate.term}` is a joint test, so it has no estimate to show.")
        refits = result.inference.own_estimate or estimate.results[use[3]].inference.own_estimate
        if method != use[3] and refits and not first and line.show != "estimate":
            raise InputError(
                f"`{method}` and `{use[3]}` have different estimates, so one's line cannot stand"
                " beneath the other's. Give each a column."
            )
        units, source = entry.units(self._keys, estimate), (use[0], use[1], use[2], method)
        self.record.add(entry, source, estimate, units)
        self.record.names.add(line.show)
        told = None if line.label is not None else line.method
        self.lines[Printed(line.show, told, line.brackets or "", joint)][entry] = None
        self.named |= {line.method} if line.method else set()
        digits = self._catalog.options.digits if entry.keys.digits is None else entry.keys.digits
        result = in_units(result, *units)
        if line.show == "f":
            count = result.inference.restrictions.get(estimate.term)
            cell = number(result.statistic / count if count else result.statistic**2, digits)
        elif line.show == "robust_set":
            cell = _set_cell(
                result.inference.robust_sets[estimate.term], units, digits, estimate.scale
            )
        else:
            size = units[0] * estimate.scale * (result.estimate if units[1] else 1)
            cell = quantity(line.show, result, digits, size if entry.keys.digits is None else None)
        cell = cell if line.show in _RANGES else cell.between(line.brackets or "")
        if starred:
            cell, self.starred = cell.followed(stars(self._catalog.stars(result))), True
        raised = units[1] and line.show not in _OF_A_TEST
        name = "cumulative_" * entry.keys.cumulative + "exp_" * raised + line.show
        if line.label is not None:
            self._labels[method, name] = (
                self._catalog.method(method) if line.label == line.method else worded(line.label)
            )
        return cell.of(Origin(*source, estimate.term, name))


def _starred(lines: Sequence[LineKeys]) -> list[int]:
    """Those that are labelled with their own methods, or else the first."""
    own = (i for i, line in enumerate(lines) if line.label is not None and line.method)
    return [i for i in own if lines[i].show != "robust_set"] or [0] * (lines[0].show in _STARRED)


def _set_cell(pieces: Any, units: tuple[float, bool], digits: int, scale: float) -> Cell:
    if not isinstance(pieces, str):
        with np.errstate(over="ignore"):
            ends = units[0] * np.array(pieces, dtype=float)
            pieces = (np.exp(ends) if units[1] else ends).tolist()
    return pieces_of(pieces, digits, units[0] * scale)


@cache
def _lines(*names: str) -> tuple[LineKeys, ...]:
    return tuple(validated(LineKeys, name) for name in names)
