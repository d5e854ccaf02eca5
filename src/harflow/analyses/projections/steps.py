"""The pointwise tests at one horizon, for each of a projection's outcomes."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from harflow.analyses.contrasts import Contrasts, Hypotheses, contrasts_of
from harflow.analyses.fits import Case, Key
from harflow.analyses.projections.stacked import joins_horizons
from harflow.inference.delta_method import own_coefficients
from harflow.inference.estimates import Estimates
from harflow.inference.method import Method
from harflow.inference.procedure import Procedure, make_procedure
from harflow.inference.sources.base import TestTable
from harflow.inference.studentized import Studentized, studentize
from harflow.models.design import LIKELIHOODS
from harflow.models.model import Model

_UNNAMED = Key("", "", "")


class Step(NamedTuple):
    """One outcome's tests at one horizon."""

    case: Case
    t: Studentized
    table: TestTable


class Procedures:
    """A method at each horizon. Outcomes with the same rows share one."""

    def __init__(self, method: Method, alpha: float) -> None:
        self._at, self._alpha = cache(method.at), alpha
        self._known: dict[tuple[int, object], Procedure] = {}

    def of(self, horizon: int, model: Model) -> Procedure:
        design = model.fitted.design
        shape = horizon, model if design.estimator in LIKELIHOODS else model.layout
        if shape not in self._known:
            self._known[shape] = make_procedure(
                self._at(horizon), design, model.layout, self._alpha
            )
        if model.fitted.corrections is not None and self._known[shape].own_estimate:
            raise self._known[shape].refusal(
                "It makes estimates of its own, and `bias_correction` is for those of OLS."
            )
        return self._known[shape]


class Tester:
    """Tests these `terms` and the `hypotheses`, where a model has them."""

    def __init__(
        self, procedures: Procedures, terms: Collection[str], hypotheses: Hypotheses
    ) -> None:
        self._procedures, self._terms, self._hypotheses = procedures, {*terms}, hypotheses
        self._linear = cache(lambda names: contrasts_of(hypotheses, names).keeping(self._terms))

    def steps(self, horizon: int, models: Sequence[Model]) -> Sequence[Step | None]:
        """None for a model that has nothing to test."""
        cases = [self._case(model, self._procedures.of(horizon, model)) for model in models]
        return _together(cases) or [
            _alone(one) if one.contrasts.reported else None for one in cases
        ]

    def _case(self, model: Model, procedure: Procedure) -> Case:
        contrasts: Contrasts = self._linear(tuple(model.terms))
        if contrasts.curved:
            at = own_coefficients(procedure, model.fitted)
            contrasts = contrasts_of(self._hypotheses, model.terms, at).keeping(self._terms)
        return Case(_UNNAMED, 0, model, procedure, contrasts)


def _alone(case: Case) -> Step:
    t = studentize(case.procedure, case.model.fitted, case.contrasts.restrictions.contrasts)
    return Step(case, t, case.procedure.source.test(t, case.contrasts.restrictions))


def _together(cases: Sequence[Case]) -> list[Step]:
    """Outcomes that share their rows, smoothing and law are one batch. For others this is empty."""
    procedure, contrasts = cases[0].procedure, cases[0].contrasts
    fits, asked = [one.model.fitted for one in cases], contrasts.restrictions
    plain = procedure.estimator == "ols" and procedure.source.one_law and joins_horizons(procedure)
    alike = all(one.procedure is procedure and one.contrasts is contrasts for one in cases)
    if not (cases[1:] and plain and alike and contrasts.reported) or asked.joint:
        return []
    if any(one.corrections is not None or one.perfect for one in fits):
        return []
    smoothing, *others = (procedure.variance.smoothing(procedure, one) for one in fits)
    if any(one != smoothing for one in others):
        return []
    batch = replace(
        fits[0],
        coefficients=np.array([one.coefficients for one in fits]),
        residuals=np.array([one.residuals for one in fits]),
    )
    t = studentize(procedure, batch, asked.contrasts, smoothing)
    table, every, steps = procedure.source.test(t, asked), t.estimates, []
    for i, case in enumerate(cases):
        estimates = Estimates(every.values[i], every.covariance[i], every.floor[i])
        columns = {name: values[i] for name, values in table.columns.items()}
        one = Studentized(procedure, fits[i], smoothing, asked.contrasts, estimates)
        steps.append(Step(case, one, TestTable(columns, table.settings, table.df)))
    return steps
