"""Every choice that a method resolved, as plain values. docs/python.md lists the keys."""

from typing import Any

from harflow.arrays import Array
from harflow.inference.estimates import Estimates
from harflow.inference.groups import describe_groups
from harflow.inference.instruments import first_stage_f
from harflow.inference.plan import Plan
from harflow.inference.reference import j_law
from harflow.inference.smoothing import OPTIONS
from harflow.models.model import Model
from harflow.variance.kernels import STEEP_POWER


def describe(plan: Plan, model: Model, smoothing: Array, estimates: Estimates) -> dict[str, Any]:
    """All but what the law resolves, which `Decision.settings` holds."""
    method, layout = plan.method, plan.layout
    settings = {
        "name": method.method,
        "label": method.label,
        "method": plan.family,
        "estimator": plan.estimator,
        "alpha": plan.alpha,
        "critical": plan.critical,
        **_smoothing(plan, float(smoothing)),
        **_groups(plan),
        "type": method.type,
        "working_model": method.working_model,
        "small_sample": bool(method.small_sample),
        "scale": plan.scale,
        "n": layout.n,
        "rows_dropped": model.rows_dropped,
        "panel": layout.panel,
        **_instruments(plan, model, smoothing, estimates),
    }
    if layout.periods:
        settings["periods"], settings["gaps"] = layout.periods.occupied, layout.gaps
        settings["missing_periods"] = layout.periods.count - layout.periods.occupied
    return {key: value for key, value in settings.items() if value is not None}


def _smoothing(plan: Plan, value: float) -> dict[str, Any]:
    method, option = plan.method, OPTIONS.get(plan.family)
    settings: dict[str, Any] = {"kernel": method.kernel}
    if method.kernel == "steep":
        settings["power"] = method.power or STEEP_POWER
    if plan.family == "conley":
        settings |= {"cutoff": method.cutoff, "distance": plan.distance, "lags": method.lags or 0}
    if option is None:
        return settings
    settings[option] = int(value) if value.is_integer() else value
    asked = getattr(method, option) or method.lags
    settings["rule"] = asked if isinstance(asked, str) and asked != "all" else None
    in_lags = method.lags is not None or (plan.family, method.kernel) == ("hac", "bartlett")
    if in_lags and value.is_integer():
        settings["lags"] = max(int(value) - 1, 0)
    if plan.family == "hac":
        settings["prewhiten"] = method.prewhiten or False
    return settings


def _groups(plan: Plan) -> dict[str, Any]:
    if not plan.groups:
        return {}
    settings: dict[str, Any] = {"grouping": describe_groups(plan.method, plan.layout)}
    if plan.family == "two-way":
        return settings | {"groups": [way.grouping.count for way in plan.groups]}
    sizes = plan.cells.sizes[plan.cells.sizes > 0]
    return settings | {
        "groups": len(sizes),
        "smallest_group": int(sizes.min()),
        "largest_group": int(sizes.max()),
        "equalize": plan.method.equalize,
    }


def _instruments(
    plan: Plan, model: Model, smoothing: Array, estimates: Estimates
) -> dict[str, Any]:
    fitted = model.fitted
    if fitted.instruments is None:
        return {}
    instrumented = model.terms[-fitted.design.endogenous :]
    strengths = first_stage_f(plan, fitted, smoothing)
    settings: dict[str, Any] = {"first_stage_f": dict(zip(instrumented, strengths, strict=True))}
    if estimates.j_statistic is not None and fitted.surplus:
        j = float(estimates.j_statistic)
        p_value = float(j_law(plan, smoothing, fitted.surplus).p_value(j))
        settings |= {"j_statistic": j, "j_df": fitted.surplus, "j_p_value": p_value}
    return settings
