"""The simulation behind the size audit: how often each test rejects a true null, given X.

Errors come from the two working models of `calibrated`, at the fitted persistence: AR(1), and
AR(1) scaled by |h|, where h holds the weights that the estimate puts on the rows.
"""

import hashlib
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from harflow.arrays import Array
from harflow.critical.calibrated import persistence
from harflow.inference.method import Method
from harflow.inference.procedure import Procedure, make_procedure
from harflow.inference.studentized import run_batch
from harflow.models.absorb import Effects
from harflow.models.model import Model
from harflow.models.solve import solve
from harflow.progress import progress
from harflow.simulation.processes import stationary_ar1

FEWEST, MOST = 200, 1000  # replications, unless the user gives a number
# Work is counted in scores, each a row times a coefficient in one replication of one error model.
_USUAL_WORK, _MOST_WORK = 2e7, 3e8
_SCORES_AT_ONCE = 2**21
_REMEMBERED = 4096


@dataclass(frozen=True, eq=False)
class AuditedSize:
    """The worse of the two working models, for each contrast."""

    rejection_rate: Array  # (m,); missing where the method never gave a result
    rejection_rate_se: Array  # (m,)
    audited_through: str  # the limiting law that stood in for a bootstrap, or ""
    replications: int
    persistence: float


# Outcomes with the same regressors and persistence have the same audit.
_known: dict[Hashable, AuditedSize] = {}


def auditable(model: Model) -> bool:
    """Whether the model is least squares on one time series, with something left unexplained."""
    layout, fitted = model.layout, model.fitted
    series = layout.periods is not None and not layout.pooled
    return series and fitted.design.estimator == "ols" and not fitted.perfect


def usual_replications(model: Model, contrasts: int) -> int:
    """Fewer for larger models, and 0 where even the fewest would take minutes."""
    work = model.fitted.x.size * (contrasts + 1)
    if work * FEWEST > _MOST_WORK:
        return 0
    return int(np.clip(_USUAL_WORK / work // 100 * 100, FEWEST, MOST))


def audit(
    model: Model,
    methods: Sequence[Method],
    contrasts: Array,
    alpha: float,
    seed: int,
    replications: int | None = None,
) -> list[AuditedSize | None]:
    """One audit for each resolved method; `contrasts` is (m, k).

    None marks a model that is not auditable, or too large unless `replications` is given, and a
    bootstrap that has no limiting law to stand in for it.
    """
    count = replications or usual_replications(model, len(contrasts))
    if not (auditable(model) and count and len(contrasts)):
        return [None] * len(methods)
    fitted, layout = model.fitted, model.layout
    assert layout.periods is not None
    rho = float(persistence(fitted.regressors(fitted.root), fitted.residuals, layout.periods.codes))
    procedures = {m: make_procedure(m, fitted.design, layout, alpha) for m in methods}
    shared = (_digest(fitted.x, fitted.design.weights, contrasts), rho, alpha, seed, count)
    keys = {method: (_identity(procedure), *shared) for method, procedure in procedures.items()}
    found = {method: _known[key] for method, key in keys.items() if key in _known}
    new = {method: one for method, one in procedures.items() if method not in found}
    runs = {method: run for method, one in new.items() if (run := one.source.stand_in(one))}
    if len(_known) > _REMEMBERED:
        _known.clear()
    rates = list(_rates(model, [*runs.values()], contrasts, rho, seed, count)) if runs else []
    for (method, run), rate in zip(runs.items(), rates, strict=True):
        through = "" if run is procedures[method] else run.source.title or run.source.name
        error = np.sqrt(rate * (1 - rate) / count)
        found[method] = _known[keys[method]] = AuditedSize(rate, error, through, count, rho)
    return [found.get(method) for method in methods]


def _digest(*arrays: np.ndarray | None) -> bytes:
    digest = hashlib.sha256()
    for array in arrays:
        digest.update(b"-" if array is None else repr(array.shape).encode() + array.tobytes())
    return digest.digest()


def _identity(procedure: Procedure) -> Hashable:
    effects = procedure.effects or Effects(())
    groupings = [procedure.periods, *effects.groupings, *(way.grouping for way in procedure.groups)]
    arrays = [*(grouping.codes for grouping in groupings), *effects.slopes]
    places = _digest(procedure.layout.coordinates, *arrays)
    return procedure.method.model_dump_json(warnings=False), procedure.layout.planar, places


def _rates(
    model: Model,
    procedures: Sequence[Procedure],
    contrasts: Array,
    rho: float,
    seed: int,
    count: int,
) -> Array:
    """(procedures, m). Every method and both working models see the same shocks."""
    fitted, design = model.fitted, model.fitted.design
    steps = rho ** np.diff(procedures[0].periods.codes)
    unweighted = 1 if design.weights is None else 1 / np.sqrt(design.weights)
    h = np.abs(fitted.regressors(fitted.loadings(contrasts))).T
    cases = [(0, slice(None), 1.0)] + [(1, slice(i, i + 1), h[i]) for i in range(len(h))]
    rejected, answered = np.zeros((2, 2, len(procedures), len(contrasts)))
    size = max(1, _SCORES_AT_ONCE // fitted.x.size)
    generator = np.random.default_rng(seed)
    for first in progress(range(0, count, size), "Size audit"):
        shocks = generator.standard_normal((min(size, count - first), model.layout.n))
        errors = stationary_ar1(shocks, steps) * unweighted
        for working, which, scale in cases:
            batch = solve(replace(design, y=errors * scale))
            for row, (found, critical) in enumerate(run_batch(procedures, batch, contrasts[which])):
                margin = critical * found.std_error
                rejected[working, row, which] += (np.abs(found.values) > margin).sum(axis=0)
                answered[working, row, which] += np.isfinite(margin).sum(axis=0)
    return np.where(answered.any(axis=0), rejected.max(axis=0) / count, np.nan)
