"""An analysis's own estimates, kept in a frame and made into the catalog of a `View`.

Each row of the frame is a regression, or something shaped like one, with its tests by each method.
"""

import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NoReturn

import numpy as np
import pandas as pd

from harflow.analyses.coefficients.records import Record, smoothing, tests, tidy, variance
from harflow.analyses.contrasts import contrasts_of
from harflow.analyses.fits import Case, Key
from harflow.arrays import Array
from harflow.data.dates.calendar import Calendar
from harflow.doubts import serious
from harflow.errors import InputError
from harflow.inference.method import Method
from harflow.inference.procedure import Procedure
from harflow.inference.scores import JointTest
from harflow.inference.sources.base import NUMBERS, SIZED
from harflow.models.model import Model
from harflow.report.catalog import Catalog, unique
from harflow.report.findings import Form, Inference, Phrase, Regression

INDEX, ABOUT = ("view", *Key._fields), ("in_sample", "name")
About = dict[tuple[str, str], dict[str, Any]]  # by sample and model: what notes and layouts need
_PERIODS = {"annual": "year", "quarterly": "quarter", "monthly": "month", "weekly": "week"}
_PERIODS |= {"daily": "day"}


def tested(key: Key, procedure: Procedure, model: Model, scales: Sequence[float]) -> Record:
    """The tests of a model's coefficients, each of which is multiplied by its scale."""
    contrasts = contrasts_of({}, model.terms)
    case = Case(key, 0, model, procedure, contrasts)
    record = tests(case, variance(case, smoothing(case)))
    table = {name: values[: len(scales)] for name, values in record["table"].items()}
    return record | {"table": table | {name: table[name] * scales for name in SIZED}, "paths": []}


def joint_record(
    found: Mapping[str, JointTest], method: Method, n: int, kind: str = "joint"
) -> Record:
    """One method's joint tests, by name. Warnings on their routine are left to the notes."""
    untested = {"critical": method.source().name, "untested": True}
    settings = {name: (one.settings or untested) | {"n": n} for name, one in found.items()}
    each = ((name, doubt) for name, one in found.items() for doubt in serious(one.warnings))
    doubts = [doubt._replace(terms=[name]) for name, doubt in each]
    inference: Record = {
        "settings": next(iter(settings.values())),
        "further": settings,
        "variance": "",
    }
    inference |= {"warnings": unique(one.words for one in doubts), "doubts": doubts}
    inference["restrictions"] = {name: one.restrictions for name, one in found.items()}
    table = {name: [getattr(one, name, np.nan) for one in found.values()] for name in NUMBERS}
    reported = [(name, kind, place) for place, name in enumerate(found)]
    return {"inference": inference, "table": table, "reported": reported, "paths": []}


def about_frame(about: About) -> pd.DataFrame:
    rows = [[*place, json.dumps(own)] for place, own in about.items()]
    return pd.DataFrame(rows, columns=[*ABOUT, "about"])


def read_about(frame: pd.DataFrame) -> About:
    return {(sample, name): json.loads(own) for sample, name, own in frame.to_numpy().tolist()}


def frequency_of(calendar: Calendar | None) -> str | None:
    """None where a period is several of the calendar's own."""
    usual = calendar and calendar.step == (
        7 if calendar.frequency == "weekly" and not calendar.yearly else 1
    )
    return calendar.frequency if calendar and usual else None


def period_name(frequency: str | None) -> str:
    return _PERIODS.get(frequency or "", "period")


def as_years(time: np.ndarray) -> Array:
    """Dates as numbers, so that any calendars can share a column."""
    if time.dtype.kind != "M":
        return time.astype(float)
    return np.asarray(1970 + time.astype("M8[s]").astype(float) / (365.2425 * 86_400))


def view_row(view: str, facts: Mapping[str, Any], by_method: Mapping[str, Record]) -> list[str]:
    """`facts` holds the fields of a `Regression`, and `by_method` its tests by label."""
    packed = json.dumps([facts, by_method], default=lambda array: np.asarray(array).tolist())
    return [view, *(facts[name] for name in Key._fields), packed]


def view_frame(rows: Iterable[Sequence[str]]) -> pd.DataFrame:
    return pd.DataFrame([*rows], columns=[*INDEX, "record"])


def view_catalog(
    main: Catalog,
    frame: pd.DataFrame,
    view: str,
    phrases: Mapping[str, Phrase],
    last: Callable[[Inference], bool] = lambda one: False,
    forms: Mapping[str, Form] | None = None,
) -> Catalog:
    """It has the study's options, and leads with its primary method or the first not `last`."""
    rows = [json.loads(one) for one in frame["record"][frame["view"] == view]]
    regressions = [Regression(**facts) for facts, _ in rows]
    keys = [Key(one.sample, one.model, one.outcome) for one in regressions]
    pairs = zip(keys, rows, strict=True)
    every = [(key, label, one) for key, (_, own) in pairs for label, one in own.items()]
    inferences, results, _ = tidy(every, ())
    if any("bands" in one for *_, one in every):
        ends = [one["bands"].get(term) for *_, one in every for term, *_ in one["reported"]]
        results[["band_low", "band_high"]] = [pair or (np.nan, np.nan) for pair in ends]
    results = _with_audit(results, main.findings.results)
    methods, findings = (
        dict.fromkeys(one.method for one in sorted(inferences, key=last)),
        main.findings,
    )
    primary = [
        one for one in map(main.primary, main.regressions) if one in methods and findings.primary
    ]
    own: dict[str, Any] = {"regressions": regressions, "inferences": inferences, "results": results}
    own |= {"options": findings.options.model_copy(update={"terms": None, "layout": "models"})}
    own |= {
        "phrases": phrases,
        "forms": forms or {},
        "primary": [*dict.fromkeys([*primary, *findings.primary, *methods])],
    }
    return Catalog(
        replace(findings, **own, own_tables={}, own_figures={}, views=None, models=_no_rows)
    )


def leading_methods(main: Catalog, view: Catalog, model: str) -> list[str]:
    """The study's primary method, if the model has it, and otherwise all of the model's."""
    own = unique(m for one in view.regressions if one.model == model for m in view.methods_of(one))
    named = (name for one in main.findings.primary for name in view.any_called(one))
    return [name for name in named if name in own][:1] or own


def _no_rows() -> NoReturn:
    raise InputError("It needs a regression's rows of data, and these estimates keep none.")


def _with_audit(results: pd.DataFrame, study: pd.DataFrame) -> pd.DataFrame:
    """A test that is also one of the study's own has what the analyses found of that."""
    if study.empty:
        return results
    index, added = [*Key._fields, "term", "method"], [*study.columns.difference(results.columns)]
    own = results[index].merge(study[[*index, "statistic", *added]], "left", index)
    same = np.isclose(own["statistic"], results["statistic"], rtol=1e-9, atol=0)
    return results.join(own.loc[same, added])
