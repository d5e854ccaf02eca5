"""A study's forecasts as the rows of a view, and their cumulative gains."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from harflow import limits
from harflow.analyses.base import Frames
from harflow.analyses.coefficients.records import Record, smoothing, tests, variance
from harflow.analyses.contrasts import Reported
from harflow.analyses.facts import facts
from harflow.analyses.fits import Case, Fits, Key
from harflow.analyses.forecasts.comparisons import CLARK_WEST, DIEBOLD_MARIANO, compared
from harflow.analyses.forecasts.hindsight import rests_on_sample
from harflow.analyses.forecasts.ivx import IVX, ONE_PERIOD, ivx
from harflow.analyses.forecasts.keys import ForecastKeys
from harflow.analyses.forecasts.pairs import Pairs, pairs_of, predictors_named
from harflow.analyses.forecasts.trial import OutOfSample, out_of_sample
from harflow.analyses.variables import columns_named
from harflow.analyses.views import (
    about_frame,
    as_years,
    frequency_of,
    joint_record,
    view_frame,
    view_row,
)
from harflow.data.dates.clock import Clock
from harflow.doubts import serious
from harflow.errors import InputError, located
from harflow.inference.method import Method, resolve
from harflow.inference.procedure import Procedure
from harflow.inference.scores import no_test
from harflow.inference.sources.base import NUMBERS
from harflow.models.lists import Lists
from harflow.models.model import Model
from harflow.models.specification import Specification
from harflow.report.findings import COMPARISON, ONE_SIDED, with_horizon

FORECASTS, JOINT = "forecasts", "Joint test"
_MOST_POINTS = 2_000


def compute(fits: Fits, keys: ForecastKeys) -> Frames:
    rows, gains, about = [], [], {}
    with located("forecast"):
        samples = fits.samples()
        if any(one.label == IVX for one in fits.methods):
            raise InputError("IVX is always given, so no method can have that label.")
        for one in fits.conditions if keys.has_trial else ():
            if rests_on_sample(one, fits.clocks[0], {}):
                raise InputError(
                    f"A source's `{one}` rests on the whole file, which a forecast cannot know."
                )
    for sample, (clock, asked) in samples.items():
        outcomes, models, rivals = _asked(keys, clock, asked, fits.controls(), len(samples))
        for (name, predictors), outcome, horizon in product(models.items(), outcomes, keys.horizon):
            key = Key(sample, name, with_horizon(outcome, horizon))
            with located(
                f"forecast: `{outcome}` on `{name}` in sample `{sample}`, at h = {horizon}"
            ):
                pairs = pairs_of(clock, outcome, predictors, horizon, asked)
                window = keys.start, keys.after, keys.window
                trial = out_of_sample(pairs, *window, rivals) if keys.has_trial else None
                rows.append(_row(fits, key, pairs, trial))
            gains += [_gains(key, trial)] if trial else []
            about[sample, name] = {
                "in_turn": predictors[-1] if name not in keys.predictors else None,
                "benchmark": rivals,
                "window": keys.window,
                "frequency": frequency_of(clock.calendar),
            }
    frames = {"forecast_views": view_frame(rows), "forecasts": about_frame(about)}
    return frames | {"gains": pd.concat(gains) if gains else pd.DataFrame()}


def _asked(
    keys: ForecastKeys, clock: Clock, asked: Specification, lists: Lists, samples: int
) -> tuple[list[str], dict[str, list[str]], list[str]]:
    """The outcomes, each model's predictors, and the benchmark's."""
    options = {"`weights`": asked.weights, "`absorb`": asked.absorb, "`estimator`": asked.estimator}
    for name in (name for name, value in options.items() if value):
        raise InputError(
            f"forecast: It is by plain least squares and IVX, so the study can have no {name}. Give"
            " that to the models that need it."
        )

    def named(key: str, texts: Sequence[str]) -> list[str]:
        with located(f"forecast.{key}"):
            every = [one for text in texts for one in lists.get(text, [text])]
            return predictors_named(every, clock) if every else []

    with located("forecast.outcome"):
        outcomes = columns_named(keys.outcome, clock, "outcome")
    rivals = named("benchmark", keys.benchmark)
    models = {one: [*rivals, one] for one in named("in_turn", keys.in_turn) if one not in rivals}
    for name, texts in keys.predictors.items():
        if name in models:
            raise InputError(f"forecast.predictors: `in_turn` has a model called `{name}` too.")
        if not (own := named("predictors", texts)):
            raise InputError(f"forecast.predictors: `{name}` has no predictor.")
        models[name] = own
    if not models:
        raise InputError("forecast.in_turn: All of these are in the `benchmark` already.")
    if (count := samples * len(models) * len(outcomes) * len(keys.horizon)) > limits.REGRESSIONS:
        raise InputError(
            f"forecast: It makes {count:,} regressions, and the limit is {limits.REGRESSIONS:,}."
        )
    return outcomes, models, rivals


def _row(fits: Fits, key: Key, pairs: Pairs, trial: OutOfSample | None) -> list[str]:
    records = {}
    for method in fits.methods:
        record = _tested(fits, key, *pairs.under(method, fits.alpha), pairs)
        if trial:
            for name in (DIEBOLD_MARIANO, CLARK_WEST)[: 1 + trial.nested]:
                record = _with_comparison(record, trial, name, method, fits.alpha)
        records[str(method.label)] = record
    records[IVX] = _by_ivx(fits, key, pairs)
    notes = [*pairs.model.notes, *(trial.notes if trial else ())]
    own: dict[str, Any] = {
        "formula": f"{pairs.outcome} ~ {' + '.join(pairs.predictors)}",
        "horizon": str(pairs.horizon),
        "first": pairs.date(pairs.first[0]),
        "last": pairs.date(pairs.last[-1]),
        "warnings": notes,
        "doubts": serious(notes),
    }
    if trial:
        own["measures"] = {
            "out_of_sample_r_squared": [["R² out of sample", "", trial.r_squared]],
            "first_forecast": [["First forecast", "", trial.span[0]]],
            "forecast_count": [["Forecasts", "", len(trial.rows)]],
        }
    return view_row(FORECASTS, facts(key, pairs.model) | own, records)


def _tested(fits: Fits, key: Key, procedure: Procedure, model: Model, pairs: Pairs) -> Record:
    """What the model warns of, beyond the sample's own notes, is about this method alone."""
    contrasts = fits.contrasts(model, procedure).keeping(model.terms)
    if model.estimator == IVX and (k := len(model.terms)) > 1:
        together = (*contrasts.restrictions.joint, tuple(range(k)))
        contrasts = replace(
            contrasts,
            restrictions=replace(contrasts.restrictions, joint=together),
            names=[*contrasts.names, JOINT],
            reported=[*contrasts.reported, Reported(JOINT, "joint", len(contrasts.names))],
        )
    case = Case(key, 0, model, procedure, contrasts)
    record = tests(case, variance(case, smoothing(case)))
    own = record["inference"]
    said = (*pairs.model.notes, ONE_PERIOD)
    warnings = [*(one for one in model.warnings if one not in said), *own["warnings"]]
    return record | {"inference": own | _about(warnings, [one.name for one in contrasts.reported])}


