"""Two-way clusters: the variance by one grouping, plus that by another, less their crossing's."""

from collections.abc import Iterable
from typing import Any

from harflow.arrays import Array
from harflow.citations import Work
from harflow.critical.laws import Student
from harflow.errors import InputError
from harflow.inference.estimators.base import Sandwich
from harflow.inference.gmm import row_scores
from harflow.inference.groups import describe_groups, member_groups, members_of, without_empty
from harflow.inference.options import GROUPS, Member
from harflow.inference.procedure import Procedure
from harflow.inference.wording import SettingsRange, span_of
from harflow.models.design import Fitted
from harflow.models.layout import Labels, Layout
from harflow.models.model import Model
from harflow.variance.weighted import cluster_meat

CAMERON_ET_AL = Work(
    "Cameron, A. C.; Gelbach, J. B.; Miller, D. L. (2011). Robust inference with multiway"
    " clustering. *Journal of Business & Economic Statistics* 29, 238–249."
)


class TwoWay(Sandwich):
    def meat(self, procedure: Procedure, fitted: Fitted, smoothing: Array, by: Array) -> Array:
        scores = row_scores(procedure, fitted, by)
        first, second = (way.grouping for way in procedure.groups)
        ways = (first, second, first.crossed(second))
        one, other, both = (cluster_meat(way.sums(scores)) for way in ways)
        return one + other - both

    def t_law(self, procedure: Procedure, smoothing: Array) -> Student:
        return Student(procedure.fewest_groups - 1)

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
        return {"grouping": describe_groups(procedure, " and "), "groups": counts}

    def details(self, settings: SettingsRange) -> list[str]:
        counts = " and ".join(span_of(way) for way in zip(*settings.values("groups"), strict=True))
        return [f"{counts} groups ({settings['grouping']})"]


_WORDS = "two-way clustered standard errors"
TWO_WAY = TwoWay("two-way", "Two-way", _WORDS, "groups", "t", CAMERON_ET_AL, {GROUPS: None})
