"""A study's `factor_model`: its tables against the Python interface, and the author's changes."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from projects import edit, jobs, light_project, snakemake
from report.printed import page
from studies import PANEL, exhibits, heads_of, market, notes_of, panel, rows_of, saved, values
from support import EXPECTED

import harflow
from harflow.analyses.factors import ANALYSIS
from harflow.report.exports import citable
from harflow.report.formats.tidy import as_frame
from harflow.study.check import check_study

STUDY = "data: {path: d.csv, time: month}\noutcomes: r*\nmodels: {One: f0, Two: f0 + f1}\n"


def built(folder, keys, data=None, study=STUDY):
    (market() if data is None else data).to_csv(folder / "d.csv", index=False)
    own = exhibits(folder, study + keys)
    return own.catalog, {t.name: t for t in (*own.tables(), *ANALYSIS.tables(own.catalog))}


def test_every_table_has_python_s_numbers_annualised(tmp_path):
    catalog, tables = built(tmp_path, "factor_model: {intercept: true}")
    model = harflow.factor_model("r*", ["f0", "f1"], market(), time="month", intercept=True)
    summary, two, root = model.summary, {"model": "Two"}, np.sqrt(12)
    premia, test = model.premia("ewc", misspecified=True).table, model.test("f1", equal=True)
    beta = harflow.fit("r2 ~ f0 + f1", market(), time="month").infer().table
    for name, where, expected in [
        ("portfolios", {"quantity": "estimate"}, 12 * summary["mean"]),
        ("portfolios", {"quantity": "std_error"}, 12 * summary.std_error),
        ("portfolios", {"quantity": "volatility"}, root * summary.volatility),
        ("portfolios", {"quantity": "sharpe_ratio"}, root * summary.sharpe_ratio),
        ("betas", two | {"outcome": "r2", "quantity": "estimate"}, beta.estimate * [12, 1, 1]),
        ("betas", two | {"outcome": "r2", "quantity": "std_error"}, beta.std_error * [12, 1, 1]),
        (
            "joint_tests",
            two | {"outcome": "Alphas are zero", "method": "GRS"},
            [model.grs.statistic, model.grs.p_value],
        ),
        (
            "joint_tests",
            {"outcome": "Betas on f1 are equal", "method": "EWC"},
            [test.statistic / 7, test.p_value],
        ),
        ("premia", two | {"quantity": "estimate"}, 12 * premia.estimate),
        ("premia", two | {"method": "EWC, misspecified"}, 12 * premia.std_error),
        ("premia", two | {"quantity": "r_squared"}, model.r_squared),
        (
            "premia",
            two | {"term": "f1", "quantity": "robust_set_high"},
            12 * model.robust_set("f1")[0][1],
        ),
        ("pricing_errors", two | {"quantity": "pricing_error"}, 12 * model.pricing_errors),
    ]:
        assert_allclose(
            values(tables[name], **where),
            np.ravel(expected),
            err_msg=f"{name} {where}",
            strict=True,
        )
    assert all("at 12 periods a year" in notes_of(tables[k]) for k in tables if k != "joint_tests")
    cited = {name: fields[0].plain for name, fields in citable(catalog, "s") if fields[0]}
    assert cited["s/premia/Two/f1/Shanken"] == f"{12 * premia.estimate['f1']:.3f}"
    assert cited["s/portfolios/r3/sharpe_ratio"] == f"{root * summary.sharpe_ratio['r3']:.3f}"
    assert (
        cited["s/joint_tests/Two/Alphas are zero/Joint test/GRS/f"] == f"{model.grs.statistic:.3f}"
    )
    assert cited["s/premia/Two/f1/FM/robust_set"].endswith(
        f"{12 * model.robust_set('f1')[0][1]:.3f}]"
    )
    assert not ANALYSIS.comment(catalog).opening


@pytest.mark.parametrize(
    "dates, key, periods",
    [
        (pd.period_range("1950", periods=180, freq="Q"), "", 4),
        (pd.date_range("1900", periods=180, freq="6MS"), "", 2),
        (pd.date_range("2000", periods=180, freq="W-FRI"), "", 52),
        (pd.bdate_range("2000", periods=180), "", 252),
        (pd.date_range("2000", periods=180), "", 365),
        (range(180), "", 1),
        (range(180), ", annualise: 12", 12),
        (pd.bdate_range("2000", periods=180), ", annualise: false", 1),
    ],
)
def test_a_year_has_as_many_periods_as_the_calendar_says(tmp_path, dates, key, periods):
    data = market(assets=2).assign(month=dates)
    table = built(tmp_path, f"factor_model: {{models: One, premia: shanken{key}}}", data)[1][
        "portfolios"
    ]
    assert_allclose(values(table, quantity="estimate"), periods * data[["r0", "r1"]].mean())
    assert ("annualised" in notes_of(table)) == (periods > 1)


def test_an_author_respecifies_a_table_and_adds_others(tmp_path):
    keys = """factor_model: {factors: {A: f0, B: [f0, 2 * f1]}, methods: [ewc, iid]}
