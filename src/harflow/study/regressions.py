"""A study's regressions: each outcome on each model in each sample."""

from itertools import product
from typing import Any

from harflow.analyses.fits import Fits, Key
from harflow.data.dates.clock import Clock
from harflow.errors import located
from harflow.inference.method import default_method
from harflow.models.fitting import fit_outcomes
from harflow.models.model import Model
from harflow.models.specification import Specification
from harflow.models.variables import absorbed_parts
from harflow.study.schema import EstimationKeys, Study


def specification(study: Study, sample: str, model: str) -> Specification:
    own = study.models[model]
    keys = {key: getattr(study, key) for key in ("latitude", "longitude", "coordinates")}
    for key in EstimationKeys.model_fields:
        keys[key] = getattr(own if key in own.model_fields_set else study, key)
    return Specification(
        own.formula, **keys, **dict(study.samples[sample]), variables=study.variables
    )


def fit_study(study: Study, clock: Clock) -> Fits:
    models: dict[Key, Model] = {}
    for sample, model in product(study.samples, study.models):
        with located(f"Model `{model}` in sample `{sample}`"):
            fitted = fit_outcomes(clock, study.outcomes, specification(study, sample, model))
        models |= {Key(sample, model, one.outcome): one for one in fitted}
    return with_methods(study, models)


def with_methods(study: Study, models: dict[Key, Model]) -> Fits:
    methods = study.resolved(default_method(next(iter(models.values())).layout))
    return Fits(models, methods, study.hypotheses, study.alpha, study.seed)


def facts(key: Key, model: Model) -> dict[str, Any]:
    """The fields of a report's `Regression`."""
    assert model.origin
    layout, design, asked = model.layout, model.fitted.design, model.origin[1]
    found = key._asdict() | {
        "formula": model.formula,
        "estimator": design.estimator,
        "terms": list(model.terms),
        "n": layout.n,
        # GMM's estimates differ by method, so no one R² is theirs.
        "r_squared": None
        if design.estimator == "gmm" and model.fitted.surplus
        else model.r_squared,
        "weights": asked.weights,
        "offset": asked.offset,
        "units": layout.units and layout.units.count,
        "white": model.white,
        "warnings": list(model.notes),
    }
    if design.effects:
        levels = (effect.count for effect in design.effects.groupings)
        parts = [absorbed_parts(model.origin[0], text) for text in asked.absorb]
        found["absorbed"] = dict(zip((effect for effect, _ in parts), levels, strict=True))
        found["slopes"] = [(effect, slope) for effect, slopes in parts for slope in slopes]
    if layout.calendar and layout.periods and layout.ticks is not None:
        found["first"] = layout.calendar.label(int(layout.ticks.min()))
        found["last"] = layout.calendar.label(int(layout.ticks.max()))
        found |= {"frequency": layout.calendar.frequency, "periods": layout.periods.occupied}
    return found
