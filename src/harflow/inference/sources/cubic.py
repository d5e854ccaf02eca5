"""Kiefer and Vogelsang's cubic in b = lags / T, for the Bartlett kernel at 5%."""

import numpy as np

from harflow.critical.laws import Cubic, Law
from harflow.errors import InputError
from harflow.inference.estimators.base import VarianceEstimator
from harflow.inference.estimators.hac import KernelWeighted
from harflow.inference.procedure import Procedure
from harflow.inference.sources.base import LawSource, across
from harflow.inference.sources.fixed import KIEFER_VOGELSANG
from harflow.inference.studentized import Studentized


class CubicSource(LawSource):
    joint = False

    def suits(self, estimator: VarianceEstimator) -> bool:
        return isinstance(estimator, KernelWeighted) and estimator.sums_by == "periods"

    def law(self, t: Studentized) -> Law:
        return Cubic(across(np.maximum(t.smoothing - 1, 0) / t.procedure.cells.count))

    def check_sample(self, procedure: Procedure) -> None:
        method, mend = procedure.method, "Use `critical: fixed-b`."
        if method.kernel != "bartlett" or procedure.alpha != 0.05:
            raise InputError(f"`kv-cubic` is for the Bartlett kernel at 5%. {mend}")
        lags = method.bandwidth - 1 if isinstance(method.bandwidth, float) else method.lags
        if isinstance(lags, int | float) and lags > procedure.cells.count:
            raise InputError(f"`kv-cubic` needs no more lags than periods. {mend}")


_WORDS = "critical values from Kiefer and Vogelsang's cubic"
KV_CUBIC = CubicSource("kv-cubic", _WORDS, KIEFER_VOGELSANG)
