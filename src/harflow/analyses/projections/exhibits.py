"""The two views of a study's projections, with their usual tables, figures and notes."""

import re
from collections.abc import Collection, Iterator
from contextlib import suppress
from functools import partial
from itertools import product
from typing import Any

from harflow import limits
from harflow.analyses.projections.estimates import PATH_TESTS, RESPONSES
from harflow.analyses.views import About, leading_methods, period_name, read_about, view_catalog
from harflow.data.expressions.horizon import has_horizon
from harflow.errors import InputError
from harflow.models.spellings import pieces
from harflow.report.authored.cells import HEADINGS
from harflow.report.authored.exhibits import usual_figure, usual_table
from harflow.report.authored.keys import TableKeys
from harflow.report.authored.picks import picked_uses
from harflow.report.authored.view import View
from harflow.report.catalog import Catalog, unique
from harflow.report.figures import Canvas, Plot
from harflow.report.findings import Phrase
from harflow.report.numbers import percent
from harflow.report.scope import Scope
from harflow.report.table import Table
from harflow.report.text import Text, code, italic, joined, listed, slugs

Keys = dict[str, Any]
Notes = Iterator[Text | str]
_CAPTION = "Impulse responses"
_MOST_COLUMNS = 7
_WORDS = ("caption", "notes", "standard_notes", "mute", "labels", "x_label", "y_label", "scale")
_FORMS = {
    r"lead\((.+), ?h\)": "",
    r"lead\((.+), ?h\) ?- ?lag\(\1(, ?1)?\)": "Change in ",
    r"diff\(lead\((.+), ?h\), ?h ?\+ ?1\)": "Change in ",
    r"sum\(lead\((.+), ?0 ?: ?h\)\)": "Cumulative ",
}


def views(main: Catalog) -> dict[str, View]:
    frame, about = main.frames["projection_views"], read_about(main.frames["projections"])
    shocks = (term for one in about.values() for term in one["shocks"])
    names = [*frame["outcome"].str.rpartition(", h = ")[0].unique()]
    names += [piece.factor for term in shocks for piece in pieces(term)]
    phrases = {name: phrase for name in names if (phrase := _phrase(name))}
    catalog = view_catalog(main, frame, RESPONSES, phrases)
    unit = period_name(next(iter(about.values()))["frequency"])
    figure = {"across": ["horizon"], "panels": ["sample", "outcome", "model", "term"]}
    usual: Keys = {"caption": _CAPTION, "statistics": ["n"], "numbered": False}
    layout = {"down": "horizon", "across": [*catalog.dimensions("model"), "outcome", "term"]}
    found = {
        RESPONSES: View(
            catalog,
            usual,
            layout | {"panels": catalog.dimensions("sample")},
            partial(_of_responses, about),
            rows=partial(_columns, main, catalog),
            figure=figure | {"caption": _CAPTION, "x_label": f"{unit.capitalize()}s"},
            reworded={RESPONSES: _WORDS},
        )
    }
    if (frame["view"] == PATH_TESTS).any():
        tests = view_catalog(main, frame, PATH_TESTS, phrases)
        usual = {"caption": "Joint tests over horizons", "statistics": [], "numbered": False}
        usual["terms"] = [{"term": name, "show": ["f", "p_value"]} for name in tests.hypotheses]
        for row in (one for one in usual["terms"] if pieces(one["term"])[1:]):
            row["label"] = catalog.spoken(row["term"]).plain  # a test's name is not taken apart
        down = [*tests.dimensions("model"), "outcome", "term"]
        layout = {
            "across": ["horizon", "method"],
            "down": down,
            "panels": tests.dimensions("sample"),
        }
        found[PATH_TESTS] = View(tests, usual, layout, partial(_of_tests, about))
    return found


