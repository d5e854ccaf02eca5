"""The equal-weighted periodogram estimator: the mean of the first B periodogram ordinates."""

from typing import Any, Literal

from harflow.arrays import Array
from harflow.bandwidth.rules import choose_ordinates
from harflow.citations import Work
from harflow.critical.fixed import periodogram_law
from harflow.critical.laws import JointLaw, Student
from harflow.inference.estimators.base import Sums
from harflow.inference.estimators.smoothed import Smoothed
from harflow.inference.options import Count, Option
from harflow.inference.procedure import Procedure
from harflow.inference.wording import SettingsRange
from harflow.models.design import Fitted
from harflow.variance.weighted import periodogram_meat

SUN = Work(
    "Sun, Y. (2013). A heteroskedasticity and autocorrelation robust F test using an orthonormal"
    " series variance estimator. *Econometrics Journal* 16, 1–26."
)
ORDINATES = Option(
    "ordinates",
    Count | Literal["mse", "size"],
    "The number of periodogram ordinates: 1 or more, `mse` or `size`.",
    label="{} ordinates",
    by_horizon=True,
)


class Periodogram(Smoothed):
    tuning, rank_each, under_gmm = ORDINATES, 2, ("normal", "fixed-g", "t")
    rules = {"mse": ("mean-squared-error rule", None), "size": ("size-distortion rule", None)}

    def summed_meat(self, procedure: Procedure, sums: Sums, smoothing: Array) -> Array:
        return periodogram_meat(sums.of(sums.by), smoothing)

    def most(self, procedure: Procedure) -> float:
        return (procedure.cells.occupied - 1) // 2

    def choose(self, procedure: Procedure, fitted: Fitted, rule: Any) -> Array | float:
        return choose_ordinates(rule, self.evidence(procedure, fitted))

    def t_law(self, procedure: Procedure, smoothing: Array) -> Student:
        return Student(2 * smoothing)

    def fixed_g_law(self, procedure: Procedure, smoothing: float) -> JointLaw:
        return periodogram_law(int(smoothing), procedure.shares)

    def details(self, settings: SettingsRange) -> list[str]:
        return [self.by_rule(settings, settings.span("ordinates", "ordinate"))]


_WORDS = "the equal-weighted periodogram estimator"
EWP = Periodogram("ewp", "EWP", _WORDS, "periods", "fixed-g", SUN, {ORDINATES: "size"})
