"""Estimators for one series whose errors' covariance does not depend on the regressors.

The variance is h' S h, where h holds an estimate's weights on the rows. S is that of an AR(1) in
`par`, and holds every sample autocovariance of the residuals in `cho`.
"""

from collections.abc import Iterator

from harflow.arrays import Array
from harflow.citations import Work
from harflow.critical.laws import Student
from harflow.errors import InputError
from harflow.inference.estimators.base import Sandwich, require_series
from harflow.inference.options import Preset
from harflow.inference.procedure import Procedure
from harflow.models.design import LEAST_SQUARES, Fitted
from harflow.models.model import Model
from harflow.variance.homoskedastic import cho_variance, par_variance

STEIGERWALD_ERB = Work(
    "Steigerwald, D. G.; Erb, J. (2007). Accurately sized test statistics with misspecified"
    " conditional homoskedasticity. *Working paper, University of California, Santa Barbara*."
)


def on_calendar(procedure: Procedure, fitted: Fitted, by: Array) -> tuple[Array, Array]:
    """X times the matrix `by`, and the residuals, with zeros in missing periods."""
    residuals = procedure.periods.sums(fitted.residuals[..., None])[..., 0]
    return procedure.periods.sums(fitted.regressors(by)), residuals


class Homoskedastic(Sandwich):
    """What `par` and `cho` share: their limits, and the warning from White's test."""

    corrected = bootstraps = True

    def t_law(self, procedure: Procedure, smoothing: Array) -> Student:
        return Student(procedure.residual_df, wishart=False)

    def check_model(self, procedure: Procedure) -> None:
        require_series(procedure)
        if procedure.layout.panel:
            raise InputError(
                "It is for one time series. For a panel use `cluster`, `ewc` or `hac`."
            )
        if (estimator := procedure.estimator) not in LEAST_SQUARES:
            raise InputError(f"It models least-squares errors. With {estimator} use `ewc`.")

    def residual_cautions(self, procedure: Procedure, model: Model) -> Iterator[str]:
        if (white := model.white) and white["p_value"] <= procedure.alpha:
            yield (
                f"White's test finds heteroskedasticity (p = {white['p_value']:.2g}), which"
                f" `{self.name}` assumes away. Prefer `ewc` or `calibrated`."
            )


class Autoregressive(Homoskedastic):
    """`par`: the errors are AR(1)."""

    def meat(self, procedure: Procedure, fitted: Fitted, smoothing: Array, by: Array) -> Array:
        h, u = on_calendar(procedure, fitted, by)
        return par_variance(h, u, procedure.layout.n, procedure.parameters)


class AllLags(Homoskedastic):
    """`cho`: the errors have every sample autocovariance of the residuals."""

    def meat(self, procedure: Procedure, fitted: Fitted, smoothing: Array, by: Array) -> Array:
        h, u = on_calendar(procedure, fitted, by)
        return cho_variance(h, u, procedure.layout.n, procedure.parameters)


PAR = Autoregressive("par", "par", "standard errors for AR(1) errors", "series", "normal")
CHO = AllLags(
    *("cho", "cho", "the conditionally homoskedastic estimator with all lags", "series", "normal"),
    work=STEIGERWALD_ERB,
    presets=[Preset("cho-r", "cho^R", "cho", {"critical": "rothenberg"})],
)
