"""What `fit.infer` returns."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from harflow.errors import InputError
from harflow.inference.cautions import method_cautions, result_cautions
from harflow.inference.decision import columns, decide
from harflow.inference.estimates import estimate_variance
from harflow.inference.hypotheses import parse_hypotheses
from harflow.inference.plan import Plan
from harflow.inference.reference import SINGLE_ONLY
from harflow.inference.restrictions import Restrictions
from harflow.inference.settings import describe
from harflow.inference.smoothing import choose_smoothing
from harflow.models.model import Model


@dataclass(frozen=True)
class Test:
    """A t test of one restriction, or a Wald test of several, which has no estimate."""

    estimate: float
    std_error: float
    statistic: float
    p_value: float
    critical_value: float
    conf_low: float
    conf_high: float
    restrictions: int
    warnings: Sequence[str]


class Result:
    """One method's inference on one regression.

    `table` holds, by term: estimate, std_error, statistic, p_value, critical_value, conf_low and
    conf_high. `settings` holds every choice that was resolved.
    """

    def __init__(self, plan: Plan, model: Model) -> None:
        self._plan, self._model = plan, model
        self._smoothing = smoothing = choose_smoothing(plan, model.fitted)
        every = Restrictions.coefficients(len(model.terms))
        self._estimates = estimates = estimate_variance(
            plan, model.fitted, smoothing, every.contrasts
        )
        self._decision = decision = decide(plan, model.fitted, smoothing, every, estimates)
        self.table = pd.DataFrame(columns(estimates, decision), pd.Index(model.terms, name="term"))
        self.settings = describe(plan, model, smoothing, estimates) | decision.settings

    @cached_property
    def covariance(self) -> pd.DataFrame:
        """As estimated: a matrix that is not positive definite is not repaired."""
        terms = list(self._model.terms)
        matrix = np.where(self._model.fitted.perfect, np.nan, self._estimates.covariance)
        return pd.DataFrame((matrix + matrix.T) / 2, terms, terms)

    @cached_property
    def warnings(self) -> list[str]:
        plan, model = self._plan, self._model
        return [
            *model.notes,
            *result_cautions(plan, model, model.terms, self._decision),
            *method_cautions(plan, model, self.settings),
        ]

    def test(self, hypotheses: str | Sequence[str]) -> Test:
        """Test `"a - b = 0.5"` by t, or a list of restrictions jointly by Wald."""
        plan, model, smoothing = self._plan, self._model, self._smoothing
        asked = parse_hypotheses(hypotheses, model.terms)
        count = len(asked.values)
        if count > 1 and plan.critical in SINGLE_ONLY:
            raise InputError(
                f"`{plan.critical}` critical values are for one restriction. For a joint test use"
                " `ewc`, or `hac` with `fixed-b`."
            )
        estimates = estimate_variance(plan, model.fitted, smoothing, asked.contrasts)
        decision = decide(plan, model.fitted, smoothing, asked, estimates)
        name = hypotheses if isinstance(hypotheses, str) else ", ".join(hypotheses)
        cautions = result_cautions(plan, model, [name] * len(decision.statistic), decision)
        row = {key: float(values[-1]) for key, values in columns(estimates, decision).items()}
        return Test(**row, restrictions=count, warnings=cautions)
