"""One call that fits any design. The bootstraps, `im` and `equalize` refit through it."""

from harflow.models.design import LIKELIHOODS, Design, Fitted
from harflow.models.least_squares import least_squares
from harflow.models.likelihood import maximum_likelihood


def solve(design: Design) -> Fitted:
    """GMM stops at its first step, 2SLS: its second depends on the method's variance."""
    return maximum_likelihood(design) if design.estimator in LIKELIHOODS else least_squares(design)
