"""The regressions and methods in one table, and the shortest true way to name some of them."""

from collections import defaultdict
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Sequence
from functools import cached_property
from itertools import combinations, groupby
from typing import Any, NamedTuple, TypeVar

from harflow.report.authored.keys import DIMENSIONS
from harflow.report.catalog import Catalog, Use, key
from harflow.report.findings import Regression
from harflow.report.text import Text, joined, listed, text

Trait = TypeVar("Trait", bound=Hashable)
_MOST_NAMED = 6


class Division(NamedTuple):
    """A table cut into its numbered columns or its lettered panels."""

    noun: str
    parts: Sequence[tuple[str, Collection[Use]]]


class Scope:
    """What notes are about. They name parts by the `divisions` where they can."""

    def __init__(
        self, catalog: Catalog, uses: Iterable[Use], divisions: Sequence[Division] = ()
    ) -> None:
        self.catalog, self.uses, self._divisions = catalog, list(dict.fromkeys(uses)), divisions
        self._groups: dict[tuple[int, ...], dict[tuple[str, ...], set[Use]]] = {}

    @classmethod
    def of(cls, catalog: Catalog, regressions: Iterable[Regression] | None = None) -> "Scope":
        """These regressions, or all, under all their methods."""
        some = catalog.regressions if regressions is None else regressions
        return cls(catalog, ((*key(one), m) for one in some for m in catalog.methods_of(one)))

    @cached_property
    def regressions(self) -> list[Regression]:
        return self.catalog.regressions_of(self.uses)

    def by(self, trait: Callable[[Regression], Trait]) -> dict[Trait, list[Use]]:
        """The uses with each value of a regression's `trait`."""
        found = defaultdict(list)
        for use in self.uses:
            found[trait(self.catalog.regression(use))].append(use)
        return dict(found)

    def within(self, uses: Collection[Use]) -> "Scope":
        kept = set(uses)
        cut = (
            Division(noun, [(n, kept & {*own}) for n, own in parts])
            for noun, parts in self._divisions
        )
        return Scope(self.catalog, uses, [*cut])

    def which(self, uses: Iterable[Use]) -> Text:
        """` in columns (1)–(3)` or ` for Durables`, and nothing if that is all of them."""
        if len(some := set(uses)) == len(self.uses):
            return Text()
        for noun, parts in self._divisions:
            inside = [i for i, (_, own) in enumerate(parts) if not some.isdisjoint(own)]
            if some == {use for i in inside for use in parts[i][1]}:
                names = _runs(inside, [name for name, _ in parts])
                return f" in {noun}{'s' * (len(inside) > 1)} " + listed(names)
        return " for " + self.names_of(some)

    def names_of(self, uses: Iterable[Use]) -> Text:
        return next(self._by_names(set(uses)))

    def _by_names(self, some: set[Use]) -> Iterator[Text]:
        """By as few of the model, outcome, sample, method and horizon as will do."""
        order = (1, 2, 0, 3, 4)
        for chosen in (one for size in range(1, 6) for one in combinations(order, size)):
            inside = {name: own for name, own in self._grouped(chosen).items() if own <= some}
            if sum(map(len, inside.values())) == len(some):
                yield listed(self._names(chosen, inside), _MOST_NAMED)

    def _grouped(self, chosen: tuple[int, ...]) -> dict[tuple[str, ...], set[Use]]:
        if chosen not in self._groups:
            groups = self._groups[chosen] = defaultdict(set)
            for use in self.uses:
                groups[tuple(self.catalog.parts(use)[i] for i in chosen)].add(use)
        return self._groups[chosen]

    def _names(self, chosen: Sequence[int], every: Iterable[tuple[str, ...]]) -> Iterator[Text]:
        """Horizons that share their other names stand together."""
        others = [i for i in chosen if DIMENSIONS[i] != "horizon"]
        horizons = defaultdict[Any, Any](list)
        for names in every:
            horizons[names[: len(others)]] += names[len(others) :]
        for names, own in horizons.items():
            labels = [
                self.catalog.name_of(DIMENSIONS[i], n) for i, n in zip(others, names, strict=True)
            ]
            first, *rest = [*labels, *([self.catalog.at_horizons(own)] if own else [])]
            yield first + " (" + joined(rest) + ")" if rest else first


def _runs(places: Sequence[int], names: Sequence[str]) -> Iterator[Text]:
    for _, run in groupby(enumerate(places), lambda pair: pair[1] - pair[0]):
        own = [names[place] for _, place in run]
        yield from map(text, own if len(own) < 3 else [f"{own[0]}–{own[-1]}"])
