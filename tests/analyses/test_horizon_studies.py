"""A study's `project` and `forecast`: their exhibits against the Python interface."""

from contextlib import nullcontext

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from projects import edit, jobs, light_project, snakemake
from report.printed import page
from studies import exhibits, notes_of, predictable, rows_of, saved, values
from support import balanced

import harflow
from harflow.analyses import forecasts, projections
from harflow.report.exports import citable
from harflow.report.figures import Canvas
from harflow.study.check import check_study

DATA = predictable().assign(z=lambda d: d.w + np.random.default_rng(1).normal(size=len(d)))
SOURCE = "data: {path: d.csv, time: month}\n"
PATHS = SOURCE + "outcomes: lead(y, h)\nmodels: w + lag(y)\n"
PREDICTED = SOURCE + "forecast: {outcome: y, %s}\n"


def built(folder, analysis, study, data=DATA):
    data.to_csv(folder / "d.csv", index=False)
    own = exhibits(folder, study)
    tables = {t.name: t for t in (*own.tables(), *analysis.ANALYSIS.tables(own.catalog))}
    return tables, {name: one[0].plain for name, one in citable(own.catalog, "s") if one[0]}


def test_a_projection_s_tables_have_python_s_numbers(tmp_path):
    keys = "project: {horizons: -3..4, bias_correction: true}\n"
    keys += "methods: {method: hac, lags: h + 1, label: M}"
    study = PATHS.replace("lead(y, h)", "lead(x, h)") + keys
    tables, cited = built(tmp_path, projections, study)
    paths = harflow.project(
        "lead(x, h) ~ w + lag(y)", DATA, range(-3, 5), time="month", bias_correction="w"
    )
    result = paths.infer("hac", lags="h + 1")
    expected = result.table.xs("w", level="term")
    for name in ("estimate", "std_error", "band_low", "band_high"):
        assert_allclose(values(tables["responses"], quantity=name), expected[name], rtol=1e-7)
    tests = [result.test("w", some).p_value for some in (range(-3, 0), range(5))]
    assert_allclose(values(tables["path_tests"], quantity="p_value"), tests, rtol=1e-6)
    assert cited["s/responses/2/w/M/band_high"] == f"{expected.band_high[2]:.3f}"
    assert "Herbst and Johannsen's correction" in notes_of(tables["responses"])


def test_a_multiplier_s_table_has_its_first_stage_and_robust_set(tmp_path):
    formula = "sum(lead(y, 0:h)) ~ [sum(lead(w, 0:h)) ~ z]"
    own = "tables: {t: {of: responses, across: horizon, horizons: 1,"
    own += " beneath: robust_set, statistics: first_stage_f}}"
    tables, _ = built(tmp_path, projections, f"{SOURCE}models: {formula}\nproject: 2\n{own}")
    result = harflow.project(formula, DATA, 2, time="month").infer()
    ends = [values(tables["t"], quantity=f"robust_set_{end}")[0] for end in ("low", "high")]
    assert_allclose(ends, result.robust_set()[1][0])
    assert_allclose(
        values(tables["responses"], quantity="first_stage_f"), result.first_stage_f.iloc[:, 0]
    )


def test_a_hypothesis_is_followed_over_the_horizons(tmp_path):
    data, formula = (
        DATA.assign(up=1.0 * (DATA.z > 0), down=1.0 * (DATA.z <= 0)),
        "w:up + w:down + up",
    )
    study = PATHS.replace("w + lag(y)", formula) + "project: 3\nhypotheses: {Gap: w:up = w:down}"
    tables, _ = built(tmp_path, projections, study, data)
    result = harflow.project(f"lead(y, h) ~ {formula}", data, 3, time="month").infer()
    assert_allclose(
        values(tables["responses"], term="Gap", quantity="estimate"),
        result.path("w:up = w:down").estimate,
    )
    assert_allclose(
        values(tables["path_tests"], term="Gap", quantity="p_value"),
        result.test("w:up = w:down").p_value,
    )


