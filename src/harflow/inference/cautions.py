"""Warnings about a method on one regression, in words that a reader can act on."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from harflow.arrays import Array
from harflow.bandwidth.rules import fit_ar1
from harflow.errors import listing
from harflow.inference.groups import in_time_order
from harflow.inference.procedure import Procedure
from harflow.models.diagnostics import concentration
from harflow.models.model import Model

FEW_GROUPS = 10
FEW_PERIODS = 25
PERSISTENT = 0.7
CONCENTRATED = 0.6
WEAK = 10


def method_cautions(procedure: Procedure, model: Model, settings: Mapping[str, Any]) -> list[str]:
    """The warnings that any method may need, and those of its estimator and its source."""
    variance, source = procedure.variance, procedure.source
    cautions = [*_few_groups(procedure), *variance.sample_cautions(procedure, model)]
    cautions += _instruments(procedure, settings)
    if not (model.fitted.perfect or source.exact):
        cautions += [*_persistence(procedure, model), *_concentration(procedure, model)]
    if not model.fitted.perfect:
        cautions += variance.residual_cautions(procedure, model)
    return [*cautions, *source.cautions(settings)]


def result_cautions(
    procedure: Procedure, model: Model, names: Sequence[str], table: Mapping[str, Array]
) -> Iterator[str]:
    """Why rows of a `table` of tests are missing or suspect. `names` has one entry for each."""

    def named(mask: Any) -> str:
        return listing(f"`{name}`" for name in dict.fromkeys(np.array(names)[mask]))

    source, missing = procedure.source, np.isnan(table["statistic"])
    if missing.any() and not model.fitted.perfect:
        advice = procedure.variance.if_not_positive(procedure)
        yield (
            f"The variance of {named(missing)} is not positive, so its result is missing. {advice}"
        )
    lawless = np.isnan(table["critical_value"]) & ~missing
    if lawless.any() and not source.joint:
        yield f"`{source.name}` gives no critical value for {named(lawless)}. Use `ewc` for it."
    for suspect, words in source.suspects(procedure, table):
        if suspect.any():
            yield words.format(named(suspect))


def _few_groups(procedure: Procedure) -> Iterator[str]:
    groups, source = procedure.fewest_groups, procedure.source
    if 0 < groups < FEW_GROUPS and source.asymptotic:
        yield f"With only {groups} groups, {source.words} reject far too often. Use `t`."
    elif 0 < groups < FEW_GROUPS:
        yield (
            f"There are only {groups} groups. The critical value allows for that, but the test has"
            " little power, and needs the groups to be large and alike."
        )


def panel_cautions(procedure: Procedure, terms: Sequence[str]) -> Iterator[str]:
    """What is risky in summing a panel's scores by period, or by groups that cut across it."""
    units, periods = procedure.layout.units, procedure.layout.periods
    if units is None or periods is None:
        return
    unit_effects, time_effects = (
        any(effect.within(levels) for effect in procedure.effects)
        or any(term.startswith((f"C({name})[", f"{name}[")) for term in terms)
        for levels, name in ((units, procedure.layout.unit), (periods, procedure.layout.time))
    )
    if procedure.variance.over_time or (procedure.groups and periods.within(procedure.cells)):
        if not unit_effects:
            yield (
                "Summing a panel by period assumes that dependence dies out over time, and a unit"
                f" effect left in the errors never does. Absorb `{procedure.layout.unit}`, or"
                " cluster by it."
            )
        if periods.occupied < FEW_PERIODS:
            yield (
                f"The panel has only {periods.occupied} periods, and sums by period need about"
                f" {FEW_PERIODS} to be reliable. Compare clusters by unit."
            )
    elif unit_effects and time_effects and procedure.groups and not units.within(procedure.cells):
        yield (
            "Unit and time effects are both absorbed, and the groups cut across both, so"
            " estimating the effects ties the groups together (Bester, Conley and Hansen 2011,"
            " footnote 21). Group by unit or by time alone, or take first differences and"
            " absorb time only."
        )


def _instruments(procedure: Procedure, settings: Mapping[str, Any]) -> Iterator[str]:
    smoothed = procedure.variance.sums_by != "rows"
    if settings.get("j_df") and procedure.source.asymptotic and smoothed:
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


def _persistence(procedure: Procedure, model: Model) -> Iterator[str]:
    layout = procedure.layout
    if layout.periods is None or layout.periods.occupied < 10:
        return
    if layout.panel and not procedure.variance.over_time:
        return
    rho = float(fit_ar1(procedure.variance.rule_scores(procedure, model.fitted))[0].max())
    if rho > PERSISTENT:
        safer = procedure.estimator == "ols" and not layout.panel and not procedure.effects
        advice = "Compare `calibrated`" if safer else "Try fewer terms or groups"
        yield (
            f"The scores are highly persistent (autocorrelation {rho:.2f}), so this test may reject"
            f" a true null too often. {advice}."
        )


def _concentration(procedure: Procedure, model: Model) -> Iterator[str]:
    if procedure.variance.sums_by in ("rows", "series"):
        return
    holder, shares, most = "One fifth of the sample", model.concentration, CONCENTRATED
    periods = procedure.layout.periods
    clustered = procedure.variance.sums_by == "groups"
    if clustered and not (periods and in_time_order(procedure.cells, periods)):
        holder, most = "One group", max(CONCENTRATED, 2 / procedure.cells.count)
        shares = concentration(model.fitted, procedure.cells, 1)
    for term, share in zip(model.terms, shares, strict=True):
        if share > most:
            yield (
                f"{holder} holds {share:.0%} of the information about `{term}`, as when a regressor"
                " is non-zero in very few periods or groups. This test assumes an even spread, and"
                " may reject a true null too often."
            )
