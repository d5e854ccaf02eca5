"""The closing parts of a report: warnings, the methods paragraph and its references."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

from harflow.citations import Work
from harflow.doubts import skeleton
from harflow.errors import counted, listing
from harflow.inference.estimators.white import WHITE
from harflow.inference.gmm import HANSEN
from harflow.report import notes
from harflow.report.catalog import Catalog, key, unique
from harflow.report.findings import Commentary
from harflow.report.numbers import percent
from harflow.report.scope import Scope
from harflow.report.text import Text, code, italic, joined, listed, message, text


@dataclass(frozen=True)
class Caution:
    words: Text
    where: Text
    name: str | None = "data"  # by which tables carry it; a routine note has none


def cautions(catalog: Catalog, comments: Sequence[Commentary] = ()) -> list[list[Caution]]:
    """Each distinct warning once, with the regressions and methods that raised it.

    Warnings that differ only in their numbers and names share a list.
    """
    places: dict[str, list[tuple[str, str, str]]] = defaultdict(list)
    methods: dict[str, list[str]] = defaultdict(list)
    for regression in catalog.regressions:
        for warning in regression.warnings:
            places[warning].append(key(regression))
    general = set(places)
    for inference in catalog.inferences.values():
        for warning in inference.warnings:
            places[warning].append(key(inference))
            if warning not in general:
                methods[warning].append(inference.method)
    found: dict[str, list[Caution]] = defaultdict(list)
    scope = Scope.of(catalog)
    doubts = [one.doubts for one in catalog.regressions]
    doubts += [one.doubts for one in catalog.inferences.values()]
    kinds = {words: name for some in doubts for name, words, *_ in some}
    for warning, where in places.items():
        names = unique(methods[warning])
        by = listed(map(catalog.method, names)) if len(names) < len(catalog.methods) else Text()
        place = joined([by, _where(scope, where)], " · ")
        alike = skeleton(re.sub(r"`[^`]*`", "", warning))
        found[alike].append(Caution(message(warning), place, kinds.get(warning)))
    others = view_cautions(catalog, {one.words for some in found.values() for one in some})
    more = (warning for comment in comments for warning in comment.warnings)
    return [*found.values(), *others, *([Caution(message(warning), Text())] for warning in more)]


def view_cautions(catalog: Catalog, seen: set[Text]) -> list[list[Caution]]:
    """As `cautions`, for the analyses' own estimates, less the words that have been `seen`."""
    found = []
    for name, other in catalog.others.items():
        for some in cautions(other):
            new = (one for one in some if one.words not in seen)
            found.append([replace(o, where=joined([code(name), o.where], " · ")) for o in new])
            seen.update(one.words for one in some)
    return [*filter(None, found)]


def serious(catalog: Catalog, warnings: Sequence[Sequence[Caution]]) -> list[str]:
    """In plain text, a failed audit and each kind of warning that puts a number in doubt."""
    worst: dict[str, float] = {}
    for name, result in (pair for one in catalog.headline() for pair in one.results.items()):
        if catalog.over_rejects(result):
            worst[name] = max(worst.get(name, 0), result.rejection_rate)
    rates = (f"{catalog.method(name).plain} ({rate:.0%})" for name, rate in worst.items())
    found = [f"These tests reject a true null too often in the audit: {listing(rates, 5)}."]
    kinds = (first for first, *_ in warnings if first.name)
    return found * bool(worst) + [joined([one.where, one.words], ": ").plain for one in kinds]


def _where(scope: Scope, keys: list[tuple[str, str, str]]) -> Text:
    catalog, keys = scope.catalog, list(dict.fromkeys(keys))
    if len(keys) == len(catalog.regressions):
        return text("every regression" if len(keys) > 1 else "")
    if any(catalog.horizons):
        return scope.names_of(Scope.of(catalog, map(catalog.regression, keys)).uses)
    outcomes: dict[tuple[str, str], list[str]] = defaultdict(list)
    every = Counter(key(one)[:2] for one in catalog.regressions)
    for sample, model, outcome in keys:
        outcomes[sample, model].append(outcome)
    parts = []
    for (sample, model), names in outcomes.items():
        place = joined(catalog.place(sample, model))
        if len(names) < every[sample, model]:
            some = listed(map(catalog.label, names), 9)
            place = some + " (" + place + ")" if place else some
        parts.append(place)
    return joined(parts, "; ")


def methods_paragraph(catalog: Catalog, comments: Sequence[Commentary]) -> tuple[Text, list[Text]]:
    """A paragraph for a paper's text, and the works that it and the analyses cite."""
    has_white = any(one.white for one in catalog.regressions)
    catalog = catalog if catalog.regressions else next(iter(catalog.others.values()))
    regressions = catalog.regressions
    methods = notes.methods_used(scope := Scope.of(catalog))
    cited = {work for comment in comments for work in comment.works}

    def cite(*works: Work | None) -> str:
        cited.update(named := dict.fromkeys(filter(None, works)))
        return f" ({'; '.join(work.cited for work in named)})" if named else ""

    opening = notes.estimation(scope)
    if any(one.estimator == "gmm" for one in regressions):
        opening += f" Each method weights the moments by its own variance estimate{cite(HANSEN)}."
    level, some = percent(catalog.alpha), counted(len(catalog.methods), "method")
    sentences = [opening, text(f"Tests are two-sided at the {level} level, by {some}.")]
    first: dict[str, str] = {}
    for used in methods:
        name, method, _ = used
        variance = method.variance(article=True)
        earlier = first.setdefault(variance, name)
        if earlier == name:
            words = text(f" uses {variance}{cite(*method.variance_works())}, with ")
        else:
            words = " pairs the standard error of " + italic(catalog.method(earlier)) + " with "
        words += f"{method.critical_values()}{cite(method.critical_work())}."
        if borrowed := method.source.borrows:
            words += f" It borrows {borrowed[0]}{cite(borrowed[1])}."
        sentences.append(notes.method_title(scope, used) + words)
    if has_white:
        sentences.append(text(f"Heteroskedasticity is tested by White's test{cite(WHITE)}."))
    sentences += [text(f"{one.methods}{cite(*one.works)}.") for one in comments if one.methods]
    sentences.append(text(f"Computations use harflow {catalog.findings.versions['harflow']}."))
    entries = [one + italic(outlet) + end for one, outlet, end in (w.entry for w in cited)]
    return joined(sentences, " "), sorted(entries, key=lambda entry: entry.plain.casefold())
