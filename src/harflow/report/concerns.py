"""The serious warnings about the numbers that one table or figure shows."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import lru_cache
from string import ascii_lowercase

from harflow.doubts import Doubt, DoubtName
from harflow.inference.wording import span_of
from harflow.report.catalog import Catalog, Use, key, unique
from harflow.report.numbers import percent
from harflow.report.scope import Scope
from harflow.report.table import Concern
from harflow.report.term_results import TermResults
from harflow.report.text import Text, code, listed, superscript, text

Shown = tuple[TermResults, str]  # an estimate, under one of its methods
Wordings = dict[str, list[Shown]]  # of warnings that differ only in their numbers
_AUDIT: DoubtName = "audit"
_NUMBER = r"-?\d+(?:,\d{3})*(?:\.\d+)?(?:e[-+]\d+)?"
_PARTS = re.compile(rf"(`[^`]+`|\{{\}}|(?<![\w-]){_NUMBER}(?:–{_NUMBER})?(?![\w-]))")


def doubts_about(catalog: Catalog, estimate: TermResults, method: str) -> Iterator[Doubt]:
    """Those of its regression and of the method. A failed audit has no words of its own."""
    result = estimate.results[method]
    for one in map(Doubt._make, (*estimate.regression.doubts, *result.inference.doubts)):
        if not one.terms or (estimate.warned_as or estimate.term) in one.terms:
            yield one
    if catalog.over_rejects(result):
        yield Doubt(_AUDIT, "", (), "")


def concerns(scope: Scope, shown: Iterable[Shown], label: Callable[[str], Text]) -> list[Concern]:
    """One for each name that the author has not muted. `label` words a term."""
    catalog = scope.catalog
    names: dict[str, dict[tuple[str, ...], Wordings]] = defaultdict(dict)
    for one in shown:
        for doubt in doubts_about(catalog, *one):
            if doubt.name not in catalog.options.mute:
                alike = names[doubt.name].setdefault(_skeleton(doubt.brief), defaultdict(list))
                alike[doubt.brief].append(one)
    found = []
    for name, kinds in names.items():
        note, numbers, partly = text(f"Warning ({name})"), set(), False
        for i, wordings in enumerate(kinds.values()):
            some = [one for each in wordings.values() for one in each]
            said = (
                _audited(scope, some, label) if name == _AUDIT else _worded(wordings, some, label)
            )
            where = scope.which(map(_use, some))
            further = " Also" + (where or " throughout" * partly)
            note, partly = note + (further if i else where) + ": " + said, partly or bool(where)
            numbers |= {(*_use(one), one[0].term) for one in some}
        found.append(Concern(name, note, frozenset(numbers)))
    return found


def lettered(
    found: list[Concern], numbers: int
) -> tuple[list[Concern], dict[tuple[str, ...], Text]]:
    """A letter for each concern that is about only some of so many `numbers`, and their marks."""
    letters, marks = iter(ascii_lowercase.replace("q", "")), defaultdict(list)
    marked = []
    for concern in found:
        if len(concern.numbers) < numbers and (letter := next(letters, "")):
            concern = replace(concern, letter=letter)
            for number in concern.numbers:
                marks[number].append(letter)
        marked.append(concern)
    return marked, {number: superscript(",".join(own)) for number, own in marks.items()}


def _use(shown: Shown) -> Use:
    return *key(shown[0].regression), shown[1]


@lru_cache(maxsize=4096)
def _skeleton(brief: str) -> tuple[str, ...]:
    parts = enumerate(_PARTS.split(brief))
    return tuple("" if i % 2 and part[0] not in "`{" else part for i, part in parts)


def _terms(shown: list[Shown], label: Callable[[str], Text]) -> Text:
    return listed(
        dict.fromkeys(
            label(term) for term in unique(one.warned_as or one.term for one, _ in shown)
        ),
        3,
    )


def _worded(wordings: Wordings, shown: list[Shown], label: Callable[[str], Text]) -> Text:
    """One sentence for them all: a range where their numbers differ, and labels for the terms."""
    regression, whole = shown[0][0].regression, Text()
    known = {*regression.terms, regression.outcome, shown[0][0].term}
    for i, parts in enumerate(zip(*map(_PARTS.split, wordings), strict=True)):
        if not i % 2:
            whole += parts[0]
        elif parts[0] == "{}":
            whole += _terms(shown, label)
        elif parts[0][0] == "`":
            whole += label(name) if (name := parts[0][1:-1]) in known else code(name)
        else:
            ends = sorted(
                (e for p in parts for e in p.split("–")), key=lambda e: float(e.replace(",", ""))
            )
            whole += (" to " if ends[0][0] == "-" else "–").join(dict.fromkeys([ends[0], ends[-1]]))
    return whole


def _audited(scope: Scope, shown: list[Shown], label: Callable[[str], Text]) -> Text:
    catalog, rates = scope.catalog, defaultdict(list)
    for estimate, method in shown:
        rates[method].append(100 * estimate.results[method].rejection_rate)
    several = len({use[3] for use in scope.uses}) > 1
    each = (
        f"{span_of(own, 0)}%" + (" under " + catalog.method(method) if several else Text())
        for method, own in rates.items()
    )
    opening = f"In simulations on these regressors, the {percent(catalog.alpha)} test of "
    return opening + _terms(shown, label) + " rejects too many true nulls: " + listed(each) + "."
