"""Nonlinear hypotheses: where to take their tangents, and a warning if one is a poor guide."""

from collections.abc import Iterator, Sequence

import numpy as np

from harflow.arrays import Array
from harflow.doubts import Flagged
from harflow.errors import InputError
from harflow.inference.hypotheses import Hypothesis, parse_hypotheses
from harflow.inference.procedure import Procedure
from harflow.inference.studentized import Studentized, studentize
from harflow.models.design import Fitted

_MOST_PROBED = 20  # coefficients


def own_coefficients(procedure: Procedure, fitted: Fitted) -> Array:
    """A method's estimates, which are not the fit's if it refits, is GMM or is corrected."""
    if fitted.corrections is not None:
        return fitted.coefficients + fitted.corrections
    if not procedure.own_estimate:
        return fitted.coefficients
    return studentize(procedure, fitted, np.eye(procedure.k)).estimates.values


def curvature_cautions(
    t: Studentized, name: str, hypothesis: Hypothesis, terms: Sequence[str]
) -> Iterator[str]:
    """Compare the function with its tangent two standard errors away, along each coefficient."""
    every = studentize(t.procedure, t.fitted, np.eye(len(terms)), t.smoothing).estimates
    at, tangent = every.values, parse_hypotheses(hypothesis, terms, every.values)
    errors = np.sqrt(np.vecdot(tangent.contrasts @ every.covariance, tangent.contrasts).clip(0))
    used = np.flatnonzero(tangent.contrasts.any(axis=0) & ~np.isnan(every.std_error))[:_MOST_PROBED]

    def strays(point: Array) -> bool:
        try:
            there = parse_hypotheses(hypothesis, terms, point)
        except InputError:
            return True
        gap = (there.contrasts - tangent.contrasts) @ point + there.offsets - tangent.offsets
        return bool((np.abs(gap) > 2 * errors).any())

    steps = 2 * every.covariance[used] / every.std_error[used, None]
    if any(strays(at + sign * step) for step in steps for sign in (1, -1)):
        yield Flagged(
            f"`{name}` is far from linear over the estimates' own range of error, as a ratio is"
            " when its denominator may be near zero. The delta method's test and interval are then"
            " unreliable. Test a linear form, such as a = 2 * b for a / b = 2.",
            "nonlinear",
            [name],
        )
