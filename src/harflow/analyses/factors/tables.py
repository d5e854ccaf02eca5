"""The five views of a study's factor models, each with its usual table and its notes."""

from functools import partial
from typing import Any

from harflow.analyses.factors import notes
from harflow.analyses.factors.estimates import JOINT, null_words
from harflow.analyses.views import About, read_about, view_catalog
from harflow.errors import InputError
from harflow.models.design import INTERCEPT
from harflow.report.authored.view import View
from harflow.report.catalog import Catalog, unique
from harflow.report.findings import Form, Inference, Regression
from harflow.report.numbers import percent

_MOST_ACROSS = 11
_FORMS: dict[str, Form] = {"identification": "probability", "members": "mean count"}
_FORMS |= {"characteristic": "level", "volatility": "sized", "fitted_mean": "sized"}
_FORMS |= {"pricing_error": "sized", "rms_pricing_error": "sized"}
Keys = dict[str, Any]


def about_models(catalog: Catalog) -> About:
    return read_about(catalog.frames["factor_models"])


def views(main: Catalog) -> dict[str, View]:
    about, frame = about_models(main), main.frames["factor_views"]
    factors = unique(name for one in about.values() for name in one["factors"])
    nulls = (null_words(one, equal) for one in (None, *factors) for equal in (False, True))
    phrases = {"joint_tests": {"".join(words): words for words in nulls}}
    phrases |= {"betas": {INTERCEPT: ("Alpha", "", "")}}
    for name in {*map(str.lower, main.findings.own_figures)} & {"pricing", "rolling"}:
        raise InputError(
            f"figures.{name}: The factor model's figure has this name. Choose another."
        )
    found = {}
    for name, (keys, said) in _VIEWS.items():
        catalog = view_catalog(
            main, frame, name, phrases.get(name, {}), _takes_betas_as_known, _FORMS
        )
        found[name] = View(catalog, *keys(catalog, about), partial(said, about), name != "premia")
    return found


def _takes_betas_as_known(one: Inference) -> bool:
    return "known_betas" in one.settings


def weakly_identified(main: Catalog) -> list[Regression]:
    """The second passes whose betas are too weak."""
    every = main.views["premia"].catalog.regressions
    return [one for one in every if any(name == "weak-betas" for name, *_ in one.doubts)]


def _by_asset(catalog: Catalog, panels: list[str]) -> Keys:
    """Few assets go across, and many down."""
    side = "across" if len(catalog.outcomes) <= _MOST_ACROSS else "down"
    return {side: "outcome", "panels": panels, "numbered": False}


def _portfolios(catalog: Catalog, about: About) -> tuple[Keys, Keys]:
    measures = unique(name for one in catalog.regressions for name in one.measures)
    several = len({(one.sample, one.model) for one in catalog.regressions}) > len(catalog.samples)
    layout = _by_asset(catalog, catalog.dimensions("sample") + ["model"] * several)
    return {"caption": "The portfolios", "statistics": measures}, layout


def _betas(catalog: Catalog, about: About) -> tuple[Keys, Keys]:
    usual = {"caption": "The first pass: alphas and betas", "terms": [INTERCEPT, "*"]}
    panels, [first, *others] = catalog.dimensions("sample", "model"), about.values()
    layout = _by_asset(catalog, panels)
    if len(grid := first["grid"]) == 2 and all(one["assets"] == first["assets"] for one in others):
        names = [catalog.spoken(signal).plain for signal, _ in grid]
        names[1] += ", again" * (names[0] == names[1])
        levels = {name: count for name, (_, count) in zip(names, grid, strict=True)}
        layout = {"grid": levels, "outcomes": first["assets"], "panels": panels}
    return usual | {"statistics": ["r_squared"]}, layout


def _joint_tests(catalog: Catalog, about: About) -> tuple[Keys, Keys]:
    usual = {"caption": "Joint tests across assets", "statistics": [], "numbered": False}
    usual |= {"terms": {"term": JOINT, "show": ["f", "p_value"]}}
    across = ["term", *catalog.dimensions("sample"), "method"]
    return usual, {"across": across, "down": "outcome", "panels": catalog.dimensions("model")}


def _premia(catalog: Catalog, about: About) -> tuple[Keys, Keys]:
    robust = {"show": "robust_set", "label": f"{percent(1 - catalog.alpha)} robust set"}
    sets = (one for each in catalog.inferences.values() for one in each.robust_sets.values())
    last = [robust] * any(not isinstance(one, str) for one in sets)
    statistics = [
        "r_squared",
        "rms_pricing_error",
        "identification",
        "assets",
        "periods" if catalog.regressions[0].periods else "n",
    ]
    usual = {"caption": "The second pass: risk premia", "statistics": statistics}
    usual |= {"terms": [INTERCEPT, "*"]} if INTERCEPT in catalog.regressions[0].terms else {}
    each = [
        {"show": catalog.options.beneath, "method": one, "label": one} for one in catalog.methods
    ]
    layout = {"across": "model", "panels": catalog.dimensions("sample"), "beneath": [*each, *last]}
    return usual | {"beneath": [catalog.options.beneath, *last]}, layout


def _pricing_errors(catalog: Catalog, about: About) -> tuple[Keys, Keys]:
    usual = {"caption": "Pricing errors", "statistics": ["fitted_mean", "pricing_error"]}
    return usual | {"beneath": [], "stars": []}, _by_asset(
        catalog, catalog.dimensions("sample", "model")
    )


_VIEWS = {
    "portfolios": (_portfolios, notes.of_portfolios),
    "betas": (_betas, notes.of_betas),
    "joint_tests": (_joint_tests, notes.of_joint_tests),
    "premia": (_premia, notes.of_premia),
    "pricing_errors": (_pricing_errors, notes.of_pricing_errors),
}
NAMES = tuple(_VIEWS)
