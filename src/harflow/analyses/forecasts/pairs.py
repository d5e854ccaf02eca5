"""A predictive regression: predictors dated t, and the outcome's sum over t + 1 to t + K."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from numbers import Integral
from typing import Any

import numpy as np

from harflow import limits
from harflow.analyses.forecasts.timing import late_in_the_week, refuse_leads
from harflow.analyses.overlap import overlap_cautions
from harflow.analyses.variables import as_expression, columns_named, right_side_of
from harflow.arrays import Indices, Mask
from harflow.data.dates.clock import Clock
from harflow.data.dates.open_days import earlier_open
from harflow.data.expressions.evaluator import Evaluator
from harflow.errors import InputError, TooFewRows, counted, located
from harflow.inference.method import Method
from harflow.inference.procedure import Procedure, make_procedure
from harflow.models.design import INTERCEPT
from harflow.models.fitting import dated_rows, fit_outcomes
from harflow.models.formula import single_factors
from harflow.models.model import Model
from harflow.models.specification import Specification


@dataclass(frozen=True, eq=False)
class Pairs:
    """The rows of `model` are the origins, in time order. `asked` holds the sample."""

    clock: Clock
    outcome: str
    horizon: int
    asked: Specification
    model: Model
    first: Indices  # for each pair, the rows of the data in which its outcome starts and ends
    last: Indices

    @property
    def predictors(self) -> list[str]:
        return list(self.model.terms[1:])

    @property
    def overlap(self) -> int:
        """The periods that neighbouring pairs' outcomes share, in the sample's own steps."""
        return (self.horizon - 1) // self.model.layout.step

    def under(self, method: Method, alpha: float) -> tuple[Procedure, Model]:
        """For least squares. The model warns if the method does not reach across the overlap."""
        model = self.model
        procedure = make_procedure(
            method.at(self.horizon), model.fitted.design, model.layout, alpha
        )
        chosen = float(procedure.variance.smoothing(procedure, model.fitted))
        cautions = [*overlap_cautions(procedure, chosen, self.overlap, "Neighbouring outcomes")]
        return procedure, replace(model, notes=(*model.notes, *cautions)) if cautions else model

    def date(self, row: int) -> str:
        return self.clock.where(int(row))

    def but(self, predictors: Sequence[str], horizon: int) -> "Pairs":
        """Those of the same outcome and sample."""
        return pairs_of(self.clock, self.outcome, predictors, horizon, self.asked)


def predictors_named(texts: Sequence[str], clock: Clock) -> list[str]:
    """With patterns and ranges of lags written out."""
    names = columns_named(texts, clock, "predictor")
    names = [one[1:-1] if one[0] == "`" and one[1:-1] in clock.frame else one for one in names]
    each = ([one] if one in clock.frame.columns else single_factors(one) for one in names)
    return [one for some in each for one in some]


def whole(name: str, value: Any, most: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or not 1 <= int(value) <= most:
        raise InputError(f"`{name}` is a whole number of periods, from 1 to {most:,}.")
    return int(value)


def pairs_of(
    clock: Clock, outcome: str, predictors: Sequence[str], horizon: int, asked: Specification
) -> Pairs:
    """The sample's dates bound the outcome's periods, and its condition is on the origin."""
    _check(clock, outcome, predictors, asked)
    if whole("horizon", horizon, limits.REGRESSORS) > clock.periods.max():
        span = counted(int(clock.periods.max()) + 1, "period")
        raise InputError(
            f"The horizon {horizon:,} is longer than the data allow: they span {span}."
        )
    text, observed = as_expression(outcome, clock), ~np.isnan(Evaluator(clock).numbers(outcome))
    ahead = f"sum(lead({text}, 1:{horizon}))" if horizon > 1 else f"lead({text})"
    first, last = (earlier_open(clock, observed, -steps)[0] for steps in (1, horizon))
    own = replace(asked, right_side=right_side_of(predictors, clock, "predictor"))
    try:
        [model] = fit_outcomes(clock, [ahead], own, _origins(clock, asked, horizon, last))
    except TooFewRows as error:
        too_long = f"The horizon {horizon:,} may be longer than the data allow. " * (horizon > 1)
        raise InputError(f"{too_long}{error}") from None
    if len(model.terms) != len(predictors) + 1 or any(one.dummies for one in model.columns):
        raise InputError(
            "Each predictor must be one column of numbers, and differ from the others."
        )
    notes = *model.notes, *late_in_the_week(clock, outcome, predictors, asked.variables)
    model = replace(model, terms=[INTERCEPT, *predictors], notes=notes)
    return Pairs(clock, outcome, horizon, asked, model, first[model.rows], last[model.rows])


def _check(clock: Clock, outcome: str, predictors: Sequence[str], asked: Specification) -> None:
    if clock.time is None:
        raise InputError("A forecast needs the data's order in time: name the `time` column.")
    if clock.unit or clock.cross_sections:
        raise InputError(
            "A forecast is of one series, with one row for each period. Keep one unit's rows, or"
            " use a projection on the panel."
        )
    if INTERCEPT in predictors:
        raise InputError("The intercept is always there. Leave it out of the predictors.")
    refuse_leads(clock, [outcome, *predictors, *filter(None, [asked.where])], asked.variables)


def _origins(clock: Clock, asked: Specification, horizon: int, last: Indices) -> Mask:
    """The rows whose outcomes lie wholly within the sample's dates."""
    inside, periods = dated_rows(clock, asked), clock.periods
    if not inside.any():
        return inside
    low, high = periods[inside].min(), periods[inside].max()
    if high - max(low, 1) + 1 < horizon:
        with located(f"The horizon {horizon:,} is longer than the data allow"):
            raise InputError(f"the sample spans {counted(int(high - low) + 1, 'period')}.")
    return np.asarray(
        (periods + 1 >= low) & (periods + horizon <= high) & ((last < 0) | inside[last])
    )
