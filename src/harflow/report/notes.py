"""The notes beneath a table, so that it can be read with nothing else at hand."""

import math
from collections.abc import Iterable, Sequence

from harflow.errors import listing
from harflow.models.design import ESTIMATORS, INTERCEPT
from harflow.report.catalog import Catalog, TermResults, key, unique
from harflow.report.findings import Regression
from harflow.report.method_words import MethodWords
from harflow.report.numbers import percent, stars
from harflow.report.text import Text, italic, joined, listed, text


def estimation(catalog: Catalog, regressions: Sequence[Regression]) -> Text:
    """The estimator, the weights and the span of the sample."""
    note = text("Estimated by " + listing(unique(ESTIMATORS[r.estimator] for r in regressions)))
    if weights := unique(r.weights for r in regressions if r.weights):
        note += ", weighted by " + listed(map(catalog.label, weights))
    if offsets := unique(r.offset for r in regressions if r.offset):
        note += ", with the offset " + listed(map(catalog.label, offsets))
    spans = unique(f"{r.first} to {r.last}" for r in regressions if r.first)
    if len(spans) == 1:
        frequency = regressions[0].frequency or ""
        note += f", on {frequency} data from " if frequency.endswith(("ly", "annual")) else ", "
        note += spans[0]
    elif spans:
        note += f"; the samples run from {listing(spans, 3)}"
    return note + "."


def reading(catalog: Catalog, estimates: Sequence[TermResults], stacked: bool) -> Text:
    """What the numbers beneath an estimate are."""
    beneath = catalog.options.beneath
    marks = "brackets" if brackets(catalog) == "[]" else "parentheses"
    words = {
        "std_error": f"Standard errors are in {marks}",
        "statistic": f"The t statistics are in {marks}",
        "interval": f"Brackets hold {percent(1 - catalog.alpha)} confidence intervals",
    }[beneath]
    if beneath != "interval":
        words += f", and {percent(catalog.alpha)} critical values in italics"
        variances = [[r.inference.variance for r in e.results.values()] for e in estimates]
        if stacked and any(len(set(used)) < len(used) for used in variances):
            words += ". An indented method shares the standard error above it"
    if any(estimate.kind == "joint" for estimate in estimates):
        words += ". Joint tests show Wald statistics"
        words += ", with critical values in italics" * (beneath == "interval")
    return text(words + ".")


def omitted(catalog: Catalog, regressions: Sequence[Regression]) -> Text:
    shown = set(catalog.terms(regressions))
    hidden = [t for t in unique(t for one in regressions for t in one.terms) if t not in shown]
    names = [catalog.label(term) for term in hidden if term != INTERCEPT]
    names = [text("the intercept")] * (INTERCEPT in hidden) + names
    return "Not shown: " + listed(names, 4) + "." if names else Text()


def nulls(catalog: Catalog, estimates: Sequence[TermResults]) -> Text:
    tested = dict.fromkeys((one.term, one.tested) for one in estimates if one.null)
    clauses = (catalog.label(term) + " is tested against " + null + "." for term, null in tested)
    return joined(clauses, " ")


def brackets(catalog: Catalog) -> str:
    square = catalog.layout == "portfolio" and catalog.options.beneath == "std_error"
    return "[]" if square else "()"


def specification_tests(catalog: Catalog, regressions: Sequence[Regression]) -> Text:
    sentences = []
    if any(one.white for one in regressions):
        sentences.append("White's test has homoskedasticity as its null.")
    if any(method.values("j_p_value") for method in methods_used(catalog, regressions).values()):
        sentences.append("The J test has the overidentifying restrictions as its null.")
    return joined(sentences, " ")


def methods_used(catalog: Catalog, regressions: Sequence[Regression]) -> dict[str, MethodWords]:
    def words(name: str) -> MethodWords:
        used = (catalog.inferences[*key(regression), name] for regression in regressions)
        return MethodWords([{**one.settings, "df": one.df} for one in used])

    return {name: words(name) for name in catalog.methods}


def method_notes(catalog: Catalog, methods: dict[str, MethodWords]) -> dict[str, Text]:
    """Each method in a phrase. One that repeats another's variance estimator refers to it."""
    first: dict[str, str] = {}
    notes = {}
    for name, method in methods.items():
        variance = method.variance()
        earlier = first.setdefault(variance, name)
        words = text(variance) if earlier == name else "as " + catalog.method(earlier)
        phrase = joined([words, method.critical_values()], "; ")
        notes[name] = italic(catalog.method(name)) + ": " + phrase
    return notes


def star_note(catalog: Catalog, estimates: Sequence[TermResults]) -> Text:
    if not catalog.levels:
        return Text()
    if catalog.levels == [catalog.alpha]:
        return text(
            f"A star marks rejection by a two-sided {percent(catalog.alpha)} test, against the"
            " method's own critical value."
        )
    marks = listed(stars(i + 1) for i in range(len(catalog.levels)))
    verb, noun = ("mark", "levels") if len(catalog.levels) > 1 else ("marks", "level")
    note = marks + f" {verb} rejection at the {listing(map(percent, catalog.levels))} {noun}"
    note += ", two-sided, by each method's own law."
    every = (pair for estimate in estimates for pair in estimate.results.items())
    lacking = unique(name for name, r in every if r.reject is not None and math.isnan(r.p_value))
    if lacking:
        note += " Without a p-value, " + listed(map(catalog.method, lacking))
        note += f" can show rejection at {percent(catalog.alpha)} only."
    return note


def unpublished(catalog: Catalog, methods: Iterable[str]) -> Text:
    """The caution that goes wherever a test of our own is named and not described."""
    used = methods_used(catalog, catalog.regressions[:1])
    ours = {name: used[name].source for name in methods if used[name].source.borrows}
    if not (names := [italic(catalog.method(name)) for name in ours]):
        return Text()
    start, verb = ("The method ", " uses") if len(names) == 1 else ("The methods ", " use")
    tests = "tests." if len(set(ours.values())) > 1 else "test."
    caution = start + listed(names) + f"{verb} harflow's own, unpublished {tests}"
    for name, source in zip(names, ours.values(), strict=True):
        if source.weakness:
            caution += (" Of these, " + name if len(names) > 1 else " It") + f" {source.weakness}."
    return caution