def test_a_hypothesis_on_a_multiplier_is_for_the_model_that_has_it(tmp_path):
    models = "models:\n  A: lead(y, h) ~ w\n  B: sum(lead(y, 0:h)) ~ [sum(lead(w, 0:h)) ~ z]\n"
    study = SOURCE + models + "project: 1\nhypotheses:\n  One: sum(lead(w, 0:h)) = 1"
    tables, _ = built(tmp_path, projections, study)
    assert [
        len(values(tables[f"responses-{k}"], term="One", quantity="estimate")) for k in "ab"
    ] == [0, 2]


def test_later_shocks_can_be_a_study_s_controls(tmp_path):
    study = PATHS.replace("lag(y)", "lead(w, 1:h)") + "project: 2"
    tables, _ = built(tmp_path, projections, study)
    paths = harflow.project("lead(y, h) ~ w + lead(w, 1:h)", DATA, 2, time="month")
    expected = paths.infer().table.xs("w", level="term").estimate
    assert_allclose(values(tables["responses"], term="w", quantity="estimate"), expected)


def test_without_project_a_column_called_h_is_a_column(tmp_path):
    DATA.assign(h=DATA.w).to_csv(tmp_path / "d.csv", index=False)
    catalog = exhibits(tmp_path, SOURCE + "outcomes: y\nmodels: x + h").catalog
    assert catalog.regressions[0].terms[-1] == "h" and not catalog.views


def test_a_forecast_s_tables_have_python_s_numbers(tmp_path):
    keys = "in_turn: [x, w], predictors: {Both: [x, w]}, horizon: 3, start: 2005-01, window: 40"
    own = "tables: {t: {of: forecasts, models: Both, methods: IVX, terms: x}}"
    tables, cited = built(tmp_path, forecasts, PREDICTED % keys + own)
    both, alone = (harflow.forecast("y", x, DATA, 3, time="month") for x in (["x", "w"], "x"))
    trial, single = (one.out_of_sample("2005-01", window=40) for one in (both, alone))
    for name, where, expected in [
        (
            "forecasts",
            {"method": "IVX", "term": "w", "quantity": "estimate"},
            both.ivx().table.estimate["w"],
        ),
        (
            "forecasts",
            {"method": "EWC", "term": "x", "quantity": "std_error"},
            both.infer().table.std_error["x"],
        ),
        (
            "forecasts",
            {"term": "Joint test", "quantity": "p_value"},
            both.ivx().test("x = w = 0").p_value,
        ),
        ("forecasts", {"term": "Clark-West", "quantity": "p_value"}, trial.clark_west().p_value),
        ("forecasts", {"quantity": "out_of_sample_r_squared"}, trial.r_squared),
        ("predictors", {"model": "x", "quantity": "out_of_sample_r_squared"}, single.r_squared),
        (
            "predictors",
            {"model": "x", "term": "Diebold-Mariano", "quantity": "statistic"},
            single.diebold_mariano().statistic,
        ),
    ]:
        assert_allclose(
            values(tables[name], **where), [expected], rtol=1e-7, err_msg=str(where), strict=True
        )
    assert cited["s/forecasts/Both/x/IVX"] == f"{both.ivx().table.estimate['x']:.3f}"
    assert "scale of one period" in notes_of(tables["forecasts"])
    assert "Estimated by least squares and by IVX" in notes_of(tables["forecasts"])
    assert "Estimated by IVX" in notes_of(tables["t"])


def test_a_study_s_variables_do_not_look_ahead(tmp_path):
    keys = "predictors: v, start: 2010-01"
    study = PREDICTED % keys + "variables: {c: scale(x), v: abs(c)}"
    gains = []
    for data in (DATA, DATA.assign(x=DATA.x + 50 * (DATA.index >= 150))):
        data.to_csv(tmp_path / "d.csv", index=False)
        gains.append(exhibits(tmp_path, study).catalog.frames["gains"].gain.to_numpy())
    assert np.flatnonzero(gains[0] != gains[1])[0] == 151 - 120


