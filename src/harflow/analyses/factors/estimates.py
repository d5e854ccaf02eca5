"""A study's factor models as the rows of five views, annualised, and their rolling betas."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from harflow.analyses.base import Frames
from harflow.analyses.factors.across import across_assets, is_exact
from harflow.analyses.factors.first_pass import FirstPass
from harflow.analyses.factors.keys import FactorKeys
from harflow.analyses.factors.second_pass import TWO_PASSES
from harflow.analyses.factors.subjects import KEY_NAME, Subject, subjects
from harflow.analyses.factors.weak_betas import RobustFindings
from harflow.analyses.facts import facts
from harflow.analyses.fits import Fits, Key
from harflow.analyses.views import (
    about_frame,
    as_years,
    frequency_of,
    joint_record,
    tested,
    view_frame,
    view_row,
)
from harflow.data.portfolios.record import averages
from harflow.doubts import serious
from harflow.errors import InputError, located
from harflow.inference.method import Method, resolve
from harflow.inference.procedure import make_procedure
from harflow.inference.scores import JointTest, no_test
from harflow.models.model import Model

MEAN, JOINT = "Mean", "Joint test"
MOST_ROLLING, _MOST_POINTS = 30, 2_000
Rows = Iterator[list[str]]


def compute(fits: Fits, keys: FactorKeys) -> Frames:
    rows, rolling, about, described = list[list[str]](), list[pd.DataFrame](), {}, set()
    for one in subjects(fits, keys):
        with located(one):
            shown = one.shown
            same = one.sample, shown.clock, shown.every.rows.tobytes(), *shown.assets, *one.methods
            means = _means(one, fits.alpha)
            if same not in described:  # portfolios do not depend on the factors
                rows += _portfolios(one, means)
            described.add(same)
            rows += [*_betas(one, fits.alpha), *_joint_tests(one, fits.alpha)]
            rows += [*_premia(one, fits.alpha), *_pricing_errors(one, means)]
        with located(f"{KEY_NAME}.rolling"):
            rolling += _rolling(one, keys.rolling) if keys.rolling else ()
        about[one.sample, one.model] = _about(one, keys)
    return {
        "factor_views": view_frame(rows),
        "factor_models": about_frame(about),
        "rolling_betas": pd.concat(rolling) if rolling else pd.DataFrame(),
    }


def _about(one: Subject, keys: FactorKeys) -> dict[str, Any]:
    """What the notes and the usual layouts need to know."""
    first, sort = one.second.first, one.shown.clock.sort
    whole = sort is not None and list(first.assets) == list(sort.attrs["names"])
    grid = zip(sort.attrs["signals"], sort.attrs["shape"], strict=True) if sort is not None else ()
    return {
        "factors": list(first.factors),
        "assets": list(first.assets),
        "grid": [*grid] * whole,
        "intercept": keys.intercept,
        "per_year": one.per_year,
        "frequency": frequency_of(first.every.layout.calendar),
        "left_out": list(one.left_out),
        "rolling": keys.rolling,
    }


def _by_method(one: Subject, model: Model, alpha: float) -> dict[str, Any]:
    """The intercept is a return, and so is annualised. Betas are not."""
    key = Key(one.sample, one.model, model.outcome)
    scales = [one.per_year or 1, *[1] * (len(model.terms) - 1)]
    made = {
        label: make_procedure(method, model.fitted.design, model.layout, alpha)
        for label, method in one.methods.items()
    }
    return {label: tested(key, procedure, model, scales) for label, procedure in made.items()}


def _facts(one: Subject, model: Model, **changes: Any) -> dict[str, Any]:
    known = facts(Key(one.sample, one.model, model.outcome), model)
    return known | {"outcome_mean": known["outcome_mean"] * (one.per_year or 1)} | changes


def _means(one: Subject, alpha: float) -> list[tuple[dict[str, Any], dict[str, Any]]]:
    """Each asset's facts, and the tests of its mean."""
    alone = one.shown.on_a_constant
    models = (replace(alone.regression(i), terms=[MEAN]) for i in range(len(alone.assets)))
    plain = {"estimator": "sample means", "r_squared": None, "white": None}
    return [(_facts(one, model, **plain), _by_method(one, model, alpha)) for model in models]


