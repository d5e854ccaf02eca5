"""Errors for a size audit: working models of a regression's residuals, all equally plausible."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from harflow.arrays import Array
from harflow.critical.working_models import representatives
from harflow.inference.groups import in_time_order
from harflow.inference.procedure import Procedure
from harflow.inference.weighing import beyond_working_models, series_models
from harflow.models.design import Fitted
from harflow.models.feedback import has_feedback
from harflow.simulation.audit.components import VarianceComponents
from harflow.variance.grouping import Grouping

Draw = Callable[[int], Array]  # so many samples of errors, (count, n), before any weighting
_OWN_MODELS = 1.5e6  # rows × coefficients × contrasts, past which the contrasts share their models


@dataclass(frozen=True, eq=False)
class PlausibleErrors:
    """The models under which some of the contrasts are audited."""

    contrasts: slice
    models: Sequence[Draw]
    persistence: float  # their mean first autocorrelation


def by_series_models(procedures: Sequence[Procedure]) -> bool:
    """Whether the errors come from the models of `adaptive`, and not from variance components."""
    first, layout = procedures[0], procedures[0].layout
    if layout.periods is None or layout.pooled or _groups(procedures):
        return False
    return not beyond_working_models(first)


def shares_models(procedures: Sequence[Procedure], contrasts: int) -> bool:
    work = procedures[0].layout.n * procedures[0].k * contrasts
    return not by_series_models(procedures) or work > _OWN_MODELS


def _groups(procedures: Sequence[Procedure]) -> list[Grouping]:
    """Those of the methods, but for spans of time, which serial correlation already covers."""
    periods = procedures[0].layout.periods
    every = (way.grouping for one in procedures for way in one.groups)
    return [one for one in every if not (periods and in_time_order(one, periods))]


def plausible_errors(
    procedures: Sequence[Procedure],
    fitted: Fitted,
    contrasts: Array,
    count: int,
    generator: np.random.Generator,
) -> Iterator[PlausibleErrors]:
    """`count` models for each contrast, or for all of them together."""
    first, layout = procedures[0], procedures[0].layout
    if not by_series_models(procedures):
        components = VarianceComponents(layout, fitted, _groups(procedures), generator)
        variances = components.plausible(count)
        draws = [partial(components.draw, one) for one in variances]
        yield PlausibleErrors(slice(None), draws, components.persistence(variances))
        return
    models, weights = series_models(layout, fitted), fitted.design.weights
    # Under feedback a refit is biased, and makes the errors look more persistent than they are,
    # while a fixed X hides the harm that feedback does. The truth lies between the two readings.
    readings = [models]
    if not models.dynamic and has_feedback(fitted.design, first.periods.codes):
        readings.append(replace(models, dynamic=np.asarray(True)))
    unweighted = 1 if weights is None else 1 / np.sqrt(weights)

    def draw(model: int, h: Array, samples: int) -> Array:
        return models.errors(model, h, generator.standard_normal((samples, layout.n))) * unweighted

    every = fitted.regressors(fitted.loadings(contrasts)).T
    sets = [(slice(i, i + 1), h) for i, h in enumerate(every)]
    if shares_models(procedures, len(contrasts)) and len(contrasts) > 1:
        shares = every**2 / np.maximum(np.vecdot(every, every), 1e-300)[:, None]
        sets = [(slice(None), np.sqrt(shares.sum(axis=0)))]
    for which, h in sets:
        posterior = np.mean([one.posterior(h) for one in readings], axis=0)
        draws = [partial(draw, model, h) for model in representatives(posterior, count)]
        yield PlausibleErrors(
            which, draws, float(posterior.sum(axis=0) @ models.spectra.persistence)
        )
