"""What `fit.infer` returns: one method's standard errors, tests and intervals on one regression."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from harflow.arrays import Array
from harflow.errors import InputError, listing, unknown
from harflow.inference.anderson_rubin import AndersonRubin
from harflow.inference.cautions import method_cautions, result_cautions
from harflow.inference.delta_method import curvature_cautions, own_coefficients
from harflow.inference.hypotheses import parse_hypotheses
from harflow.inference.procedure import Procedure
from harflow.inference.restrictions import Restrictions
from harflow.inference.settings import describe
from harflow.inference.studentized import studentize
from harflow.inference.weak_instruments import robust_sets, weak_cautions
from harflow.models.model import Model


@dataclass(frozen=True)
class Test:
    """A t test of one restriction, or a Wald test of several.

    Attributes
    ----------
    estimate, std_error, conf_low, conf_high : float
        Of the function of the coefficients that is tested. They are NaN in a joint test.
    statistic : float
        The signed t, or Wald's statistic, not divided by the number of restrictions.
    p_value, critical_value : float
        Two-sided. The test rejects if the statistic's size exceeds the critical value.
    restrictions : int
        How many were tested.
    warnings : list of str
        Why a number is missing or suspect.
    """

    estimate: float
    std_error: float
    statistic: float
    p_value: float
    critical_value: float
    conf_low: float
    conf_high: float
    restrictions: int
    warnings: Sequence[str]


def joint_result(
    statistic: Any, p_value: Any, critical: Any, restrictions: int, warnings: Sequence[str]
) -> Test:
    """A test that has no estimate."""
    numbers = float(statistic), float(p_value), float(critical)
    return Test(math.nan, math.nan, *numbers, math.nan, math.nan, restrictions, warnings)


class Printable(ABC):
    """Shows itself as a table in a terminal, a notebook and LaTeX."""

    @abstractmethod
    def _rendered(self, form: str) -> str:
        """As `text`, `html` or `latex`."""

    def to_latex(self) -> str:
        """The table with its notes, as LaTeX that needs the packages booktabs and graphicx."""
        return self._rendered("latex")

    def __repr__(self) -> str:
        return self._rendered("text")

    def _repr_html_(self) -> str:
        return self._rendered("html")


class Result(Printable):
    """One method's inference on one regression, from `Fit.infer`. Print it to see a table.

    Attributes
    ----------
    table : DataFrame
        One row for each term: `estimate`, `std_error`, `statistic` (the t ratio), `p_value`,
        `critical_value`, `conf_low` and `conf_high`. Tests are two-sided, against zero. A number
        that the method cannot give is NaN, and `warnings` says why.
    settings : dict
        Every choice that was made, by you or by a rule: the `method` and its `critical` source, the
        `bandwidth`, `lags` or `terms`, the number of `groups`, `n`, and with instruments
        `first_stage_f` and `j_p_value`. A key is present only where it applies.

    Examples
    --------
    >>> import harflow, numpy as np, pandas as pd
    >>> x, w, u = np.random.default_rng(0).normal(size=(3, 200))
    >>> data = pd.DataFrame({"t": range(200), "x": x, "w": w, "y": 0.5 * x + u})
    >>> result = harflow.fit("y ~ x + w", data, time="t").infer("ewc")
    >>> result.table.loc["x", ["estimate", "conf_low", "conf_high"]].round(2).tolist()
    [0.57, 0.44, 0.69]
    >>> result.settings["terms"], result.warnings
    (13, [])
    >>> round(result.test("x = 0.5").p_value, 2)
    0.27
    >>> result.test(["x = 0.5", "w = 0"]).restrictions
    2
    """

    def __init__(self, procedure: Procedure, model: Model) -> None:
        every, self._model = Restrictions.coefficients(len(model.terms)), model
        self._t = studentize(procedure, model.fitted, every.contrasts)
        self._tests = procedure.source.test(self._t, every)
        self.table = pd.DataFrame(self._tests.columns, pd.Index(model.terms, name="term"))
        self.settings = describe(self._t, model) | self._tests.settings

    @cached_property
    def covariance(self) -> pd.DataFrame:
        """The estimates' covariance, by term. It is not repaired if it is not positive definite."""
        terms = list(self._model.terms)
        matrix = np.where(self._model.fitted.perfect, np.nan, self._t.estimates.covariance)
        return pd.DataFrame((matrix + matrix.T) / 2, terms, terms)

    @cached_property
    def warnings(self) -> list[str]:
        """Sentences on the fit and the method. Printing the result shows them; `table` does not."""
        t, model = self._t, self._model
        by_term = result_cautions(t, model, model.terms, self._tests.columns)
        weak = weak_cautions(robust_sets(t, self.settings), self.settings)
        return [*model.warnings, *by_term, *weak, *method_cautions(t, model, self.settings)]

    def test(self, hypotheses: str | Sequence[str]) -> Test:
        """Test restrictions, with this result's variance estimator, smoothing and law.

        Parameters
        ----------
        hypotheses : str or list of str
            One equation in the terms, such as `"a - b = 0.5"` or `"sum(lag(x, 0:6)) = 0"`, gets a
            t test. Several, as in `"a = b = 0"` or in a list, get one joint Wald test, and so do
            a factor's dummies in `"C(month()) = 0"`. A nonlinear equation, such as
            `"b / (1 - a) = 1"`, is tested by the delta method.

        Returns
        -------
        Test
            The columns of `table` as attributes, with `restrictions` and `warnings`.
        """
        procedure, model, source = self._t.procedure, self._model, self._t.procedure.source
        asked = parse_hypotheses(hypotheses, model.terms)
        if asked.curved:
            asked = parse_hypotheses(
                hypotheses, model.terms, own_coefficients(procedure, model.fitted)
            )
        if len(asked.values) > 1 and not source.joint:
            raise InputError(
                f"`{source.name}` critical values are for one restriction. For a joint test use"
                " `ewc`, or `hac` with `fixed-b`."
            )
        t = studentize(procedure, model.fitted, asked.contrasts, self._t.smoothing)
        columns = source.test(t, asked).columns
        name = hypotheses if isinstance(hypotheses, str) else ", ".join(hypotheses)
        cautions = [*result_cautions(t, model, [name] * len(columns["statistic"]), columns)]
        cautions += curvature_cautions(t, name, hypotheses, model.terms) if asked.curved else ()
        row = {key: float(values[-1]) for key, values in columns.items()}
        return Test(**row, restrictions=len(asked.values), warnings=cautions)

    def anderson_rubin(self, values: float | Sequence[float] | Mapping[str, float]) -> Test:
        """Test the instrumented coefficients, in a way that weak instruments cannot upset.

        Parameters
        ----------
        values : float, list or mapping
            The null: one value for each instrumented term, in their order or by name.

        Returns
        -------
        Test
            Wald's test that the excluded instruments do not explain the outcome, once those values
            times their terms are taken from it. It uses this result's variance and smoothing.
        """
        test, terms = self._anderson_rubin
        row = test.test(one_each(values, terms, "instrumented term"))
        lacking = "The variance for the instruments is not positive definite, so there is no test."
        warnings = [lacking] * bool(np.isnan(row["statistic"]))
        return Test(**row, restrictions=len(test.restrictions.values), warnings=warnings)

    def robust_set(self, term: str | None = None) -> list[tuple[float, float]]:
        """The values of an instrumented coefficient that `anderson_rubin` does not reject.

        Parameters
        ----------
        term : str, optional
            Needed if several terms are instrumented. The set is then the projection of their joint
            set, which is conservative.

        Returns
        -------
        list of (low, high)
            It may be empty or split, and an end may be infinite.
        """
        test, terms = self._anderson_rubin
        if term is None and len(terms) > 1:
            named = listing(f"`{term}`" for term in terms)
            raise InputError(f"The model instruments {named}. Name one of them.")
        if term is not None and term not in terms:
            raise unknown("instrumented term", term, terms)
        return test.confidence_set(0 if term is None else terms.index(term))

    @cached_property
    def _anderson_rubin(self) -> tuple[AndersonRubin, list[str]]:
        test = AndersonRubin(self._t)
        return test, list(self._model.terms[-test.count :])

    def plot(self, ax: Any = None) -> Any:
        """Draw each estimate with its interval. A filled point marks rejection.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            Where to draw. The default is a new figure.

        Returns
        -------
        The Axes.
        """
        from harflow.report.single import plot_intervals

        return plot_intervals(self.table, self.settings, ax)

    def _rendered(self, form: str) -> str:
        from harflow.report.single import render_result

        settings = self.settings | {"df": self._tests.df}
        origin = self._model.origin  # on screen, terms keep the names that a hypothesis must use
        labels = origin[0].labels if origin and form == "latex" else {}
        return render_result(self.table.rename(labels), settings, self.warnings, form)


def one_each(values: Any, names: Sequence[str], noun: str) -> Array:
    """A finite number for each of the `names`, from one number, a list or a mapping."""
    if isinstance(values, Mapping | pd.Series):
        values = [values[name] for name in names] if {*values.keys()} == {*names} else []
    listed: Any = values if np.ndim(values) else [values]
    if len(listed) != len(names) or not all(_is_finite(value) for value in listed):
        named = listing(f"`{name}`" for name in names)
        raise InputError(f"Give one finite number for each {noun}: {named}.")
    return np.array(listed, dtype=float)


def _is_finite(value: Any) -> bool:
    return isinstance(value, Real) and math.isfinite(value)
