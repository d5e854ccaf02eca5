"""VARHAC: the long-run variance of a vector autoregression that is fitted to the scores."""

from collections.abc import Iterable
from typing import Any, Literal

import numpy as np

from harflow.arrays import Array, Mask
from harflow.citations import Work
from harflow.critical.laws import Law, Student
from harflow.inference.estimators import series
from harflow.inference.estimators.base import Sums
from harflow.inference.estimators.smoothed import Smoothed, ignored_dependence
from harflow.inference.gmm import moments
from harflow.inference.options import Option, Whole
from harflow.inference.procedure import Procedure
from harflow.inference.studentized import Studentized
from harflow.inference.wording import SettingsRange
from harflow.models.design import Fitted
from harflow.variance.autoregressive import highest_order, select_order, varhac_meat

DEN_HAAN_LEVIN = Work(
    "den Haan, W. J.; Levin, A. T. (1997). A practitioner's guide to robust covariance matrix"
    " estimation. *Handbook of Statistics* 15, 299–342."
)
ORDER = Option(
    "order",
    Whole | Literal["aic", "bic"],
    "The VAR's order: a whole number, `aic` or `bic`.",
    by_horizon=True,
)


class Varhac(Smoothed):
    tuning, rules = ORDER, {"aic": ("AIC", None), "bic": ("BIC", None)}

    def summed_meat(self, procedure: Procedure, sums: Sums, smoothing: Array) -> Array:
        outer = np.linalg.solve(sums.root, sums.by).mT  # the VAR needs every score, tested or not
        meat = varhac_meat(sums.of(sums.root), smoothing, procedure.layout.observed)
        return np.asarray(outer @ meat @ outer.mT)

    def most(self, procedure: Procedure) -> float:
        return highest_order(procedure.cells.occupied, procedure.k, procedure.layout.observed)

    def choose(self, procedure: Procedure, fitted: Fitted, rule: Any) -> Array | float:
        fitted = moments(procedure, fitted)
        scores, observed = (
            series.observed_sums(procedure, fitted, fitted.root),
            procedure.layout.observed,
        )
        longest = highest_order(scores.shape[-2], scores.shape[-1], observed)
        return select_order(scores, rule, longest).astype(float)

    def check_sample(self, procedure: Procedure) -> None:
        if procedure.method.order:
            series.require_pairs(procedure)
        super().check_sample(procedure)

    def noisy_law(self, procedure: Procedure, smoothing: float) -> Law:
        """The sum of a VAR's matrices is as noisy as a variance with these degrees of freedom."""
        left = procedure.cells.occupied - smoothing * (procedure.k + 1)
        return Student(max(left / (smoothing * (procedure.k + 2)), 1))

    def if_noisy(self, procedure: Procedure) -> str:
        return "Use a lower `order`, or `ewc`."

    def suspects(self, t: Studentized) -> Iterable[tuple[Mask, str]]:
        if t.smoothing or t.procedure.method.order not in self.rules:
            return ()
        mend = "Set `order: 1`, or use `ewc`." if self.most(t.procedure) else "Use `ewc`."
        return ignored_dependence(t, "order 0", mend)

    def t_law(self, procedure: Procedure, smoothing: Array) -> Student:
        return series.time_series_t(procedure)

    def details(self, settings: SettingsRange) -> list[str]:
        return [self.by_rule(settings, f"order {settings['order']}")]


_WORDS = "the vector-autoregressive HAC estimator"
VARHAC = Varhac("varhac", "VARHAC", _WORDS, "periods", "normal", DEN_HAAN_LEVIN, {ORDER: "bic"})
