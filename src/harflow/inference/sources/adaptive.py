"""harflow's own, unpublished `adaptive` test: the `ewc` statistic, judged under fitted models."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from harflow.arrays import Array
from harflow.critical.adaptive import Adaptive, model_laws
from harflow.critical.calibrated import MOST_TERMS
from harflow.critical.laws import Normal
from harflow.errors import InputError
from harflow.inference.estimators.base import VarianceEstimator
from harflow.inference.estimators.cosine import Cosines
from harflow.inference.options import Preset
from harflow.inference.procedure import Procedure
from harflow.inference.sources.base import LawSource, require_ols
from harflow.inference.sources.calibrated import MULLER_WATSON
from harflow.inference.studentized import Studentized
from harflow.inference.weighing import beyond_working_models, pooled_models, series_models

_WEAKNESS = "can reject too often where the regressors respond to past errors"


class FittedModels(LawSource):
    joint, exact, most_terms = False, True, MOST_TERMS
    borrows = ("the idea of conditioning on the regressors", MULLER_WATSON)
    weakness = _WEAKNESS

    def suits(self, estimator: VarianceEstimator) -> bool:
        return isinstance(estimator, Cosines) and estimator.sums_by == "periods"

    def law(self, t: Studentized) -> Adaptive:
        return _law(t)

    def rejections(self, batches: Sequence[Studentized], seed: int) -> list[Array]:
        """Only a statistic that the normal law rejects needs its models weighed."""
        found = []
        for t in batches:
            size, alpha = np.abs(t.estimates.values / t.estimates.std_error), t.procedure.alpha
            rejects = np.where(np.isnan(size), np.nan, 0)
            if (some := (size > Normal().critical_value(alpha)).any(axis=-1)).any():
                design = replace(t.fitted.design, y=t.fitted.design.y[some])
                fitted = replace(t.fitted, design=design, residuals=t.fitted.residuals[some])
                rejects[some] += _law(replace(t, fitted=fitted)).p_value(size[some]) <= alpha
            found.append(rejects)
        return found

    def check_model(self, procedure: Procedure) -> None:
        require_ols(procedure, "`ewc`")
        if reason := beyond_working_models(procedure):
            raise InputError(f"{reason} Use `ewc`.")

    def resolved(self, law: Any) -> dict[str, Any]:
        return {"persistence": float(np.mean([one.persistence for one in law.contrasts]))}


def _law(t: Studentized) -> Adaptive:
    fitted, layout, periods = t.fitted, t.procedure.layout, t.procedure.periods
    places, laws = (np.flatnonzero(periods.sizes) + 0.5) / periods.count, []
    series = None if layout.pooled else series_models(layout, fitted)
    for contrast in t.contrasts:
        h = fitted.regressors(fitted.loadings(contrast[None]))[..., 0]
        models, h = (series, h) if series else pooled_models(layout, fitted, h)
        laws.append(model_laws(models, h, places, int(t.smoothing)))
    return Adaptive(laws)


ADAPTIVE = FittedModels(
    "adaptive",
    "critical values from harflow's own, unpublished test, which weighs working models of the"
    f" errors by their likelihood, and {_WEAKNESS}",
    presets=[Preset("adaptive", "adaptive", "ewc", {"critical": "adaptive"})],
)
