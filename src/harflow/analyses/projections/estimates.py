"""A study's projections as the rows of two views: the responses, and their joint tests."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

from harflow import limits
from harflow.analyses.base import Frames
from harflow.analyses.coefficients.records import Record
from harflow.analyses.facts import facts
from harflow.analyses.fits import Fits, Key, Planned
from harflow.analyses.projections.bias import corrected
from harflow.analyses.projections.horizons import HorizonFits, fit_horizons
from harflow.analyses.projections.keys import ProjectKeys
from harflow.analyses.projections.paths import Paths, fit_warnings, paths_of
from harflow.analyses.projections.shocks import named_shocks, shocks_called, usual_shocks
from harflow.analyses.projections.steps import Procedures
from harflow.analyses.views import about_frame, frequency_of, joint_record, view_frame, view_row
from harflow.doubts import serious
from harflow.errors import InputError, located, runs_of
from harflow.inference.anderson_rubin import AndersonRubin
from harflow.inference.scores import JointTest, no_test
from harflow.report.findings import with_horizon

RESPONSES, PATH_TESTS = "responses", "path_tests"
Rows = Iterator[list[str]]


def compute(fits: Fits, keys: ProjectKeys) -> Frames:
    every, rows, about, terms = list(fits.taken()), list[list[str]](), {}, dict[str, None]()
    _check_count(every, keys)
    for one in every:
        with located(one):
            projected, shocks, biased = _fitted(one, keys)
            by_method = {
                str(method.label): paths_of(
                    projected, Procedures(method, fits.alpha), shocks, fits.hypotheses
                )
                for method in fits.methods_of(one.model)
            }
            joint = [label for label, own in by_method.items() if own[0].has_joint_tests]
            for i, each in enumerate(projected):
                rows += _responses(one, each, {k: own[i] for k, own in by_method.items()}, shocks)
                rows += _path_tests(one, each, {label: by_method[label][i] for label in joint})
                terms |= dict.fromkeys(each.terms)
        about[one.sample, one.model] = {
            "shocks": shocks,
            "corrected": biased,
            "common_sample": keys.common_sample,
            "frequency": frequency_of(one.clock.calendar),
            "untested": [label for label in by_method if label not in joint],
        }
    for name, names in {"shocks": keys.shocks, "bias_correction": keys.bias_correction}.items():
        with located(f"project.{name}"):
            named_shocks(() if isinstance(names, bool) else names, [*terms])
    return {"projection_views": view_frame(rows), "projections": about_frame(about)}


def _fitted(one: Planned, keys: ProjectKeys) -> tuple[list[HorizonFits], list[str], list[str]]:
    """Each outcome's fits, the shocks, and those of them that are corrected for bias."""
    fits = fit_horizons(one.clock, one.outcomes, one.asked, keys.horizons, keys.common_sample)
    terms = [*dict.fromkeys(term for each in fits for term in each.terms)]
    asked = keys.bias_correction
    shocks = _called(keys.shocks, terms) or usual_shocks(fits[0])
    biased = shocks * asked if isinstance(asked, bool) else _called(asked, terms)
    fits = [corrected(each, biased) for each in fits] if biased else fits
    return fits, list(dict.fromkeys([*shocks, *biased])), biased


def _check_count(every: Sequence[Planned], keys: ProjectKeys) -> None:
    if not every:
        raise InputError(
            "project: No outcome or model holds the horizon `h`. Write an outcome as lead(y, h),"
            " lead(y, h) - lag(y) or sum(lead(y, 0:h))."
        )
    if (count := len(keys.horizons) * sum(len(one.outcomes) for one in every)) > limits.REGRESSIONS:
        raise InputError(
            f"project: These horizons make {count:,} regressions, and the limit is"
            f" {limits.REGRESSIONS:,}. Split the study."
        )


def _called(names: Sequence[str], terms: Sequence[str]) -> list[str]:
    """A name may be of another model's term."""
    return list(dict.fromkeys(term for name in names for term in shocks_called(name, terms)))


def _facts(one: Planned, fits: HorizonFits, horizons: Sequence[int]) -> dict[str, Any]:
    """Those of the first horizon's model, with the shock's dates over them all."""
    key = Key(one.sample, one.model, with_horizon(fits.outcome, runs_of(horizons)))
    own = {name: getattr(fits.asked, name) for name in ("where", "own_where", "weights", "offset")}
    own |= {"formula": fits.formula, "horizon": runs_of(horizons)}
    own["first"], own["last"] = fits.span(horizons)
    return facts(key, fits.models[horizons[0]]) | own


def _responses(
    one: Planned, fits: HorizonFits, paths: Mapping[str, Paths], shocks: Sequence[str]
) -> Rows:
    bands = {label: {name: own.band(name) for name in own.places} for label, own in paths.items()}
    for h in next(iter(paths.values())).steps:
        warnings, records = fit_warnings(fits, h, shocks), {}
        for label, own in paths.items():
            ends = {name: band[h] for name, band in bands[label].items() if h in band}
            records[label] = _with_sets(own, h) | {"bands": ends, "paths": []}
        known = _facts(one, fits, [h]) | {"warnings": warnings, "doubts": serious(warnings)}
        yield view_row(RESPONSES, known, records)


def _with_sets(paths: Paths, horizon: int) -> Record:
    """Every horizon has its Anderson-Rubin sets. A bootstrap's are slow, so only where weak."""
    record, t = paths.records[horizon], paths.steps[horizon].t
    own, exact = record["inference"], horizon in paths.fits.exact
    sets = {} if exact else dict(own["robust_sets"])
    for place, term in enumerate(own["settings"].get("first_stage_f", ())):
        if not (exact or term in sets or t.procedure.source.resamples):
            with suppress(InputError):
                sets[term] = AndersonRubin(t).confidence_set(place)
    settings = own["settings"] | ({"exact": True} if exact else {})
    return record | {"inference": own | {"robust_sets": sets, "settings": settings}}


def _path_tests(one: Planned, fits: HorizonFits, paths: Mapping[str, Paths]) -> Rows:
    """Before the shock, and from it on."""
    live = [h for h in fits.models if h not in fits.exact]
    for some in filter(None, ([h for h in live if (h < 0) == before] for before in (True, False))):
        records = {
            label: joint_record(
                {name: _joint_test(own, name, some) for name in own.places},
                next(iter(own.steps.values())).t.procedure.method,
                max(fits.models[h].layout.n for h in some),
            )
            for label, own in paths.items()
        }
        lacking = ["r_squared", "adjusted_r_squared", "overall_r_squared", "outcome_mean", "white"]
        known = _facts(one, fits, some) | dict.fromkeys(lacking)
        if records:
            yield view_row(PATH_TESTS, known | {"terms": [], "warnings": [], "doubts": []}, records)


def _joint_test(paths: Paths, name: str, horizons: Sequence[int]) -> JointTest:
    try:
        return paths.joint_test(name, horizons)
    except InputError as error:
        return no_test(f"There is no joint test. {error}")
