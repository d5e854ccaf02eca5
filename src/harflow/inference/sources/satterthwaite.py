"""Student's t for CR2, with degrees of freedom that depend on the estimate and the groups."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from harflow.arrays import Array, Mask
from harflow.citations import Work
from harflow.critical.laws import Law, Student
from harflow.inference.estimators.base import VarianceEstimator
from harflow.inference.estimators.cluster import Clustered
from harflow.inference.estimators.leverage import adjusted_groups
from harflow.inference.group_basis import GroupBasis
from harflow.inference.procedure import Procedure
from harflow.inference.sources.base import LawSource
from harflow.inference.studentized import Studentized
from harflow.variance.leverage import hotelling_df

PUSTEJOVSKY_TIPTON = Work(
    "Pustejovsky, J. E.; Tipton, E. (2018). Small-sample methods for cluster-robust variance"
    " estimation and hypothesis testing in fixed effects models. *Journal of Business & Economic"
    " Statistics* 36, 672–683."
)


class OwnDegrees(Student):
    """Each estimate has its own."""

    @property
    def name(self) -> str:
        return "t, with Satterthwaite's degrees of freedom"


class MatchedMoments(LawSource):
    allows_uneven = True

    def suits(self, estimator: VarianceEstimator) -> bool:
        return isinstance(estimator, Clustered)

    def law(self, t: Studentized) -> Law:
        return OwnDegrees(t.estimates.df)

    def wald_law(self, t: Studentized, law: Law, rows: Sequence[int]) -> Law:
        """The approximate Hotelling test."""
        basis = GroupBasis(t.refitted(), t.procedure.cells)
        df = hotelling_df([*adjusted_groups(t.procedure, basis, t.contrasts[list(rows)])])
        return Student(df if df > len(rows) - 1 + 1e-6 else np.nan).wald(len(rows), 0)

    def suspects(
        self, procedure: Procedure, table: Mapping[str, Array]
    ) -> Iterable[tuple[Mask, str]]:
        lawless = np.isnan(table["critical_value"]) & ~np.isnan(table["statistic"])
        return [(lawless, "Too few groups lie behind {} for so many restrictions. Test fewer.")]

    def resolved(self, law: Any) -> dict[str, Any]:
        return {"degrees_of_freedom": law.df.tolist()}


_WORDS = "t critical values with Satterthwaite's degrees of freedom"
SATTERTHWAITE = MatchedMoments("satterthwaite", _WORDS, PUSTEJOVSKY_TIPTON)
