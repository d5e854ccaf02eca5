"""The first pass: each asset's return on the factors, in the periods that all of them share."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from harflow import limits
from harflow.analyses.factors.residual_space import ResidualSpace, rounding_covariance
from harflow.analyses.variables import right_side_of
from harflow.arrays import Array
from harflow.data.dates.clock import Clock
from harflow.data.expressions.provenance import periods_ahead
from harflow.data.expressions.rolling import rolling_betas
from harflow.doubts import Flagged, flagged
from harflow.errors import InputError, counted, listing
from harflow.models.design import INTERCEPT, Design
from harflow.models.fitting import dated_rows
from harflow.models.identification import checked_fit, fit_notes
from harflow.models.least_squares import least_squares, triangle
from harflow.models.matrices import build_design
from harflow.models.model import Model
from harflow.models.sample import choose_samples
from harflow.models.specification import Specification
from harflow.models.variables import Variables


@dataclass(frozen=True, eq=False)
class FirstPass:
    """`every` is the batch of regressions. Periods run down, and covariances divide by T."""

    assets: Sequence[str]
    every: Model
    clock: Clock

    @property
    def factors(self) -> Sequence[str]:
        return self.every.terms[1:]

    @property
    def periods(self) -> int:
        return self.every.layout.n

    @property
    def returns(self) -> Array:
        return self.every.fitted.design.y.T

    @property
    def residuals(self) -> Array:
        return self.every.fitted.residuals.T

    @property
    def betas(self) -> Array:
        return self.every.fitted.coefficients[:, 1:]

    @cached_property
    def means(self) -> Array:
        return np.asarray(self.returns.mean(axis=0))

    @cached_property
    def volatilities(self) -> Array:
        return np.asarray(self.returns.std(axis=0, ddof=1))

    @cached_property
    def sharpe_ratios(self) -> Array:
        varies = self.volatilities > 1e-12 * np.abs(self.means)
        return self.means / np.where(varies, self.volatilities, np.nan)

    @cached_property
    def shocks(self) -> Array:
        """The factors less their means."""
        factors = self.every.fitted.design.x[:, 1:]
        return np.asarray(factors - factors.mean(axis=0))

    @cached_property
    def factor_root(self) -> Array:
        """Times its transpose, the factors' covariance."""
        return triangle(self.shocks).T / float(np.sqrt(self.periods))

    def space(self, relative: bool) -> ResidualSpace:
        """That of the assets' residuals, or of those `relative` to the first asset's."""
        count, room = len(self.assets) - relative, self.periods - len(self.every.terms)
        if not count:
            raise InputError("It compares assets, and there is only one.")
        if count > room:
            raise InputError(
                f"It needs the inverse of the residuals' covariance, which {self.periods:,} periods"
                f" cannot give for {len(self.assets):,} assets. Use fewer, or portfolios of them."
            )
        return self._relative_space if relative else self._space

    @cached_property
    def _noise(self) -> Array:
        return rounding_covariance(self.returns, self.every.fitted.design.x[:, 1:], self.betas)

    @cached_property
    def _space(self) -> ResidualSpace:
        return ResidualSpace(self.residuals, self._noise, relative=False)

    @cached_property
    def _relative_space(self) -> ResidualSpace:
        return ResidualSpace(self.residuals, self._noise, relative=True)

    @cached_property
    def on_a_constant(self) -> "FirstPass":
        """The same returns with no factor, whose intercepts are their means."""
        design = self.every.fitted.design
        fitted = least_squares(Design(design.y, design.x[:, :1]))
        return replace(self, every=replace(self.every, terms=[INTERCEPT], fitted=fitted))

    def leading(self, count: int) -> "FirstPass":
        """With only its first assets."""
        design = self.every.fitted.design
        fitted = least_squares(replace(design, y=design.y[:count]))
        return FirstPass(self.assets[:count], replace(self.every, fitted=fitted), self.clock)

    def regression(self, asset: int) -> Model:
        every, name = self.every, self.assets[asset]
        fitted = every.fitted.member(asset)
        notes = *every.notes, *flagged("fit", fit_notes(fitted, every.terms))
        return replace(
            every, outcome=name, formula=name + every.formula, fitted=fitted, notes=notes
        )

    def rolling(self, asset: int, window: int, least: int | None = None) -> Array:
        """Its betas on the window that ends in each period, within the sample."""
        values = np.full((len(self.clock.frame), len(self.every.terms)), np.nan)
        values[self.every.rows] = np.column_stack(
            [self.every.fitted.design.x[:, 1:], self.returns[:, asset]]
        )
        betas = rolling_betas(self.clock, values, window, least)[self.every.rows]
        if np.isnan(betas).all():
            raise InputError(
                f"The sample's {self.periods:,} periods hold no whole window of {window:,}."
            )
        return betas


