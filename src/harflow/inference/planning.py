"""Making a plan. Whatever can be refused before estimating is refused here."""

from dataclasses import replace
from math import ceil, inf

from harflow.bandwidth.rules import BANDWIDTH_RULES
from harflow.critical.calibrated import MOST_TERMS
from harflow.critical.laws import check_level
from harflow.critical.resampling import rejections_allowed
from harflow.errors import InputError, counted, listing, located, unknown
from harflow.inference.groups import (
    find_groups,
    in_time_order,
    member_groups,
    members_of,
    periods_of,
    without_empty,
)
from harflow.inference.method import Method
from harflow.inference.plan import Plan
from harflow.models.design import LEAST_SQUARES, Design
from harflow.models.layout import Labels, Layout
from harflow.variance.autoregressive import highest_order
from harflow.variance.kernels import KERNELS


def default_method(layout: Layout) -> str:
    return "cluster" if layout.panel else "hc" if layout.periods is None else "ewc"


def make_plan(method: Method, design: Design, layout: Layout, alpha: float = 0.05) -> Plan:
    """`method` comes from `resolve`. Only the shape of `design` is read."""
    check_level(alpha)
    if alpha > 0.5:
        raise InputError(f"`alpha` is a test's level, not a coverage. Write {1 - alpha:.3g}.")
    effects = design.effects.groupings if design.effects else ()
    plan = Plan(method, layout, alpha, design.estimator, design.x.shape[-1], effects)
    with located(f"Method `{method.label}`"):
        _check_model(plan)
        plan = replace(plan, groups=_groups(plan))
        _check_kernel(plan)
        _check_counts(plan)
        _check_critical(plan)
        if method.bootstraps:
            _check_bootstrap(plan)
    return plan


def _groups(plan: Plan) -> tuple[Labels, ...]:
    method, layout = plan.method, plan.layout
    if plan.over in ("rows", "series", "periods"):
        return ()
    if plan.family == "two-way":
        members = members_of(method, layout)
        if len(members) != 2:
            raise InputError("Its `groups` must list two columns, such as [firm, year].")
        ways = [without_empty(member_groups(member, layout)) for member in members]
    elif plan.over == "groups":
        ways = [without_empty(find_groups(method, layout))]
    else:
        found = find_groups(method, layout)
        spans = in_time_order(found.grouping, plan.periods)
        if spans is None:
            raise InputError(
                "Its groups must be consecutive spans of time, and these are not. Use `cluster`,"
                " or give a number of groups."
            )
        ways = [replace(found, grouping=spans)]
    for way in ways:
        if way.grouping.occupied < 2:
            raise InputError("The sample falls in one group, and at least two groups are needed.")
    return tuple(ways)


def _check_model(plan: Plan) -> None:
    method, layout, family = plan.method, plan.layout, plan.family
    if plan.over in ("series", "periods", "spans") and plan.periods.occupied < 3:
        raise InputError(f"It needs 3 periods or more, and the sample has {plan.periods.occupied}.")
    conditional = method.critical in ("calibrated", "rothenberg")
    if (plan.over == "series" or conditional) and layout.panel:
        raise InputError("It is for one time series. For a panel use `cluster`, `ewc` or `hac`.")
    if plan.over == "series" and plan.estimator not in LEAST_SQUARES:
        raise InputError(f"It models least-squares errors. With {plan.estimator} use `ewc`.")
    if conditional and plan.estimator != "ols":
        raise InputError(f"It is for OLS. With {plan.estimator} use `ewc`.")
    leverage = (method.type or 0) > 1
    if (conditional or leverage) and plan.effects:
        raise InputError("It cannot allow for absorbed effects. Enter them as C(...) dummies.")
    if leverage and plan.estimator in ("gmm", "m-estimator"):
        raise InputError("Types 2 and 3 need each row's leverage, which this estimator lacks.")
    if (method.own_estimate or method.bootstraps) and plan.estimator == "m-estimator":
        raise InputError("It refits the model, which harflow cannot do for this statsmodels fit.")
    if family == "im" and plan.estimator == "gmm":
        raise InputError("It gives GMM no weight matrix. Use `estimator: 2sls`.")
    if family == "conley":
        if layout.coordinates is None:
            raise InputError("It needs `latitude` and `longitude`, or planar `coordinates`.")
        if method.distance and layout.planar == (method.distance == "great-circle"):
            needed = "`latitude` and `longitude`" if layout.planar else "planar `coordinates`"
            raise InputError(f"The `{method.distance}` distance needs {needed}.")
        if method.lags:
            periods_of(layout)


