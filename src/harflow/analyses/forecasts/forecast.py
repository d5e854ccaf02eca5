"""`harflow.forecast`, the `Forecast` that it returns, and the `Trial` of that out of sample."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from harflow.analyses.forecasts import comparisons
from harflow.analyses.forecasts.ivx import ivx
from harflow.analyses.forecasts.pairs import Pairs, pairs_of, predictors_named
from harflow.analyses.forecasts.trial import OutOfSample, out_of_sample
from harflow.data.frames import clock_of
from harflow.doubts import serious
from harflow.errors import InputError, located
from harflow.inference.method import default_method, resolve
from harflow.models.arguments import texts
from harflow.models.specification import Specification, sample_limits
from harflow.result import Printable, Result, Test

Asked = str | Mapping[str, Any] | None
_COLUMNS = pd.Index(["actual", "forecast", "benchmark"])


class Forecast(Printable):
    """A predictive regression, from `forecast`. Print it to see OLS beside IVX."""

    def __init__(self, pairs: Pairs) -> None:
        self._pairs = pairs

    @property
    def n(self) -> int:
        """The number of pairs of predictors and outcome."""
        return len(self._pairs.rows)

    @property
    def r_squared(self) -> float | None:
        """In sample, of least squares."""
        return self._pairs.model.r_squared

    @property
    def warnings(self) -> list[str]:
        """Sentences on dropped periods, and on predictors whose least-squares slopes are biased."""
        return self._pairs.model.warnings

    def infer(self, method: Asked = None, *, alpha: float = 0.05, **options: Any) -> Result:
        """The least-squares regression, by any method of `Fit.infer`. `h` is the horizon."""
        pairs = self._pairs
        chosen = resolve(method or default_method(pairs.model.layout), **options)
        return Result(*pairs.under(chosen, alpha))

    def ivx(self, *, alpha: float = 0.05) -> Result:
        """IVX estimates and tests, which allow for persistent predictors with feedback.

        Its table has no intercept, and its slopes are on the scale of one period at every horizon.
        Its `test` gives joint tests. It assumes a constant variance.
        """
        return IvxResult(*ivx(self._pairs, alpha))

    def out_of_sample(
        self,
        start: Any = None,
        *,
        after: int | None = None,
        window: int | None = None,
        benchmark: str | Sequence[str] | None = None,
    ) -> "Trial":
        """Forecast each period from a fit to the outcomes that were complete before it.

        Parameters
        ----------
        start : date, optional
            The first period forecast, such as `"1965-01"`.
        after : int, optional
            In its place, the number of pairs in the first fit. The default is a whole `window`.
        window : int, optional
            Each fit uses only so many of the latest pairs. The default is all.
        benchmark : str or list of str, optional
            The predictors of the model to beat. The default is none: the mean of the same outcomes.

        Returns
        -------
        Trial
            With `forecasts`, `r_squared`, `warnings`, `diebold_mariano`, `clark_west` and `plot`.
        """
        with located("`benchmark`"):
            asked = [] if benchmark is None else texts(benchmark)
            rivals = predictors_named(asked, self._pairs.clock) if asked else []
        return Trial(out_of_sample(self._pairs, start, after, window, rivals))

    def plot(self, ax: Any = None) -> Any:
        """Draw the IVX estimates with their intervals, on `ax` or a new figure. Gives the Axes."""
        return self.ivx().plot(ax)

    def _rendered(self, form: str) -> str:
        from harflow.analyses.forecasts.shown import render_forecast

        return render_forecast(self._pairs, self.infer(), form)


class IvxResult(Result):
    """A result whose tests carry the warnings on the whole model."""

    def test(self, hypotheses: str | Sequence[str]) -> Test:
        """As `Result.test`."""
        found = super().test(hypotheses)
        warnings = [*found.warnings, *(one.words for one in serious(self._model.notes))]
        return replace(found, warnings=warnings)


class Trial(Printable):
    """Forecasts out of sample beside a benchmark's, from `Forecast.out_of_sample`."""

    def __init__(self, made: OutOfSample) -> None:
        self._made = made

    @cached_property
    def forecasts(self) -> pd.DataFrame:
        """By the first period forecast: the `actual` outcome, `forecast` and `benchmark`."""
        made, clock = self._made, self._made.pairs.clock
        index = pd.Index(clock.frame[clock.time].array.take(made.rows), name=clock.time)
        values = np.column_stack([made.actual, made.forecast, made.benchmark])
        return pd.DataFrame(values, index, _COLUMNS.copy(), copy=False)

    @property
    def r_squared(self) -> float:
        """One less the model's squared errors over the benchmark's. It may be negative."""
        return self._made.r_squared

    @property
    def warnings(self) -> list[str]:
        """Sentences on dropped periods, and on a first fit that is very small."""
        return [*self._made.pairs.model.notes, *self._made.notes]

    def diebold_mariano(self, method: Asked = None, *, alpha: float = 0.05, **options: Any) -> Test:
        """The two-sided test that the mean gain in squared error is zero, by any method.

        A positive t favours the model. With nested models it does not test predictability.
        """
        return self._test(comparisons.DIEBOLD_MARIANO, method, alpha, options)

    def clark_west(self, method: Asked = None, *, alpha: float = 0.05, **options: Any) -> Test:
        """The one-sided test that the predictors add nothing to a nested benchmark, by any method.

        It rejects if the t statistic is above its critical value.
        """
        return self._test(comparisons.CLARK_WEST, method, alpha, options)

    def _test(self, name: str, method: Asked, alpha: float, options: Mapping[str, Any]) -> Test:
        found = comparisons.compared(self._made, name, resolve(method or "ewc", **options), alpha)
        return Test(**found.numbers, restrictions=1, warnings=found.warnings)

    def plot(self, ax: Any = None) -> Any:
        """Draw the cumulative gain in squared error, on `ax` or a new figure, and give the Axes."""
        from harflow.analyses.forecasts.shown import plot_gains

        return plot_gains(self._made, ax)

    def _rendered(self, form: str) -> str:
        from harflow.analyses.forecasts.shown import render_trial

        return render_trial(self._made, self.warnings, form)


