"""Options that pass through the stored fits give a study the numbers that Python gets."""

import numpy as np
import pandas as pd
import pytest
import yaml
from numpy.testing import assert_allclose
from projects import run, snakemake
from support import NUMBERS, balanced

import harflow

STUDY = """
data: {path: data/survey.csv, time: t}
outcomes: count
models:
  Trends: {formula: "x + winsorize(w, 0.05, by=t)", absorb: "region[trend()]"}
  Rate: {formula: "x + C(region, base=2)", estimator: poisson, offset: z / 4}
methods: [{method: ewc, terms: 8}, {method: im, groups: 3}]
hypotheses:
  Percent: 100 * (exp(x) - 1) = 20
  Regions: C(region) = 0
"""
MODELS = {
    "Trends": ("x + winsorize(w, 0.05, by=t)", {"absorb": "region[trend()]"}),
    "Rate": ("x + C(region, base=2)", {"estimator": "poisson", "offset": "z / 4"}),
}


def test_a_study_of_cross_sections_with_trends_an_offset_and_nonlinear_tests(tmp_path):
    data = balanced(12, 30).assign(region=lambda d: d.i % 3).drop(columns="i")
    data["count"] = np.exp(1 + data.x / 4 + data.y / 3).round()
    run(tmp_path, "harflow", "init", ".")
    (tmp_path / "config/studies/first_study.yaml").write_text(STUDY)
    data.to_csv(tmp_path / "data/survey.csv", index=False)
    snakemake(tmp_path)
    results = pd.read_csv(tmp_path / "reports/first_study/results.csv")
    for model, (terms, keys) in MODELS.items():
        fit = harflow.fit(f"count ~ {terms}", data, time="t", **keys)
        for result in (fit.infer("ewc", terms=8), fit.infer("im", groups=3)):
            own = (results.model == model) & (results.method == result.settings["label"])
            rows, percent = results[own].set_index("term"), result.test("100 * (exp(x) - 1) = 20")
            assert_allclose(rows.loc[result.table.index, NUMBERS], result.table)
            assert_allclose(rows[NUMBERS].loc["Percent"], [getattr(percent, k) for k in NUMBERS])
            if model == "Rate":
                assert rows.p_value["Regions"] == pytest.approx(result.test("C(region)").p_value)


def test_a_file_s_variable_labels_name_a_table_s_rows_unless_the_study_does(tmp_path):
    run(tmp_path, "harflow", "init", ".")
    labels = {"x": "R&D <net>", "w": "Wages in the file"}
    balanced(2, 30).to_stata(tmp_path / "data/a.dta", write_index=False, variable_labels=labels)
    (tmp_path / "config/studies/first_study.yaml").write_text(
        "data: {path: data/a.dta, time: t, where: i == 1}\noutcomes: y\nmodels: {Base: x + w}\n"
        "methods: [ewc]\nreport: {labels: {w: Pay}}\n"
    )
    snakemake(tmp_path)
    page = (tmp_path / "reports/first_study/index.html").read_text()
    assert "R&amp;D &lt;net&gt;" in page
    assert ">Pay<" in page
    assert "Wages in the file" not in page


FEW = """
data: {path: data/states.csv, time: t, unit: i}
outcomes: y
models:
  Policy: {formula: one + x, absorb: [i, t]}
methods:
  - {method: cluster, type: 2}
  - {method: cluster, type: 3}
  - {method: cluster, critical: wild-bootstrap}
  - {method: two-way, lags: 2}
hypotheses:
  Both: one = x = 0
"""


def test_a_study_of_few_clusters_has_pythons_numbers_and_audit(tmp_path):
    data = balanced(11, 8).assign(one=lambda d: 1 * ((d.i == 0) & (d.t > 3)))
    run(tmp_path, "harflow", "init", ".")
    (study := tmp_path / "config/studies/first_study.yaml").write_text(FEW + "seed: 3\n")
    data.to_csv(tmp_path / "data/states.csv", index=False)
    snakemake(tmp_path)
    results = pd.read_csv(tmp_path / "reports/first_study/results.csv").set_index(
        ["term", "method"]
    )
    fit = harflow.fit("y ~ one + x", data, time="t", unit="i", absorb=["i", "t"])
    methods = yaml.safe_load(study.read_text())["methods"]
    for result in map(fit.infer, methods):
        rows = results.xs(result.settings["label"], level="method")
        assert_allclose(rows.loc[["one", "x"], NUMBERS], result.table, 1e-7)
        assert_allclose(rows.p_value["Both"], result.test("one = x = 0").p_value, 1e-7)
    rates = fit.audit(methods, seed=3)[["rejection_rate", "rejection_rate_high", "no_result"]]
    assert_allclose(results.loc[rates.index, rates.columns], rates, atol=0.005)
    page = (tmp_path / "reports/first_study/index.html").read_text()
    assert "no result in up to 100.0% of the samples" in page and "are not audited" in page
