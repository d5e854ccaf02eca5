"""Takes over the estimates, scores and Hessian of a model that statsmodels has fitted."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from harflow.arrays import Array, Indices
from harflow.data.dates.clock import clock_of
from harflow.errors import InputError, counted
from harflow.models.design import Design, Fitted
from harflow.models.identification import checked_fit, fit_notes
from harflow.models.likelihood import from_scores
from harflow.models.model import Model
from harflow.models.sample import Rows, gap_notes

_REFITTED = {"OLS": "ols", "WLS": "ols", "Logit": "logit", "Probit": "probit", "Poisson": "poisson"}


def adopt(result: Any, time: Any, unit: Any, data: pd.DataFrame | None, gaps: str | None) -> Model:
    model: Any = getattr(result, "model", None)
    if not hasattr(model, "endog") or np.ndim(getattr(result, "params", 0)) != 1:
        raise InputError("Give the result of a statsmodels `fit()` with one vector of parameters.")
    used = _rows_used(model)
    frame = _frame(model, data, used).assign(**{" row": used})  # so that no row is blank
    names = {}
    for key, given in (("time", time), ("unit", unit)):
        names[key] = given
        if not isinstance(given, str | None):
            names[key] = key
            frame[key] = _aligned(key, given, model, used).set_axis(frame.index)
    clock = clock_of(frame, names["time"], names["unit"], gaps)
    rows = Rows.in_order(clock, np.ones(len(frame), dtype=bool))
    if clock.unit:
        rows.grouping(clock.unit)  # refuses a missing one
    terms = [str(name) for name in getattr(result.params, "index", model.exog_names)]
    fitted = _fitted(result, rows.indices, terms)
    layout = rows.layout(None, planar=False)
    dropped = len(getattr(model.data, "missing_row_idx", None) or ())
    notes = [f"{counted(dropped, 'row')} dropped by statsmodels."] * bool(dropped)
    notes += gap_notes(layout) + fit_notes(fitted)
    outcome = str(model.endog_names)
    formula = getattr(model, "formula", None) or f"{outcome} ~ {' + '.join(terms)}"
    return Model(outcome, str(formula), terms, fitted, layout, rows.indices, dropped, notes)


def _rows_used(model: Any) -> Indices:
    """Their places among the rows that statsmodels was given."""
    dropped = np.asarray(getattr(model.data, "missing_row_idx", None) or (), dtype=np.intp)
    return np.delete(np.arange(len(model.endog) + len(dropped)), dropped)


def _frame(model: Any, data: pd.DataFrame | None, used: Indices) -> pd.DataFrame:
    source = getattr(model.data, "frame", None) if data is None else data
    if isinstance(source, pd.DataFrame):
        frame: pd.DataFrame = _aligned("data", source, model, used).copy()
        return frame
    return pd.DataFrame({"row": used}, index=model.data.row_labels)


def _aligned(name: str, given: Any, model: Any, used: Indices) -> Any:
    """The rows of `given` that the model used: by label where both have them, or else by place."""
    labels = model.data.row_labels
    labelled = isinstance(given, pd.Series | pd.DataFrame)
    if labelled and labels is not None and given.index.is_unique and labels.isin(given.index).all():
        return given.loc[labels]
    values = given if labelled else pd.Series(given)
    if len(values) == len(used):
        return values
    if len(values) == len(used) + len(getattr(model.data, "missing_row_idx", None) or ()):
        return values.iloc[used]
    raise InputError(
        f"`{name}` has {counted(len(values), 'row')}, and the model has {len(used):,}."
    )


def _fitted(result: Any, order: Indices, terms: list[str]) -> Fitted:
    model, coefficients = result.model, np.asarray(result.params, dtype=float)
    kind = type(model).__name__
    if model.exog is None or not (kind in _REFITTED or _has_scores(model, coefficients)):
        raise InputError(
            f"A statsmodels {kind} gives no scores for each row, which inference needs."
        )
    x = np.asarray(model.exog, dtype=float)[order]
    y = np.asarray(model.endog, dtype=float)[order]
    design = Design(y, x, intercept=bool((x[:, 0] == 1).all()))
    offset = any(np.any(getattr(model, name, None)) for name in ("offset", "exposure"))
    if kind in _REFITTED and not offset:
        weights = np.asarray(model.weights, dtype=float)[order] if kind == "WLS" else None
        if weights is not None and (weights <= 0).any():
            raise InputError("Some weights are zero or less. Leave those rows out of the fit.")
        design = replace(design, weights=weights, estimator=_REFITTED[kind])
        fitted = checked_fit(design, terms, ())[0]
        step = np.linalg.solve(fitted.root, fitted.coefficients - coefficients)
        unsettled = not fitted.perfect and step @ step > 1e-4 * np.mean(fitted.residuals**2)
    else:
        if np.any(np.asarray(getattr(model, "freq_weights", 1)) != 1):
            raise InputError("Frequency weights put several observations in a row. Expand them.")
        scores = np.asarray(model.score_obs(coefficients))[order]
        fitted = from_scores(design, coefficients, scores, _hessian(model, coefficients, scores))
        unsettled = (scores.sum(axis=0) ** 2 > 1e-3 * (scores**2).sum(axis=0)).any()
    if unsettled:
        raise InputError(
            "The estimates are not at the model's optimum: the fit is penalised, constrained or has"
            " not converged. Refit it, with more iterations if need be."
        )
    return fitted


def _hessian(model: Any, coefficients: Array, scores: Array) -> Array:
    """The model's own, if it is the slope of its scores. Some give a mean, and some clip it."""
    lengths = np.maximum(np.linalg.norm(scores, axis=0), 1e-150)
    slopes = [
        (model.score_obs(coefficients + step) - model.score_obs(coefficients - step)).sum(axis=0)
        for step in np.diag(1e-3 / lengths)
    ]
    measured = np.array(slopes) * lengths[:, None] / 2e-3
    with np.errstate(all="ignore"):
        own, sizes = np.asarray(model.hessian(coefficients)), np.sqrt(np.abs(measured.diagonal()))
    agrees = (np.abs(own - measured) <= 1e-4 * np.outer(sizes, sizes)).all()
    return own if agrees else (measured + measured.T) / 2


def _has_scores(model: Any, coefficients: Any) -> bool:
    try:
        shape = np.shape(model.score_obs(coefficients))
    except (AttributeError, RuntimeError, TypeError):
        return False
    return bool(shape == (len(model.endog), len(coefficients)))
