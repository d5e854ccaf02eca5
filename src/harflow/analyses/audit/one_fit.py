"""The size audit as `Fit.audit` returns it."""

from collections.abc import Mapping, Sequence
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from harflow import limits
from harflow.analyses.audit.rates import FEWEST, audit, auditable, usual_replications
from harflow.errors import InputError
from harflow.inference.method import default_method, resolve
from harflow.inference.procedure import make_procedure
from harflow.models.model import Model
from harflow.result import Result

Asked = str | Mapping[str, Any]


def audit_fit(
    model: Model,
    asked: Asked | Sequence[Asked] | None,
    alpha: float,
    replications: int | None,
    seed: int,
) -> pd.DataFrame:
    """One row for each term and method, with the length of the method's interval on the data."""
    _check(model, replications, seed)
    listed = [asked] if isinstance(asked, str | Mapping) else asked
    methods = [resolve(one) for one in listed or [default_method(model.layout)]]
    labels = [method.label for method in methods]
    if repeated := [label for label in labels if labels.count(label) > 1]:
        raise InputError(f"Two methods are called `{repeated[0]}`. Give one of them a `label`.")
    k = len(model.terms)
    count = int(replications or usual_replications(model, k) or FEWEST)
    audits = audit(model, methods, np.eye(k), alpha, int(seed), count)
    parts = []
    for method, found in zip(methods, audits, strict=True):
        if found is None:
            raise InputError(
                f"Method `{method.label}`: A bootstrap is audited through its limiting law, and"
                f" with `{method.variance.name}` this one has none. Leave the method out of the"
                " audit."
            )
        procedure = make_procedure(method, model.fitted.design, model.layout, alpha)
        table = Result(procedure, model).table
        frame = pd.DataFrame({"term": model.terms, "method": method.label} | vars(found))
        frame.insert(4, "interval_length", (table["conf_high"] - table["conf_low"]).to_numpy())
        parts.append(frame)
    return pd.concat(parts).sort_index(kind="stable").set_index(["term", "method"])


def _check(model: Model, replications: object, seed: object) -> None:
    if model.fitted.perfect:
        raise InputError("The model fits perfectly, so there are no errors to imitate.")
    if not auditable(model):
        raise InputError(
            "The size audit is for OLS on one time series: a fit with `time`, and no `unit` or"
            " instruments. For other models, write a simulation design (docs/simulations.md)."
        )
    whole = isinstance(replications, Integral) and 1 <= int(replications) <= limits.DRAWS
    if replications is not None and not whole:
        raise InputError(f"`replications` must be a whole number from 1 to {limits.DRAWS:,}.")
    if not (isinstance(seed, Integral) and int(seed) >= 0):
        raise InputError("`seed` must be a whole number, 0 or more.")