@pytest.mark.parametrize(
    "study, message",
    [
        (PATHS + "project: 0..200", "horizon 200 is longer than the data allow"),
        (PATHS + "project: 4..0", "runs downwards"),
        (PATHS + "project: true", "Give its horizons"),
        (PATHS + "project: 3\nvariables: {h: 2 * x}", "column `h`"),
        (PATHS + "project: {horizons: 3, shocks: ww}", "Did you mean `w`"),
        (PATHS + "project: 3\nhypotheses: q = 0", "Unknown term `q`"),
        (PATHS + "project: 3\ntables: {t: {of: responses, horizons: 9}}", "horizon"),
        (PATHS, "`project`"),
        (PATHS.replace(", h", "") + "project: 3", "No outcome or model holds the horizon"),
        (PREDICTED % "predictors: x, start: 2000-03", "too little before the first forecast"),
        (PREDICTED % "predictors: x, horizon: 500", "longer than the data allow"),
        (PREDICTED % "predictors: x, benchmark: w", "Give `start` or `after`"),
        (PREDICTED % "horizon: 2", "Give `predictors`"),
        (PREDICTED % "predictors: v" + "variables: {v: lead(x)}", "reads a later period"),
        (PREDICTED % "predictors: x" + "weights: abs(w)", "no `weights`"),
    ],
    ids=lambda value: value[-24:],
)
def test_check_refuses_a_bad_study(tmp_path, monkeypatch, study, message):
    monkeypatch.chdir(tmp_path)
    DATA.to_csv("d.csv", index=False)
    with pytest.raises(harflow.InputError, match=message):
        check_study(saved(tmp_path, study))


def test_the_examples_have_their_projection_and_their_forecast(examples):
    juice, stocks = (examples / "reports" / name for name in ("orange_juice", "stock_returns"))
    rows = pd.read_csv(juice / "results-responses.csv").query("method == 'EWC'")
    assert [*rows.horizon] == [*range(19)] and (rows.band_low < rows.conf_low).all()
    assert (juice / "figures/responses-ewc.pdf").is_file()
    assert "IVX finds no predictability" in page(stocks).text and [
        *stocks.glob("figures/gains*.pdf")
    ]


def test_an_edit_redoes_only_its_analysis_and_new_data_redo_both(tmp_path):
    root = light_project(tmp_path)
    path, report = root / "config/studies/s.yaml", root / "reports/s"
    DATA[:150].to_csv(root / "d.csv", index=False)
    path.write_text(PATHS + "project: 0..2\nforecast: {outcome: y, predictors: x, after: 60}")
    snakemake(root)
    edit(path, "0..2", "0..3")
    assert jobs(snakemake(root))["s"] == {"project", "tables", "figures", "report"}
    DATA.to_csv(root / "d.csv", index=False)
    snakemake(root)
    expected = harflow.project("lead(y, h) ~ w + lag(y)", DATA, 3, time="month", shocks="w").infer()
    assert_allclose(pd.read_csv(report / "results-responses.csv").estimate, expected.table.estimate)
    changes = (report / "changes.html").read_text()
    assert all(one in changes for one in ("30 rows added", "R² out of sample", "responses"))


def test_notes_are_true_of_the_horizons_shown(tmp_path):
    own = "tables: {far: {of: responses, horizons: 12}, two: {of: responses, columns:"
    own += " {Now: {horizon: 0}, Later: {horizon: 12}}}}\nmethods: {method: ewc, terms: 20}"
    study = PATHS.replace("lead(y, h)", "100 * (lead(y, h) - lag(y))") + f"project: -2..12\n{own}"
    said = {k: notes_of(one) for k, one in built(tmp_path, projections, study)[0].items()}
    assert "from 2000-02 to 2013-12" in said["far"] and "to 2014-12" in said["responses"]
    assert "= 12 in column (2)" in said["two"] and "Change in y (× 100)" in said["two"]
    assert "t(20)" in said["responses"] and "Estimated by least squares," in said["path_tests"]