def _portfolios(one: Subject, means: Sequence[Any]) -> Rows:
    shown, root, sort = one.shown, np.sqrt(one.per_year or 1), one.shown.clock.sort
    for i, (known, tests) in enumerate(means):
        measures: dict[str, Any] = {
            "volatility": [["Volatility", "", root * shown.volatilities[i]]],
            "sharpe_ratio": [["Sharpe ratio", "", root * shown.sharpe_ratios[i]]],
        }
        if sort is not None and (found := averages(sort, shown.assets[i], shown.every.rows)):
            signals = zip(sort.attrs["signals"], found[1:], strict=True)
            measures["characteristic"] = [["Average ", *pair] for pair in signals]
            measures["members"] = [["Members", "", found[0]]]
        yield view_row("portfolios", known | {"measures": measures}, tests)


def _betas(one: Subject, alpha: float) -> Rows:
    for model in map(one.shown.regression, range(len(one.shown.assets))):
        yield view_row("betas", _facts(one, model), _by_method(one, model, alpha))


def _pricing_errors(one: Subject, means: Sequence[Any]) -> Rows:
    second, scale = one.second, one.per_year or 1
    for (known, tests), fitted, error in zip(means, second.fitted, second.errors, strict=False):
        measures = {"fitted_mean": [["Fitted mean", "", scale * fitted]]}
        measures |= {"pricing_error": [["Pricing error", "", scale * error]]}
        own = {"measures": measures, "estimator": TWO_PASSES}
        yield view_row("pricing_errors", known | own, tests)


def null_words(factor: str | None, equal: bool) -> tuple[str, str, str]:
    """A joint test's null, in three parts: of the betas on a factor, or else of the alphas."""
    return "Betas on " if factor else "Alphas", factor or "", f" are {'equal' if equal else 'zero'}"


def _joint_tests(one: Subject, alpha: float) -> Rows:
    """Each null stands as an outcome, since it has its own smoothing and warnings."""
    first, methods = one.second.first, {k: m for k, m in one.methods.items() if not is_exact(m)}
    methods["GRS" if "GRS" not in methods else "GRS F"] = resolve("iid")
    nulls = [(0, False), *product(range(1, len(first.every.terms)), (False, True))]
    lacking = ["r_squared", "adjusted_r_squared", "overall_r_squared", "outcome_mean", "white"]
    known = _facts(one, first.regression(0), terms=[], **dict.fromkeys(lacking))
    known |= {"warnings": list(first.every.notes), "doubts": serious(first.every.notes)}
    for term, equal in nulls:
        found = {
            label: _across(first, term, method, equal, alpha) for label, method in methods.items()
        }
        count = max(test.restrictions for test in found.values())
        own = {"outcome": "".join(null_words(first.every.terms[term] if term else None, equal))}
        measures = {"restrictions": [["Restrictions", "", count or None]]}
        records = {
            label: joint_record({JOINT: test}, methods[label], first.periods)
            for label, test in found.items()
        }
        yield view_row("joint_tests", known | own | {"measures": measures}, records)


def _across(first: FirstPass, term: int, method: Method, equal: bool, alpha: float) -> JointTest:
    """A test that these assets do not allow stops nothing else."""
    try:
        return across_assets(first, term, method, equal, alpha)
    except InputError as error:
        return no_test(f"There is no joint test. {error}")


def _premia(one: Subject, alpha: float) -> Rows:
    second, scale, records = one.second, one.per_year or 1, {}
    robust = RobustFindings(second.first, second.intercept, alpha)
    sets = {k: v if isinstance(v, str) else np.multiply(scale, v) for k, v in robust.sets.items()}
    for label, method in one.premia.items():
        procedure, model = method.applied(second, robust)
        key = Key(one.sample, one.model, model.outcome)
        records[label] = tested(key, procedure, model, [scale] * len(second.terms))
        records[label]["inference"]["robust_sets"] = sets
    measures = {
        "rms_pricing_error": [
            ["RMS pricing error", "", scale * np.sqrt(np.mean(second.errors**2))]
        ],
        "identification": [["Weak betas, p-value", "", robust.weakness]],
        "assets": [["Assets", "", len(second.first.assets)]],
    }
    yield view_row("premia", _facts(one, model, measures=measures), records)


def _rolling(one: Subject, window: int) -> Iterator[pd.DataFrame]:
    first, layout = one.second.first, one.second.first.every.layout
    layout.required_periods()
    assert layout.calendar is not None and layout.ticks is not None
    time, step = as_years(layout.calendar.instants(layout.ticks)), -(-first.periods // _MOST_POINTS)
    for i, asset in enumerate(first.assets[:MOST_ROLLING]):
        for term, betas in zip(first.factors, first.rolling(i, window).T, strict=True):
            place = {"in_sample": one.sample, "name": one.model, "asset": asset, "term": term}
            yield pd.DataFrame(place | {"time": time[::step], "beta": betas[::step]})
