"""The main job's numbers, against statsmodels and against the Python interface."""

import re
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose
from projects import jobs, load_study, snakemake
from support import DATA, EXPECTED, NUMBERS

import harflow


def results(examples, study):
    return pd.read_csv(examples / f"reports/{study}/results.csv")


def test_every_currency_beta_and_its_hac_error_match_statsmodels(examples):
    data = pd.read_csv(EXPECTED / "currency_portfolios.csv").assign(HML=lambda d: d.P8 - d.P1)
    rows = results(examples, "currency_betas").query("method == 'hac^KVn' and term != 'Intercept'")
    assert len(rows) == 2 * 2 * 9
    for row in rows.itertuples():
        sample = data[data.quarter >= row.sample[:4]]
        options = {"cov_type": "HAC", "cov_kwds": {"maxlags": len(sample)}}
        theirs = smf.ols(f"{row.outcome} ~ {row.term}", sample).fit(**options)
        expected = [theirs.params[row.term], theirs.bse[row.term], len(sample), 4.813]
        assert_allclose(
            [row.estimate, row.std_error, row.n, row.critical_value], expected, rtol=1e-7
        )


def test_the_pipeline_and_python_agree_on_every_method(examples):
    study = load_study(examples / "config/studies/currency_betas.yaml", {"seed": 2007})
    data = pd.read_parquet(examples / "results/currency_betas/data.parquet")
    fit = harflow.fit("P8 ~ durables_growth", data, sample={"from": "1983Q1"})
    rows = results(examples, "currency_betas").query(
        "outcome == 'P8' and model == 'Durables' and n == 64"
    )
    assert rows.method.nunique() == 13
    for method in study.resolved("ewc"):
        table = fit.infer(method.given()).table
        assert_allclose(rows[rows.method == method.label][NUMBERS], table, rtol=1e-9)


def test_the_cumulative_effect_of_frost_matches_statsmodels(examples):
    data = pd.read_csv(DATA / "orange_juice.csv")
    lags = pd.DataFrame({f"f{j}": data.fdd.shift(j) for j in range(19)})
    lags["y"] = 100 * np.log(data.price / data.ppi).diff()
    theirs = smf.ols("y ~ " + " + ".join(lags.columns[:-1]), lags).fit(
        cov_type="HAC", cov_kwds={"maxlags": 6}
    )
    total, joint = (
        theirs.t_test(np.r_[0, np.ones(19)]),
        theirs.wald_test(np.eye(20)[2:8], scalar=True),
    )
    ours = results(examples, "orange_juice").query("method == 'NW'").set_index("term")
    row = ours.loc["Cumulative effect, 18 months"]
    assert_allclose([row.estimate, row.std_error], [total.effect[0], total.sd[0, 0]])
    assert ours.loc["No effect at lags 1-6", "statistic"] == pytest.approx(joint.statistic)


def test_state_production_matches_r(examples):
    rows = results(examples, "state_production").query(
        "model == 'State and year effects' and term == 'log(pcap)'"
    )
    errors = rows.set_index("method").std_error[["By state", "Region by time", "Driscoll-Kraay"]]
    assert_allclose(
        errors, [0.05752137684654469, 0.04785959323702786, 0.04608770040234437], rtol=1e-8
    )


def test_the_index_links_every_study_and_a_second_run_does_nothing(examples):
    studies = [path.stem for path in (examples / "config/studies").glob("*.yaml")]
    index = (examples / "reports/index.html").read_text()
    assert len(studies) == 7 and all(f"{study}/index.html" in index for study in studies)
    assert all(results(examples, study).statistic.notna().all() for study in studies)
    assert jobs(snakemake(examples, "--dry-run")) == {}


def test_the_rule_graph_shows_the_stages_in_order(examples):
    graph = snakemake(examples, "--rulegraph").stdout
    names = dict(re.findall(r'(\d+)\[label = "(\w+)"', graph))
    edges = {(names[a], names[b]) for a, b in re.findall(r"(\d+) -> (\d+)", graph)}
    for law in ("critical_values", "bootstrap"):
        chain = ["ingest", "fit", "bandwidth", "variance", law, "tables", "report"]
        assert set(pairwise(chain)) <= edges


def test_the_phillips_curve_prints_the_sets_that_python_finds(examples):
    study = load_study(examples / "config/studies/phillips_curve.yaml", {})
    data = pd.read_parquet(examples / "results/phillips_curve/data.parquet")
    shape = {"estimator": "gmm", "sample": {"from": "1960Q1", "to": "2019Q4"}}
    fit = harflow.fit(f"inflation ~ {study.models['Hybrid'].formula}", data, **shape)
    (_, low), (high, _) = fit.infer("ewc").robust_set("lead(inflation, 1)")
    page = (examples / "reports/phillips_curve/index.html").read_text()
    assert f"(-∞, {low:.3g}] and [{high:.3g}, ∞)" in page and "so is conservative" in page
    table = (examples / "reports/phillips_curve/tables/sets.tex").read_text()
    assert f"{-low:.3f}" in table and f"{high:.3f}" in table and "conservative" in table


def test_a_panel_is_audited_and_a_report_with_no_audit_says_why(examples):
    rates = results(examples, "state_production")
    assert (rates.rejection_rate_low < rates.rejection_rate_high).all()
    for study, why in {"county_turnout": "spatial correlation", "phillips_curve": "GMM"}.items():
        page = (examples / f"reports/{study}/index.html").read_text()
        assert re.search(rf"The size audit [^.]*{why}", page)
