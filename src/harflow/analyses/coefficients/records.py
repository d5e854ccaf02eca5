"""A study's tests in three steps: the smoothing, the variance, and the critical values.

Each step gives plain values for one method on one regression, which its job saves as JSON. `tidy`
makes the rows of results.csv from them.
"""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import astuple
from typing import Any

import numpy as np
import pandas as pd

from harflow.analyses.fits import Case, Key
from harflow.doubts import serious
from harflow.errors import located
from harflow.inference.cautions import method_cautions, result_cautions
from harflow.inference.delta_method import curvature_cautions
from harflow.inference.estimates import Estimates
from harflow.inference.gmm import check_moments
from harflow.inference.settings import describe
from harflow.inference.sources.base import NUMBERS, TestTable, check_rank
from harflow.inference.studentized import Studentized, studentize
from harflow.inference.weak_instruments import robust_sets, weak_cautions
from harflow.report.findings import ONE_SIDED, Inference

Record = dict[str, Any]


def smoothing(case: Case) -> Record:
    return {"smoothing": case.procedure.variance.smoothing(case.procedure, case.model.fitted)}


def check(case: Case) -> None:
    """Refuse a variance that must be singular, without estimating it."""
    with located(case.key):
        arguments = case.procedure, case.model.fitted, smoothing(case)["smoothing"]
        check_moments(*arguments)
        for rows in case.contrasts.restrictions.joint:
            check_rank(*arguments, len(rows))


def variance(case: Case, chosen: Record) -> Record:
    contrasts = case.contrasts.restrictions.contrasts
    with located(case.key):
        t = studentize(case.procedure, case.model.fitted, contrasts, chosen["smoothing"])
    return chosen | {"estimates": astuple(t.estimates), "settings": describe(t, case.model)}


def tests(case: Case, estimated: Record) -> Record:
    procedure, model, contrasts = case.procedure, case.model, case.contrasts
    arrays: list[Any] = [one if one is None else np.array(one) for one in estimated["estimates"]]
    chosen, rows = np.asarray(estimated["smoothing"]), contrasts.restrictions.contrasts
    t = Studentized(procedure, model.fitted, chosen, rows, Estimates(*arrays))
    with located(case.key):
        table = procedure.source.test(t, contrasts.restrictions)
    return recorded(case, t, table, estimated["settings"])


def recorded(case: Case, t: Studentized, table: TestTable, described: Record) -> Record:
    """Tests that have been made, with their settings and warnings."""
    procedure, model, contrasts = case.procedure, case.model, case.contrasts
    settings, chosen = described | table.settings, t.smoothing
    warnings = [*result_cautions(t, model, contrasts.names, table.columns)]
    for name, hypothesis in contrasts.curved.items():
        warnings += curvature_cautions(t, name, hypothesis, model.terms)
    # Different groupings can have the same description, so the errors themselves are compared too.
    alike: list[Any] = [procedure.variance.settings(procedure, float(chosen)), settings["method"]]
    alike += [procedure.scale, table.columns["std_error"].tolist()]
    sets = robust_sets(t, settings)
    every_term = sum(one.kind == "coefficient" for one in contrasts.reported) == len(model.terms)
    warnings += [*weak_cautions(sets, settings), *method_cautions(t, model, settings, every_term)]
    inference: Record = {
        "variance": json.dumps(alike, sort_keys=True),
        "robust_sets": {**sets, **model.robust_sets},
        "df": table.df,
    }
    inference |= {"settings": settings, "warnings": warnings, "doubts": serious(warnings)}
    return _record(case, table.columns, inference)


def outline(case: Case) -> Record:
    """As `tests`, with no numbers. It is enough to lay out a table, and so to check one."""
    procedure, chosen = case.procedure, float(smoothing(case)["smoothing"])
    settings = {"name": procedure.method.method, "n": case.model.layout.n}
    settings |= procedure.variance.settings(procedure, chosen)
    settings |= procedure.variance.fit_settings(procedure, case.model.fitted)
    if instrumented := case.model.fitted.design.endogenous:
        settings["first_stage_f"] = dict.fromkeys(case.model.terms[-instrumented:], np.nan)
        settings |= {"j_df": case.model.fitted.surplus, "j_p_value": np.nan}
    blanks = dict.fromkeys(NUMBERS, np.full(len(case.contrasts.names), np.nan))
    return _record(case, blanks, {"settings": settings, "variance": ""})


def _record(case: Case, table: Mapping[str, Any], inference: Record) -> Record:
    contrasts = case.contrasts
    joint = (one.name for one in contrasts.reported if one.kind == "joint")
    sizes = dict(zip(joint, map(len, contrasts.restrictions.joint), strict=True))
    inference = inference | {"own_estimate": case.procedure.own_estimate, "restrictions": sizes}
    inference["nonlinear"] = sorted(contrasts.curved)
    places = {"reported": contrasts.reported, "paths": contrasts.paths}
    return {"inference": inference, "table": table, **places}


def tidy(
    tested: Iterable[tuple[Key, str, Record]], hypotheses: Sequence[str]
) -> tuple[list[Inference], pd.DataFrame, pd.DataFrame]:
    """From each method's label and `tests`: its settings, the rows of results.csv and lag paths."""
    inferences, rows, points = [], [], []
    order = {label: place for place, label in enumerate(hypotheses, 1)}
    for key, label, record in tested:
        settings = record["inference"]["settings"] | {"label": label}
        inferences.append(Inference(*key, label, **record["inference"] | {"settings": settings}))
        numbers = np.array([record["table"][name] for name in NUMBERS]).T.tolist()
        for term, kind, place in sorted(record["reported"], key=lambda one: order.get(one[0], 0)):
            n = inferences[-1].further.get(term, {}).get("n", settings["n"])
            rows.append([*key, term, label, kind, *numbers[place], None, n])
        points += [[*key, label, *point, *numbers[place]] for *point, place in record["paths"]]
    columns = [*Key._fields, "term", "method", "kind", *NUMBERS, "reject", "n"]
    results = pd.DataFrame(rows, columns=columns)
    sizes = results["statistic"].abs().mask(results["kind"] == ONE_SIDED, results["statistic"])
    rejects = (sizes > results["critical_value"]).astype("boolean")
    results["reject"] = rejects.mask(results["critical_value"].isna())
    columns = [*Key._fields, "method", "variable", "lag", "cumulative", *NUMBERS]
    return inferences, results, pd.DataFrame(points, columns=columns)
