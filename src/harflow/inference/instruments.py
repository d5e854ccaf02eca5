"""The strength of instruments, and the test of the surplus ones, under a method's own variance."""

from dataclasses import replace
from typing import Any, cast

import numpy as np

from harflow.arrays import Array
from harflow.critical.laws import ChiSquare, JointLaw, Law, Student
from harflow.inference.estimates import NEGLIGIBLE
from harflow.inference.procedure import Procedure
from harflow.inference.sources import CRITICAL_SOURCES
from harflow.inference.sources.base import LawSource
from harflow.inference.studentized import Studentized, studentize
from harflow.models.design import Design, Fitted
from harflow.models.least_squares import factorise, least_squares, triangle
from harflow.models.model import Model

_HIGH_LEVERAGE = 0.2  # as of a dummy for five rows


def instrument_settings(t: Studentized, model: Model) -> dict[str, Any]:
    """Each instrumented term's first-stage F and, with surplus instruments, J."""
    procedure, surplus = t.procedure, t.fitted.surplus
    if t.fitted.instruments is None:
        return {}
    refits = list(procedure.variance.refits(procedure, t.fitted))
    strengths = np.median([first_stage_f(*refit, t.smoothing) for refit in refits], axis=0)
    instrumented = model.terms[-t.fitted.design.endogenous :]
    settings: dict[str, Any] = {
        "first_stage_f": dict(zip(instrumented, strengths.tolist(), strict=True)),
        "first_stage_by_group": len(refits) > 1 or None,
    }
    (plain, fitted), j = refits[0], t.estimates.j_statistic
    if j is None and surplus and plain:
        j = j_statistic(plain, fitted, t.smoothing)
    if j is not None and surplus:
        p_value = np.nan if np.isnan(j) else float(_j_law(t, surplus).p_value(float(j)))
        settings |= {"j_statistic": float(j), "j_df": surplus, "j_p_value": p_value}
    return settings


def j_statistic(procedure: Procedure, fitted: Fitted, smoothing: Array) -> Array | None:
    """Hansen's (1982) J for 2SLS, or Sargan's (1958) under classical errors.

    It is the Wald statistic of the moments that 2SLS leaves unused, which equals two-step GMM's.
    """
    assert fitted.instruments is not None
    moments = replace(fitted, x=fitted.instruments, root=factorise(fitted.instruments)[0])
    basis = moments.regressors(moments.root)
    unused = np.linalg.svd(basis.T @ fitted.regressors(fitted.root))[0][:, procedure.k :]
    variance = procedure.variance.moment_variance(
        procedure, moments, smoothing, moments.root @ unused
    )
    if variance is None:
        return None
    law = procedure.variance.t_law(procedure, smoothing)
    lacking = fitted.perfect or (law.wishart and fitted.surplus > law.df)
    return np.asarray(np.nan if lacking else _wald(fitted.residuals @ basis @ unused, variance))


def _j_law(t: Studentized, surplus: int) -> Law:
    """J has the law of a Wald statistic. A source with none borrows the estimator's usual one."""
    procedure, source = t.procedure, t.procedure.source
    if not (isinstance(source, LawSource) and source.joint):
        source = CRITICAL_SOURCES[procedure.variance.default_critical(procedure)]
    if procedure.estimator == "gmm" and not source.asymptotic:
        return procedure.variance.t_law(procedure, t.smoothing).wald(surplus, procedure.seed)
    law = source.law(t) if isinstance(source, LawSource) and source.joint else None
    if law is None or (isinstance(law, Student) and not law.wishart):
        return ChiSquare(surplus)
    return cast(JointLaw, law).wald(surplus, procedure.seed)


def first_stage_f(procedure: Procedure | None, fitted: Fitted, smoothing: Array) -> list[float]:
    """For each instrumented regressor, a Wald statistic over its degrees of freedom.

    With several, each is first cleared of the others (Sanderson and Windmeijer 2016). It is the
    lesser under White's variance and that of any `procedure`, since one of low rank inflates it.
    """
    x, z, design = fitted.structural, fitted.instruments, fitted.design
    assert x is not None and z is not None
    (n, width), k, count = z.shape, x.shape[-1], design.endogenous
    # These rows make the excluded instruments orthonormal, and orthogonal to the other columns.
    factor = triangle(z)
    rows = factor[k - count :]
    every = np.linalg.solve(factor.T, z.T).T
    excluded = every[:, k - count :]
    uneven = np.vecdot(every, every).max() >= _HIGH_LEVERAGE
    df = n - width - (design.effects.rank if design.effects else 0)
    own = procedure and replace(procedure, estimator="ols", k=width)
    statistics = []
    for column in range(k - count, k):
        target = x[:, column]
        if count > 1:
            target = least_squares(Design(target, np.delete(x, column, axis=1), z)).residuals
        stage = least_squares(Design(target, z))
        if stage.perfect or df < 1:
            statistics.append(np.inf)
            continue
        estimates, scores = target @ excluded, excluded * stage.residuals[:, None]
        classical = float(estimates @ estimates / (stage.residuals @ stage.residuals) * df)
        # Where the residuals are zero, as in the other region for x:region, there is no variance.
        sizes, vectors = np.linalg.eigh(scores.T @ scores * n / df)
        varying = sizes > max(1e-10 * sizes[-1], NEGLIGIBLE * np.mean(stage.residuals**2))
        along = vectors[:, varying].T
        walds = [_wald(along @ estimates, np.diag(sizes[varying]))]
        # An instrument that picks out a few rows leaves White's variance far too small.
        walds += [classical] * bool(uneven and not 2 * classical > walds[0])
        if own and varying.any():
            found = studentize(own, stage, along @ rows, smoothing).estimates
            walds.append(_wald(found.values, found.covariance))
        wald = min((one for one in walds if np.isfinite(one)), default=classical)
        statistics.append(wald / (fitted.surplus + 1))
    return statistics


def _wald(values: Array, covariance: Array) -> float:
    """Missing unless the covariance is positive definite."""
    sizes, vectors = np.linalg.eigh(covariance)
    if not len(sizes) or sizes[0] <= 1e-12 * sizes[-1] or sizes[-1] <= 0:
        return np.nan
    return float((values @ vectors) ** 2 @ (1 / sizes))