def _phrase(name: str) -> Phrase | None:
    """The usual outcomes take their variable's label."""
    scaled = re.fullmatch(r"(\d+) ?\* ?(?:\((.+)\)|((?:lead|sum|diff)\(.+\)))", name)
    inner = scaled[2] or scaled[3] if scaled else name
    for form, words in _FORMS.items():
        found = re.fullmatch(form, inner)
        if scaled and scaled[3] and "-" in form:  # the factor is of the first term alone
            continue
        if found and "h)" not in found[1] and found[1].count("(") == found[1].count(")"):
            return words, found[1].strip("`"), f" (× {scaled[1]})" if scaled else ""
    return None


def _columns(main: Catalog, catalog: Catalog, own: TableKeys) -> Keys:
    """One line for each horizon, unless the author has laid the table out."""
    with suppress(InputError):  # the table itself will say where
        if own.model_fields_set.isdisjoint(
            ["terms", "beneath", "across", "down", "columns", "grid"]
        ):
            return _side_by_side(main, catalog, own, picked_uses(catalog, own, "")[0])
    return {"numbered": None} if own.columns else {}  # the notes must tell such columns apart


def _side_by_side(main: Catalog, catalog: Catalog, own: TableKeys, uses: list[Any]) -> Keys:
    terms, models = _terms(catalog, uses), unique(use[1] for use in uses)
    statistics: list[Keys] = [{"statistic": "n", "label": "Rows"}]
    strengths = {
        t for use in uses for t in catalog.inferences[use].settings.get("first_stage_f", ())
    }
    if strengths:
        label = {"label": "First-stage F"} if len(strengths) == 1 else {}
        statistics.insert(0, {"statistic": "first_stage_f", **label})
    methods = unique(use[3] for use in uses)
    methods = (
        methods
        if own.methods
        else unique(m for one in models for m in leading_methods(main, catalog, one))
    )
    panels = [*catalog.dimensions("sample"), *["method"] * (len(methods) > 1)]
    across = [*["model"] * (len(models) > 1), "outcome", "term"]
    keys: Keys = {"terms": terms, "statistics": statistics, "down": "horizon", "across": across}
    return keys | {"panels": panels, "methods": methods}


def _terms(catalog: Catalog, uses: list[Any]) -> list[Keys]:
    """A column for each number, or for each term if a page would not hold so many."""
    regressions = catalog.regressions_of(uses)
    every = {
        (r.model, r.plain_outcome, e.term): e
        for r in regressions
        for e in catalog.estimates(r).values()
    }
    robust, lines = {term for use in uses for term in catalog.inferences[use].robust_sets}, {}
    for one in every.values():
        usual = ["estimate", "std_error", "band", *["robust_set"] * (one.term in robust)]
        lines[one.term] = ["statistic", "p_value"] if one.kind == "joint" else usual
    if sum(len(lines[term]) for *_, term in every) > _MOST_COLUMNS:
        return [{"term": term, "show": own} for term, own in lines.items()]
    return [
        {"term": term, "show": one} | ({"label": HEADINGS[one]} if i else {})
        for term, own in lines.items()
        for i, one in enumerate(own)
    ]


def tables(main: Catalog) -> Iterator[Table]:
    catalog, own = main.views[RESPONSES].catalog, {*map(str.lower, main.findings.own_tables)}
    for model, name in slugs(catalog.models).items() if RESPONSES not in own else ():
        several = len(catalog.models) > 1
        caption = _CAPTION + f": {catalog.label(model).plain}" * several
        yield usual_table(
            main, RESPONSES, RESPONSES + f"-{name}" * several, models=[model], caption=caption
        )
    if PATH_TESTS in main.views and PATH_TESTS not in own:
        yield usual_table(main, PATH_TESTS)