report: {labels: {B: Both, Shanken: Sh.}}
tables:
  premia: {models: B, methods: [fama-macbeth, shanken], digits: 1, scale: 10, statistics: assets}
  own: &own {models: One, terms: f0, statistics: [], grid: {Size: [S, B], Value: 4}, beneath: []}
  grid: {<<: *own, of: betas, models: A}
figures:
  slopes: {of: betas, terms: f0, down: outcome}
"""
    _, tables = built(tmp_path, keys)
    model = harflow.factor_model("r*", ["f0", "2 * f1"], market(), time="month")
    assert heads_of(tables["premia"]) == [("FM", "(1)"), ("Sh.", "(2)")]
    ends = [f"{120 * end:.1f}" for end in model.robust_set("f0")[0]]
    assert f"[{ends[0]}, {ends[1]}]" in [row.cells[0].whole.plain for row in tables["premia"].rows]
    assert rows_of(tables["premia"])["Assets"] == ["8", "8"]
    betas = harflow.factor_model("r*", "f0", market()).coefficients.f0
    for name in ("grid", "own"):
        assert heads_of(tables[name])[2] == ("Value", "3") and tables[name].stub.plain == "Size"
        assert [one.rstrip("*") for one in rows_of(tables[name])["B"]] == [
            f"{b:.3f}" for b in betas[4:]
        ]


def test_a_table_s_options_reach_all_of_it_and_its_notes_follow(tmp_path):
    keys = """factor_model: {models: One}
tables:
  pricing_errors: {scale: 100, statistics: [fitted_mean, pricing_error]}
  joint_tests: {labels: {f0: Market}, beneath: critical_value}
  premia: {beneath: statistic, statistics: outcome_mean}
  betas: {terms: f0}
"""
    _, tables = built(tmp_path, keys)
    mean, fitted, error = as_frame(tables["pricing_errors"]).value.to_numpy().reshape(3, -1)
    assert_allclose([mean, fitted + error], [1200 * market().filter(regex="^r").mean()] * 2)
    assert "Betas on Market are equal" in rows_of(tables["joint_tests"])
    assert set(as_frame(tables["joint_tests"]).quantity) == {"f", "critical_value"}
    assert values(tables["premia"], quantity="outcome_mean") == pytest.approx(mean.mean() / 100)
    assert set(as_frame(tables["premia"]).method) == {"Shanken"}
    assert "robust set" not in notes_of(tables["premia"]) and "Alphas" not in notes_of(
        tables["betas"]
    )


def test_a_sort_s_timing_and_its_lost_columns_are_explained(tmp_path):
    data = panel().assign(m=lambda d: np.sin(d.year))
    study = (
        PANEL
        + "portfolios: {returns: lead(y), by: x, count: 2}\noutcomes: P*\nfactor_model: true\n"
    )
    for model, warns in (("m", True), ("lead(m)", False)):
        betas = built(tmp_path, f"models: {model}", data, study)[1]["betas"]
        assert ("these betas mix periods" in notes_of(betas)) == warns
    with pytest.raises(harflow.InputError, match="`w` differs between units"):
        built(tmp_path, "models: w", data, study)


def test_a_double_sort_gives_a_grid_with_its_members_and_keeps_spreads_from_the_assets(tmp_path):
    data = pd.concat(
        [panel(seed).assign(year=lambda d, s=seed: d.year + 10 * s) for seed in range(4)]
    )
    data["m"] = np.sin(data.year)
    study = """data: {path: d.csv, time: year, unit: firm}
