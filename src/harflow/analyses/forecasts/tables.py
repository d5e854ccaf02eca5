"""The views of a study's forecasts: a column for each model, or a row for each predictor."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

from harflow.analyses.forecasts.comparisons import CLARK_WEST, DIEBOLD_MARIANO
from harflow.analyses.forecasts.estimates import FORECASTS, JOINT
from harflow.analyses.forecasts.figures import GAINS, GAINS_WORDS
from harflow.analyses.forecasts.ivx import IVX
from harflow.analyses.forecasts.notes import of_forecasts
from harflow.analyses.views import About, leading_methods, read_about, view_catalog
from harflow.errors import InputError, listing
from harflow.models.design import INTERCEPT
from harflow.report.authored.exhibits import usual_table
from harflow.report.authored.keys import DIMENSIONS, TableKeys
from harflow.report.authored.picks import picked_uses
from harflow.report.authored.view import View
from harflow.report.catalog import Catalog, Use, unique
from harflow.report.table import Table

PREDICTORS = "predictors"
Keys = dict[str, Any]
_PLACING = ("terms", "across", "down", "panels", "columns", "grid")
_TRIAL = {"statistic": "out_of_sample_r_squared"}


def views(main: Catalog) -> dict[str, View]:
    about = read_about(main.frames["forecasts"])
    catalog = view_catalog(
        main, main.frames["forecast_views"], FORECASTS, {}, lambda one: one.method == IVX
    )

    def view(caption: str, layout: Callable[..., Keys], **usual: Any) -> View:
        rows = partial(_laid_out, main, catalog, usual, layout)
        keys = {"caption": caption, "statistics": ["r_squared", "n"], **usual}
        return View(catalog, keys, {}, partial(of_forecasts, about), rows=rows)

    found = {FORECASTS: view("Predictive regressions", _by_model)}
    if catalog.regressions[0].measures:
        found[FORECASTS] = replace(found[FORECASTS], reworded={GAINS: GAINS_WORDS})
        for name, keys in main.findings.own_figures.items():
            if name.lower() == GAINS and not found[FORECASTS].rewords(name, keys):
                raise InputError(
                    f"figures.{name}: The forecast's figure `gains` takes only"
                    f" {listing(f'`{one}`' for one in GAINS_WORDS)}. Give another figure another"
                    " name."
                )
    if models := _in_turn(about):
        found[PREDICTORS] = view(
            "Each predictor in turn", partial(_by_predictor, about), models=models
        )
    return found


def _in_turn(about: About) -> list[str]:
    return unique(model for (_, model), one in about.items() if one["in_turn"])


def tables(main: Catalog) -> Iterator[Table]:
    own = {*map(str.lower, main.findings.own_tables)}
    in_turn = _in_turn(read_about(main.frames["forecasts"]))
    if in_turn and PREDICTORS not in own:
        yield usual_table(main, PREDICTORS)
    others = [model for model in main.views[FORECASTS].catalog.models if model not in in_turn]
    if others and FORECASTS not in own:
        yield usual_table(main, FORECASTS, models=others)


def least_squares_methods(main: Catalog, catalog: Catalog) -> list[str]:
    """The study's primary one, unless that is IVX or there is none, and then all."""
    leading = leading_methods(main, catalog, catalog.models[0])
    return [one for one in (catalog.methods if leading == [IVX] else leading) if one != IVX]


def _laid_out(
    main: Catalog, catalog: Catalog, usual: Keys, layout: Callable[..., Keys], own: TableKeys
) -> Keys:
    """Least squares, IVX and the forecasts together, unless the author has laid the table out."""
    with suppress(InputError):  # the table itself will say where
        uses = picked_uses(catalog, own if own.models else own.model_copy(update=usual), "")[0]
        methods = unique(use[3] for use in uses)
        methods = methods if own.methods else least_squares_methods(main, catalog)
        methods = [one for one in methods if one != IVX]
        if methods and own.model_fields_set.isdisjoint(_PLACING):
            return layout(catalog, uses, methods)
    return {}


