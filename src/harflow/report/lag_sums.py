"""The sum of a variable's lag coefficients, and whether that is its cumulative effect."""

from dataclasses import replace

from harflow.errors import InputError
from harflow.models.spellings import arguments, cumulative_name, pieces, same_term, shifted
from harflow.report.catalog import Catalog, key
from harflow.report.findings import Regression
from harflow.report.term_results import TermResults


def why_no_sum(regression: Regression, variable: str) -> str:
    """A clause that gives the reason, or nothing if the lags can be added up."""
    lags: dict[tuple[str, ...], set[int]] = {}
    for name, lag in map(shifted, regression.terms):
        lags.setdefault(same_term(name), set()).add(lag)
    own, crossed = lags.get(same_term(variable), set()), map(pieces, regression.terms)
    products = (one.factor for some in crossed if len(some) > 1 for one in some)
    level = (arguments(variable, "diff") or [""])[0]
    if same_term(regression.outcome) in lags:
        return "the model holds the outcome's own lags, which feed back"
    if min(own, default=0) < 0:
        return "some are leads"
    if min(own, default=0) > 1 or len(own) <= max(own, default=0) - min(own, default=0):
        return "some are left out of the model"
    if same_term(level) in lags:
        return "beside its level, the lags of a difference are cumulative effects already"
    if any(same_term(shifted(factor)[0]) == same_term(variable) for factor in products):
        return "the variable is also in an interaction"
    return ""


def summed(catalog: Catalog, estimate: TermResults) -> TermResults:
    """The sum of a distributed lag's coefficients, up to this one."""
    regression, (variable, lag) = estimate.regression, shifted(estimate.term)
    paths = catalog.frames["paths"]
    own = paths[
        (paths[["sample", "model", "outcome", "variable"]] == [*key(regression), variable]).all(
            axis=1
        )
    ]
    reason = why_no_sum(regression, variable)
    if reason or own.empty:
        reason = reason or "the variable enters at fewer than three lags"
        raise InputError(f"The lags up to `{estimate.term}` cannot be added up, since {reason}.")
    term, rows = (
        f"sum(lag({variable}, {own['lag'].min()}:{lag}))",
        own[own["cumulative"] & (own["lag"] == lag)],
    )
    rejects = rows["statistic"].abs() > rows["critical_value"]
    [found] = catalog.by_term(rows.assign(term=term, kind="coefficient", reject=rejects))
    return replace(found, warned_as=cumulative_name(variable))