portfolios: {returns: y, by: x, count: 2, spread: D, second: {by: w, count: 2, conditional: true}}
outcomes: [P*, D]
models: m
"""
    _, tables = built(tmp_path, "factor_model: true", data, study)
    assert rows_of(tables["portfolios"])["Members"] == [*["10.0"] * 4, ""]
    averages = values(tables["portfolios"], row="Average x")
    assert averages.mean() == pytest.approx(data.x.mean()) and averages[1] < 0 < averages[2]
    assert heads_of(tables["betas"]) == [("w", "1"), ("w", "2")]
    assert rows_of(tables["premia"])["Assets"] == ["4"]


def test_tests_that_cannot_be_made_leave_the_rest_and_say_why(tmp_path):
    keys = "methods: [cho, hac]\nfactor_model: {models: One}"
    _, tables = built(tmp_path, keys, market(assets=14, periods=14))
    assert {cell.whole.plain for row in tables["joint_tests"].rows for cell in row.cells} == {"n/a"}
    notes = notes_of(tables["joint_tests"])
    assert "cannot give for 14 assets" in notes and "no test across assets: cho" in notes
    assert np.isfinite(values(tables["premia"], quantity="std_error")).sum() == 4


@pytest.mark.parametrize(
    "keys, message",
    [
        ("factor_model: {intercepts: true}", "line 4: .*Did you mean `intercept`"),
        ("factor_model: {models: Three}", "line 4: factor_model.models: Unknown model"),
        ("factor_model: {models: One, factors: f0}", "not both"),
        ("factor_model: {methods: [ewc, cho]}", r"methods\[2\]: Method `cho` has no joint test"),
        ("factor_model: {premia: [ewc, ewc]}", "Two methods are called"),
        ("factor_model: {rolling: 900}", "factor_model.rolling: .*no whole window"),
        ("factor_model: true\nweights: abs(f1)", "there can be no `weights`"),
        ("factor_model: {factors: f0}\nabsorb: month()", "there can be no `absorb`"),
        ("factor_model: true\ntables: {t: {of: premium}}", "line 5: .*Did you mean `premia`"),
        (
            "factor_model: true\ntables: {betas: {grid: {a: 2, b: 3}}}",
            "2 by 3 cells, and the table has 8",
        ),
        ("factor_model: {methods: grs}", "GRS test is always given"),
        ("factor_model: true\nfigures: {pricing: {caption: Mine}}", "line 5: .*has this name"),
        ("factor_model: true\ntables: {betas: {beneath: robust_set}}", "is for premia"),
        (
            "factor_model: true\n"
            "tables: {betas: {statistics: {statistic: outcome_mean, where: f0 > 0}}}",
            "keep none",
        ),
        ("factor_model: false\ntables: {t: {of: premia}}", "has no `factor_model`"),
        ("tables: {t: {statistics: {statistic: sharpe_ratio}}}", "Unknown statistic"),
    ],
    ids=lambda value: value[-24:],
)
def test_check_refuses_a_bad_factor_model(tmp_path, monkeypatch, keys, message):
    monkeypatch.chdir(tmp_path)
    market().to_csv("d.csv", index=False)
    with pytest.raises(harflow.InputError, match=message):
        check_study(saved(tmp_path, STUDY + keys))


def test_the_main_study_opens_with_its_weak_betas(examples):
    report = examples / "reports/currency_betas"
    text, premia = page(report).text, pd.read_csv(report / "tables/premia.csv")
    assert (
        0
        < text.index("too weak to identify a risk premium")
        < text.index("estimates are significant")
    )
    assert (
        np.isinf(premia[premia.quantity.str.startswith("robust_set")].value).all()
        and "(−∞, ∞)" in text
    )
    first = premia.query("sample == '1973-1998' and quantity == 'identification'").value
    assert first.round(2).tolist()[:2] == [0.27, 0.22]
    described = pd.read_csv(report / "tables/portfolios.csv").query("sample == '1973-1998'")
    means = 4 * pd.read_csv(EXPECTED / "currency_portfolios.csv").filter(regex="^P").mean()
    assert_allclose(described.query("quantity == 'estimate'").value[:8], means, atol=1e-8)
    assert described.query("quantity == 'members'").value.sum() == pytest.approx(17)
    assert "P8" in (report / "figures/pricing-1973-1998.svg").read_text()
    assert (report / "figures/rolling-both-1983-1998.pdf").is_file()
    assert "Warning (audit)" in (report / "tables/betas.md").read_text()


def test_an_edit_to_the_factor_model_redoes_only_its_own_job(tmp_path):
    root = light_project(tmp_path)
    path = root / "config/studies/s.yaml"
    market(assets=3).to_csv(root / "d.csv", index=False)
    path.write_text(
        STUDY + "audit: false\nmethods: {method: ewc, label: Old}\nfactor_model: {intercept: false}"
    )
    snakemake(root)
    edit(path, "intercept: false", "intercept: true")
    edit(path, "label: Old", "label: New")
    assert jobs(snakemake(root))["s"] == {"factor_model", "tables", "figures", "report"}
    table = (root / "reports/s/tables/premia.md").read_text()
    assert "Intercept" in table and "New" in table and "Old" not in table
