"""Fits a design, or says which regressors keep the data from identifying its coefficients."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from harflow.errors import InputError, counted, listing
from harflow.models.design import LIKELIHOODS, Design, Fitted
from harflow.models.diagnostics import collinear
from harflow.models.least_squares import absorbed, cleared
from harflow.models.solve import solve

ILL_CONDITIONED = 1e7


def check_counts(design: Design) -> None:
    n, k = design.x.shape
    if k == 0:
        raise InputError("The model has no coefficient left to estimate.")
    if design.z is not None and design.z.shape[1] < k:
        excluded = design.z.shape[1] - k + design.endogenous
        raise InputError(
            f"There {'is' if excluded == 1 else 'are'} {counted(excluded, 'excluded instrument')}"
            f" for {counted(design.endogenous, 'instrumented regressor')}. Each needs one."
        )
    needed = k if design.z is None else design.z.shape[1]
    # The effects' exact rank is slow to find, and seldom matters.
    if design.effects and n <= needed + sum(effect.count for effect in design.effects.groupings):
        needed += design.effects.rank
    if n <= needed:
        raise InputError(
            f"There are too few observations: {n:,}, for {counted(needed, 'parameter')}. Widen the"
            " sample, or drop regressors."
        )


def checked_fit(
    design: Design, terms: Sequence[str], instruments: Sequence[str]
) -> tuple[Fitted, Sequence[str], list[str]]:
    """The fit, its terms, and a note on any that absorbed effects took away."""
    check_counts(design)
    fitted = solve(design)
    if not fitted.singular.any():
        return fitted, terms, []
    _, x, z = cleared(design)
    if design.effects:
        lost = absorbed(design.x, x, design.weights)
        gone = {term for term, part in zip(terms, lost, strict=True) if part}
        if design.z is not None and z is not None:
            gone |= set(np.array(instruments)[absorbed(design.z, z, design.weights)])
        if gone:
            return _without(design, terms, instruments, gone)
    for kind, columns, names in (("regressors", x, terms), ("instruments", z, instruments)):
        involved = [] if columns is None else [f"`{name}`" for name in collinear(columns, names)]
        if len(involved) == 1:
            raise InputError(f"{involved[0]} is zero throughout the sample. Drop it.")
        if involved:
            raise InputError(
                f"The {kind} {listing(involved)} are collinear, or too ill-conditioned to estimate"
                " accurately. Drop one, or center variables before taking their powers."
            )
    if design.estimator in LIKELIHOODS:
        raise InputError(
            f"The {design.estimator} likelihood has no maximum: a regressor or dummy predicts the"
            " outcome perfectly in some rows. Drop it, or those rows."
        )
    instrumented = listing(f"`{term}`" for term in terms[-design.endogenous :])
    raise InputError(f"The instruments do not identify {instrumented}: they predict no part of it.")


def _without(
    design: Design, terms: Sequence[str], instruments: Sequence[str], gone: set[str]
) -> tuple[Fitted, Sequence[str], list[str]]:
    named = listing(f"`{name}`" for name in dict.fromkeys([*terms, *instruments]) if name in gone)
    note = f"The absorbed effects leave no variation in {named}, so it was dropped."
    kept, kept_instruments = ([n for n in names if n not in gone] for names in (terms, instruments))
    endogenous = len(set(kept) - set(instruments)) if instruments else 0
    if not kept or (instruments and not endogenous):
        raise InputError(f"The absorbed effects leave no variation in {named}. Absorb less.")
    x = design.x[:, [term not in gone for term in terms]]
    z = None if design.z is None else design.z[:, [name not in gone for name in instruments]]
    smaller = replace(design, x=x, z=z, endogenous=endogenous)
    fitted, names, notes = checked_fit(smaller, kept, kept_instruments)
    return fitted, names, [note, *notes]


def fit_notes(fitted: Fitted) -> list[str]:
    notes = []
    if fitted.perfect:
        notes.append(
            "The fit is perfect: the residuals are rounding noise, so there are no standard errors"
            " or tests. Is the outcome built from the regressors?"
        )
    if fitted.condition > ILL_CONDITIONED:
        notes.append(
            f"The regressors are nearly collinear (condition number {float(fitted.condition):.0e}),"
            " so only the first few digits of each result are accurate."
        )
    return notes
