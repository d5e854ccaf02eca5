"""Terms and their factors' values as a matrix of regressors."""

import re
from collections.abc import Mapping, Sequence
from math import prod

import numpy as np
import pandas as pd

from harflow import limits
from harflow.arrays import Array
from harflow.errors import InputError
from harflow.models.design import INTERCEPT
from harflow.models.formula import Term, tidy


def build_matrix(
    terms: Sequence[Term], values: Mapping[str, Array | pd.Series], n: int
) -> tuple[list[str], Array]:
    """Names, and an (n, k) matrix whose columns are contiguous. Labels become dummies."""
    used = {factor for term in terms for factor in term}
    levels = {
        f: _categories(f, v) for f, v in values.items() if f in used and isinstance(v, pd.Series)
    }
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
    frame = pd.DataFrame(
        {
            f"f{i}": pd.Categorical(value.codes) if isinstance(value, pd.Categorical) else value
            for i, value in enumerate(values.values())
        }
    )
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
