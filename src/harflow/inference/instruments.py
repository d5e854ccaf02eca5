"""The strength of instruments, and Hansen's J test, under a method's own variance."""

from dataclasses import replace
from typing import Any

import numpy as np

from harflow.arrays import Array
from harflow.critical.laws import ChiSquare
from harflow.inference.method import resolve
from harflow.inference.procedure import Procedure
from harflow.inference.restrictions import Restrictions
from harflow.inference.studentized import Studentized, studentize
from harflow.models.design import Design, Fitted
from harflow.models.least_squares import least_squares
from harflow.models.model import Model


def instrument_settings(t: Studentized, model: Model) -> dict[str, Any]:
    """Each instrumented term's first-stage F and, under GMM with surplus instruments, J."""
    procedure, surplus = t.procedure, t.fitted.surplus
    if t.fitted.instruments is None:
        return {}
    instrumented = model.terms[-t.fitted.design.endogenous :]
    strengths = first_stage_f(procedure, t.fitted, t.smoothing)
    settings: dict[str, Any] = {"first_stage_f": dict(zip(instrumented, strengths, strict=True))}
    if t.estimates.j_statistic is not None and surplus:
        j, law = float(t.estimates.j_statistic), procedure.variance.t_law(procedure, t.smoothing)
        wald = ChiSquare(surplus) if procedure.source.asymptotic else law.wald(surplus, 0)
        settings |= {"j_statistic": j, "j_df": surplus, "j_p_value": float(wald.p_value(j))}
    return settings


def first_stage_f(procedure: Procedure, fitted: Fitted, smoothing: Array) -> list[float]:
    """For each instrumented regressor, a Wald statistic over its degrees of freedom.

    With several, each is first cleared of the others (Sanderson and Windmeijer 2016). It is
    the lesser under the method's variance and White's, since one of low rank inflates it.
    """
    x, z, count = fitted.structural, fitted.instruments, fitted.design.endogenous
    assert x is not None and z is not None
    k, instruments = x.shape[-1], z.shape[-1]
    excluded = fitted.surplus + count
    rows = np.eye(instruments)[-excluded:]
    restrictions = Restrictions(rows, np.zeros(excluded), (tuple(range(excluded)),))
    own = replace(procedure, estimator="ols", k=instruments)
    white = replace(own, method=resolve("hc"), groups=())
    both = [white] if own.variance.own_estimate(own) else [own, white]
    statistics = []
    for column in range(k - count, k):
        target = x[:, column]
        if count > 1:
            target = least_squares(Design(target, np.delete(x, column, axis=1), z)).residuals
        stage = least_squares(Design(target, z))
        found = (studentize(one, stage, rows, smoothing).estimates for one in both)
        walds = (restrictions.statistics(estimates)[-1] for estimates in found)
        wald = min((wald for wald in walds if np.isfinite(wald)), default=np.inf)
        statistics.append(float(wald / (fitted.surplus + 1)))
    return statistics
