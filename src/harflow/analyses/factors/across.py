"""Joint tests that an alpha or a beta is zero for every asset, or the same for every asset."""

from dataclasses import replace

import numpy as np

from harflow.analyses.factors.first_pass import FirstPass
from harflow.citations import Work
from harflow.critical.laws import Fisher, check_level
from harflow.doubts import routine
from harflow.inference.estimators.classical import Classical
from harflow.inference.method import Method
from harflow.inference.scores import JointTest, from_scores, joint_test, no_test, scores_procedure

GIBBONS_ROSS_SHANKEN = Work(
    "Gibbons, M. R.; Ross, S. A.; Shanken, J. (1989). A test of the efficiency of a given"
    " portfolio. *Econometrica* 57, 1121–1152."
)
EXACT = {
    "critical": "t",
    "law_words": "F critical values",
    "words": "Gibbons, Ross and Shanken's F test, and its like for betas, which assume independent"
    " errors of constant variance",
}
_SINGULAR = (
    "The residuals' covariance is singular to within the data's rounding, as when a factor or an"
    " asset is a portfolio of the assets"
)


def is_exact(method: Method) -> bool:
    """Whether it stands for the F test, of which GRS is the case of alphas."""
    return (
        isinstance(method.variance, Classical)
        and not method.source().asymptotic
        and not method.source().resamples
    )


def across_assets(
    first: FirstPass, term: int, method: Method, equal: bool, alpha: float
) -> JointTest:
    """For the coefficient in this place. The F test's statistic is F times the restrictions."""
    check_level(alpha)
    space, fitted = first.space(equal), first.every.fitted
    weights = fitted.regressors(fitted.loadings(np.eye(len(first.every.terms))[[term]]))
    size, estimates = float(np.linalg.norm(weights)), fitted.coefficients[:, term]
    if not space.holds(estimates / (size * np.sqrt(first.periods))):
        return no_test(f"{_SINGULAR}. This null is then false by construction, and has no p-value.")
    if not (m := space.rank):
        return no_test("The factors fit every asset perfectly, so there is no test.")
    if is_exact(method):
        left = first.periods - len(first.factors) - m
        whitened = space.of(estimates) @ space.whitener[:, :m] / size
        wald, law = float(whitened @ whitened) * left / first.periods, Fisher(m, left, m)
        numbers = float(law.p_value(wald)), float(law.critical_value(alpha))
        found = JointTest(wald, *numbers, m, dict(EXACT), [])
    else:
        scores = weights * (space.of(fitted.residuals).T @ space.basis)
        stacked = from_scores(space.of(estimates) @ space.basis, scores)
        model = replace(first.every, terms=[*map(str, range(m))], fitted=stacked)
        found = joint_test(scores_procedure(method, model, alpha, len(first.every.terms)), model)
    words = f"{_SINGULAR}, so the test is on its range, with {m} of the {space.count} restrictions."
    if not space.singular:
        return found
    warnings, settings = [*found.warnings, *routine(words)], found.settings | {"remark": words}
    return found._replace(warnings=warnings, settings=settings)
