"""harflow's own, unpublished test: the exact law of the `ewc` statistic, given the regressors.

The errors are taken to be AR(1), with a persistence that is estimated from the residuals.
"""

from collections.abc import Iterator
from typing import Any, Literal

from harflow.citations import Work
from harflow.critical.calibrated import MOST_TERMS, calibrated
from harflow.critical.laws import Law
from harflow.inference.estimators.base import VarianceEstimator
from harflow.inference.estimators.cosine import Cosines
from harflow.inference.options import Option, Preset
from harflow.inference.procedure import Procedure
from harflow.inference.sources.base import LawSource, require_plain_ols
from harflow.inference.studentized import Studentized
from harflow.inference.wording import SettingsRange, span_of
from harflow.models.feedback import holds_own_past
from harflow.models.model import Model

MULLER_WATSON = Work(
    "Müller, U. K.; Watson, M. W. (2023). Spatial correlation robust inference in linear regression"
    " and panel models. *Journal of Business & Economic Statistics* 41, 1050–1064."
)
WORKING_MODEL = Option(
    "working_model",
    Literal["ar1", "ar1-noise"],
    "The errors that `calibrated` allows for: `ar1`, or `ar1-noise` as well.",
)


class Calibration(LawSource):
    joint, exact, most_terms = False, True, MOST_TERMS
    borrows = ("the idea of conditioning on the regressors", MULLER_WATSON)

    def suits(self, estimator: VarianceEstimator) -> bool:
        return isinstance(estimator, Cosines) and estimator.sums_by == "periods"

    def law(self, t: Studentized) -> Law:
        fitted, periods = t.fitted, t.procedure.periods.codes
        basis, h = (fitted.regressors(by) for by in (fitted.root, fitted.loadings(t.contrasts)))
        noise = t.procedure.method.working_model == "ar1-noise"
        return calibrated(basis, fitted.residuals, h, periods, int(t.smoothing), noise)

    def check_model(self, procedure: Procedure) -> None:
        require_plain_ols(procedure)

    def residual_cautions(self, procedure: Procedure, model: Model) -> Iterator[str]:
        if holds_own_past(model.fitted.design, procedure.periods.codes):
            yield (
                "The regressors hold the outcome's past, so `calibrated` can take the outcome's"
                " persistence for the errors', and give intervals that are far too long. Use"
                " `adaptive`, which allows for that."
            )

    def resolved(self, law: Any) -> dict[str, Any]:
        return {"persistence": float(law.persistence)}

    def details(self, settings: SettingsRange) -> list[str]:
        noise = "ar1-noise" in settings.values("working_model")
        hidden = "also allowing for a persistent component under white noise"
        return [span_of(settings.values("persistence"), 3), hidden * noise]


CALIBRATED = Calibration(
    "calibrated",
    "critical values from harflow's own, unpublished test, calibrated to the regressors and to the"
    " errors' estimated persistence",
    options=[WORKING_MODEL],
    presets=[Preset("calibrated", "calibrated", "ewc", {"critical": "calibrated"})],
)
