"""Ibragimov and Müller's test, and Fama-MacBeth, which is that test with each period a group.

The model is refitted in each of G groups. The estimate is the mean of theirs, and its standard
error their standard deviation over the root of G.
"""

import numpy as np

from harflow.arrays import Array
from harflow.citations import Work
from harflow.critical.laws import Student
from harflow.errors import InputError, counted
from harflow.inference.estimates import Estimates, noise_floor
from harflow.inference.estimators.base import VarianceEstimator
from harflow.inference.options import GROUP_SIZE, GROUPS, Preset
from harflow.inference.procedure import Procedure
from harflow.models.design import Fitted
from harflow.models.solve import solve

IBRAGIMOV_MULLER = Work(
    "Ibragimov, R.; Müller, U. K. (2010). t-statistic based correlation and heterogeneity robust"
    " inference. *Journal of Business & Economic Statistics* 28, 453–468."
)
FAMA_MACBETH = Work(
    "Fama, E. F.; MacBeth, J. D. (1973). Risk, return, and equilibrium: Empirical tests."
    " *Journal of Political Economy* 81, 607–636."
)


class SeparateEstimates(VarianceEstimator):
    corrected = True

    def estimates(
        self, procedure: Procedure, fitted: Fitted, smoothing: Array, contrasts: Array
    ) -> Estimates:
        by_group, groups = _by_group(procedure, fitted) @ contrasts.T, procedure.cells.count
        values = by_group.mean(axis=-2)
        spread = by_group - values[..., None, :]
        covariance = spread.mT @ spread / (groups * (groups - 1))
        return Estimates(values, covariance, noise_floor(fitted, contrasts))

    def t_law(self, procedure: Procedure, smoothing: Array) -> Student:
        return Student(procedure.fewest_groups - 1)

    def own_estimate(self, procedure: Procedure) -> bool:
        return True

    def check_model(self, procedure: Procedure) -> None:
        if procedure.estimator == "gmm":
            raise InputError("It gives GMM no weight matrix. Use `estimator: 2sls`.")


def _by_group(procedure: Procedure, fitted: Fitted) -> Array:
    """Each group's own coefficients, (..., G, k)."""
    groups, coefficients = procedure.cells, []
    members = np.split(np.argsort(groups.codes, kind="stable"), groups.sizes.cumsum()[:-1])
    for group, rows in enumerate(members):
        part = solve(fitted.design.take(rows))
        if part.coefficients.ndim == 1 and part.singular:
            why = " that do not identify every coefficient" * (len(rows) >= procedure.k)
            raise procedure.refusal(
                f"The model cannot be estimated in the group {procedure.groups[0].name(group)},"
                f" which has {counted(len(rows), 'row')}{why}. Use larger groups, drop regressors"
                " that are constant within a group, or use `cluster`."
            )
        coefficients.append(np.where(part.singular[..., None], np.nan, part.coefficients))
    return np.stack(coefficients, axis=-2)


IM = SeparateEstimates(
    *("im", "IM", "the mean and spread of separate estimates", "groups", "t", IBRAGIMOV_MULLER),
    options={GROUPS: None, GROUP_SIZE: None},
    presets=[Preset("fama-macbeth", "FM", "im", {"group_size": 1}, FAMA_MACBETH)],
)
