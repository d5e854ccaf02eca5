"""The fourth step of a fit: a sample's values as outcomes, regressors and instruments."""

import re
from collections.abc import Mapping, Sequence
from math import prod

import numpy as np
import pandas as pd

from harflow import limits
from harflow.arrays import Array
from harflow.errors import InputError
from harflow.models.design import INTERCEPT, Design
from harflow.models.formula import Term, tidy
from harflow.models.sample import Sample
from harflow.models.specification import Specification


def build_design(sample: Sample, asked: Specification) -> tuple[Design, list[str], list[str]]:
    """The design, whose `y` has a row for each outcome, and the names of its x and z columns."""
    side, values, estimator = asked.terms, sample.values, asked.chosen_estimator
    # Absorbed effects hold the constant, which dummies must still be coded against.
    skip = int(bool(sample.effects))
    exogenous = ((), *filter(None, side.exogenous)) if skip else side.exogenous

    def beside_exogenous(more: Sequence[Term]) -> tuple[list[str], Array]:
        names, matrix = _matrix((*exogenous, *more), values, sample.layout.n)
        return names[skip:], matrix[:, skip:]

    terms, x = beside_exogenous(side.endogenous)
    instruments, z = beside_exogenous(side.instruments) if side.endogenous else ([], None)
    y = np.array([values[outcome] for outcome in sample.notes])
    for name, one in zip(sample.notes, y, strict=True):
        if estimator in ("logit", "probit"):
            mend = f"The outcome of a {estimator} is 0 or 1, or a share between."
            sample.rows.refuse((one < 0) | (one > 1), f"`{name}` is outside 0 to 1", mend)
        elif estimator == "poisson":
            mend = "The outcome of a Poisson regression is zero or more."
            sample.rows.refuse(one < 0, f"`{name}` is negative", mend)
    weights = np.array(values[asked.weights]) if asked.weights else None
    intercept = () in exogenous and not skip
    endogenous = len(set(terms) - set(instruments)) if side.endogenous else 0
    design = Design(y, x, z, weights, sample.effects, estimator, intercept, endogenous)
    return design, terms, instruments


def _matrix(
    terms: Sequence[Term], values: Mapping[str, Array | pd.Series], n: int
) -> tuple[list[str], Array]:
    """Names, and an (n, k) matrix whose columns are contiguous. Labels become dummies."""
    used = {factor for term in terms for factor in term}
    labels = {f: v for f, v in values.items() if f in used and isinstance(v, pd.Series)}
    levels = {factor: _categories(factor, column) for factor, column in labels.items()}
    width = sum(prod(len(levels[f].categories) - 1 for f in term if f in levels) for term in terms)
    if width > limits.REGRESSORS:
        raise InputError(
            f"The model has about {width:,} regressors, and the limit is {limits.REGRESSORS:,}."
            " Give a column with many levels as `absorb`."
        )
    if levels:
        return _with_dummies(terms, {f: levels.get(f, values[f]) for f in sorted(used)})
    columns = np.empty((len(terms), n))
    for column, term in zip(columns, terms, strict=True):
        column[:] = values[term[0]] if term else 1
        for factor in term[1:]:
            column *= values[factor]
    return [":".join(map(tidy, term)) or INTERCEPT for term in terms], columns.T


def _categories(factor: str, labels: pd.Series) -> pd.Categorical:
    categories = pd.Categorical(labels).remove_unused_categories()
    if len(categories.categories) < 2:
        raise InputError(f"`{factor}` takes one value in the sample, so it gives no dummies.")
    return categories


def _with_dummies(terms: Sequence[Term], values: Mapping[str, object]) -> tuple[list[str], Array]:
    from formulaic import Formula

    factors = list(values)
    coded = (
        pd.Categorical(v.codes) if isinstance(v, pd.Categorical) else v for v in values.values()
    )
    frame = pd.DataFrame({f"f{i}": column for i, column in enumerate(coded)})
    written = [":".join(f"f{factors.index(factor)}" for factor in term) or "1" for term in terms]
    formula = Formula(" + ".join(["0", *written]), _ordering="none")
    matrix = formula.get_model_matrix(frame, na_action="ignore")

    def restored(found: re.Match[str]) -> str:
        factor = factors[int(found[1])]
        value = values[factor]
        if not isinstance(value, pd.Categorical):
            return tidy(factor)
        return f"{tidy(factor)}[{found[2] or ''}{value.categories[int(found[3])]}]"

    names = [re.sub(r"f(\d+)(?:\[(T\.)?(\d+)\])?", restored, name) for name in matrix.columns]
    return names, np.asfortranarray(matrix.to_numpy(float))