def forecast(
    outcome: str,
    predictors: str | Sequence[str],
    data: Any,
    horizon: int = 1,
    *,
    time: str | Sequence[str] | None = None,
    sample: Mapping[str, Any] | None = None,
    gaps: str | None = None,
) -> Forecast:
    """Regress an outcome's sum over the next periods on today's predictors.

    Parameters
    ----------
    outcome : str
        A column or expression, at its own date. Take no lead of it.
    predictors : list of str
        Columns, expressions or patterns, at their own dates too. All are in one model.
    data : DataFrame
        With one row for each period.
    horizon : int
        Predictors dated t forecast the outcome's sum from t + 1 to t + `horizon`.
    time, sample, gaps : optional
        As in `fit`. The sample's dates bound the outcome's periods, and its condition is on t.

    Returns
    -------
    Forecast
        With `n`, `r_squared` and `warnings`, and the methods `ivx`, `out_of_sample`, and `infer`
        for least squares.

    Examples
    --------
    >>> import harflow, numpy as np, pandas as pd
    >>> v, e = np.random.default_rng(0).normal(size=(2, 400))
    >>> x = v.cumsum()
    >>> data = pd.DataFrame({"t": range(400), "x": x, "y": 0.1 * np.roll(x, 1) - v + e})
    >>> forecast = harflow.forecast("y", ["x"], data, time="t")
    >>> forecast.ivx().table["estimate"].round(1).tolist()
    [0.1]
    >>> trial = forecast.out_of_sample(start=100)
    >>> len(trial.forecasts), trial.r_squared > 0, trial.clark_west("ewc").p_value < 0.05
    (300, True, True)
    """
    if not isinstance(outcome, str):
        raise InputError("`outcome` is one name or expression, as text.")
    start, end, where = sample_limits(sample)
    asked = Specification("1", start=start, end=end, where=where, own_where=where)
    clock = clock_of(data, time, None, gaps)
    with located("`predictors`"):
        names = predictors_named(texts(predictors), clock)
    return Forecast(pairs_of(clock, outcome, names, horizon, asked))
