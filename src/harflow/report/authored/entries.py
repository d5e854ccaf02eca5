"""A table's `terms` and `statistics` as entries, each of which is a row unless terms go across."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from harflow.data.name_patterns import is_pattern
from harflow.errors import InputError, key_path, located, unknown
from harflow.models.design import INTERCEPT
from harflow.models.spellings import same_block
from harflow.report.authored.described import outcome_mean
from harflow.report.authored.entry import Borrowing, Entry
from harflow.report.authored.folding import Folding
from harflow.report.authored.keys import DIMENSIONS, STATISTICS, Label, RowKeys
from harflow.report.authored.terms import TermIndex, levels
from harflow.report.catalog import Catalog, Use, unique
from harflow.report.numbers import Cell, number
from harflow.report.options import worded
from harflow.report.statistics import Measure, Measures
from harflow.report.text import Text, joined, text
from harflow.validation import validated

_USUAL = ("effects", "n", "cross_section", "r_squared", "first_stage_f")


class Entries:
    """Reads rows for the regressions and methods in `uses`, and knows which terms they cover."""

    def __init__(
        self, catalog: Catalog, uses: Sequence[Use], place: str, scale: float | None
    ) -> None:
        self._scale = scale
        self._catalog, self._uses, self._place = catalog, uses, place
        self._regressions = catalog.regressions_of(uses)
        self._index = TermIndex(catalog, self._regressions)
        self._statistics = [
            *STATISTICS,
            *(name for one in self._regressions for name in one.measures),
        ]
        self.folding = Folding(catalog, uses, self._index)

    def read(
        self, terms: Mapping[int | str, RowKeys], statistics: Mapping[int | str, RowKeys] | None
    ) -> list[Entry]:
        """With no `statistics` at all, the usual ones are shown where they apply."""
        usual: Any = dict(enumerate(validated(RowKeys, {"statistic": name}) for name in _USUAL))
        foot = [*self._placed("statistics", usual if statistics is None else statistics)]
        body = [*self._placed("terms", terms)]
        # What the rows of effects fold away depends on the terms, and the usual terms on the rest.
        made = {p: self._entries(p, row) for p, row in (*body, *foot) if row.statistic != "effects"}
        first = [] if terms else self._usual_terms()
        made |= {p: self._entries(p, row) for p, row in (*body, *foot) if p not in made}
        for place, row in foot if statistics is not None else ():
            if row.statistic not in (None, "effects") and not made[place]:
                raise InputError(f"{place}: None of the table's columns has `{row.statistic}`.")
        found = [*first, *(entry for place, _ in body for entry in made[place])]
        return found + [replace(entry, foot=True) for place, _ in foot for entry in made[place]]

    def _placed(self, key: str, rows: Mapping[int | str, RowKeys]) -> Iterator[tuple[str, RowKeys]]:
        for step, row in rows.items():
            place = key_path([self._place, key, step])
            if isinstance(step, str) and row.label is None and not row.panel:
                row = row.model_copy(update={"label": step})
            with located(place):
                if row.statistic and row.statistic not in (known := self._every_statistic()):
                    raise unknown("statistic", row.statistic, known)
                read = self._beneath(row) if key == "statistics" else row
            yield place, read

    def _every_statistic(self) -> list[str]:
        own = (name for one in self._catalog.regressions for name in one.measures)
        return unique([*STATISTICS, *own])

    def _beneath(self, row: RowKeys) -> RowKeys:
        """Beneath the estimates, a bare name may be a statistic, or a block to answer Yes or No."""
        if not row.term or row.term[0] in self._index.hypotheses:
            return row
        given = {key: getattr(row, key) for key in row.model_fields_set - {"term"}}
        if len(row.term) == 1 and row.term[0] in self._statistics:
            return validated(RowKeys, given | {"statistic": row.term[0]})
        if given.keys() - {"label", "under"}:
            return row
        for name in row.term:
            if not self.folding.knows(name):
                effects = (effect for one in self._regressions for effect in one.absorbed)
                known = [*self._statistics, *self._index.hypotheses, *self._index.lists, *effects]
                raise unknown("statistic", name, [*known, *self._index.coefficients])
        return validated(RowKeys, given | {"has": row.term})

    def _usual_terms(self) -> list[Entry]:
        absorbed = {same_block(name) for one in self._regressions for name in one.absorbed}
        terms = self._catalog.terms(self._regressions)
        if not self._catalog.options.terms:  # whatever the layout of the report's own tables
            terms = unique([*terms, *map(self._catalog.spelling, self._index.coefficients)])
            terms.sort(key=lambda term: (term in self._index.hypotheses, term == INTERCEPT))
        kept = [
            t
            for t in terms
            if t not in self.folding.covered and not (levels(t) and same_block(t) in absorbed)
        ]
        self.folding.covered.update(kept)
        place = self._place
        return [
            Entry(self._catalog.spoken(t), validated(RowKeys, t), place, terms=[t]) for t in kept
        ]

    def _entries(self, place: str, row: RowKeys) -> list[Entry]:
        with located(place):
            borrows = row.model_fields_set & {"under", *DIMENSIONS}
            borrowing = Borrowing(self._catalog, row, self._uses) if borrows else None
            blank = Entry(worded(row.label or row.panel or ""), row, place, borrowing=borrowing)
            if row.term:
                return [*self._term_rows(blank)]
            if row.text or row.panel:
                return [blank]
            measures = [self.folding.has(row.has)] if row.has else [*self._statistic(blank)]
        if row.label is None:
            return [replace(blank, label=one.label, measure=one) for one in measures]
        if len(measures) == 1:
            return [replace(blank, measure=measures[0])]
        return [replace(blank, label=blank.label + ": " + m.label, measure=m) for m in measures]

    def _term_rows(self, blank: Entry) -> Iterator[Entry]:
        row, index = blank.keys, self._index
        if blank.borrowing:
            index = TermIndex(self._catalog, self._catalog.regressions_of(blank.borrowing.sources))
        rows = index.rows(row.term, row.at)
        if row.model_fields_set <= {"term", "label"} and is_pattern(row.term[0]) and len(rows) > 1:
            rows = {
                k: terms for k, terms in rows.items() if not self.folding.covered.issuperset(terms)
            }
        for (mark, member), terms in rows.items():
            label = joined(dict.fromkeys(map(self._catalog.spoken, terms)), " / ")
            if row.label is not None and member and len(rows) > 1:
                label = blank.label + ": " + label
            elif row.label is not None:
                label = _filled(row.label, mark, several=len(rows) > 1)
            self.folding.covered.update(terms)
            yield replace(blank, label=label, terms=terms, mark=mark)

    def _statistic(self, blank: Entry) -> Iterator[Measure]:
        row, catalog = blank.keys, self._catalog
        if row.statistic == "effects" and not blank.borrowing:
            yield from self.folding.effect_rows()
            return
        row = row.model_copy(update={"scale": self._scale}) if is_sized(catalog, row) else row
        uses = blank.borrowing.sources if blank.borrowing else self._uses
        for one in Measures(catalog, uses, catalog.spoken).named(str(row.statistic)):
            if row.where:
                label = one.label + " where " + catalog.spoken(row.where)
                one = Measure(label, partial(_mean_where, catalog, row.where, blank.place))
            exact = row.digits is not None or row.scale
            yield one._replace(cell=partial(_restyled, one.cell, row)) if exact else one


def is_sized(catalog: Catalog, row: RowKeys) -> bool:
    """Whether it is a statistic in the estimates' units, which takes the table's `scale`."""
    return catalog.findings.forms.get(row.statistic or "") == "sized" and not row.scale


def _mean_where(catalog: Catalog, condition: str, place: str, digits: int, use: Use) -> Cell:
    with located(f"{place}.where"):
        mean = outcome_mean(catalog.findings.models()[use[:3]], condition)
    return number(mean, digits, abs(mean))


def _restyled(cell: Callable[[int, Use], Cell], row: RowKeys, digits: int, use: Use) -> Cell:
    digits = digits if row.digits is None else row.digits
    made = cell(digits, use)
    bounded = made.left.plain.startswith("<") and not row.scale  # a p-value is never shown as zero
    if len(made.values) != 1 or bounded:
        return made
    return number(made.values[0] * (row.scale or 1), digits)


def _filled(label: Label, mark: str, several: bool) -> Text:
    """A label with `mark` for its star. Without one, rows that share the label end in theirs."""
    words, own = worded(label), text(mark)
    if not mark or "*" not in words.plain:
        return joined([words, own], " ") if several else words
    star = "{*}" if isinstance(label, str) else "*"
    plain, html = words.plain.replace("*", own.plain), words.html.replace("*", own.html)
    latex, figure = words.latex.replace(star, own.latex), words.figure.replace("*", own.figure)
    return Text(plain, html, latex, figure)