def _check_kernel(plan: Plan) -> None:
    method, kernel = plan.method, plan.kernel
    if plan.family == "conley":
        if kernel.support == inf:
            choices = listing(name for name in KERNELS if KERNELS[name].support < inf)
            raise InputError(f"`{kernel.name}` weights every pair of rows. Use one of {choices}.")
        return
    if isinstance(method.bandwidth, str) and method.bandwidth not in BANDWIDTH_RULES:
        raise unknown("bandwidth rule", method.bandwidth, BANDWIDTH_RULES)
    if kernel.name == "truncated" and not isinstance(method.bandwidth, float):
        raise InputError("The `truncated` kernel needs `bandwidth` as a number: its last lag.")
    if "nw94" in (method.bandwidth, method.lags) and kernel.name != "bartlett":
        raise InputError("The `nw94` rule is for the Bartlett kernel. Use `andrews`.")
    if plan.critical in ("fixed-b", "fixed-g") and not kernel.definite:
        raise InputError(
            f"The `{kernel.name}` kernel can give a negative variance, so it has no"
            f" `{plan.critical}` law. Use `critical: normal`, or the `qs` kernel."
        )


def _check_counts(plan: Plan) -> None:
    method = plan.method
    if plan.over not in ("periods", "spans"):
        return
    cells = plan.cells.occupied
    most = {
        "terms": min(cells - 1, MOST_TERMS if plan.critical == "calibrated" else cells),
        "ordinates": (cells - 1) // 2,
        "order": highest_order(cells, plan.k),
    }
    have = counted(cells, "group" if plan.groups else "period")
    for option, limit in most.items():
        if isinstance(value := getattr(method, option), int) and value > limit:
            raise InputError(
                f"`{option}` is {value:,}, and with {have} it can be at most {limit:,}."
            )
    if method.prewhiten and most["order"] < 1:
        raise InputError(f"{have} are too few to prewhiten {counted(plan.k, 'coefficient')}.")


def _check_critical(plan: Plan) -> None:
    method = plan.method
    if plan.estimator == "gmm":
        allowed = ["normal"]
        allowed += {"ewc": ["fixed-g", "t"], "cluster": ["t"]}.get(
            "ewc" if plan.family in ("ewp", "cewc") else plan.family, []
        )
        if plan.critical not in allowed:
            raise InputError(
                f"`{plan.critical}` ignores that GMM estimates its weight matrix. With"
                f" `{plan.family}` use {listing(allowed)}; `ewc` has a correction for it."
            )
    if plan.critical == "kv-cubic":
        if plan.kernel.name != "bartlett" or plan.alpha != 0.05:
            raise InputError(
                "`kv-cubic` is for the Bartlett kernel at 5%. Use `critical: fixed-b`."
            )
        lags = method.bandwidth - 1 if isinstance(method.bandwidth, float) else method.lags
        if isinstance(lags, int | float) and lags > plan.cells.count:
            raise InputError("`kv-cubic` needs no more lags than periods. Use `critical: fixed-b`.")


def _check_bootstrap(plan: Plan) -> None:
    periods = plan.periods
    if plan.groups and in_time_order(plan.cells, periods) is None:
        raise InputError(
            f"`{plan.critical}` resamples whole periods, so the groups must be spans of time. Use"
            " `critical: t` or `fixed-g`."
        )
    by_sums = plan.over in ("periods", "spans", "groups") and not plan.method.equalize
    if (plan.layout.panel or plan.effects) and not by_sums:
        raise InputError(
            "With a panel or absorbed effects, the bootstraps are for ewc, ewp, hac, varhac, chac,"
            " cewc, and cluster without `equalize`."
        )
    if plan.block_length >= periods.occupied:
        raise InputError(
            f"Blocks of {counted(plan.block_length, 'period')} leave nothing to resample in"
            f" {periods.occupied:,}. Shorten `block_length`."
        )
    if rejections_allowed(plan.alpha, plan.draws) < 1:
        raise InputError(
            f"With {counted(plan.draws, 'draw')} a test at {plan.alpha:g} can never reject. Use"
            f" at least {ceil(1 / plan.alpha - 1e-9) - 1:,}."
        )
