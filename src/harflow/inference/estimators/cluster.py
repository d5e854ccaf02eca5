"""Clustered standard errors: G / (G - 1) times sum_g s_g s_g', where s sums a group's scores.

With `equalize`, the model is first refitted so that every group has the same total weight.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from harflow.arrays import Array
from harflow.citations import Work
from harflow.critical.fixed import cluster_law
from harflow.critical.laws import JointLaw, Student
from harflow.inference.estimates import Estimates
from harflow.inference.estimators.base import Summed, Sums
from harflow.inference.options import GROUP_SIZE, GROUPS, Member, Option
from harflow.inference.procedure import Procedure
from harflow.inference.wording import SettingsRange
from harflow.models.design import Fitted
from harflow.models.layout import Layout
from harflow.models.model import Model
from harflow.models.solve import solve
from harflow.variance.weighted import cluster_meat

LIANG_ZEGER = Work(
    "Liang, K.-Y.; Zeger, S. L. (1986). Longitudinal data analysis using generalized linear models."
    " *Biometrika* 73, 13–22."
)
BESTER_CONLEY_HANSEN = Work(
    "Bester, C. A.; Conley, T. G.; Hansen, C. B. (2011). Inference with dependent data using"
    " cluster covariance estimators. *Journal of Econometrics* 165, 137–151."
)
EQUALIZE = Option("equalize", bool, "Whether to give each group equal weight.")


class Clustered(Summed):
    under_gmm = ("normal", "t")

    def summed_meat(self, procedure: Procedure, sums: Sums, smoothing: Array) -> Array:
        return cluster_meat(sums.of(sums.by))

    def own_estimate(self, procedure: Procedure) -> bool:
        return bool(procedure.method.equalize)

    def by_spans(self, procedure: Procedure) -> bool:
        return bool(procedure.method.group_size or isinstance(procedure.method.groups, int))

    def estimates(
        self, procedure: Procedure, fitted: Fitted, smoothing: Array, contrasts: Array
    ) -> Estimates:
        [(_, fitted)] = self.refits(procedure, fitted)
        return super().estimates(procedure, fitted, smoothing, contrasts)

    def refits(self, procedure: Procedure, fitted: Fitted) -> list[tuple[Procedure | None, Fitted]]:
        if not procedure.method.equalize:
            return [(procedure, fitted)]
        totals = procedure.layout.n * procedure.shares
        design = fitted.design.reweighted(1 / totals[procedure.cells.codes])
        method = procedure.method.model_copy(update={"equalize": None})
        return [(replace(procedure, method=method, weights=design.weights), solve(design))]

    def t_law(self, procedure: Procedure, smoothing: Array) -> Student:
        return Student(procedure.fewest_groups - 1)

    def fixed_g_law(self, procedure: Procedure, smoothing: float) -> JointLaw:
        equal = procedure.method.equalize
        return Student(procedure.fewest_groups - 1) if equal else cluster_law(procedure.shares)

    def bootstrap_limit(self, procedure: Procedure, block_length: int) -> str | None:
        return "fixed-g"

    def default_groups(self, layout: Layout) -> Member | tuple[Member, ...]:
        return layout.unit or super().default_groups(layout)

    def sample_cautions(self, procedure: Procedure, model: Model) -> Iterator[str]:
        groups, sizes, shares = procedure.fewest_groups, procedure.cells.sizes, procedure.shares
        if groups == procedure.layout.n:
            yield "Each group has one row, so this is White's. To cluster both ways use `two-way`."
        unequal = 1 / (shares @ shares) < min(0.7 * groups, 30)
        if unequal and procedure.source.equal_groups and not procedure.method.equalize:
            ends = f"{sizes.min():,} to {sizes.max():,} rows"
            if procedure.weights is not None:
                ends = f"{shares.min():.1%} to {shares.max():.1%} of the weight"
            mends = ["`critical: fixed-g`"] * (procedure.estimator != "gmm")
            mends += ["`equalize: true`"] * (procedure.estimator != "m-estimator")
            yield (
                f"Groups run from {ends}, and t({groups - 1}) assumes equal ones. Use"
                f" {' or '.join(mends)}."
            )
        yield from super().sample_cautions(procedure, model)

    def settings(self, procedure: Procedure, smoothing: float) -> dict[str, Any]:
        return super().settings(procedure, smoothing) | {"equalize": procedure.method.equalize}

    def details(self, settings: SettingsRange) -> list[str]:
        equalized = any(settings.values("equalize"))
        return [*super().details(settings), "groups weighted equally" * equalized]


CLUSTER = Clustered(
    *("cluster", "Cluster", "clustered standard errors", "groups", "t", LIANG_ZEGER),
    options=dict.fromkeys([GROUPS, GROUP_SIZE, EQUALIZE]),
    law_works=dict.fromkeys(["t", "fixed-g"], BESTER_CONLEY_HANSEN),
)
