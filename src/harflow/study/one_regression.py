"""`harflow infer`: one regression from a file, as a study that is never written down."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from harflow import yaml_files
from harflow.analyses.coefficients.records import Record, smoothing, tests, variance
from harflow.analyses.fits import Case
from harflow.errors import InputError, located
from harflow.models.formula import split_formula
from harflow.report.single import render_results
from harflow.study.assembly import at_once
from harflow.study.dataset import load_datasets
from harflow.study.regressions import fit_study
from harflow.study.schema import study_schema
from harflow.validation import validated


def assignments(words: Sequence[str]) -> dict[str, Any]:
    """KEY=VALUE pairs, each value read as in a study file."""
    values = {}
    for word in words:
        key, equals, text = word.partition("=")
        if not equals:
            raise InputError(f"`{word}` is not of the form KEY=VALUE.")
        mark = (len(text) < 2 and not text.isdigit()) or text[:1] in "%#"
        literal = mark or key in ("sheet", "sha256", "where")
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
    study = validated(study_schema(), {"outcomes": outcome, "models": right_side, **keys})
    [data] = load_datasets(study)
    fits = fit_study(study, [data.clock])
    if len(fits.models) > 1:
        raise InputError(f"`{outcome}` picks several outcomes. Name one, or write a study.")
    [model] = fits.models.values()
    findings = at_once(model.formula, study, data.clock.variables, fits, _tested)
    own = [f"{one.method}: {words}" for one in findings.inferences for words in one.warnings]
    unsaid = [] if form in ("text", "json") else [*model.warnings, *own]
    return render_results(findings, form), data.notes + unsaid


def _tested(case: Case) -> Record:
    return tests(case, variance(case, smoothing(case)))
