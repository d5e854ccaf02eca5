"""The size audit as `Fit.audit` returns it."""

from collections.abc import Mapping, Sequence
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from harflow import limits
from harflow.errors import InputError
from harflow.inference.method import default_method, resolve
from harflow.inference.procedure import make_procedure
from harflow.models.model import Model
from harflow.result import Result
from harflow.simulation.audit.rates import audit, why_no_audit, why_no_rate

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
    procedures = [make_procedure(one, model.fitted.design, model.layout, alpha) for one in methods]
    for procedure in procedures:
        if reason := why_no_rate(procedure):
            raise procedure.refusal(f"{reason} Leave the method out of the audit.")
    count = replications and int(replications)
    audits = audit(procedures, model.fitted, np.eye(len(model.terms)), int(seed), count)
    parts = []
    for procedure, found in zip(procedures, audits, strict=True):
        method = procedure.method
        table = Result(procedure, model).table
        frame = pd.DataFrame({"term": model.terms, "method": method.label} | vars(found))
        frame.insert(4, "interval_length", (table["conf_high"] - table["conf_low"]).to_numpy())
        parts.append(frame)
    return pd.concat(parts).sort_index(kind="stable").set_index(["term", "method"])


def _check(model: Model, replications: object, seed: object) -> None:
    if reason := why_no_audit(model.layout, model.fitted):
        raise InputError(f"{reason} A simulation design may serve: see docs/simulations.md.")
    whole = isinstance(replications, Integral) and 1 <= int(replications) <= limits.DRAWS
    if replications is not None and not whole:
        raise InputError(f"`replications` must be a whole number from 1 to {limits.DRAWS:,}.")
    if not (isinstance(seed, Integral) and int(seed) >= 0):
        raise InputError("`seed` must be a whole number, 0 or more.")
