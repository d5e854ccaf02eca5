"""The notes that say what a factor model's numbers are. `shown` names the terms and quantities."""

from collections.abc import Callable, Collection, Iterator
from typing import Any

from harflow.analyses.views import About, period_name
from harflow.models.design import INTERCEPT
from harflow.report.catalog import unique
from harflow.report.findings import Regression
from harflow.report.scope import Scope
from harflow.report.statistics import R_SQUARED
from harflow.report.text import Text, joined, listed, message

Notes = Iterator[Text | str]


def _each(
    about: About, scope: Scope, opening: str, words: Callable[[dict[str, Any]], Text | str]
) -> Notes:
    """One sentence. Where the `words` differ, it says which columns each is true of."""

    def trait(one: Regression) -> Text | str:
        return words(about[one.sample, one.model])

    clauses = (said + scope.which(uses) for said, uses in scope.by(trait).items())
    yield opening + joined(clauses, "; ") + "."


def in_units(about: dict[str, Any]) -> str:
    if not (periods := about["per_year"]):
        return f"per {period_name(about['frequency'])}"
    return "annual" if periods == 1 else f"annualised, at {periods:g} periods a year"


def _model_notes(about: About, scope: Scope, with_assets: bool = False) -> Notes:
    def assets(one: dict[str, Any]) -> Text:
        names = [*map(scope.catalog.spoken, one["assets"])]
        if len(names) < 5:
            return listed(names)
        return joined([*names[:2], "…", names[-1]]) + f" ({len(names):,} in all)"

    yield from _each(
        about, scope, "Factors: ", lambda one: listed(map(scope.catalog.spoken, one["factors"]))
    )
    if with_assets:
        yield from _each(about, scope, "Assets: ", assets)


def _second_pass(about: About, scope: Scope) -> Notes:
    opening = "Mean returns are regressed on the whole sample's betas, with "
    return _each(
        about, scope, opening, lambda one: f"{'an' if one['intercept'] else 'no'} intercept"
    )


def of_portfolios(about: About, scope: Scope, shown: Collection[str]) -> Notes:
    yield from _each(about, scope, "Means, volatilities and Sharpe ratios are ", in_units)
    if "members" in shown or "characteristic" in shown:
        yield (
            "Members and their signals are averages over the periods, of the units that have a"
            " return. Signals have the portfolio's weights."
        )


def of_betas(about: About, scope: Scope, shown: Collection[str]) -> Notes:
    yield from _model_notes(about, scope)
    if INTERCEPT in shown:
        yield from _each(about, scope, "Alphas are ", in_units)


def of_joint_tests(about: About, scope: Scope, shown: Collection[str]) -> Notes:
    yield from _model_notes(about, scope, with_assets=True)
    every = [scope.catalog.inferences[use].settings for use in scope.uses]
    if any("widened" in one for one in every):
        yield "Where a rule gives too few terms, a test has up to five more than its restrictions."
    yield from unique(one["remark"] for one in every if "remark" in one)
    if left_out := unique(name for one in about.values() for name in one["left_out"]):
        yield "These methods of the study have no test across assets: " + listed(left_out) + "."


def of_premia(about: About, scope: Scope, shown: Collection[str]) -> Notes:
    yield from _model_notes(about, scope, with_assets=True)
    yield from _second_pass(about, scope)
    opening = f"Premia{' and pricing errors' * ('rms_pricing_error' in shown)} are "
    yield from _each(about, scope, opening, in_units)
    if "r_squared" in shown:
        yield R_SQUARED + " is of the mean returns, about their average."
    if "identification" in shown:
        yield "The F test of weak betas has as its null that they do not identify the premia."
    sets = {use: [*scope.catalog.inferences[use].robust_sets.values()] for use in scope.uses}
    for reason in unique(own[0] for own in sets.values() if isinstance(own[0], str)):
        where = scope.which(use for use, own in sets.items() if own[0] == reason)
        yield "There is no robust set" + where + ". " + message(reason)
    if "robust_set" in shown:
        yield (
            "A robust set holds the premia that Anderson and Rubin's test does not reject, and"
            " weak betas cannot upset it. It assumes independent errors of constant variance, and"
            " is bounded only where weak betas are rejected."
        )
        if any(len(own) > 1 for own in sets.values()):
            yield "With several factors it is projected from their joint set, so is conservative."


def of_pricing_errors(about: About, scope: Scope, shown: Collection[str]) -> Notes:
    yield from _model_notes(about, scope)
    yield from _second_pass(about, scope)
    yield "A pricing error is the mean return less the fitted one."
    yield from _each(about, scope, "Returns are ", in_units)
