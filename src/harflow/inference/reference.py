"""The law that a method compares its statistics with, for every source but the bootstraps."""

from typing import cast

import numpy as np

from harflow.arrays import Array
from harflow.critical import fixed
from harflow.critical.calibrated import calibrated
from harflow.critical.laws import ChiSquare, Cubic, JointLaw, Law, Normal, Student
from harflow.critical.rothenberg import rothenberg
from harflow.critical.varying import Varying
from harflow.errors import InputError, counted
from harflow.inference.estimates import Estimates
from harflow.inference.meats import on_calendar
from harflow.inference.plan import Plan
from harflow.inference.smoothing import degrees_of_freedom
from harflow.models.design import Fitted

SINGLE_ONLY = ("kv-cubic", "rothenberg", "calibrated")


def find_law(
    plan: Plan, fitted: Fitted, smoothing: Array, contrasts: Array, estimates: Estimates
) -> Law:
    """The law of the t statistics, whose values broadcast against (..., m)."""
    df = _across(degrees_of_freedom(plan, smoothing))
    if plan.critical == "normal":
        return Normal()
    if estimates.j_statistic is not None:
        # Hwang and Sun (2017): the weight matrix costs q degrees of freedom, and J rescales.
        left = df - fitted.surplus
        j = estimates.j_statistic if fitted.surplus else np.zeros_like(estimates.j_statistic)
        return Student(left, np.sqrt((df + _across(j)) / left))
    if plan.critical == "t":
        return Student(df, wishart=plan.over not in ("rows", "series") and not _by_rows(plan))
    if plan.critical == "kv-cubic":
        return Cubic(_across(np.maximum(smoothing - 1, 0) / plan.cells.count))
    if plan.critical == "rothenberg":
        basis, residuals = on_calendar(plan, fitted, fitted.root)
        return rothenberg(basis, residuals, basis @ (contrasts @ fitted.root).mT, plan.layout.n)
    if plan.critical == "calibrated":
        basis = fitted.regressors(fitted.root)
        h = fitted.regressors(fitted.loadings(contrasts))
        noise = plan.method.working_model == "ar1-noise"
        return calibrated(basis, fitted.residuals, h, plan.periods.codes, int(smoothing), noise)
    if smoothing.ndim == 0:
        return _fixed_law(plan, float(smoothing))
    return Varying(lambda value: _fixed_law(plan, value), smoothing, plan.cells.count)


def _by_rows(plan: Plan) -> bool:
    """Whether t(n - k) stands in for a law, as Stata has it, and so F(m, n - k) does too."""
    return plan.family in ("hac", "varhac") and not plan.layout.panel


def _across(values: Array) -> Array:
    return values[..., None] if values.ndim else values


def _fixed_law(plan: Plan, smoothing: float) -> JointLaw:
    match plan.family:
        case "cluster":
            return fixed.cluster_law(plan.shares)
        case "ewc" | "cewc":
            return fixed.cosine_law(int(smoothing), plan.shares)
        case "ewp":
            return fixed.periodogram_law(int(smoothing), plan.shares)
    if plan.critical == "fixed-g":
        return fixed.kernel_law(plan.kernel, smoothing, plan.shares)
    return fixed.limit_law(plan.kernel, smoothing / plan.cells.count) if smoothing else Normal()


def wald_law(plan: Plan, law: Law, restrictions: int) -> Law:
    return cast(JointLaw, law).wald(restrictions, plan.seed)


def check_rank(plan: Plan, fitted: Fitted, smoothing: Array, restrictions: int) -> None:
    """Refuse a joint test whose covariance matrix must be singular."""
    rank = int(degrees_of_freedom(plan, smoothing).min())
    rank -= fitted.surplus if plan.estimator == "gmm" else 0
    if plan.over not in ("rows", "series") and not _by_rows(plan) and restrictions > rank:
        raise InputError(
            f"Method `{plan.method.label}`: Its variance has rank {rank}, so it cannot test"
            f" {counted(restrictions, 'restriction')} jointly. Test fewer, or use more groups"
            " or terms."
        )


def j_law(plan: Plan, smoothing: Array, surplus: int) -> Law:
    """The law of Hansen's J."""
    if plan.critical == "normal":
        return ChiSquare(surplus)
    return Student(degrees_of_freedom(plan, smoothing)).wald(surplus, plan.seed)
