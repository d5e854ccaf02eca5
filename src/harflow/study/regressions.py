"""A study's regressions: each outcome on each model in each sample."""

from itertools import product
from typing import NamedTuple

from harflow.data.dates.clock import Clock
from harflow.errors import located
from harflow.models.fitting import fit_outcomes
from harflow.models.model import Model
from harflow.models.specification import Specification
from harflow.study.schema import Study


class Key(NamedTuple):
    sample: str
    model: str
    outcome: str

    def __str__(self) -> str:
        return f"`{self.outcome}` on model `{self.model}` in sample `{self.sample}`"


def specification(study: Study, sample: str, model: str) -> Specification:
    own, rows = study.models[model], study.samples[sample]
    chosen = {
        key: getattr(own if key in own.model_fields_set else study, key)
        for key in ("estimator", "absorb", "weights")
    }
    return Specification(
        right_side=own.formula,
        latitude=study.latitude,
        longitude=study.longitude,
        coordinates=study.coordinates,
        start=rows.start,
        end=rows.end,
        where=rows.where,
        **chosen,
    )


def fit_study(study: Study, clock: Clock) -> dict[Key, Model]:
    models: dict[Key, Model] = {}
    for sample, model in product(study.samples, study.models):
        with located(f"Model `{model}` in sample `{sample}`"):
            fitted = fit_outcomes(clock, study.outcomes, specification(study, sample, model))
        models |= {Key(sample, model, one.outcome): one for one in fitted}
    return models
