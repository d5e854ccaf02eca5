"""Forecasts from variables that rest on a sample, as `center` does, made again at each origin."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from harflow import limits
from harflow.analyses.forecasts.pairs import Pairs
from harflow.analyses.forecasts.windows import one_forecast
from harflow.analyses.variables import as_expression
from harflow.arrays import Array, Indices
from harflow.data.columns import folded
from harflow.data.dates.clock import Clock
from harflow.data.expressions.evaluator import FROM_SAMPLE, Evaluator
from harflow.data.expressions.provenance import calls, winsorized_by
from harflow.data.expressions.statistics import SampleStatistics
from harflow.errors import InputError


def rests_on_sample(text: str, clock: Clock, variables: Mapping[str, str]) -> bool:
    if text in clock.frame.columns and text not in variables:
        return False
    return any(name in FROM_SAMPLE for name, _ in calls(as_expression(text, clock), variables))


class _AtOrigin(Evaluator):
    """A study's `variables` were made from all its rows, so those in `again` are made afresh."""

    again: Mapping[str, str]

    def column(self, name: str) -> Array | pd.Series:
        if (text := self.again.get(folded(self._stored(name).name))) is not None:
            return self.value(text)
        return super().column(name)


def refitted_forecasts(
    pairs: Pairs,
    models: list[list[str]],
    rows: Indices,
    at: Indices,
    stops: Indices,
    window: int | None,
) -> Array:
    """The outcome and each model's forecast of it, with statistics from each fit's own origins."""
    clock, variables = pairs.clock, pairs.asked.variables
    texts = [as_expression(one, clock) for one in dict.fromkeys(p for some in models for p in some)]
    _check(pairs, [pairs.model.outcome, *texts], len(at))
    again = {
        folded(k): text for k, text in variables.items() if rests_on_sample(k, clock, variables)
    }
    moving, found = rests_on_sample(pairs.outcome, clock, variables), []
    y = Evaluator(clock).numbers(pairs.model.outcome)
    for origin, stop in zip(rows[at], stops, strict=True):
        fit, known = rows[stop - (window or stop) : stop], np.zeros(len(clock.frame), dtype=bool)
        known[fit] = True
        evaluator = _AtOrigin(clock, SampleStatistics(known))
        evaluator.again = again
        y = evaluator.numbers(pairs.model.outcome) if moving else y
        values, own = {text: evaluator.numbers(text)[[*fit, origin]] for text in texts}, [y[origin]]
        for some in models:
            x = (
                np.array([values[as_expression(one, clock)] for one in some])
                .reshape(-1, len(fit) + 1)
                .T
            )
            finite = np.isfinite(x).all() and np.isfinite(y[[*fit, origin]]).all()
            own.append(one_forecast(x[:-1], y[fit], x[-1]) if finite else np.nan)
        found.append(own)
    return np.array(found).T


def _check(pairs: Pairs, texts: list[str], forecasts: int) -> None:
    for text in (one for one in texts if any(winsorized_by(one, pairs.asked.variables))):
        raise InputError(
            f"`{text}` winsorizes within groups, whose later rows a forecast cannot know. Leave out"
            " `by`."
        )
    if (cells := forecasts * len(pairs.clock.frame) * len(texts)) > limits.REFITTED_CELLS:
        raise InputError(
            f"`center`, `scale` and `winsorize` are redone for each forecast, which would take"
            f" {cells:,} values, and the limit is {limits.REFITTED_CELLS:,}. Leave them out, or"
            " start later."
        )
