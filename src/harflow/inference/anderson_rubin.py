"""Anderson and Rubin's test of the instrumented coefficients, which weak instruments cannot upset.

At b, it regresses y - x b on all the instruments, and tests the excluded ones jointly, by a
method's own variance and law and at the smoothing that the method has already chosen.
"""

from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property, partial
from itertools import combinations_with_replacement

import numpy as np

from harflow import limits
from harflow.arrays import Array
from harflow.citations import Work
from harflow.critical.inversion import accepted, searched
from harflow.errors import InputError
from harflow.inference.estimates import Estimates
from harflow.inference.procedure import make_procedure
from harflow.inference.restrictions import Restrictions
from harflow.inference.sources.base import check_rank
from harflow.inference.studentized import Studentized, studentize
from harflow.models.design import Design
from harflow.models.least_squares import least_squares, with_outcomes

ANDERSON_RUBIN = Work(
    "Anderson, T. W.; Rubin, H. (1949). Estimation of the parameters of a single equation in a"
    " complete system of stochastic equations. *Annals of Mathematical Statistics* 20, 46–63."
)
Pieces = list[tuple[float, float]]
_CELLS = 2**21


class AndersonRubin:
    """The tests and sets of one regression, under the method that gave `t`."""

    def __init__(self, t: Studentized) -> None:
        design, own = t.fitted.design, t.procedure
        if design.z is None:
            raise InputError("The Anderson-Rubin test needs instruments, as in y ~ w + [x ~ z].")
        if not own.source.joint:
            raise own.refusal(
                f"`{own.source.name}` has no joint test, which Anderson and Rubin's is. Use `ewc`,"
                " or `hac` with `fixed-b`."
            )
        self._t, self.count, width = t, design.endogenous, design.z.shape[-1]
        self._x = design.x[:, -self.count :]
        shared = design.weights, design.effects, "ols", design.intercept
        self._design = Design(design.y, design.z, None, *shared)
        self._procedure = make_procedure(own.method, self._design, own.layout, own.alpha)
        excluded = np.eye(width)[own.k - self.count :]
        rows = tuple(range(len(excluded)))
        self.restrictions = Restrictions(excluded, np.zeros(len(rows)), (rows,))
        self._reduced = least_squares(self._design)
        check_rank(self._procedure, self._reduced, t.smoothing, len(rows))

    def test(self, values: Array) -> dict[str, float]:
        """The columns of a result's table, for the null that the coefficients are `values`."""
        return self._test(self._design.y - self._x @ values)

    def _test(self, y: Array) -> dict[str, float]:
        fitted = least_squares(replace(self._design, y=y))
        t = studentize(self._procedure, fitted, self.restrictions.contrasts, self._t.smoothing)
        columns = self._procedure.source.test(t, self.restrictions).columns
        return {name: float(values[-1]) for name, values in columns.items()}

    def confidence_set(self, place: int) -> Pieces:
        """Of one instrumented term. With several, it is the projection of their joint set."""
        if self.count > limits.SET_TERMS:
            raise InputError(
                f"A set can be found for at most {limits.SET_TERMS} instrumented terms, and the"
                f" model has {self.count}."
            )
        fitted, order = self._t.fitted, [place, *np.delete(np.arange(self.count), place)]
        estimates, root = fitted.coefficients[-self.count :], fitted.root[-self.count :][order]
        errors = np.linalg.qr(root.T, mode="r") * np.sqrt(np.mean(fitted.residuals**2))
        errors *= np.sign(np.diag(errors))[:, None]
        outcomes = np.vstack([fitted.design.y - self._x @ estimates, -errors @ self._x.T[order]])
        critical = self._test(outcomes[0])["critical_value"]
        if np.isnan(critical):
            raise self._procedure.refusal(
                "Its variance for the instruments is not positive definite, so there is no set."
            )

        def afresh(point: Array) -> float:
            return float(
                np.nan_to_num(self._test(point @ outcomes)["critical_value"], nan=critical)
            )

        profile = partial(searched, _Statistics(self, outcomes), self.count)
        pieces = accepted(profile, afresh if self._procedure.source.resamples else critical)
        ends = estimates[place] + errors[0, 0] * np.reshape(pieces, (-1, 2))
        return [(low, high) for low, high in ends.tolist()]

    def estimates(self, points: Array, outcomes: Array) -> Estimates:
        """The excluded instruments' coefficients, for each combination of the `outcomes`."""
        procedure, rows, parts = self._procedure, self.restrictions.contrasts, []
        for some in np.array_split(
            points, min(len(points), 1 + len(points) * self._design.x.size // _CELLS)
        ):
            fitted = with_outcomes(self._reduced, some @ outcomes)
            parts.append(studentize(procedure, fitted, rows, self._t.smoothing).estimates)
        values = np.concatenate([one.values for one in parts])
        return Estimates(values, np.concatenate([one.covariance for one in parts]), 0 * values)


class _Statistics:
    """Wald's statistic for many combinations of a few outcomes.

    Most variances are quadratic in the outcome, and then a few evaluations give all the others.
    """

    def __init__(self, test: AndersonRubin, outcomes: Array) -> None:
        self._test, self._outcomes = test, outcomes
        self._pairs = np.array([*combinations_with_replacement(range(len(outcomes)), 2)]).T

    def __call__(self, points: Array) -> Array:
        if self._terms is None:
            found = self._test.estimates(points, self._outcomes)
        else:
            found = self._expanded(points, *self._terms)
        # Where the variance is not positive there is no test, and so no rejection.
        statistics = np.nan_to_num(self._test.restrictions.statistics(found)[:, -1])
        # A term that is zero in one state leaves that state's instruments no variance at all. The
        # statistic is then 0 / 0, so the points nearby must speak for this one.
        variances = np.abs(np.diagonal(found.covariance, axis1=-2, axis2=-1))
        return np.where((variances < 1e-12 * self._largest).any(axis=-1), 1e30, statistics)

    @cached_property
    def _largest(self) -> Array:
        """Each instrument's variance, for the outcome that gives it most."""
        each = self._test.estimates(np.eye(len(self._outcomes)), self._outcomes).covariance
        return np.asarray(np.diagonal(each, axis1=-2, axis2=-1).max(axis=0))

    @cached_property
    def _terms(self) -> tuple[Array, Array] | None:
        each = np.eye(len(self._outcomes))
        points = np.vstack([each[self._pairs].sum(axis=0), np.cos(1.0 + np.arange(len(each)))])
        found = self._test.estimates(points, self._outcomes)
        slopes = np.linalg.lstsq(points[:-1], found.values[:-1])[0]
        products = points[:-1, self._pairs].prod(axis=1)
        terms = slopes, np.tensordot(np.linalg.inv(products), found.covariance[:-1], 1)
        probe, errors = found.covariance[-1], found.std_error[-1]
        miss = (self._expanded(points[-1:], *terms).covariance[0] - probe) / np.outer(
            errors, errors
        )
        return terms if np.abs(miss).max() < 1e-8 else None

    def _expanded(self, points: Array, slopes: Array, squares: Array) -> Estimates:
        values, products = points @ slopes, points[:, self._pairs].prod(axis=1)
        return Estimates(values, np.tensordot(products, squares, 1), 0 * values)


def set_in_words(pieces: Iterable[tuple[float, float]]) -> str:
    """Such as `[0.2, 1.5]`, `(-∞, -3.1] and [0.4, ∞)`, or `empty`."""
    found = []
    for low, high in pieces:
        if np.isinf(low) and np.isinf(high):
            return "the whole line"
        # Enough digits to tell the ends apart.
        closeness = max(abs(low), abs(high)) / (high - low) if 0 < high - low < np.inf else 1
        digits = 3 + max(0, int(np.log10(closeness)))
        opening = "(-∞" if np.isinf(low) else f"[{low:.{digits}g}"
        found.append(opening + (", ∞)" if np.isinf(high) else f", {high:.{digits}g}]"))
    return " and ".join(found) or "empty"
