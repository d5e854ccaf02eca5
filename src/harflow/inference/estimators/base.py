"""What a variance estimator must supply, and the three kinds that estimators are built from.

Arrays may have leading batch axes, written `...`. Every `check_` method refuses by raising
InputError. A source of critical values may ask for more: see `sources/fixed.py`.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, Literal, NamedTuple

import numpy as np

from harflow.arrays import Array
from harflow.bandwidth.rules import Evidence
from harflow.citations import Work
from harflow.critical.laws import Student
from harflow.errors import InputError, counted
from harflow.inference import gmm
from harflow.inference.cautions import panel_cautions
from harflow.inference.estimates import Estimates, noise_floor
from harflow.inference.groups import describe_groups, find_groups, in_time_order, without_empty
from harflow.inference.options import Member, Option, Preset
from harflow.inference.procedure import Procedure
from harflow.inference.wording import SettingsRange
from harflow.models.design import Fitted
from harflow.models.layout import Labels, Layout
from harflow.models.model import Model


class Sums(NamedTuple):
    """A fit's scores, summed by period or group."""

    of: Callable[[Array], Array]  # for a matrix (..., k, m), the sums of the scores times it
    by: Array  # the matrix whose product's variance is wanted
    root: Array  # times its transpose, the bread


@dataclass(frozen=True, eq=False)
class VarianceEstimator(ABC):
    """One way to estimate the coefficients' covariance, with its options, limits and words."""

    name: str
    label: str  # in tables
    words: str  # in a sentence; {name} stands for a setting
    # What it sums the scores by. `series` is by row, in time order; `spans` are consecutive groups.
    sums_by: Literal["rows", "series", "periods", "spans", "groups"]
    critical: str  # its usual source of critical values
    work: Work | None = None
    options: Mapping[Option, Any] = field(default_factory=dict)  # each with its default, or None
    presets: Sequence[Preset] = ()
    law_works: Mapping[str, Work] = field(default_factory=dict)  # cited in place of a source's
    under_gmm: ClassVar[Sequence[str]] = ("normal",)  # the sources that are valid there
    corrected: ClassVar[bool] = False  # for degrees of freedom, so `small_sample` is refused
    bootstraps: ClassVar[bool] = False  # whether it can be recomputed on resampled periods

    @property
    def over_time(self) -> bool:
        return self.sums_by in ("periods", "spans")

    @abstractmethod
    def estimates(
        self, procedure: Procedure, fitted: Fitted, smoothing: Array, contrasts: Array
    ) -> Estimates:
        """The estimate of each row of `contrasts`, (m, k), and their covariance."""

    @abstractmethod
    def t_law(self, procedure: Procedure, smoothing: Array) -> Student:
        """Its Student's t. If that is `wishart`, its degrees of freedom bound the rank."""

    def smoothing(self, procedure: Procedure, fitted: Fitted) -> Array:
        """The bandwidth or number of terms, for the batch or for each regression. 0 is none."""
        return np.asarray(0.0)

    def rule_scores(self, procedure: Procedure, fitted: Fitted) -> Array:
        """What plug-in rules see: each observed period's scores, but for the intercept's."""
        fitted = gmm.moments(procedure, fitted)
        return observed_sums(procedure, fitted, slope_columns(fitted))

    def own_estimate(self, procedure: Procedure) -> bool:
        """Whether it refits the model, and so has coefficients of its own."""
        return False

    def by_spans(self, procedure: Procedure) -> bool:
        """Whether it sums the scores over a chosen number, or length, of spans of time."""
        return self.sums_by == "spans"

    def defaults(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """The values of its options that were not `given`."""
        return {option.name: value for option, value in self.options.items() if value is not None}

    def default_critical(self, procedure: Procedure) -> str:
        """The source of critical values on this sample, if the user names none."""
        valid = procedure.estimator != "gmm" or self.critical in self.under_gmm
        return self.critical if valid else self.under_gmm[0]

    def default_groups(self, layout: Layout) -> Member | tuple[Member, ...]:
        """What it groups by if the user does not say."""
        raise InputError("It needs `groups` (a number, a column, or `year`) or a `group_size`.")

    def groups(self, procedure: Procedure) -> tuple[Labels, ...]:
        """The sample's groups, one set for each way of clustering, or none."""
        if self.sums_by not in ("spans", "groups"):
            return ()
        found = find_groups(procedure)
        if self.sums_by == "groups":
            return (without_empty(found),)
        if spans := in_time_order(found.grouping, procedure.periods):
            return (replace(found, grouping=spans),)
        raise InputError(
            "Its groups must be consecutive spans of time, and these are not. Use `cluster`, or"
            " give a number of groups."
        )

    def bootstrap_limit(self, procedure: Procedure, block_length: int) -> str | None:
        """The source whose law its bootstrap tends to. Over rows, the statistic is not pivotal."""
        return None if self.sums_by in ("rows", "series") else self.default_critical(procedure)

    def check_options(self, given: Mapping[str, Any]) -> None:
        """Refuse options that clash, whatever the data."""

    def check_model(self, procedure: Procedure) -> None:
        """Refuse a kind of model or data. The groups are not made yet."""
        if self.over_time:
            require_series(procedure)

    def check_sample(self, procedure: Procedure) -> None:
        """Refuse options that do not suit this sample and its groups."""

    def sample_cautions(self, procedure: Procedure, model: Model) -> Iterable[str]:
        """Warnings about the sample's shape, in whole sentences."""
        return panel_cautions(procedure, model.terms)

    def residual_cautions(self, procedure: Procedure, model: Model) -> Iterable[str]:
        """Warnings that rest on the residuals. A perfect fit gets none."""
        return ()

    def if_not_positive(self, procedure: Procedure) -> str:
        """The advice when a variance comes out as zero or less."""
        return "The scores cancel within its periods or groups: try other groups, or `hc`."

    def settings(self, procedure: Procedure, smoothing: float) -> dict[str, Any]:
        """Its part of a result's `settings`. A value of None is left out."""
        if not procedure.groups:
            return {}
        sizes = procedure.cells.sizes[procedure.cells.sizes > 0]
        ends = {"smallest_group": int(sizes.min()), "largest_group": int(sizes.max())}
        return {"grouping": describe_groups(procedure), "groups": len(sizes), **ends}

    def details(self, settings: SettingsRange) -> list[str]:
        """The phrases that follow its `words` in a table's notes. Empty ones are left out."""
        groups = settings.span("groups", "group")
        return [groups and f"{groups} ({settings.span('grouping')})"]

    def works(self, settings: SettingsRange) -> list[Work | None]:
        """What to cite for it: its own source first, and then those of its options."""
        return [self.work]


class Sandwich(VarianceEstimator):
    """An estimator of the form bread × meat × bread. Under GMM its meat weights the moments."""

    @abstractmethod
    def meat(self, procedure: Procedure, fitted: Fitted, smoothing: Array, by: Array) -> Array:
        """The variance of the total score times the matrix `by`; (..., k, m) -> (..., m, m)."""

    def estimates(
        self, procedure: Procedure, fitted: Fitted, smoothing: Array, contrasts: Array
    ) -> Estimates:
        def meat(scored: Fitted, by: Array) -> Array:
            return procedure.scale * self.meat(procedure, scored, smoothing, by)

        if procedure.estimator == "gmm":
            return gmm.second_step(meat, procedure, fitted, smoothing, contrasts)
        values, floor = fitted.coefficients @ contrasts.T, noise_floor(fitted, contrasts)
        return Estimates(values, meat(fitted, fitted.loadings(contrasts)), floor)


class Summed(Sandwich):
    """A sandwich that needs only the scores' sums by period or group, so a panel can resample."""

    bootstraps = True

    @abstractmethod
    def summed_meat(self, procedure: Procedure, sums: Sums, smoothing: Array) -> Array:
        """As `meat`, from `sums.of(sums.by)`, which is (..., groups, m)."""

    def meat(self, procedure: Procedure, fitted: Fitted, smoothing: Array, by: Array) -> Array:
        def sums(loadings: Array) -> Array:
            return procedure.cells.sums(gmm.row_scores(procedure, fitted, loadings))

        return self.summed_meat(procedure, Sums(sums, by, fitted.root), smoothing)


class Smoothed(Summed):
    """An estimator over time with one smoothing option, `tuning`: a number, or a rule's name."""

    tuning: ClassVar[Option]
    rules: ClassVar[Mapping[str, tuple[str, Work | None]]]  # each in words, with its source

    @abstractmethod
    def choose(self, procedure: Procedure, fitted: Fitted, rule: Any) -> Array | float:
        """The smoothing, where the option does not give it as a number."""

    def most(self, procedure: Procedure) -> float:
        """The greatest value that the option can take in this sample."""
        return np.inf

    def smoothing(self, procedure: Procedure, fitted: Fitted) -> Array:
        given = getattr(procedure.method, self.tuning.name)
        chosen = given if isinstance(given, int | float) else self.choose(procedure, fitted, given)
        return np.asarray(chosen, dtype=float)

    def evidence(self, procedure: Procedure, fitted: Fitted, lost: int = 0) -> Evidence:
        """What a rule may look at, in a sample that has `lost` some periods to a filter."""
        periods = procedure.periods.occupied - lost
        return Evidence(periods, procedure.alpha, lambda: self.rule_scores(procedure, fitted))

    def check_sample(self, procedure: Procedure) -> None:
        name, most = self.tuning.name, self.most(procedure)
        if isinstance(value := getattr(procedure.method, name), int) and value > most:
            have = counted(procedure.cells.occupied, "group" if procedure.groups else "period")
            raise InputError(f"`{name}` is {value:,}, and with {have} it can be at most {most:,}.")

    def settings(self, procedure: Procedure, smoothing: float) -> dict[str, Any]:
        given = getattr(procedure.method, self.tuning.name)
        value = int(smoothing) if smoothing.is_integer() else smoothing
        own = {self.tuning.name: value, "rule": given if given in self.rules else None}
        return own | super().settings(procedure, smoothing)

    def by_rule(self, settings: SettingsRange, words: str) -> str:
        """`words` for the smoothing, followed by the rule that chose it."""
        rule = settings.span("rule")
        return f"{words} ({self.rules[rule][0]})" if rule else words

    def works(self, settings: SettingsRange) -> list[Work | None]:
        return [self.work, *(self.rules[rule][1] for rule in settings.values("rule"))]


def require_series(procedure: Procedure) -> None:
    """Refuse data with no time column, or with too few periods."""
    if (periods := procedure.periods.occupied) < 3:
        raise InputError(f"It needs 3 periods or more, and the sample has {periods}.")


def time_series_t(procedure: Procedure) -> Student:
    """Stata's stand-in for a law over time: t(n - k) for one series, and t(T - 1) for a panel."""
    if procedure.layout.panel:
        return Student(procedure.periods.occupied - 1)
    return Student(procedure.residual_df, wishart=False)


def slope_columns(fitted: Fitted) -> Array:
    """The columns of the identity that pick every score but the intercept's, if there are any."""
    k = fitted.x.shape[-1]
    return np.eye(k)[:, int(fitted.design.intercept and k > 1) :]


def observed_sums(procedure: Procedure, fitted: Fitted, by: Array) -> Array:
    """The scores times `by`, summed by period, with missing periods closed up."""
    periods = procedure.periods
    sums = periods.sums(gmm.row_scores(procedure, fitted, by))
    return sums[..., periods.sizes > 0, :] if periods.occupied < periods.count else sums
