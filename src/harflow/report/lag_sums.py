"""Whether the sum of a variable's lag coefficients is its cumulative effect."""

from harflow.models.spellings import arguments, pieces, same_term, shifted
from harflow.report.findings import Regression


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
