"""The Python interface: `fit`, and what it returns."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from harflow.data.dates.clock import clock_of
from harflow.errors import InputError, unknown
from harflow.inference import result
from harflow.inference.method import resolve
from harflow.inference.planning import default_method, make_plan
from harflow.models.fitting import fit_outcomes
from harflow.models.formula import split_formula
from harflow.models.model import Model
from harflow.models.specification import Specification


class Result(result.Result):
    __doc__ = result.Result.__doc__

    def plot(self, ax: Any = None) -> Any:
        """Draw each estimate with its interval, on new matplotlib axes or on `ax`."""
        from harflow.report.single import plot_intervals

        return plot_intervals(self.table, self.settings, ax)

    def to_latex(self) -> str:
        """The table as a booktabs fragment."""
        return self._rendered("latex")

    def __repr__(self) -> str:
        return self._rendered("text")

    def _repr_html_(self) -> str:
        return self._rendered("html")

    def _rendered(self, form: Any) -> str:
        from harflow.report.single import render

        return render(self.table, self.settings, self.warnings, form)


class Fit:
    """A fitted regression, ready for any method of inference."""

    def __init__(self, model: Model) -> None:
        self._model = model

    @property
    def coefficients(self) -> pd.Series:
        """Under GMM these are the first step's; each method's own are in its result."""
        terms = pd.Index(self._model.terms, name="term")
        return pd.Series(self._model.fitted.coefficients, terms, name="estimate")

    @property
    def n(self) -> int:
        return self._model.layout.n

    @property
    def r_squared(self) -> float | None:
        """Within any absorbed effects; McFadden's for logit, probit and Poisson."""
        return self._model.r_squared

    @property
    def white(self) -> dict[str, float] | None:
        """White's test of heteroskedasticity: statistic, df and p_value. For OLS on one series."""
        return self._model.white

    @property
    def warnings(self) -> list[str]:
        return list(self._model.notes)

    def infer(
        self, method: str | Mapping[str, Any] | None = None, *, alpha: float = 0.05, **options: Any
    ) -> Result:
        """Standard errors, tests and intervals by one method, at level `alpha`.

        The default is `ewc` for one series, `cluster` by unit for a panel, and `hc` with no time.
        docs/methods.md lists the methods and their options.
        """
        model = self._model
        resolved = resolve(method or default_method(model.layout), **options)
        return Result(make_plan(resolved, model.fitted.design, model.layout, alpha), model)

    def audit(
        self,
        methods: str | Mapping[str, Any] | Sequence[str | Mapping[str, Any]] | None = None,
        *,
        alpha: float = 0.05,
        replications: int | None = None,
        seed: int = 0,
    ) -> pd.DataFrame:
        """How often each method rejects a true null, with these regressors held fixed.

        For OLS on one time series. It assumes strictly exogenous regressors and AR(1) errors, so
        a method that passes can still fail in other ways: see docs/simulations.md.
        """
        from harflow.simulation.audit_table import audit_table

        return audit_table(self._model, methods, alpha, replications, seed)

    def __repr__(self) -> str:
        model = self._model
        heading = f"{model.formula}  ({model.fitted.design.estimator}, n = {self.n:,})"
        return "\n".join([heading, self.coefficients.to_string(header=False), *model.notes])


def fit(
    formula: str,
    data: pd.DataFrame,
    *,
    time: str | None = None,
    unit: str | None = None,
    absorb: str | Sequence[str] | None = None,
    weights: str | None = None,
    latitude: str | None = None,
    longitude: str | None = None,
    coordinates: Sequence[str] | None = None,
    gaps: str | None = None,
    estimator: str | None = None,
    sample: Mapping[str, Any] | None = None,
) -> Fit:
    """Fit `formula`, such as `y ~ w + lag(w, 1:4) + [x ~ z1 + z2]`, to `data`.

    `time` and `unit` name columns or levels of the index; an index of dates needs no naming.
    `absorb` lists fixed effects, and `weights` are analytic. `coordinates` is a planar pair, in
    place of `latitude` and `longitude`. `gaps` is `calendar`, `close` or `error`. `estimator` is
    `ols`, `2sls`, `gmm`, `logit`, `probit` or `poisson`. `sample` takes `from`, `to` and `where`,
    and is cut after lags are taken.
    """
    named = {"time": time, "unit": unit, "weights": weights, "gaps": gaps, "estimator": estimator}
    for key, value in (named | {"latitude": latitude, "longitude": longitude}).items():
        _names(key, value if value is None or isinstance(value, str) else [value])
    if not isinstance(sample, Mapping | None):
        raise InputError(
            "`sample` must be a mapping, such as {'from': '1983Q1', 'where': 'x > 0'}."
        )
    limits = dict(sample or {})
    start, end, where = (limits.pop(key, None) for key in ("from", "to", "where"))
    if not isinstance(where, str | None):
        raise InputError("`where` must be a condition as text, such as 'x > 0'.")
    if limits:
        raise unknown("key of `sample`:", next(iter(limits)), ["from", "to", "where"])
    outcome, right_side = split_formula(formula)
    specification = Specification(
        right_side=right_side,
        absorb=_names("absorb", absorb),
        weights=weights,
        latitude=latitude,
        longitude=longitude,
        coordinates=_names("coordinates", coordinates),
        estimator=estimator,
        start=start,
        end=end,
        where=where,
    )
    return Fit(fit_outcomes(clock_of(data, time, unit, gaps), [outcome], specification)[0])


def _names(key: str, value: Any) -> tuple[str, ...]:
    listed = () if value is None else value if isinstance(value, list | tuple) else [value]
    if not all(isinstance(name, str) for name in listed):
        raise InputError(f"`{key}` takes a name, as text. Put any values in a column of `data`.")
    return tuple(listed)


def from_statsmodels(
    result: Any,
    *,
    time: Any = None,
    unit: Any = None,
    data: pd.DataFrame | None = None,
    gaps: str | None = None,
) -> Fit:
    """Our inference for a model that statsmodels has fitted.

    `time` and `unit` are values for each row, or names of columns. Those columns, and any that
    `groups` names, are looked up in `data`, or else in the frame that the model's formula used.
    """
    from harflow.models.external import adopt

    return Fit(adopt(result, time, unit, data, gaps))
