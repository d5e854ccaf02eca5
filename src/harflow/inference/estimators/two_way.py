"""Two-way clusters: the variance by one grouping, plus that by another, less their crossing's.

With `lags`, shocks to a period may last: it is then the variance by unit plus Driscoll and Kraay's,
whose downward bias is divided out (Chen and Vogelsang's DKA).
"""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from harflow.arrays import Array, gram
from harflow.citations import Work
from harflow.critical.laws import Student
from harflow.errors import InputError
from harflow.inference.estimators.base import Sandwich
from harflow.inference.estimators.hac import LAGS
from harflow.inference.gmm import row_scores
from harflow.inference.groups import describe_groups, member_groups, members_of, without_empty
from harflow.inference.options import GROUPS, Member
from harflow.inference.procedure import Procedure
from harflow.inference.wording import SettingsRange, span_of
from harflow.models.design import Fitted
from harflow.models.layout import Labels, Layout
from harflow.models.model import Model
from harflow.variance.kernels import KERNELS
from harflow.variance.weighted import cluster_meat, kernel_meat

CAMERON_ET_AL = Work(
    "Cameron, A. C.; Gelbach, J. B.; Miller, D. L. (2011). Robust inference with multiway"
    " clustering. *Journal of Business & Economic Statistics* 29, 238–249."
)
CHEN_VOGELSANG = Work(
    "Chen, K.; Vogelsang, T. J. (2024). Fixed-b asymptotics for panel models with two-way"
    " clustering. *Journal of Econometrics* 244, 105831."
)


class TwoWay(Sandwich):
    on_scores = True

    def meat(self, procedure: Procedure, fitted: Fitted, smoothing: Array, by: Array) -> Array:
        scores = row_scores(procedure, fitted, by)
        if (lags := procedure.method.lags) is not None:
            units, periods = procedure.groups[1 - _place_of_time(procedure)], procedure.periods
            b = (lags + 1) / periods.count
            over_time = kernel_meat(periods.sums(scores), KERNELS["bartlett"], lags + 1)
            return np.asarray(gram(units.grouping.sums(scores)) + over_time / (1 - b + b**2 / 3))
        first, second = (way.grouping for way in procedure.groups)
        ways = (first, second, first.crossed(second))
        one, other, both = (cluster_meat(way.sums(scores)) for way in ways)
        return one + other - both

    def t_law(self, procedure: Procedure, smoothing: Array) -> Student:
        return Student(procedure.fewest_groups - 1, wishart=procedure.method.lags is None)

    def default_critical(self, procedure: Procedure) -> str:
        return super().default_critical(procedure) if procedure.method.lags is None else "normal"

    def check_options(self, given: Mapping[str, Any]) -> None:
        if isinstance(given.get("lags"), str):
            raise InputError(
                "Its `lags` must be a whole number: no rule is made for two-way errors."
            )

    def check_sample(self, procedure: Procedure) -> None:
        if (lags := procedure.method.lags) is None:
            return
        _place_of_time(procedure)
        if lags >= (periods := procedure.periods.count):
            raise InputError(f"`lags` is {lags:,}, and must be under the {periods:,} periods.")

    def default_groups(self, layout: Layout) -> tuple[Member, ...]:
        if not (layout.unit and layout.time):
            raise InputError("It needs `groups`: two columns, such as [firm, year].")
        return layout.unit, layout.time

    def groups(self, procedure: Procedure) -> tuple[Labels, ...]:
        if len(members := members_of(procedure)) != 2:
            raise InputError("Its `groups` must list two columns, such as [firm, year].")
        return tuple(without_empty(member_groups(member, procedure.layout)) for member in members)

    def sample_cautions(self, procedure: Procedure, model: Model) -> Iterable[str]:
        return ()  # those about panels are for one way of grouping

    def if_not_positive(self, procedure: Procedure) -> str:
        return "`cluster` with a few large groups cannot give a negative variance."

    def settings(self, procedure: Procedure, smoothing: float) -> dict[str, Any]:
        counts = [way.grouping.count for way in procedure.groups]
        lags = {} if procedure.method.lags is None else {"lags": procedure.method.lags}
        return {"grouping": describe_groups(procedure, " and "), "groups": counts} | lags

    def details(self, settings: SettingsRange) -> list[str]:
        counts = " and ".join(span_of(way) for way in zip(*settings.values("groups"), strict=True))
        lags = settings.span("lags", "lag")
        return [f"{counts} groups ({settings['grouping']})", lags and f"with {lags} across periods"]

    def works(self, settings: SettingsRange) -> list[Work | None]:
        return [CHEN_VOGELSANG if settings.values("lags") else self.work]


def _place_of_time(procedure: Procedure) -> int:
    """Which of the two groupings is by period."""
    periods = procedure.periods
    for place in (1, 0):
        way = procedure.groups[place].grouping
        if way.count == periods.occupied and periods.within(way):
            return place
    raise InputError("With `lags`, one of its two `groups` must be the time column.")


_WORDS = "two-way clustered standard errors"
TWO_WAY = TwoWay(
    "two-way", "Two-way", _WORDS, "groups", "t", CAMERON_ET_AL, dict.fromkeys([GROUPS, LAGS])
)
