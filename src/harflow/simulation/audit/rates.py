"""How often each test rejects a true null, with the regressors, groups and weights held fixed.

The samples are shared out among several plausible models of the errors. How far the rate differs
from one model to another shows how little the data settle it.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import scipy

from harflow.arrays import Array, Indices
from harflow.inference.procedure import Procedure
from harflow.inference.studentized import batch_rejections
from harflow.models.design import ESTIMATORS, Fitted
from harflow.models.layout import Layout
from harflow.models.least_squares import with_outcomes
from harflow.progress import progress
from harflow.simulation.audit.errors import Draw, plausible_errors, shares_models

MODELS = 20
FEWEST, USUAL, MOST = 40, 200, 1000  # replications, unless the user gives a number
COVERAGE = 0.9  # of a rate's range
# Work is counted in scores. Past the first figure there are fewer than the most replications, and
# past the second fewer than usual.
_LIGHT_WORK, _HEAVY_WORK = 2e7, 1e9
_SCORES_AT_ONCE = 2**21


@dataclass(frozen=True, eq=False)
class AuditedSize:
    """One method's audit. Each array has a value for each contrast."""

    rejection_rate: Array  # missing where the method never gave a result
    rejection_rate_se: Array  # from simulation alone
    audited_through: str  # the limiting law that stood in for a bootstrap, or ""
    replications: int
    persistence: Array
    rejection_rate_low: Array  # the range allows for the errors' model as well
    rejection_rate_high: Array
    no_result: Array  # the share of samples, which count as not rejecting


def why_no_audit(layout: Layout, fitted: Fitted) -> str:
    """A sentence, or nothing if the regression can be audited."""
    if (estimator := fitted.design.estimator) != "ols":
        return (
            "The size audit is for OLS: it holds the regressors fixed and draws errors to add,"
            f" which cannot imitate {ESTIMATORS.get(estimator, 'this model')}."
        )
    if fitted.perfect:
        return "The model fits perfectly, so the size audit has no errors to imitate."
    if layout.coordinates is not None and (layout.periods is None or layout.pooled):
        return "The size audit has no model of spatial correlation, so its rates would be too low."
    return ""


def why_no_rate(procedure: Procedure) -> str:
    """A sentence, or nothing if the method can be audited."""
    if procedure.source.stand_in(procedure):
        return ""
    return (
        "A bootstrap of periods is audited through its limiting law, and with"
        f" `{procedure.variance.name}` this one has none."
    )


def usual_replications(procedures: Sequence[Procedure], contrasts: int) -> int:
    """Fewer for larger models."""
    n, k = procedures[0].layout.n, procedures[0].k
    work = n * (k + contrasts) if shares_models(procedures, contrasts) else n * k * (contrasts + 1)
    if _LIGHT_WORK / work > USUAL:
        return min(int(_LIGHT_WORK / work) // 100 * 100, MOST)
    return int(np.clip(_HEAVY_WORK / work // MODELS * MODELS, FEWEST, USUAL))


def audit(
    procedures: Sequence[Procedure],
    fitted: Fitted,
    contrasts: Array,
    seed: int,
    replications: int | None = None,
) -> list[AuditedSize]:
    """One audit for each procedure, all on the same samples; `contrasts` is (m, k)."""
    runs = [one.source.stand_in(one) or one for one in procedures]
    count = replications or usual_replications(procedures, len(contrasts))
    models = min(MODELS, count)
    owners = np.arange(count) * models // count
    # Rejections and samples with no result, by method, contrast and model.
    counts, persistence = np.zeros((2, len(runs), len(contrasts), models)), np.empty(len(contrasts))
    # A stream of its own, since data that were made up from the same seed would be drawn again.
    [generator], size = (
        np.random.default_rng(seed).spawn(1),
        max(1, _SCORES_AT_ONCE // fitted.x.size),
    )
    for errors in plausible_errors(procedures, fitted, contrasts, models, generator):
        which, persistence[errors.contrasts] = errors.contrasts, errors.persistence
        for first in progress(range(0, count, size), "Size audit"):
            some = owners[first : first + size]
            batch = with_outcomes(fitted, np.concatenate([*_samples(errors.models, some)]))
            found = np.array(batch_rejections(runs, batch, contrasts[which], seed + first)).mT
            by_model = 1.0 * (some[:, None] == np.arange(models))
            counts[:, :, which] += np.stack([found == 1, np.isnan(found)]) @ by_model
    audits = []
    for asked, run, rejected, lost in zip(procedures, runs, *counts, strict=True):
        one = _summary(rejected, lost, np.bincount(owners), persistence)
        through = "" if run.source is asked.source else run.source.title or run.source.name
        audits.append(replace(one, audited_through=through))
    return audits


def _samples(models: Sequence[Draw], owners: Indices) -> Iterator[Array]:
    return (
        models[model](int(count)) for model, count in zip(*np.unique_counts(owners), strict=True)
    )


def _summary(rejected: Array, lost: Array, samples: Indices, persistence: Array) -> AuditedSize:
    """`rejected` and `lost` are (m, models), out of `samples` from each model."""
    count, models = int(samples.sum()), len(samples)
    rate, no_result = rejected.sum(axis=-1) / count, lost.sum(axis=-1) / count
    # The models' rates vary by chance too, so they are shrunk until only the rest is left.
    departures = rejected / samples - rate[:, None]
    spread = departures**2 @ samples / max(models - 1, 1)
    real = np.maximum(spread - rate * (1 - rate), 0) / np.maximum(spread, 1e-300)
    tails = np.array([1 - COVERAGE, 1 + COVERAGE]) / 2
    by_model = np.quantile(departures, tails, axis=-1) * np.sqrt(real * (count >= 2 * models))
    hits = rejected.sum(axis=-1)
    by_chance = scipy.special.betaincinv(hits + 0.5, count - hits + 0.5, tails[:, None]) - rate
    below, above = np.hypot(by_model, by_chance)
    rate = np.where(no_result < 1, rate, np.nan)
    ends = np.clip([rate - below, rate + above], 0, 1)
    error = np.sqrt(rate * (1 - rate) / count)
    return AuditedSize(rate, error, "", count, persistence, ends[0], ends[1], no_result)
