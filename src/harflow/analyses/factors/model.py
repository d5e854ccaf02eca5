"""`harflow.factor_model`, and the `FactorModel` that it returns."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from harflow.analyses.factors.across import across_assets
from harflow.analyses.factors.first_pass import FirstPass, with_factors
from harflow.analyses.factors.second_pass import SecondPass, premium_method
from harflow.analyses.factors.weak_betas import RobustFindings
from harflow.analyses.variables import columns_named
from harflow.critical.laws import check_level
from harflow.data.frames import clock_of
from harflow.errors import InputError, listing, located, unknown
from harflow.inference.method import default_method, resolve
from harflow.inference.procedure import Procedure, make_procedure
from harflow.inference.studentized import studentize
from harflow.models.arguments import flag, texts
from harflow.models.model import Model
from harflow.models.specification import Specification, sample_limits
from harflow.report.options import matches
from harflow.result import Printable, Result, Test, joint_result, one_each

Asked = str | Mapping[str, Any] | None


class FactorModel(Printable):
    """Assets' returns on factors, from `factor_model`. Every number is per period."""

    def __init__(self, first: FirstPass, intercept: bool) -> None:
        self._first, self._intercept = first, intercept
        self._assets = pd.Index(first.assets, name="asset")
        self._levels: dict[float, RobustFindings] = {}
        self._usual = default_method(first.every.layout)

    @property
    def n(self) -> int:
        """The number of periods used."""
        return self._first.periods

    @property
    def summary(self) -> pd.DataFrame:
        """By asset: `mean`, its `std_error` by the default method, `volatility`, `sharpe_ratio`."""
        first, alone = self._first, self._first.on_a_constant.every
        procedure = make_procedure(resolve(self._usual), alone.fitted.design, alone.layout)
        errors = studentize(procedure, alone.fitted, np.eye(1)).estimates.std_error[:, 0]
        columns = {"mean": first.means, "std_error": errors, "volatility": first.volatilities}
        return pd.DataFrame(columns | {"sharpe_ratio": first.sharpe_ratios}, self._assets)

    @property
    def coefficients(self) -> pd.DataFrame:
        """The first pass, by asset: the alpha as `Intercept`, and the beta on each factor."""
        every = self._first.every
        return pd.DataFrame(every.fitted.coefficients, self._assets, list(every.terms))

    @property
    def pricing_errors(self) -> pd.Series:
        """Each asset's mean return, less what the second pass fits to it."""
        return pd.Series(self._second.errors, self._assets, name="pricing_error")

    @property
    def r_squared(self) -> float | None:
        """Of the second pass, about the assets' average. With no intercept it can be negative."""
        return self._second.r_squared

    @property
    def warnings(self) -> list[str]:
        """Sentences on weak betas or a rejected model, at the 5% level, and on dropped periods."""
        return [*self._robust(0.05).warnings, *self._first.every.notes]

    @property
    def grs(self) -> Test:
        """Gibbons, Ross and Shanken's test that every alpha is zero. Its statistic is the F."""
        with located("GRS"):
            found = across_assets(self._first, 0, resolve("iid"), False, 0.05)
        count = found.restrictions or np.nan
        numbers = found.statistic / count, found.p_value, found.critical_value / count
        return joint_result(*numbers, found.restrictions, found.warnings)

    def test(
        self,
        term: str,
        method: Asked = None,
        *,
        equal: bool = False,
        alpha: float = 0.05,
        **options: Any,
    ) -> Test:
        """Test that a coefficient of the first pass is zero for every asset.

        Parameters
        ----------
        term : str
            `"Intercept"` for the alphas, or a factor for its betas.
        method : str or mapping, optional
            As in `Fit.infer`: one that works on scores, such as `ewc`. `iid` is the F test.
        equal : bool
            Whether to test only that the assets all have the same value.
        alpha : float
            The level of the test.
        **options
            The method's own.

        Returns
        -------
        Test
            With Wald's statistic. A null that is false by construction has no p-value.
        """
        place = _place(term, self._first.every.terms, "term")
        chosen = resolve(method or self._usual, **options)
        found = across_assets(self._first, place, chosen, flag("equal", equal), alpha)
        return joint_result(*found.reported)

    def premia(
        self,
        method: Asked = None,
        *,
        misspecified: bool = False,
        alpha: float = 0.05,
        **options: Any,
    ) -> Result:
        """The second pass: the factors' premia, with standard errors by one method.

        Parameters
        ----------
        method : str or mapping, optional
            `fama-macbeth`, which takes the betas as known; `shanken`; or a method of `Fit.infer`
            that works on scores, such as `hac`. The default is `ewc`.
        misspecified : bool
            Whether the errors allow for a model that does not price the assets exactly.
        alpha : float
            The level of the tests.
        **options
            The method's own.

        Returns
        -------
        Result
            With any intercept first. None of these errors holds where the betas are weak.
        """
        options |= {"misspecified": misspecified} if misspecified else {}
        chosen = premium_method(method or self._usual, **options)
        return PremiaResult(self, *chosen.applied(self._second, self._robust(alpha)))

    def anderson_rubin(
        self, premia: float | Sequence[float] | Mapping[str, float], *, alpha: float = 0.05
    ) -> Test:
        """Test that these premia price the assets, in a way that weak betas cannot upset.

        Parameters
        ----------
        premia : float, list or mapping
            One for each factor, in their order or by name. Any intercept is left free.
        alpha : float
            The level of the test.

        Returns
        -------
        Test
            With the F statistic. It assumes independent errors of constant variance.
        """
        test = self._robust(alpha).test
        statistic = test.statistic(one_each(premia, self._first.factors, "factor"))
        numbers = statistic, test.law.p_value(statistic), test.law.critical_value(alpha)
        return joint_result(*numbers, test.restrictions, [])

    def robust_set(
        self, factor: str | None = None, *, alpha: float = 0.05
    ) -> list[tuple[float, float]]:
        """The values of a premium that `anderson_rubin` does not reject.

        Parameters
        ----------
        factor : str, optional
            Needed if there are several. The set is then the projection of their joint set, which
            is conservative.
        alpha : float
            0.05 gives a 95% set.

        Returns
        -------
        list of (low, high)
            It is unbounded where the betas are weak, and empty where the model is rejected.
        """
        factors = self._first.factors
        if factor is None and len(factors) > 1:
            raise InputError(f"The factors are {listing(f'`{one}`' for one in factors)}. Name one.")
        place = 0 if factor is None else _place(factor, factors, "factor")
        return list(self._robust(alpha).set_of(place))

    def rolling_betas(self, window: int, *, least: int | None = None) -> pd.DataFrame:
        """The betas on the `window` periods that end with each row, if `least` of them have data.

        The rows have the data's index, and the columns are by factor and then by asset.
        """
        first = self._first
        betas = np.stack([first.rolling(i, window, least) for i in range(len(first.assets))], -1)
        columns = pd.MultiIndex.from_product(
            [first.factors, first.assets], names=["factor", "asset"]
        )
        index = None if first.clock.index is None else first.clock.index[first.every.rows]
        return pd.DataFrame(betas.reshape(len(betas), -1), index, columns)

    @cached_property
    def _second(self) -> SecondPass:
        return SecondPass(self._first, self._intercept)

    def _robust(self, alpha: float) -> RobustFindings:
        check_level(alpha)
        return self._levels.setdefault(alpha, RobustFindings(self._first, self._intercept, alpha))

    def plot(self, ax: Any = None) -> Any:
        """Draw mean returns against fitted ones, on `ax` or a new figure, and give the Axes."""
        from harflow.analyses.factors.shown import plot_fit

        return plot_fit(self._second, ax)

    def _rendered(self, form: str) -> str:
        from harflow.analyses.factors.shown import render_model

        return render_model(self.summary, self.coefficients, self.n, self.warnings, form)


