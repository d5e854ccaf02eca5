"""Which terms and hypotheses a row's names, patterns and ranges mean, and which share a row."""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from harflow.data.expressions.syntax import first_range, masked
from harflow.data.name_patterns import fitting, is_pattern, picked
from harflow.errors import InputError, listing, unknown
from harflow.models.spellings import block_of, pieces, same_block, shifted
from harflow.report.catalog import Catalog, unique
from harflow.report.findings import Regression
from harflow.report.options import matches


class Match(NamedTuple):
    """A term that a name means. Those with the same `mark` and `member` share a row."""

    term: str
    mark: str = ""  # what a wildcard stood for, a lag or a level
    member: str = ""  # of a list of controls


class TermIndex:
    """The terms and hypotheses of some regressions, in their order."""

    def __init__(self, catalog: Catalog, regressions: Iterable[Regression]) -> None:
        every = {e.term: e.kind for one in regressions for e in catalog.estimates(one).values()}
        self.coefficients = [term for term, kind in every.items() if kind == "coefficient"]
        self.hypotheses = [term for term, kind in every.items() if kind != "coefficient"]
        self.lists, self._catalog = catalog.findings.controls, catalog

    def rows(
        self, names: Sequence[str], at: Sequence[str] = ()
    ) -> dict[tuple[str, str], list[str]]:
        """The terms in each row, by its mark and member."""
        found: dict[tuple[str, str], list[str]] = {}
        placed: set[str] = set()
        for term, mark, member in (match for name in names for match in self.matching(name)):
            if (spelt := self._catalog.spelling(term)) not in placed:
                found.setdefault((mark, member), []).append(spelt)
                placed.add(spelt)
        found = {row: found[row] for row in _in_order([*found])}
        if not at:
            return found
        marks = unique(mark for mark, _ in found if mark)
        if not marks:
            raise InputError("`at` chooses among what a pattern, a range or a factor matches.")
        chosen = unique(mark for one in at for mark in picked(one, marks, "match"))
        return {row: found[row] for mark in chosen for row in found if row[0] == mark}

    def matching(self, name: str) -> list[Match]:
        if name in self.lists and name not in self.hypotheses:
            members = (match for one in self.lists[name] for match in self._named(one))
            if found := [Match(one.term, member=one.term) for one in members]:
                return found
            raise InputError(f"None of these regressions has a term of `{name}`.")
        if found := self._named(name):
            return found
        if span := _lag_range(name):
            return [m._replace(mark=str(abs(lag))) for one, lag in span for m in self.matching(one)]
        if is_pattern(name):
            for known in (self.coefficients, self.hypotheses):
                if fits := fitting(name, known):
                    return [Match(term, " ".join(parts)) for term, parts in fits.items()]
        if ".." in masked(name):
            return [Match(term, member=term) for term in picked(name, self.coefficients, "term")]
        blocks = unique(map(block_of, self.coefficients))
        if is_pattern(name) and not name.startswith("I("):
            raise InputError(
                f"No term fits `{name}`. The terms are {listing(self.coefficients, 25)}."
            )
        raise unknown(
            "term", name, unique([*self.hypotheses, *blocks, *self.lists, *self.coefficients])
        )

    def _named(self, name: str) -> list[Match]:
        """The term of this name, or else the dummies of this factor."""
        if exact := matches(name, [*self.hypotheses, *self.coefficients]):
            return [*map(Match, exact)]
        wanted = [one.casefold() for one in same_block(name)]
        if any(piece.level is not None for piece in pieces(name)):
            return []
        dummies = ((term, levels(term)) for term in self.coefficients)
        return [
            Match(term, " ".join(own))
            for term, own in dummies
            if own and sorted(map(str.casefold, same_block(term))) == sorted(wanted)
        ]


def _in_order(rows: list[tuple[str, str]]) -> list[tuple[str, str]]:
    """Numbers and dates by their values, since each model may lack different ones."""
    if all(re.fullmatch(r"-?\d+(\.\d+)?", mark) for mark, _ in rows):
        return sorted(rows, key=lambda row: float(row[0]))
    return sorted(rows) if all(re.match(r"\d{4}[-Q]\d", mark) for mark, _ in rows) else rows


def levels(term: str) -> list[str]:
    return [piece.level for piece in pieces(term) if piece.level is not None]


def _lag_range(name: str) -> list[tuple[str, int]]:
    """Each term that `lag(x, 0:2)` stands for, with its lag."""
    if not (found := first_range(name)):
        return []
    start, stop, singles = found
    return [(name[:start] + one + name[stop:], shifted(one)[1]) for one in singles]
