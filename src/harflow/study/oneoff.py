"""`harflow infer`: one regression from a file, as a study that is never written down."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from harflow import yaml_files
from harflow.errors import InputError, located
from harflow.inference.planning import default_method
from harflow.inference.smoothing import choose_smoothing
from harflow.models.formula import split_formula
from harflow.report.findings import Regression
from harflow.report.single import render_results
from harflow.study.cases import cases
from harflow.study.collect import inference, result_rows, results_frame
from harflow.study.description import facts
from harflow.study.ingest import ingest
from harflow.study.regressions import fit_study, specification
from harflow.study.schema import Study
from harflow.validation import validated


def assignments(words: Sequence[str]) -> dict[str, Any]:
    """KEY=VALUE pairs, each value read as in a study file."""
    values = {}
    for word in words:
        key, equals, text = word.partition("=")
        if not equals:
            raise InputError(f"`{word}` is not of the form KEY=VALUE.")
        literal = (
            (len(text) < 2 and not text.isdigit()) or text[:1] in "%#" or key in ("sheet", "sha256")
        )
        with located(f"`{word}`"):
            values[key.strip().replace("-", "_")] = text if literal else yaml_files.parse(text)
    return values


def method_keys(text: str) -> Any:
    """`chac groups=year bandwidth=3`, or a mapping as a study would write it."""
    if text.lstrip().startswith("{"):
        with located(f"`{text}`"):
            return yaml_files.parse(text)
    name, *options = re.split(r"[\s,:]+(?=[\w-]+=)", text.strip())
    return {"method": name, **assignments(options)}


def infer(formula: str, keys: Mapping[str, Any], form: str) -> tuple[str, list[str]]:
    """The results as text in the given form, and the notes that this text does not hold."""
    outcome, right_side = split_formula(formula)
    study = validated(Study, {"outcomes": outcome, "models": right_side, **keys})
    data = ingest(study)
    [(key, model)] = fit_study(study, data.clock).items()
    records = []
    for case in cases(study, {key: model}, study.resolved(default_method(model.layout))):
        stored = case.variance(choose_smoothing(case.plan, model.fitted))
        records.append(case.tests(stored) | {"method": case.plan.method.label})
    rows = [row for record in records for row in result_rows(record, study.hypotheses, None)]
    regression = Regression(**facts(key, model, specification(study, key.sample, key.model)))
    inferences = [inference(record) for record in records]
    text = render_results(results_frame(rows), regression, inferences, study.alpha, form)
    warnings = [*model.notes, *(f"{i.method}: {words}" for i in inferences for words in i.warnings)]
    return text, data.notes + ([] if form in ("text", "json") else warnings)