def with_factors(
    clock: Clock, assets: Sequence[str], factors: Sequence[str], asked: Specification
) -> FirstPass:
    """`factors` are columns or expressions, and stand in place of the right side of `asked`."""
    terms = right_side_of(factors, clock, "factor")
    return first_pass(clock, assets, replace(asked, right_side=terms), factors)


def first_pass(
    clock: Clock, assets: Sequence[str], asked: Specification, names: Sequence[str] = ()
) -> FirstPass:
    """The terms of `asked` are the factors, under their own names unless `names` are given."""
    _refuse_options(asked, len(assets))
    variables = Variables(
        clock, assets, replace(asked, common_sample=True), dated_rows(clock, asked)
    )
    [sample] = choose_samples(variables)
    notes = [*dict.fromkeys(note for some in sample.notes.values() for note in some)]
    if sample.layout.pooled:
        raise InputError(
            "A factor model takes one row for each period, with a column for each asset. Sort the"
            " panel into `portfolios`, or use `fama-macbeth` on it."
        )
    notes += _uneven(variables, sample.layout.n) if sample.dropped else ()
    notes += _misdated(clock, asked)
    if sample.layout.n <= (needed := len(asked.terms.exogenous)):
        shared = f"The assets and factors share only {counted(sample.layout.n, 'period')}"
        raise InputError(" ".join([f"{shared}, and need {needed + 1}.", *notes]))
    fitted, named = checked_fit(build_design(sample, asked))
    if not named.design.intercept or len(named.terms) < 2:
        raise InputError("The first pass needs an intercept and at least one factor.")
    if names and (len(named.terms) != len(names) + 1 or any(c.dummies for c in named.regressors)):
        raise InputError("Each factor must be one column of numbers, and differ from the others.")
    terms = [INTERCEPT, *names] if names else named.terms
    place = (
        sample.layout,
        sample.rows.indices,
        sample.dropped,
        [*notes, *flagged("fit", named.notes)],
    )
    return FirstPass(
        assets,
        Model("", f" ~ {asked.right_side}", terms, fitted, *place, origin=(clock, asked)),
        clock,
    )


def _refuse_options(asked: Specification, assets: int) -> None:
    if assets > limits.ASSETS:
        raise InputError(f"There are {assets:,} assets, and the limit is {limits.ASSETS:,}.")
    options: dict[str, object] = {"`weights`": asked.weights, "`absorb`": asked.absorb}
    options |= {"instruments": asked.terms.endogenous}
    options |= {f"`{asked.estimator}`": asked.estimator not in (None, "ols")}
    for name in (name for name, value in options.items() if value):
        raise InputError(f"Both passes are by plain least squares, so there can be no {name}.")


def _uneven(variables: Variables, shared: int) -> Iterator[str]:
    """The warning that some assets' periods were cut to those of the others."""
    inside = variables.dated & (True if variables.condition is None else variables.condition == 1)
    for values in variables.shared.values():
        inside = inside & np.asarray(pd.notna(values))
    lacking = np.isnan(np.array([*variables.outcomes.values()], dtype=float)[:, inside])
    lacking = lacking[:, ~lacking.all(axis=0)]
    if not lacking.any():
        return
    counts = dict(zip(variables.outcomes, lacking.sum(axis=1).tolist(), strict=True))
    worst = sorted(filter(counts.get, counts), key=lambda name: -counts[name])
    yield Flagged(
        f"The assets cover different periods, so all were cut to the {shared:,} that they share."
        f" That dropped {counted(int(lacking.any(axis=0).sum()), 'period')}:"
        f" {listing((f'`{name}` lacks {counts[name]:,}' for name in worst), 6)}."
        " Leave out an asset to keep its missing periods for the others.",
        "data",
    )


def _misdated(clock: Clock, asked: Specification) -> Iterator[str]:
    ahead = 0 if clock.sort is None else clock.sort.attrs["ahead"]
    if ahead > 0 and ahead > periods_ahead(asked.terms.factors, asked.variables):
        yield Flagged(
            f"The portfolios' returns are earned {counted(ahead, 'period')} after their dates, and"
            " the factors are not, so these betas mix periods. Sort the period's own returns on a"
            " lagged signal.",
            "data",
        )
