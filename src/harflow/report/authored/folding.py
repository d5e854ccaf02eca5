"""Rows of Yes and No, which stand for a block of terms or effects that a table does not show."""

from collections.abc import Iterator, Sequence

from harflow.errors import InputError
from harflow.models.formula import split_effect
from harflow.models.spellings import pieces, same_block, same_term
from harflow.report.authored.terms import Match, TermIndex, levels
from harflow.report.catalog import Catalog, Use
from harflow.report.numbers import Cell
from harflow.report.statistics import Effect, Measure, Measures
from harflow.report.text import joined, text


class Folding:
    """It keeps what a table's rows have `covered`, so that the notes can name the rest."""

    def __init__(self, catalog: Catalog, uses: Sequence[Use], index: TermIndex) -> None:
        self._catalog, self._uses, self._index = catalog, uses, index
        self._measures = Measures(catalog, uses, catalog.spoken)
        self.covered: set[str] = set()  # terms
        self.effects: set[Effect] = set()

    def knows(self, name: str) -> bool:
        return bool(self._effect(name) or name in self._index.lists or _picks(self._index, name))

    def effect_rows(self) -> Iterator[Measure]:
        hidden = self._hidden_factors()
        self.effects |= self._measures.effect_labels(hidden).keys()
        return self._measures.effects(hidden)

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

    def has(self, names: Sequence[str]) -> Measure:
        """Yes for a regression with the whole block, No for one with none of it, and else Some."""
        members = [one for name in names for one in self._index.lists.get(name, [name])]
        effects = [effect for name in members for effect in self._effect(name)]
        self.effects.update(effects)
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
