"""VARHAC: the long-run variance of a vector autoregression that is fitted to the scores."""

from typing import Any, Literal

import numpy as np

from harflow.arrays import Array
from harflow.citations import Work
from harflow.critical.laws import Student
from harflow.inference.estimators.base import Smoothed, Sums, observed_sums, time_series_t
from harflow.inference.gmm import moments
from harflow.inference.options import Option, Whole
from harflow.inference.procedure import Procedure
from harflow.inference.wording import SettingsRange
from harflow.models.design import Fitted
from harflow.variance.autoregressive import highest_order, select_order, varhac_meat

DEN_HAAN_LEVIN = Work(
    "den Haan, W. J.; Levin, A. T. (1997). A practitioner's guide to robust covariance matrix"
    " estimation. *Handbook of Statistics* 15, 299–342."
)
ORDER = Option(
    "order", Whole | Literal["aic", "bic"], "The VAR's order: a whole number, `aic` or `bic`."
)


class Varhac(Smoothed):
    tuning, rules = ORDER, {"aic": ("AIC", None), "bic": ("BIC", None)}

    def summed_meat(self, procedure: Procedure, sums: Sums, smoothing: Array) -> Array:
        outer = np.linalg.solve(sums.root, sums.by).mT  # the VAR needs every score, tested or not
        return np.asarray(outer @ varhac_meat(sums.of(sums.root), smoothing) @ outer.mT)

    def most(self, procedure: Procedure) -> float:
        return highest_order(procedure.cells.occupied, procedure.k)

    def choose(self, procedure: Procedure, fitted: Fitted, rule: Any) -> Array | float:
        fitted = moments(procedure, fitted)
        return select_order(observed_sums(procedure, fitted, fitted.root), rule).astype(float)

    def t_law(self, procedure: Procedure, smoothing: Array) -> Student:
        return time_series_t(procedure)

    def details(self, settings: SettingsRange) -> list[str]:
        return [self.by_rule(settings, f"order {settings['order']}")]


_WORDS = "the vector-autoregressive HAC estimator"
VARHAC = Varhac("varhac", "VARHAC", _WORDS, "periods", "normal", DEN_HAAN_LEVIN, {ORDER: "bic"})
