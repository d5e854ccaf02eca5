"""From data and a specification to fitted models: calendar, variables, sample, design, estimate."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from harflow.arrays import Mask
from harflow.data.dates.clock import Clock
from harflow.doubts import flagged
from harflow.errors import InputError
from harflow.models.identification import checked_fit, fit_notes
from harflow.models.matrices import build_design
from harflow.models.model import Model
from harflow.models.sample import choose_samples
from harflow.models.specification import Specification
from harflow.models.traps import trap_notes
from harflow.models.variables import Variables


def fit_outcomes(
    clock: Clock, outcomes: Sequence[str], asked: Specification, dated: Mask | None = None
) -> list[Model]:
    """A model for each outcome. Those with the same rows share one factorisation.

    `dated` marks the rows that may be used, in place of those within the sample's dates.
    """
    dated = dated_rows(clock, asked) if dated is None else dated
    samples = list(choose_samples(Variables(clock, outcomes, asked, dated)))
    models = {}
    for sample in samples:
        named = build_design(sample, asked)
        sample.values.clear()  # the design holds a copy, and a large fit needs the memory
        fitted, named = checked_fit(named)
        place = (sample.layout, sample.rows.indices, sample.dropped)
        origin: dict[str, Any] = {"origin": (clock, asked), "index": clock.index}
        origin |= {"columns": named.regressors, "statistics": sample.statistics}
        for i, (outcome, notes) in enumerate(sample.notes.items()):
            one, formula = fitted.member(i), f"{outcome} ~ {asked.right_side}"
            traps = flagged("bias", trap_notes(named, one.design.y, outcome, sample.layout, asked))
            notes = (*notes, *flagged("fit", [*named.notes, *fit_notes(one, named.terms)]), *traps)
            models[outcome] = Model(outcome, formula, named.terms, one, *place, notes, **origin)
    return [models[outcome] for outcome in outcomes]


def dated_rows(clock: Clock, asked: Specification) -> Mask:
    """The rows within the sample's dates."""
    dated = clock.between(asked.start, asked.end)
    for span in asked.spans:
        dated &= clock.between(*span)
    return dated


def refit(model: Model, outcomes: Sequence[str], **changes: Any) -> list[Model]:
    """`model` again, with other outcomes and any `changes` to its `Specification`."""
    if not model.origin:
        raise InputError("This refits the model from its data, so fit it with harflow.fit.")
    return fit_outcomes(model.origin[0], outcomes, replace(model.origin[1], **changes))
