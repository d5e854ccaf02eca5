import json
import re

import jsonschema
import pytest
from support import ROOT

from harflow import InputError, yaml_files
from harflow.analyses.factors.keys import FactorKeys
from harflow.analyses.factors.tables import _FORMS
from harflow.analyses.forecasts.keys import ForecastKeys
from harflow.analyses.projections.keys import ProjectKeys
from harflow.data.portfolios.keys import PortfolioKeys
from harflow.inference.method import method_schema, presets
from harflow.inference.sources import CRITICAL_SOURCES
from harflow.report.authored.keys import (
    STATISTICS,
    ColumnKeys,
    FigureKeys,
    LineKeys,
    RowKeys,
    TableKeys,
)
from harflow.study.check import check_study
from harflow.study.keys import ModelKeys
from harflow.study.scaffold import create_project, json_schema
from harflow.study.schema import study_schema

EXHIBITS = TableKeys, FigureKeys, ColumnKeys, RowKeys, LineKeys
BASE = """data: {path: data/first_study.csv, time: quarter}
outcomes: y
models: {A: x, B: x + lag(x)}
"""


@pytest.fixture
def check(tmp_path):
    create_project(tmp_path)

    def checked(text):
        (path := tmp_path / "config/studies/mine.yaml").write_text(text)
        return check_study(path)

    return checked


def test_three_keys_make_a_study(check):
    assert "Methods: EWC." in check(
        "data: data/first_study.csv\noutcomes: y\nmodels: x\nsamples:\n"
    )


def test_a_hypothesis_applies_to_the_models_that_have_its_terms(check):
    assert "6 tests" in check(BASE + "hypotheses: x + lag(x) = 0")[0]


@pytest.mark.parametrize(
    "text, message",
    [
        (BASE + "method: ewc", "Unknown key `method`. Did you mean `methods`"),
        (BASE.replace("outcomes", "outcome"), "Did you mean `outcomes`"),
        (BASE.replace("outcomes: y\n", ""), "`outcomes` is required"),
        (BASE.replace("time:", "tiem:"), "data: Unknown key `tiem`. Did you mean `time`"),
        (BASE + "samples: {Late: {form: 2000}}", "samples.Late: .*Did you mean `from`"),
        (BASE + "samples: {Late: 2000}", "samples.Late: Expected keys"),
        (BASE + "methods: [ewc, {method: hac, lag: 3}]", r"methods\[2\]: .*Did you mean `lags`"),
        (
            BASE + "methods: [ewc, {method: hac, bandwidth: 0}]",
            r"methods\[2\].bandwidth: .*above zero",
        ),
        (BASE + "methods: [ewc, ewc]", "Two methods are called `EWC`"),
        (BASE + "methods: [{method: cluster, groups: 999}]", "`y` on model `A`.*999 groups"),
        (BASE + "methods: [{method: cluster, groups: 2}]\nhypotheses: x = Intercept = 0", "rank 1"),
        (BASE + "hypotheses: z = 0", "Unknown term `z`"),
        (BASE + "estimator: logti", "Did you mean `logit`"),
        (BASE + "alpha: 5", "alpha: `5` is not valid.*0.05 for 5%"),
        (BASE + "draws: 99999999999", "draws"),
        (BASE + "variables: {v: 2 * xx}", "variables.v: .*Did you mean `x`"),
        (BASE + "report: {digit: 2}", "report: .*Did you mean `digits`"),
        (BASE + "report: {terms: [w]}", "report.terms"),
        (BASE.replace("first_study", "absent"), "absent.csv"),
        ("", "needs the keys"),
    ],
    ids=lambda value: value[-25:],
)
def test_a_bad_study_is_refused_with_its_file_and_key(check, text, message):
    with pytest.raises(InputError, match=f"mine.yaml.*{message}"):
        check(text)


def test_a_typo_in_the_shared_config_is_refused_and_a_user_s_own_key_is_not(check, tmp_path):
    (tmp_path / "config/config.yaml").write_text("alpha: 1e-2\ncountries: [NO, SE]")
    assert "at 1%" in check(BASE)[0]
    (tmp_path / "config/config.yaml").write_text("alhpa: 0.01")
    with pytest.raises(InputError, match="Did you mean `alpha`"):
        check(BASE)


def test_the_json_schema_is_current_and_accepts_the_examples():
    assert (ROOT / "config/study.schema.json").read_text() == json_schema(), "Run `harflow schema`."
    schema = json.loads(json_schema())
    validator = jsonschema.Draft202012Validator(schema)
    for path in [*ROOT.glob("config/studies/*.yaml"), *ROOT.glob("examples/config/studies/*.yaml")]:
        validator.validate(yaml_files.load(path))
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(yaml_files.parse(BASE + "method: ewc"), schema)


@pytest.mark.parametrize(
    "page, names",
    [
        ("config/README.md", study_schema().model_fields),
        (
            "docs/factor-models.md",
            [*PortfolioKeys.model_fields, *FactorKeys.model_fields, *_FORMS],
        ),
        ("docs/projections.md", ProjectKeys.model_fields),
        ("docs/forecasts.md", ForecastKeys.model_fields),
        ("config/README.md", ModelKeys.model_fields),
        ("docs/data.md", ["stack", "into"]),
        (
            "docs/tables.md",
            [*STATISTICS, *(name for keys in EXHIBITS for name in keys.model_fields)],
        ),
        ("docs/methods.md", [*method_schema().model_fields, *presets(), *CRITICAL_SOURCES]),
    ],
)
def test_the_manual_names_every_key(page, names):
    assert set(names) <= set(re.findall(r"[`{]([\w-]+)[`:]", (ROOT / page).read_text()))