def test_a_forecast_s_tests_have_their_own_rows_and_names(tmp_path):
    study = PREDICTED % "in_turn: some, predictors: {Both: [some, w]}, after: 60"
    tables, _ = built(tmp_path, forecasts, study + "controls: {some: x}\nprimary: IVX")
    assert {"Clark-West", "w"} <= {*rows_of(tables["forecasts"])}
    assert "persistence in x" in notes_of(tables["predictors"])
    catalog = exhibits(tmp_path, study + "controls: {some: x}").catalog
    cited, rows = dict(citable(catalog, "s")), catalog.others["forecasts"].findings.results
    assert cited["s/forecasts/x/Clark-West/EWC"][-1].plain == "119"
    assert {*rows.query("term == 'Clark-West'").n} == {119}


def test_words_for_a_usual_figure_keep_it_as_it_is(tmp_path):
    study = PATHS + "project: 2\nforecast: {outcome: y, predictors: x, after: 60}\n"
    study += "methods: [hc, ewc]\nfigures: {responses: {caption: Mine}, gains: {caption: Mine}}"
    DATA.to_csv(tmp_path / "d.csv", index=False)
    own = exhibits(tmp_path, study)
    canvas = Canvas(own.catalog)
    plots = [
        one
        for each in (own, projections.ANALYSIS, forecasts.ANALYSIS)
        for one in each.figures(canvas)
    ]
    assert [one.kind for one in plots] == ["responses", "responses", "gains"]
    assert {one.caption.plain for one in plots} == {"Mine"}
    with pytest.raises(harflow.InputError, match="`gains` takes only"):
        exhibits(tmp_path, study.replace("gains: {caption: Mine", "gains: {terms: x"))


@pytest.mark.parametrize(
    "source, returns, predictor, message",
    [
        ("", "lead(x)", "P1", "the sort's `returns` have a lead"),
        ("", "lead(x)", "lag(P1)", None),
        ("", "winsorize(x, 0.05)", "P1", "rests on the whole sample"),
        ("", "winsorize(x, 0.05, by=t)", "P1", None),
        (", where: abs(scale(w)) < 3", "x", "P1", "rests on the whole file"),
    ],
)
def test_a_sort_or_a_source_cannot_look_ahead(tmp_path, source, returns, predictor, message):
    balanced(9, 40).assign(m=lambda d: np.sin(d.t**2)).to_csv(tmp_path / "d.csv", index=False)
    study = f"data: {{path: d.csv, time: t, unit: i{source}}}\n"
    study += f"portfolios: {{returns: '{returns}', by: lag(z), count: 2}}\n"
    study += f"forecast: {{outcome: m, predictors: {predictor}, after: 20}}"
    with pytest.raises(harflow.InputError, match=message) if message else nullcontext():
        assert exhibits(tmp_path, study).catalog.views["forecasts"]


@pytest.mark.parametrize("predictor, late", [("x", True), ("lag(x)", False), ("w", False)])
def test_a_predictor_from_later_in_the_week_draws_a_warning(tmp_path, predictor, late):
    for name, day, columns in (("d", "MON", ["y", "w"]), ("e", "FRI", ["x"])):
        weeks = pd.date_range("2001-01-01", periods=len(DATA), freq=f"W-{day}")
        DATA[columns].assign(week=weeks).to_csv(tmp_path / f"{name}.csv", index=False)
    study = f"data: [d.csv, e.csv]\nforecast: {{outcome: y, predictors: {predictor}}}"
    table = next(forecasts.ANALYSIS.tables(exhibits(tmp_path, study).catalog))
    assert ("later in the week" in notes_of(table)) == late