class PremiaResult(Result):
    """A result whose robust test and sets are the factor model's, whatever its method."""

    def __init__(self, whole: FactorModel, procedure: Procedure, model: Model) -> None:
        super().__init__(procedure, model)
        self._whole, self._alpha = whole, procedure.alpha

    def anderson_rubin(self, values: float | Sequence[float] | Mapping[str, float]) -> Test:
        """As the factor model's."""
        return self._whole.anderson_rubin(values, alpha=self._alpha)

    def robust_set(self, term: str | None = None) -> list[tuple[float, float]]:
        """As the factor model's."""
        return self._whole.robust_set(term, alpha=self._alpha)


def factor_model(
    returns: str | Sequence[str],
    factors: str | Sequence[str],
    data: Any,
    *,
    intercept: bool = False,
    time: str | Sequence[str] | None = None,
    sample: Mapping[str, Any] | None = None,
    gaps: str | None = None,
) -> FactorModel:
    """Regress assets' returns on factors, and then their mean returns on the betas.

    Parameters
    ----------
    returns : list of str
        The assets' excess returns: columns, expressions, or patterns such as `"P1..P8"`. All are
        cut to the periods that they share, and `warnings` says what was dropped.
    factors : list of str
        Columns or expressions.
    data : DataFrame
        With one row for each period.
    intercept : bool
        Whether the second pass has one. The first always does.
    time, sample, gaps : optional
        As in `fit`.

    Returns
    -------
    FactorModel
        With `summary`, `coefficients`, `grs`, `pricing_errors`, `r_squared` and `warnings`, and the
        methods `test`, `premia`, `anderson_rubin`, `robust_set`, `rolling_betas` and `plot`.

    Examples
    --------
    >>> import harflow, numpy as np, pandas as pd
    >>> random = np.random.default_rng(1)
    >>> market = 0.5 + 4 * random.normal(size=600)
    >>> returns = np.outer(market, [0.5, 1.0, 1.5]) + random.normal(size=(600, 3))
    >>> data = pd.DataFrame(returns, columns=["a", "b", "c"]).assign(t=range(600), market=market)
    >>> model = harflow.factor_model(["a", "b", "c"], ["market"], data, time="t")
    >>> model.premia("shanken").table[["estimate", "std_error"]].round(2).to_numpy().tolist()
    [[0.33, 0.16]]
    >>> np.round(model.robust_set(), 2).tolist()
    [[-0.1, 0.75]]
    """
    start, end, where = sample_limits(sample)
    asked = Specification("1", start=start, end=end, where=where, own_where=where)
    clock = clock_of(data, time, None, gaps)
    with located("`returns`"):
        assets = columns_named(texts(returns), clock, "asset")
    with located("`factors`"):
        names = columns_named(texts(factors), clock, "factor")
    return FactorModel(with_factors(clock, assets, names, asked), flag("intercept", intercept))


def _place(name: str, known: Sequence[str], kind: str) -> int:
    if len(found := matches(str(name), known)) != 1:
        raise unknown(kind, name, known)
    return known.index(found[0])