def figures(canvas: Canvas) -> Iterator[Plot]:
    """One for each sample, model and method, with outcomes down and shocks across."""
    main, catalog, every = canvas.catalog, canvas.catalog.views[RESPONSES].catalog, []
    named = {name.lower(): (name, keys) for name, keys in main.findings.own_figures.items()}
    if RESPONSES in named and not main.views[RESPONSES].rewords(*named[RESPONSES]):
        return
    for sample, model in dict.fromkeys((one.sample, one.model) for one in catalog.regressions):
        own = [one for one in catalog.regressions if (one.sample, one.model) == (sample, model)]
        terms = unique(
            e.term for one in own for e in catalog.estimates(one).values() if e.kind != "joint"
        )
        outcomes = unique(one.plain_outcome for one in own)
        methods = leading_methods(main, catalog, model)
        wide = min(len(terms), limits.FIGURE_PANELS // 2)
        high = limits.FIGURE_PANELS // 2 // wide
        for method, i, j in product(
            methods, range(0, len(outcomes), high), range(0, len(terms), wide)
        ):
            keys: Keys = {"samples": sample, "models": model, "methods": method}
            place = [*catalog.varying(sample, model), *[method] * (len(methods) > 1)]
            every.append(
                (place, keys | {"outcomes": outcomes[i : i + high], "terms": terms[j : j + wide]})
            )
    for place, keys in canvas.first(24, every, "grids of responses", RESPONSES):
        words = main.findings.own_figures.get(RESPONSES)
        yield usual_figure(canvas, RESPONSES, words, **keys)._replace(place=place)


def _own(about: About, scope: Scope) -> list[dict[str, Any]]:
    return [about[place] for place in scope.by(lambda one: (one.sample, one.model))]


def _horizon(about: About, scope: Scope) -> Notes:
    own = _own(about, scope)
    units = unique(period_name(one["frequency"]) + "s" for one in own)
    rows = "the rows that all can" if own[0]["common_sample"] else "all the rows that it can"
    yield (
        "These are local projections. The horizon "
        + italic("h")
        + " counts "
        + listed(units)
        + f" from the shock, whose dates are given. Each horizon uses {rows}."
    )
    conditions = scope.by(lambda one: one.where != one.own_where and one.where)
    for condition, uses in conditions.items():
        if condition and has_horizon(condition):
            yield "Those are the rows with " + code(condition) + scope.which(uses) + "."
    if biased := unique(term for one in own for term in one["corrected"]):
        where = scope.which(use for use in scope.uses if about[use[:2]]["corrected"])
        yield (
            "Responses to "
            + listed(map(scope.catalog.spoken, biased))
            + where
            + " after horizon 0 have Herbst and Johannsen's correction for small-sample bias."
        )


def _of_responses(about: About, scope: Scope, shown: Collection[str]) -> Notes:
    catalog, level = scope.catalog, percent(1 - scope.catalog.alpha)
    yield from _horizon(about, scope)
    shocks = scope.by(
        lambda one: tuple(t for t in about[one.sample, one.model]["shocks"] if t in shown)
    )
    each = [
        listed(map(catalog.spoken, some)) + scope.which(uses)
        for some, uses in shocks.items()
        if some
    ]
    if each:
        yield "Estimates are the coefficients on " + joined(each, "; on ") + "."
    if exact := [use for use in scope.uses if catalog.inferences[use].settings.get("exact")]:
        yield "The outcome is fitted exactly" + scope.which(exact) + ", by construction."
    if "band" in shown:
        yield f"A joint band holds all the horizons estimated with probability {level}."
    if "robust_set" in shown:
        yield f"A robust set is Anderson and Rubin's at {level}, and allows for weak instruments."
        if any(len(catalog.inferences[use].robust_sets) > 1 for use in scope.uses):
            yield "It is projected from the instrumented terms' joint set, so is conservative."


def _of_tests(about: About, scope: Scope, shown: Collection[str]) -> Notes:
    yield from _horizon(about, scope)
    yield "The null is that a response is zero, or that a hypothesis holds, at all these horizons."
    every = (own for use in scope.uses for own in scope.catalog.inferences[use].further.values())
    if any("widened" in one for one in every):
        yield "Where a rule gives too few terms, a test has up to five more than its restrictions."
    if left_out := unique(name for one in _own(about, scope) for name in one["untested"]):
        yield "These methods have joint bands, but no such test: " + listed(left_out) + "."
