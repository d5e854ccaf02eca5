"""Fixed-G and fixed-b laws: the limits of t when the smoothing does not grow with the sample.

An estimator has one if it has the method `fixed_g_law` or `fixed_b_law`, from a procedure and one
value of the smoothing to a law.
"""

from dataclasses import dataclass
from functools import partial
from typing import Any, cast

from harflow.citations import Work
from harflow.critical.laws import Law
from harflow.critical.mixture import Mixture
from harflow.critical.varying import Varying
from harflow.inference.estimators.base import VarianceEstimator
from harflow.inference.estimators.hac import RHO_VOGELSANG
from harflow.inference.sources.base import LawSource
from harflow.inference.studentized import Studentized
from harflow.inference.wording import SettingsRange

KIEFER_VOGELSANG = Work(
    "Kiefer, N. M.; Vogelsang, T. J. (2005). A new asymptotic theory for"
    " heteroskedasticity-autocorrelation robust tests. *Econometric Theory* 21, 1130–1164."
)


@dataclass(frozen=True, eq=False, kw_only=True)
class FixedSmoothing(LawSource):
    """Takes its law from the estimator's method that `hook` names."""

    hook: str  # the estimator's method
    one_law = needs_definite = True

    def suits(self, estimator: VarianceEstimator) -> bool:
        return hasattr(estimator, self.hook)

    def law(self, t: Studentized) -> Law:
        law_at = partial(getattr(t.procedure.variance, self.hook), t.procedure)
        if t.smoothing.ndim:
            return Varying(law_at, t.smoothing, t.procedure.cells.count)
        return cast(Law, law_at(float(t.smoothing)))

    def resolved(self, law: Any) -> dict[str, Any]:
        return {"approximation": law.approximation} if isinstance(law, Mixture) else {}

    def details(self, settings: SettingsRange) -> list[str]:
        return list(dict.fromkeys(settings.values("approximation")))


_WORDS = "fixed-G critical values", "fixed-b critical values"
FIXED_G = FixedSmoothing("fixed-g", _WORDS[0], RHO_VOGELSANG, title="fixed-G", hook="fixed_g_law")
FIXED_B = FixedSmoothing(
    "fixed-b", _WORDS[1], KIEFER_VOGELSANG, needs_bandwidth=True, hook="fixed_b_law"
)
