"""Clustered standard errors: G / (G - 1) times sum_g s_g s_g', where s sums a group's scores.

`type` 2 and 3 allow for each group's leverage, in `leverage.py`.
With `equalize`, the model is first refitted so that every group has the same total weight.
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

from harflow.arrays import Array, Mask
from harflow.citations import Work
from harflow.critical.fixed import cluster_law
from harflow.critical.laws import JointLaw, Student
from harflow.errors import InputError
from harflow.inference.estimates import Estimates
from harflow.inference.estimators.base import Summed, Sums
from harflow.inference.estimators.leverage import (
    BELL_MCCAFFREY,
    CR2,
    JACKKNIFE,
    MACKINNON_ET_AL,
    adjusted_estimates,
    needed_groups,
)
from harflow.inference.group_basis import check_crossing_effects
from harflow.inference.information import Spread
from harflow.inference.options import GROUP_SIZE, GROUPS, TYPE, Member, Option
from harflow.inference.procedure import Procedure
from harflow.inference.studentized import Studentized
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
_KINDS = {CR2: ("CR2", BELL_MCCAFFREY), JACKKNIFE: ("by the jackknife", MACKINNON_ET_AL)}
_OWN_DF = "satterthwaite"
_ADJUSTED_SOURCES = (_OWN_DF, "t", "normal")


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
        if _adjusts(procedure):
            return adjusted_estimates(procedure, fitted, contrasts)
        return super().estimates(procedure, fitted, smoothing, contrasts)

    def defaults(self, given: Mapping[str, Any]) -> dict[str, Any]:
        return {"type": CR2} if given.get("critical") == _OWN_DF else {}

    def check_options(self, given: Mapping[str, Any]) -> None:
        kind, critical = given.get("type", 1), given.get("critical")
        if not kind:
            raise InputError("Its `type` is 1, 2 for CR2, or 3 for the jackknife.")
        if kind > 1 and given.get("small_sample"):
            raise InputError(f"`type: {kind}` has its own correction: leave out `small_sample`.")
        if critical == _OWN_DF and kind != CR2:
            raise InputError("Satterthwaite's degrees of freedom are for `type: 2`.")
        if kind > 1 and critical not in (None, *_ADJUSTED_SOURCES):
            raise InputError(f"`{critical}` critical values are for `type: 1`.")

    def check_model(self, procedure: Procedure) -> None:
        if _adjusts(procedure) and procedure.estimator != "ols":
            raise InputError(
                f"Types 2 and 3 are for OLS. With {procedure.estimator} use `type: 1`."
            )

    def check_sample(self, procedure: Procedure) -> None:
        if _adjusts(procedure):
            check_crossing_effects(procedure)

    def default_critical(self, procedure: Procedure) -> str:
        return _OWN_DF if procedure.method.type == CR2 else super().default_critical(procedure)

    def spreads(self, procedure: Procedure, squares: Array) -> list[Spread]:
        [groups], kind = super().spreads(procedure, squares), procedure.method.type or 1
        mend = "Compare `type: 2`, or `critical: wild-bootstrap`." * (procedure.estimator == "ols")
        mend = mend if kind == 1 else "Compare `type: 2` with its own critical values."
        return [replace(groups, shrinking=2 - kind, mend=mend)]

    def refused(self, t: Studentized) -> Iterable[tuple[Mask, str]]:
        if t.procedure.method.type != JACKKNIFE:
            return ()
        return needed_groups(t.procedure, t.refitted(), t.contrasts)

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
        mended = procedure.method.equalize or _adjusts(procedure)
        if unequal and procedure.source.equal_groups and not mended:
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
        own = {"equalize": procedure.method.equalize}
        kind = {"type": procedure.method.type} if _adjusts(procedure) else {}
        return super().settings(procedure, smoothing) | own | kind

    def details(self, settings: SettingsRange) -> list[str]:
        equalized = any(settings.values("equalize"))
        kinds = [_KINDS[kind][0] for kind in settings.values("type")[:1]]
        return [*kinds, *super().details(settings), "groups weighted equally" * equalized]

    def works(self, settings: SettingsRange) -> list[Work | None]:
        return [self.work, *(_KINDS[kind][1] for kind in settings.values("type")[:1])]


def _adjusts(procedure: Procedure) -> bool:
    return procedure.method.type in _KINDS


CLUSTER = Clustered(
    *("cluster", "Cluster", "clustered standard errors", "groups", "t", LIANG_ZEGER),
    options=dict.fromkeys([GROUPS, GROUP_SIZE, EQUALIZE, TYPE]),
    law_works=dict.fromkeys(["t", "fixed-g"], BESTER_CONLEY_HANSEN),
)
