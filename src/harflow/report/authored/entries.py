"""A table's `terms` and `statistics` as entries, each of which is a row unless terms go across."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from harflow.data.name_patterns import is_pattern
from harflow.errors import InputError, key_path, located, unknown
from harflow.models.design import INTERCEPT
from harflow.models.formula import split_effect
from harflow.models.spellings import pieces, same_block, same_term
from harflow.report.authored.entry import Entry
from harflow.report.authored.keys import STATISTICS, Label, RowKeys
from harflow.report.authored.picks import named, one_of
from harflow.report.authored.terms import Match, TermIndex, levels
from harflow.report.catalog import DIMENSIONS, Catalog, Use, unique
from harflow.report.numbers import Cell, number
from harflow.report.options import worded
from harflow.report.statistics import Effect, Measure, Measures
from harflow.report.text import Text, joined, text
from harflow.validation import validated

_USUAL = ("effects", "n", "r_squared", "first_stage_f")


class Entries:
    """Reads rows for the regressions and methods in `uses`, and knows which terms they cover."""

    def __init__(self, catalog: Catalog, uses: Sequence[Use], place: str) -> None:
        self._catalog, self._uses, self._place = catalog, uses, place
        self._regressions = [*map(catalog.regression, dict.fromkeys(use[:3] for use in uses))]
        self._index = TermIndex(catalog, self._regressions)
        self._measures = Measures(catalog, uses, catalog.spoken)
        self.covered: set[str] = set()  # terms that are shown, or folded into a Yes or No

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
            if row.statistic and not made[place]:
                raise InputError(f"{place}: None of the table's columns has `{row.statistic}`.")
        found = [*first, *(entry for place, _ in body for entry in made[place])]
        return found + [replace(entry, foot=True) for place, _ in foot for entry in made[place]]

    def _placed(self, key: str, rows: Mapping[int | str, RowKeys]) -> Iterator[tuple[str, RowKeys]]:
        for step, row in rows.items():
            place = key_path([self._place, key, step])
            if isinstance(step, str) and row.label is None:
                row = row.model_copy(update={"label": step})
            with located(place):
                read = self._beneath(row) if key == "statistics" else row
            yield place, read

    def _beneath(self, row: RowKeys) -> RowKeys:
        """Beneath the estimates, a bare name may be a statistic, or a block to answer Yes or No."""
        if not row.term or row.term[0] in self._index.hypotheses:
            return row
        given = {key: getattr(row, key) for key in row.model_fields_set - {"term"}}
        if len(row.term) == 1 and row.term[0] in STATISTICS:
            return validated(RowKeys, given | {"statistic": row.term[0]})
        if given.keys() - {"label", "under"}:
            return row
        for name in row.term:
            if not (self._effect(name) or name in self._index.lists or _picks(self._index, name)):
                effects = (effect for one in self._regressions for effect in one.absorbed)
                known = [*STATISTICS, *self._index.hypotheses, *self._index.lists, *effects]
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
            if t not in self.covered and not (levels(t) and same_block(t) in absorbed)
        ]
        self.covered.update(kept)
        place = self._place
        return [
            Entry(self._catalog.spoken(t), validated(RowKeys, t), place, terms=[t]) for t in kept
        ]

    def _entries(self, place: str, row: RowKeys) -> list[Entry]:
        with located(place):
            under = [named(self._catalog, name) for name in row.under]
            blank = Entry(
                worded(row.label or ""), row, place, instead=self._instead(row), under=under
            )
            if row.term:
                return [*self._term_rows(blank)]
            if row.text:
                return [blank]
            measures = [self._has(row.has)] if row.has else [*self._statistic(blank)]
        if row.label is None:
            return [replace(blank, label=one.label, measure=one) for one in measures]
        if len(measures) == 1:
            return [replace(blank, measure=measures[0])]
        return [replace(blank, label=blank.label + ": " + m.label, measure=m) for m in measures]

    def _instead(self, row: RowKeys) -> dict[int, str]:
        asked = {"model": row.model, "method": row.method}
        return {DIMENSIONS.index(k): one_of(self._catalog, k, v) for k, v in asked.items() if v}

    def _sources(self, entry: Entry) -> list[Use]:
        if not (found := [*filter(None, (entry.source(self._catalog, use) for use in self._uses))]):
            raise InputError(
                "No column has the `model`, `method` or `under` that this row asks for."
            )
        return found

    def _term_rows(self, blank: Entry) -> Iterator[Entry]:
        row, index = blank.keys, self._index
        if blank.instead or blank.under:
            index = TermIndex(self._catalog, map(self._catalog.regression, self._sources(blank)))
        rows = index.rows(row.term, row.at)
        if row.model_fields_set <= {"term", "label"} and is_pattern(row.term[0]) and len(rows) > 1:
            rows = {k: terms for k, terms in rows.items() if not self.covered.issuperset(terms)}
        for (mark, member), terms in rows.items():
            label = self._catalog.spoken(terms[0])
            if row.label is not None and member and len(rows) > 1:
                label = blank.label + ": " + label
            elif row.label is not None:
                label = _filled(row.label, mark, several=len(rows) > 1)
            self.covered.update(terms)
            yield replace(blank, label=label, terms=terms, mark=mark)

    def _statistic(self, blank: Entry) -> Iterator[Measure]:
        row, measures = blank.keys, self._measures
        if row.statistic == "effects":
            yield from measures.effects(self._hidden_factors())
            return
        if blank.instead or blank.under:
            measures = Measures(self._catalog, self._sources(blank), self._catalog.spoken)
        for one in getattr(measures, str(row.statistic))():
            exact = row.digits is not None or row.scale
            yield one._replace(cell=partial(_restyled, one.cell, row)) if exact else one

    def _hidden_factors(self) -> list[str]:
        """The factors of which no dummy is shown. A row of effects then stands for them."""
        blocks: dict[str, list[str]] = {}
        for term in self._index.coefficients:
            if len(levels(term)) == len(pieces(term)):
                blocks.setdefault(":".join(one.variable for one in pieces(term)), []).append(term)
        spelt = {name: {*map(self._catalog.spelling, terms)} for name, terms in blocks.items()}
        hidden = [name for name, terms in spelt.items() if not terms & self.covered]
        self.covered.update(*(spelt[name] for name in hidden))
        return hidden

    def _effect(self, name: str) -> list[Effect]:
        """What a name asks for, if some regression has it as an effect."""
        grouping, slopes = split_effect(name) if name.endswith("]") else (name, [])
        asked = [(same_block(grouping), same_block(slope)) for slope in slopes]
        asked = asked or [(same_block(grouping), ())]
        known = (any(self._measures.has_effect(use, one) for use in self._uses) for one in asked)
        return asked if all(known) else []

    def _has(self, names: Sequence[str]) -> Measure:
        """Yes for a regression with the whole block, No for one with none of it, and else Some."""
        members = [one for name in names for one in self._index.lists.get(name, [name])]
        effects = [effect for name in members for effect in self._effect(name)]
        wanted: set[tuple[str, ...]] = set()
        for name in members:
            effect, listed = self._effect(name), name not in names
            found = _picks(self._index, name) if effect or listed else self._index.matching(name)
            self.covered.update(self._catalog.spelling(one.term) for one in found)
            if not effect:
                wanted |= {_identity(name, one.term) for one in found} or {same_block(name)}

        def cell(digits: int, use: Use) -> Cell:
            terms = self._catalog.regression(use).terms
            own = {*map(same_term, terms), *map(same_block, terms)}
            has = [one in own for one in wanted] + [
                self._measures.has_effect(use, e) for e in effects
            ]
            return Cell(text("Yes" if all(has) else "Some" if any(has) else "No"))

        label = joined(map(self._catalog.spoken, names))
        return Measure(label + " effects" * (not wanted and names == tuple(members)), cell)


def _identity(name: str, term: str) -> tuple[str, ...]:
    """A factor is there whichever of its levels a sample has, unless the name is of one level."""
    return same_term(term) if levels(name) else same_block(term)


def _picks(index: TermIndex, name: str) -> list[Match]:
    try:
        return index.matching(name)
    except InputError:
        return []


def _restyled(cell: Callable[[int, Use], Cell], row: RowKeys, digits: int, use: Use) -> Cell:
    digits = digits if row.digits is None else row.digits
    if len((made := cell(digits, use)).values) != 1 or (
        made.left.plain[:1] == "<" and not row.scale
    ):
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