def _about(warnings: Sequence[str], names: Sequence[str]) -> dict[str, Any]:
    """One that names no term concerns all these, and no others of the regression's."""
    doubts = [one._replace(terms=one.terms or names) for one in serious(warnings)]
    return {"warnings": list(warnings), "doubts": doubts}


def _by_ivx(fits: Fits, key: Key, pairs: Pairs) -> Record:
    try:
        record = _tested(fits, key, *ivx(pairs, fits.alpha), pairs)
    except InputError as error:  # least squares and the forecasts still stand
        lacking = dict.fromkeys(pairs.predictors, no_test(f"There is no IVX test. {error}"))
        record = joint_record(lacking, resolve("iid"), 0, "coefficient")
    return record | {"inference": record["inference"] | {"own_estimate": True}}


def _with_comparison(
    record: Record, trial: OutOfSample, name: str, method: Method, alpha: float
) -> Record:
    numbers: Mapping[str, float]
    try:
        numbers, inference, warnings = compared(trial, name, method, alpha)
        settings = inference["settings"] | {"df": inference["df"], "n": len(trial.rows)}
    except InputError as error:
        numbers, settings = dict.fromkeys(NUMBERS, np.nan), {"untested": True}
        warnings = no_test(f"There is no test. {error}").warnings
    own, more = record["inference"], _about(warnings, [name])
    own = own | {field: [*own[field], *values] for field, values in more.items()}
    kind, place = ONE_SIDED if name == CLARK_WEST else COMPARISON, len(record["table"]["estimate"])
    return record | {
        "inference": own | {"further": own.get("further", {}) | {name: settings}},
        "table": {one: [*record["table"][one], numbers[one]] for one in NUMBERS},
        "reported": [*record["reported"], (name, kind, place)],
    }


def _gains(key: Key, trial: OutOfSample) -> pd.DataFrame:
    clock, count = trial.pairs.clock, len(trial.rows)
    assert clock.calendar is not None and clock.ticks is not None
    shown = np.unique(np.linspace(0, count - 1, min(count, _MOST_POINTS)).round().astype(int))
    time = as_years(clock.calendar.instants(clock.ticks[trial.rows[shown]]))
    place = {"in_sample": key.sample, "name": key.model, "of": key.outcome}
    return pd.DataFrame(place | {"time": time, "gain": np.cumsum(trial.gains)[shown]})
