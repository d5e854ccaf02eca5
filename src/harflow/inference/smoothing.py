"""A method's smoothing as a number: its bandwidth, terms, ordinates or order."""

import numpy as np

from harflow.arrays import Array
from harflow.bandwidth import rules
from harflow.critical.calibrated import MOST_TERMS
from harflow.inference.plan import Plan
from harflow.inference.scores import moments, row_scores, rule_scores
from harflow.models.design import Fitted
from harflow.variance.autoregressive import select_order

OPTIONS = {
    "hac": "bandwidth",
    "chac": "bandwidth",
    "ewc": "terms",
    "cewc": "terms",
    "ewp": "ordinates",
    "varhac": "order",
}


def choose_smoothing(plan: Plan, fitted: Fitted) -> Array:
    """A number, or one for each member of the batch. It is 0 where nothing is smoothed."""
    method, option = plan.method, OPTIONS.get(plan.family)
    if option is None:
        return np.asarray(0.0)
    if isinstance(given := getattr(method, option), int | float):
        return np.asarray(float(given))
    periods = plan.periods.occupied - bool(method.prewhiten)
    evidence = rules.Evidence(periods, plan.alpha, lambda: rule_scores(plan, fitted))
    chosen: Array | float
    if option == "terms":
        most = MOST_TERMS if plan.critical == "calibrated" else periods
        chosen = min(rules.llsw_terms(periods), plan.cells.occupied - 1, most)
    elif option == "ordinates":
        chosen = rules.choose_ordinates(given, evidence)
    elif option == "order":
        source = moments(plan, fitted)
        sums = plan.periods.sums(row_scores(plan, source, source.root))
        chosen = select_order(sums[..., plan.periods.sizes > 0, :], given).astype(float)
    else:
        chosen = _bandwidth(plan, evidence)
    return np.asarray(chosen, dtype=float)


def _bandwidth(plan: Plan, evidence: rules.Evidence) -> Array | float:
    rule, lags = plan.method.bandwidth, plan.method.lags
    if isinstance(rule, str) and plan.groups:
        return rules.choose_group_bandwidth(rule, evidence, plan.kernel, plan.cells.occupied)
    if isinstance(rule, str):
        return rules.choose_bandwidth(rule, evidence, plan.kernel)
    if lags is None:  # the steep kernel spans the sample
        return plan.cells.count
    if isinstance(lags, int):
        return lags + 1
    if lags == "all":
        return plan.cells.count + 1
    bandwidth = rules.choose_bandwidth(lags, evidence, plan.kernel)
    return np.maximum(np.floor(bandwidth), rules.FEWEST_LAGS[lags]) + 1


def degrees_of_freedom(plan: Plan, smoothing: Array) -> Array:
    """Those of the method's t law."""
    if plan.family in ("ewc", "cewc", "ewp"):
        return smoothing * (2 if plan.family == "ewp" else 1)
    if plan.groups:
        return np.asarray(plan.fewest_groups - 1.0)
    if plan.over == "periods" and plan.layout.panel:
        return np.asarray(plan.periods.occupied - 1.0)
    return np.asarray(float(plan.layout.n - plan.parameters))
