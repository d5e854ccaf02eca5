"""Warnings about a method on one regression, in words that a reader can act on."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import scipy

from harflow.bandwidth.rules import fit_ar1
from harflow.errors import counted, listing
from harflow.inference.decision import Decision
from harflow.inference.groups import in_time_order
from harflow.inference.meats import spatial_meat
from harflow.inference.plan import Plan
from harflow.inference.reference import SINGLE_ONLY
from harflow.inference.scores import rule_scores
from harflow.models.diagnostics import concentration
from harflow.models.model import Model

FEW_GROUPS = 10
FEW_PERIODS = 25
PERSISTENT = 0.7
CONCENTRATED = 0.6
WEAK = 10


def method_cautions(plan: Plan, model: Model, settings: Mapping[str, Any]) -> list[str]:
    cautions = [
        *_groups(plan, settings),
        *_panel(plan, model.terms),
        *_space(plan),
        *_instruments(plan, settings),
    ]
    if not model.fitted.perfect:
        cautions += [*_persistence(plan, model), *_heteroskedasticity(plan, model)]
        cautions += _concentration(plan, model)
    if redrawn := settings.get("redrawn"):
        cautions.append(
            f"{counted(redrawn, 'singular bootstrap sample')} had to be redrawn. Many redraws mean"
            " that a regressor varies in only a few periods."
        )
    return cautions


def result_cautions(
    plan: Plan, model: Model, names: Sequence[str], decision: Decision
) -> list[str]:
    """Why results are missing or suspect. `names` has one entry for each test."""

    def named(mask: Any) -> str:
        return listing(f"`{name}`" for name in dict.fromkeys(np.array(names)[mask]))

    cautions = []
    missing = np.isnan(decision.statistic)
    if missing.any() and not model.fitted.perfect:
        if plan.family in ("conley", "two-way"):
            advice = "`cluster` with a few large groups cannot give a negative variance."
        elif not plan.kernel.definite:
            advice = (
                "`ewc`, and `hac` with the Bartlett or `qs` kernel, cannot give a negative one."
            )
        else:
            advice = "The scores cancel within its periods or groups: try other groups, or `hc`."
        cautions.append(
            f"The variance of {named(missing)} is not positive, so its result is missing. {advice}"
        )
    lawless = np.isnan(decision.critical_value) & ~missing
    if lawless.any() and plan.critical in SINGLE_ONLY:
        cautions.append(
            f"`{plan.critical}` gives no critical value for {named(lawless)}. Use `ewc` for it."
        )
    low = decision.critical_value < -scipy.special.ndtri(plan.alpha / 2)
    if plan.critical == "rothenberg" and low.any():
        cautions.append(
            f"Rothenberg's critical value for {named(low)} is below the normal one, a sign that the"
            " expansion is poor here. Compare `ewc` or `calibrated`."
        )
    return cautions


def _groups(plan: Plan, settings: Mapping[str, Any]) -> Iterator[str]:
    groups = plan.fewest_groups
    if not groups:
        return
    if groups < FEW_GROUPS and plan.critical == "normal":
        yield f"With only {groups} groups, normal critical values reject far too often. Use `t`."
    elif groups < FEW_GROUPS:
        yield (
            f"There are only {groups} groups. The critical value allows for that, but the test has"
            " little power, and needs the groups to be large and alike."
        )
    if plan.family == "cluster" and groups == plan.layout.n:
        yield "Each group has one row, so this is White's. To cluster both ways use `two-way`."
    if plan.family == "cluster" and plan.critical == "t" and not plan.method.equalize:
        effective = 1 / (plan.shares @ plan.shares)
        if effective < min(0.7 * groups, 30):
            yield (
                f"Groups run from {settings['smallest_group']:,} to {settings['largest_group']:,}"
                f" rows, and t({groups - 1}) assumes equal ones. Use `critical: fixed-g` or"
                " `equalize: true`."
            )


def _panel(plan: Plan, terms: Sequence[str]) -> Iterator[str]:
    units, periods = plan.layout.units, plan.layout.periods
    if units is None or periods is None:
        return
    unit_effects, time_effects = (
        any(effect.within(levels) for effect in plan.effects)
        or any(term.startswith((f"C({name})[", f"{name}[")) for term in terms)
        for levels, name in ((units, plan.layout.unit), (periods, plan.layout.time))
    )
    if plan.over in ("periods", "spans") or (plan.groups and periods.within(plan.cells)):
        if not unit_effects and plan.family != "two-way":
            yield (
                "Summing a panel by period assumes that dependence dies out over time, and a unit"
                f" effect left in the errors never does. Absorb `{plan.layout.unit}`, or cluster"
                " by it."
            )
        if periods.occupied < FEW_PERIODS and plan.family != "two-way":
            yield (
                f"The panel has only {periods.occupied} periods, and sums by period need about"
                f" {FEW_PERIODS} to be reliable. Compare clusters by unit."
            )
    elif unit_effects and time_effects and plan.family in ("cluster", "im"):
        if units.within(plan.cells):
            return
        yield (
            "Unit and time effects are both absorbed, and the groups cut across both, so"
            " estimating the effects ties the groups together (Bester, Conley and Hansen 2011,"
            " footnote 21). Group by unit or by time alone, or take first differences and"
            " absorb time only."
        )


def _space(plan: Plan) -> Iterator[str]:
    if plan.family != "conley":
        return
    n, panel = plan.layout.n, plan.layout.panel and plan.layout.periods
    neighbours = float(spatial_meat(plan, np.ones((n, 1)))[0, 0]) / n
    units = "the coordinates' own units" if plan.layout.planar else "kilometres"
    if neighbours < 1.01:
        yield f"Hardly any row has a neighbour within the cutoff, in {units}, so this is White's."
    if neighbours > n / FEW_GROUPS:
        yield (
            f"The cutoff, in {units}, spans much of the sample, which shrinks standard errors"
            " toward zero. Shorten it, or cluster by spatial blocks."
        )
    if panel and not plan.method.lags:
        yield "With no `lags`, a unit's errors count as unrelated from one period to the next."


def _instruments(plan: Plan, settings: Mapping[str, Any]) -> Iterator[str]:
    if settings.get("j_df") and plan.critical == "normal" and plan.over != "rows":
        yield (
            "Normal critical values ignore that the weight matrix is estimated, so the t and J"
            " tests reject too often. `ewc` corrects for that."
        )
    for term, strength in settings.get("first_stage_f", {}).items():
        if strength < WEAK:
            yield (
                f"The instruments for `{term}` are weak: its first-stage F is {strength:.1f}, under"
                f" {WEAK}. Estimates are biased, and no critical value here allows for that."
            )
    if settings.get("j_p_value", 1) <= settings["alpha"]:
        yield (
            f"The J test rejects the instruments (p = {settings['j_p_value']:.2g}): they do not"
            " agree on the coefficients."
        )


def _persistence(plan: Plan, model: Model) -> Iterator[str]:
    layout = plan.layout
    if layout.periods is None or layout.periods.occupied < 10 or plan.critical == "calibrated":
        return
    if layout.panel and plan.over not in ("periods", "spans"):
        return
    rho = float(fit_ar1(rule_scores(plan, model.fitted))[0].max())
    if rho > PERSISTENT:
        safer = plan.estimator == "ols" and not layout.panel and not plan.effects
        advice = "Compare `calibrated`" if safer else "Try fewer terms or groups"
        yield (
            f"The scores are highly persistent (autocorrelation {rho:.2f}), so this test may reject"
            f" a true null too often. {advice}."
        )


def _heteroskedasticity(plan: Plan, model: Model) -> Iterator[str]:
    if plan.over == "series" and (white := model.white) and white["p_value"] <= plan.alpha:
        yield (
            f"White's test finds heteroskedasticity (p = {white['p_value']:.2g}), which"
            f" `{plan.family}` assumes away. Prefer `ewc` or `calibrated`."
        )


def _concentration(plan: Plan, model: Model) -> Iterator[str]:
    if plan.over in ("rows", "series") or plan.critical == "calibrated":
        return
    holder, shares, most = "One fifth of the sample", model.concentration, CONCENTRATED
    periods = plan.layout.periods
    if plan.over == "groups" and not (periods and in_time_order(plan.cells, periods)):
        holder, most = "One group", max(CONCENTRATED, 2 / plan.cells.count)
        shares = concentration(model.fitted, plan.cells, 1)
    for term, share in zip(model.terms, shares, strict=True):
        if share > most:
            yield (
                f"{holder} holds {share:.0%} of the information about `{term}`, as when a regressor"
                " is non-zero in very few periods or groups. This test assumes an even spread, and"
                " may reject a true null too often."
            )