def _varying(catalog: Catalog, uses: Sequence[Use], *dimensions: str) -> list[str]:
    names = dict(zip(DIMENSIONS, zip(*map(catalog.parts, uses), strict=True), strict=True))
    return [one for one in dimensions if len({*names[one]}) > 1]


def _tested(catalog: Catalog, uses: Sequence[Use]) -> dict[str, set[str]]:
    """Each term or test, with the methods that have it."""
    found: dict[str, set[str]] = {}
    for one in (e for r in catalog.regressions_of(uses) for e in catalog.estimates(r).values()):
        found.setdefault(one.term, set()).update(one.results)
    return found


def _by_model(catalog: Catalog, uses: Sequence[Use], methods: Sequence[str]) -> Keys:
    tested = _tested(catalog, uses)
    trial = [one for one in (DIEBOLD_MARIANO, CLARK_WEST) if one in tested]
    terms = [one for one in tested if one not in (INTERCEPT, JOINT, *trial)]

    def row(term: str, first: str, beneath: str) -> Keys:
        line = {"show": beneath} | ({"brackets": "[]"} if beneath == "p_value" else {})
        each = [line | {"method": one, "label": one} for one in methods] if methods[1:] else [line]
        return {"term": term, "show": [first, *each]}

    def test(term: str) -> list[Keys]:
        """Each method has its own statistic, but they share a comparison's mean."""
        if not methods[1:]:
            return [row(term, "statistic", "p_value")]
        if term in trial:
            return [row(term, "estimate", "p_value") | {"label": f"{term}, mean"}]
        name = catalog.label(term).plain
        return [{"term": term, "method": one, "label": f"{name} ({one})"} for one in methods]

    rows: list[Keys] = [{"panel": "Least squares"}]
    for term in terms:
        joint = catalog.hypotheses.get(term) == "joint"
        rows += test(term) if joint else [row(term, "estimate", catalog.options.beneath)]
    rows += [{"statistic": "r_squared"}, {"statistic": "n"}, {"panel": IVX}]
    rows += ({"term": one, "method": IVX} for one in (*terms, JOINT) if IVX in tested.get(one, ()))
    if any(catalog.inferences[u].settings["n"] != catalog.regression(u).n for u in uses):
        rows.append({"statistic": "n", "method": IVX})
    if trial:
        rows += [{"panel": "Out of sample"}, _TRIAL]
        rows += (one for term in trial for one in test(term))
        rows += [{"statistic": "first_forecast"}, {"statistic": "forecast_count"}]
    across = _varying(catalog, uses, "sample", "outcome", "model", "horizon") or ["model"]
    return {
        "terms": rows,
        "statistics": [],
        "across": across,
        "columns": [{"method": methods[0]}],
        "headings": across,
    }


def _by_predictor(
    about: About, catalog: Catalog, uses: Sequence[Use], methods: Sequence[str]
) -> Keys:
    slopes = unique(about[use[:2]]["in_turn"] for use in uses)
    if not all(slopes):
        return _by_model(catalog, uses, methods)
    tested = _tested(catalog, uses)
    rows: list[Keys] = [
        {"term": slopes, "label": "OLS"},
        {"term": slopes, "label": IVX, "method": IVX},
    ]
    rows += [{"statistic": "r_squared"}, {"statistic": "n", "label": "Pairs"}]
    if trial := [one for one in (DIEBOLD_MARIANO, CLARK_WEST) if one in tested]:
        rows += [{"statistic": "first_forecast"}, _TRIAL]
        rows += ({"term": one, "show": ["statistic", "p_value"]} for one in trial)
    panels = [
        *_varying(catalog, uses, "sample", "outcome", "horizon"),
        *["method"] * (len(methods) > 1),
    ]
    keys = {"terms": rows, "statistics": [], "down": "model", "panels": panels}
    return keys | {"methods": methods, "stub": "Predictor"}
