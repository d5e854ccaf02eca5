"""The size audit: how often each test rejects a true null, given the user's own regressors.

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
from harflow.inference.plan import Plan
from harflow.inference.planning import make_plan
from harflow.models.estimate import estimate
from harflow.models.model import Model
from harflow.progress import progress
from harflow.simulation.processes import stationary_ar1
from harflow.simulation.sharing import Batch

FEWEST, MOST = 200, 1000  # replications, unless the user gives a number
# Work is counted in scores, each a row times a coefficient in one replication of one error model.
_USUAL_WORK, _MOST_WORK = 2e7, 3e8
_SCORES_AT_ONCE = 2**21
_REMEMBERED = 4096


@dataclass(frozen=True, eq=False)
class Audit:
    """The worse of the two working models, for each contrast."""

    rejection_rate: Array  # (m,); missing where the method never gave a result
    rejection_rate_se: Array  # (m,)
    audited_through: str  # the limiting law that stood in for a bootstrap, or ""
    replications: int
    persistence: float


# Outcomes with the same regressors and persistence have the same audit.
_known: dict[Hashable, Audit] = {}


def auditable(model: Model) -> bool:
    """Whether the model is least squares on one time series, with something left unexplained."""
    layout, fitted = model.layout, model.fitted
    series = layout.periods is not None and not layout.panel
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
) -> list[Audit | None]:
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
    plans = {m: make_plan(m, fitted.design, layout, alpha) for m in methods}
    shared = (_digest(fitted.x, fitted.design.weights, contrasts), rho, alpha, seed, count)
    keys = {method: (_identity(plan), *shared) for method, plan in plans.items()}
    found = {method: _known[key] for method, key in keys.items() if key in _known}
    runs = {m: run for m in plans if m not in found and (run := _stand_in(plans[m]))}
    if len(_known) > _REMEMBERED:
        _known.clear()
    rates = list(_rates(model, [*runs.values()], contrasts, rho, seed, count)) if runs else []
    for (method, run), rate in zip(runs.items(), rates, strict=True):
        through = run.critical.replace("fixed-g", "fixed-G") if method.bootstraps else ""
        error = np.sqrt(rate * (1 - rate) / count)
        found[method] = _known[keys[method]] = Audit(rate, error, through, count, rho)
    return [found.get(method) for method in methods]


def _digest(*arrays: np.ndarray | None) -> bytes:
    digest = hashlib.sha256()
    for array in arrays:
        digest.update(b"-" if array is None else repr(array.shape).encode() + array.tobytes())
    return digest.digest()


def _identity(plan: Plan) -> Hashable:
    groupings = [plan.periods, *plan.effects, *(way.grouping for way in plan.groups)]
    places = _digest(plan.layout.coordinates, *(grouping.codes for grouping in groupings))
    return plan.method.model_dump_json(warnings=False), plan.layout.planar, places


def _stand_in(plan: Plan) -> Plan | None:
    """A bootstrap is audited through its limiting law, since 9,999 draws each would take hours."""
    if not plan.method.bootstraps:
        return plan
    # Here the bootstrap corrects a statistic that is not pivotal, which no fixed law does.
    if plan.over in ("rows", "series") and (plan.family, plan.block_length) != ("hc", 1):
        return None
    critical = "fixed-g" if plan.family == "cluster" else None
    return replace(plan, method=plan.method.model_copy(update={"critical": critical}))


def _rates(
    model: Model, plans: Sequence[Plan], contrasts: Array, rho: float, seed: int, count: int
) -> Array:
    """(plans, m). Every method and both working models see the same shocks."""
    fitted, design = model.fitted, model.fitted.design
    steps = rho ** np.diff(plans[0].periods.codes)
    unweighted = 1 if design.weights is None else 1 / np.sqrt(design.weights)
    h = np.abs(fitted.regressors(fitted.loadings(contrasts))).T
    cases = [(0, slice(None), 1.0)] + [(1, slice(i, i + 1), h[i]) for i in range(len(h))]
    rejected, answered = np.zeros((2, 2, len(plans), len(contrasts)))
    size = max(1, _SCORES_AT_ONCE // fitted.x.size)
    generator = np.random.default_rng(seed)
    for first in progress(range(0, count, size), "Size audit"):
        shocks = generator.standard_normal((min(size, count - first), model.layout.n))
        errors = stationary_ar1(shocks, steps) * unweighted
        for working, which, scale in cases:
            batch = Batch(estimate(replace(design, y=errors * scale)), contrasts[which])
            for row, plan in enumerate(plans):
                trials = batch.trials(plan)
                margin = trials.critical_value * trials.std_error
                rejected[working, row, which] += (np.abs(trials.estimate) > margin).sum(axis=0)
                answered[working, row, which] += np.isfinite(margin).sum(axis=0)
    return np.where(answered.any(axis=0), rejected.max(axis=0) / count, np.nan)
