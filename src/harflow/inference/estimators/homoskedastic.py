"""Estimators for one series whose errors' covariance does not depend on the regressors.

The variance is h' S h, where h holds an estimate's weights on the rows. S is that of an AR(1) in
`par`, and holds every sample autocovariance of the residuals in `cho`.
"""

from collections.abc import Iterable, Iterator

import numpy as np

from harflow.arrays import Array, Mask
from harflow.citations import Work
from harflow.critical.laws import Student
from harflow.errors import InputError
from harflow.inference.estimators.base import Sandwich
from harflow.inference.estimators.series import (
    require_one_series,
    require_pairs,
    require_series,
)
from harflow.inference.information import Spread
from harflow.inference.options import Preset
from harflow.inference.procedure import Procedure
from harflow.inference.studentized import Studentized
from harflow.models.design import LEAST_SQUARES, Fitted
from harflow.models.model import Model
from harflow.variance.convolution import autoproducts
from harflow.variance.homoskedastic import cho_variance, par_variance

FEWEST_DF, FEWEST_DF_CORRECTED = 8, 3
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
        require_one_series(procedure)
        if (estimator := procedure.estimator) not in LEAST_SQUARES:
            raise InputError(f"It models least-squares errors. With {estimator} use `ewc`.")

    def spreads(self, procedure: Procedure, squares: Array) -> list[Spread]:
        return []  # every period has a part in the errors' covariance

    def residual_cautions(self, procedure: Procedure, model: Model) -> Iterator[str]:
        if (white := model.white) and white["p_value"] <= procedure.alpha:
            safer = "`ewc`" + " or `adaptive`" * (procedure.estimator == "ols")
            yield (
                f"White's test finds heteroskedasticity (p = {white['p_value']:.2g}), which"
                f" `{self.name}` assumes away. Prefer {safer}."
            )


class Autoregressive(Homoskedastic):
    """`par`: the errors are AR(1)."""

    def check_sample(self, procedure: Procedure) -> None:
        require_pairs(procedure)

    def meat(self, procedure: Procedure, fitted: Fitted, smoothing: Array, by: Array) -> Array:
        h, u = on_calendar(procedure, fitted, by)
        return par_variance(
            h, u, procedure.layout.n, procedure.parameters, procedure.layout.observed
        )


class AllLags(Homoskedastic):
    """`cho`: the errors have every sample autocovariance of the residuals."""

    def suspects(self, t: Studentized) -> Iterable[tuple[Mask, str]]:
        """The autocorrelations of an estimate's weights are its kernel. A mean's is Bartlett's."""
        source = t.procedure.source
        if source.resamples:
            return ()
        h = on_calendar(t.procedure, t.fitted, t.fitted.loadings(t.contrasts))[0]
        products = autoproducts(h.T)
        kernels = products / products[:, :1]
        df = t.procedure.layout.n / (2 * np.vecdot(kernels, kernels) - 1)
        warning = (
            "The estimate of {} weights the periods almost as a mean or a trend does. `cho` is then"
            " as noisy as HAC with a bandwidth of much of the sample, and this test rejects a true"
            " null too often. Use `ewc` for it."
        )
        return [(df < (FEWEST_DF if source.ignores_smoothing else FEWEST_DF_CORRECTED), warning)]

    def meat(self, procedure: Procedure, fitted: Fitted, smoothing: Array, by: Array) -> Array:
        h, u = on_calendar(procedure, fitted, by)
        return cho_variance(
            h, u, procedure.layout.n, procedure.parameters, procedure.layout.observed
        )


PAR = Autoregressive("par", "par", "standard errors for AR(1) errors", "series", "normal")
CHO = AllLags(
    *("cho", "cho", "the conditionally homoskedastic estimator with all lags", "series", "normal"),
    work=STEIGERWALD_ERB,
    presets=[Preset("cho-r", "cho^R", "cho", {"critical": "rothenberg"})],
)
