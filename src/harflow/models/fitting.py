"""From data and a specification to fitted models."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from harflow.arrays import Array, Mask
from harflow.data.dates.clock import Clock
from harflow.data.expressions.evaluator import Evaluator
from harflow.errors import InputError, counted
from harflow.models import sample
from harflow.models.design import Design
from harflow.models.formula import tidy
from harflow.models.identification import checked_fit, fit_notes
from harflow.models.layout import Layout
from harflow.models.matrices import build_matrix
from harflow.models.model import Model
from harflow.models.placement import Rows, check_degrees, gap_notes
from harflow.models.specification import Specification


@dataclass(frozen=True, eq=False)
class Prepared:
    """The design of outcomes that share their rows. `design.y` is (outcomes, n)."""

    outcomes: Sequence[str]
    design: Design
    terms: Sequence[str]
    instruments: Sequence[str]
    rows: Rows
    layout: Layout
    dropped: int
    notes: Sequence[Sequence[str]]  # for each outcome


def fit_outcomes(
    clock: Clock, outcomes: Sequence[str], specification: Specification
) -> list[Model]:
    """A model for each outcome. Those with the same rows share one factorisation."""
    models = {}
    for part in prepare(clock, outcomes, specification):
        fitted, terms, notes = checked_fit(part.design, part.terms, part.instruments)
        for i, outcome in enumerate(part.outcomes):
            one = fitted.member(i)
            models[outcome] = Model(
                outcome=outcome,
                formula=f"{outcome} ~ {specification.right_side}",
                terms=terms,
                fitted=one,
                layout=part.layout,
                rows=part.rows.indices,
                rows_dropped=part.dropped,
                notes=(*part.notes[i], *notes, *fit_notes(one)),
            )
    return [models[outcome] for outcome in outcomes]


def prepare(clock: Clock, outcomes: Sequence[str], specification: Specification) -> list[Prepared]:
    """Everything short of estimating."""
    inside, notes = sample.window(clock, specification)
    _refuse_missing_units(clock, inside, [*outcomes, specification.right_side])
    evaluator = Evaluator(clock)
    shared = _evaluate(evaluator, specification)
    left = {outcome: evaluator.numbers(outcome) for outcome in outcomes}
    missing, complete = sample.missing_in(shared), inside
    for mask in missing.values():
        complete = complete & ~mask
    masks: dict[bytes, Mask] = {}
    members: dict[bytes, dict[str, list[str]]] = {}
    for outcome in outcomes:
        own = sample.missing_in({outcome: left[outcome]})
        kept = complete & ~own[outcome] if own else complete
        key = np.packbits(kept).tobytes()
        masks[key] = kept
        members.setdefault(key, {})[outcome] = notes + sample.missing_note(
            own | missing, inside, kept
        )
    parts = []
    for key, noted in members.items():
        if not masks[key].any():
            raise InputError(f"No row is left. {' '.join(next(iter(noted.values())))}")
        rows, more = _usable_rows(clock, masks[key], specification, shared)
        values = {**shared, **{outcome: left[outcome] for outcome in noted}}
        if evaluator.used_sample:
            again = Evaluator(clock, np.isin(np.arange(len(inside)), rows.indices))
            values = _evaluate(again, specification) | {o: again.numbers(o) for o in noted}
        part = _assemble(rows, list(noted), specification, values)
        more += gap_notes(part.layout)
        dropped = int(inside.sum()) - part.layout.n
        parts.append(replace(part, dropped=dropped, notes=[own + more for own in noted.values()]))
    return parts


def _refuse_missing_units(clock: Clock, inside: Mask, texts: Sequence[str]) -> None:
    """Its lags would be missing, and the row would be dropped for the wrong reason."""
    if clock.units is not None and any(re.search(r"\b(lag|lead|diff)\s*\(", t) for t in texts):
        rows = np.arange(len(inside))
        fault = f"`{clock.unit}` is missing"
        sample.refuse(clock, rows, inside & (clock.units < 0), fault, "Fill in the label.")


def _evaluate(evaluator: Evaluator, specification: Specification) -> dict[str, Array | pd.Series]:
    values = {factor: evaluator.value(factor) for factor in specification.terms.factors}
    for name, value in values.items():
        sample.refuse_stray_words(evaluator.clock, name, value)
    numeric = [*specification.places, *filter(None, [specification.weights])]
    return values | {name: evaluator.numbers(name) for name in numeric}


def _usable_rows(
    clock: Clock, kept: Mask, specification: Specification, values: sample.Values
) -> tuple[Rows, list[str]]:
    """The complete rows, less those with no weight and the singletons."""
    rows, notes = Rows(clock, sample.in_order(clock, kept)), []
    if name := specification.weights:
        weights = rows.of(np.asarray(values[name]))
        mend = "Weights must be zero or more."
        sample.refuse(clock, rows.indices, weights < 0, f"`{name}` is negative", mend)
        if zeros := int((weights == 0).sum()):
            notes.append(f"{counted(zeros, 'row')} dropped for a weight of zero.")
            rows = Rows(clock, rows.indices[weights > 0])
    if len(rows.indices) and (effects := rows.effects(specification.absorb)):
        alone = effects.singletons()
        if count := int(alone.sum()):
            notes.append(f"{counted(count, 'singleton row')} dropped: alone in an absorbed effect.")
            rows = Rows(clock, rows.indices[~alone])
    if not len(rows.indices):
        raise InputError(f"No row is left. {' '.join(notes)}")
    if clock.unit:
        rows.labels(clock.unit)  # refuses a missing one
    return rows, notes


def _assemble(
    rows: Rows, outcomes: list[str], specification: Specification, values: sample.Values
) -> Prepared:
    side, n = specification.terms, len(rows.indices)
    taken: dict[str, Array | pd.Series] = {}
    for name, value in values.items():
        taken[name] = value.iloc[rows.indices] if isinstance(value, pd.Series) else rows.of(value)
        sample.refuse_infinite(rows.clock, tidy(name), taken[name], rows.indices)
    effects = rows.effects(specification.absorb)
    # Absorbed effects hold the constant, which dummies must still be coded against.
    exogenous = ((), *filter(None, side.exogenous)) if effects else side.exogenous
    skip = int(bool(effects))
    terms, x = build_matrix((*exogenous, *side.endogenous), taken, n)
    terms, x, z = terms[skip:], x[:, skip:], None
    instruments: list[str] = []
    if side.endogenous:
        instruments, z = build_matrix((*exogenous, *side.instruments), taken, n)
        instruments, z = instruments[skip:], z[:, skip:]
    design = Design(
        y=np.array([taken[outcome] for outcome in outcomes]),
        x=x,
        z=z,
        weights=np.array(taken[specification.weights]) if specification.weights else None,
        effects=effects,
        estimator=specification.chosen_estimator,
        intercept=() in exogenous and not effects,
        endogenous=len(set(terms) - set(instruments)) if side.endogenous else 0,
    )
    _check_outcomes(rows, outcomes, design)
    coordinates = None
    if specification.places:
        coordinates = np.column_stack([taken[name] for name in specification.places])
        if specification.latitude:
            check_degrees(rows, specification.places, coordinates)
    layout = rows.layout(coordinates, planar=bool(specification.coordinates))
    return Prepared(outcomes, design, terms, instruments, rows, layout, 0, ())


def _check_outcomes(rows: Rows, outcomes: Sequence[str], design: Design) -> None:
    for name, y in zip(outcomes, design.y, strict=True):
        if design.estimator in ("logit", "probit"):
            mend = f"The outcome of a {design.estimator} is 0 or 1, or a share between."
            sample.refuse(
                rows.clock, rows.indices, (y < 0) | (y > 1), f"`{name}` is outside 0 to 1", mend
            )
        elif design.estimator == "poisson":
            mend = "The outcome of a Poisson regression is zero or more."
            sample.refuse(rows.clock, rows.indices, y < 0, f"`{name}` is negative", mend)
