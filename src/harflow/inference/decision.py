"""From estimates to verdicts: statistics, p-values and critical values for one regression."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from harflow.arrays import Array
from harflow.critical.calibrated import Calibrated
from harflow.inference.bootstrap import bootstrap
from harflow.inference.estimates import Estimates
from harflow.inference.plan import Plan
from harflow.inference.reference import SINGLE_ONLY, check_rank, find_law, wald_law
from harflow.inference.restrictions import Restrictions
from harflow.models.design import Fitted


@dataclass(frozen=True, eq=False)
class Decision:
    """Each array holds the single restrictions and then the joint tests."""

    statistic: Array
    p_value: Array
    critical_value: Array
    settings: dict[str, Any]  # what the law resolved


def decide(
    plan: Plan, fitted: Fitted, smoothing: Array, restrictions: Restrictions, estimates: Estimates
) -> Decision:
    """A joint test is missing under a law that is for single restrictions."""
    for rows in restrictions.joint:
        check_rank(plan, fitted, smoothing, len(rows))
    statistic, m = restrictions.statistics(estimates), len(restrictions.values)
    p_value, critical_value = np.full((2, len(statistic)), np.nan)
    settings: dict[str, Any] = {"law": plan.critical}
    if plan.method.bootstraps:
        settings |= {"draws": plan.draws, "block_length": plan.block_length, "seed": plan.seed}
    if np.isnan(statistic).all():
        return Decision(statistic, p_value, critical_value, settings)
    if plan.method.bootstraps:
        tally, settings["redrawn"] = bootstrap(plan, fitted, smoothing, restrictions, estimates)
        return Decision(statistic, tally.p_value, tally.critical_value, settings)
    law = find_law(plan, fitted, smoothing, restrictions.contrasts, estimates)
    p_value[:m], critical_value[:m] = law.p_value(statistic[:m]), law.critical_value(plan.alpha)
    for test, rows in enumerate(restrictions.joint, m):
        if len(rows) == 1:
            p_value[test], critical_value[test] = p_value[rows[0]], critical_value[rows[0]] ** 2
        elif plan.critical not in SINGLE_ONLY:
            wald = wald_law(plan, law, len(rows))
            p_value[test] = wald.p_value(statistic[test])
            critical_value[test] = wald.critical_value(plan.alpha)
    # An expansion can break down, and a critical value below zero would reject anything.
    unusable = np.isnan(statistic) | ~(critical_value > 0)
    p_value[unusable] = critical_value[unusable] = np.nan
    settings["law"] = law.name
    if approximation := getattr(law, "approximation", None):
        settings["approximation"] = approximation
    if isinstance(law, Calibrated):
        settings["persistence"] = float(law.persistence)
    return Decision(statistic, p_value, critical_value, settings)


def columns(estimates: Estimates, decision: Decision) -> dict[str, Array]:
    """A result's table. Joint tests have no estimate."""
    padding = np.full(len(decision.statistic) - len(estimates.values), np.nan)
    estimate, std_error = (
        np.append(part, padding) for part in (estimates.values, estimates.std_error)
    )
    margin = decision.critical_value * std_error
    return {
        "estimate": estimate,
        "std_error": std_error,
        "statistic": decision.statistic,
        "p_value": decision.p_value,
        "critical_value": decision.critical_value,
        "conf_low": estimate - margin,
        "conf_high": estimate + margin,
    }
