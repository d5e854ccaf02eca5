"""The arguments that `fit` and the analyses' Python functions share, checked."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from harflow.errors import InputError
from harflow.models.formula import split_formula
from harflow.models.specification import Specification, sample_limits

_LISTS, _OF_THE_CLOCK = ("time", "absorb", "coordinates"), ("time", "unit", "gaps")


def specified(
    formula: str, sample: Mapping[str, Any] | None, **keys: Any
) -> tuple[str, Specification]:
    """The outcome, and all else that defines the regression. `keys` are `fit`'s other arguments."""
    for key, value in keys.items():
        listed = value if key in _LISTS and isinstance(value, list | tuple) else [value]
        if value is not None and not all(isinstance(name, str) for name in listed):
            raise InputError(
                f"`{key}` takes a name, as text. Put any values in a column of `data`."
            )
        if key in _LISTS:
            keys[key] = () if value is None else tuple(listed)
    start, end, where = sample_limits(sample)
    outcome, right_side = split_formula(formula)
    own = {key: value for key, value in keys.items() if key not in _OF_THE_CLOCK}
    return outcome, Specification(
        right_side, **own, start=start, end=end, where=where, own_where=where
    )


def texts(value: Any) -> list[str]:
    listed = list(value) if isinstance(value, list | tuple | pd.Index | np.ndarray) else [value]
    if not all(isinstance(one, str) for one in listed):
        raise InputError("Give names or expressions, as text. Put any values in `data`.")
    return [*map(str, listed)]


def flag(name: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"`{name}` is True or False.")
    return bool(value)
