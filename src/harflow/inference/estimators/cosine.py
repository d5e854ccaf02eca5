"""The equal-weighted cosine estimator, over periods (`ewc`) or consecutive groups (`cewc`).

The meat is the mean outer product of the first B cosine transforms of the summed scores.
"""

from typing import Any, Literal

from harflow.arrays import Array
from harflow.bandwidth.rules import llsw_terms
from harflow.citations import Work
from harflow.critical.fixed import cosine_law
from harflow.critical.laws import JointLaw, Student
from harflow.inference.estimators.base import Sums
from harflow.inference.estimators.hac import LLSW_RULE, RHO_VOGELSANG
from harflow.inference.estimators.smoothed import Smoothed
from harflow.inference.options import GROUP_SIZE, GROUPS, Count, Option
from harflow.inference.procedure import Procedure
from harflow.inference.wording import SettingsRange
from harflow.models.design import Fitted
from harflow.variance.weighted import cosine_meat

MULLER = Work(
    "Müller, U. K. (2007). A theory of robust long-run variance estimation."
    " *Journal of Econometrics* 141, 1331–1352."
)
TERMS = Option(
    "terms",
    Count | Literal["llsw"],
    "The number of cosines: 1 or more, or `llsw`.",
    label="{} terms",
    by_horizon=True,
)


class Cosines(Smoothed):
    tuning, rules = TERMS, {"llsw": LLSW_RULE}
    rank_each, under_gmm = 1, ("normal", "fixed-g", "t")

    def summed_meat(self, procedure: Procedure, sums: Sums, smoothing: Array) -> Array:
        return cosine_meat(sums.of(sums.by), smoothing)

    def most(self, procedure: Procedure) -> float:
        return min(procedure.cells.occupied - 1, procedure.source.most_terms)

    def choose(self, procedure: Procedure, fitted: Fitted, rule: Any) -> Array | float:
        return min(llsw_terms(procedure.periods.occupied), self.most(procedure))

    def t_law(self, procedure: Procedure, smoothing: Array) -> Student:
        return Student(smoothing)

    def fixed_g_law(self, procedure: Procedure, smoothing: float) -> JointLaw:
        return cosine_law(int(smoothing), procedure.shares)

    def details(self, settings: SettingsRange) -> list[str]:
        return [*super().details(settings), self.by_rule(settings, settings.span("terms", "term"))]


_WORDS = "the equal-weighted cosine estimator"
EWC = Cosines("ewc", "EWC", _WORDS, "periods", "fixed-g", MULLER, {TERMS: "llsw"})
_WORDS = "the smoothed-cluster cosine estimator"
_OPTIONS = {GROUPS: None, GROUP_SIZE: None, TERMS: "llsw"}
CEWC = Cosines("cewc", "CEWC", _WORDS, "spans", "fixed-g", RHO_VOGELSANG, _OPTIONS)
