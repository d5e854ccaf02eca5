"""Models with their own outcomes, samples, data and methods, each beside a fit in Python."""

import numpy as np
import pandas as pd
import pytest
from studies import PANEL, exhibits, panel, saved

import harflow
from harflow import InputError
from harflow.study.check import check_study
from harflow.study.dataset import load_datasets
from harflow.study.project import read_study
from harflow.study.regressions import fit_study
from harflow.study.schema import make_study


def results(folder, text):
    return exhibits(folder, text).catalog.findings.results


def assert_as_in_python(found, model, formula, data, method=None, **keys):
    table = (
        harflow.fit(formula, data, **{"time": "year", "unit": "firm"} | keys).infer(method).table
    )
    ours = found[found.model == model].set_index("term").loc[table.index]
    assert found.query("model == @model and kind == 'coefficient'").shape[0] == len(table)
    np.testing.assert_allclose(ours[["estimate", "std_error"]], table.iloc[:, :2], rtol=1e-9)


def test_each_model_is_fitted_with_its_own_keys_and_those_that_it_extends(tmp_path):
    found = results(
        tmp_path,
        PANEL
        + """outcomes: y
weights: p
controls: {few: [c1, "lag(c2, 1:2)"], many: [few, C(g)]}
models:
  A: {formula: x + many, absorb: year}
  B: {extends: A, drop: few, add: w, weights: false}
  C: {extends: B, outcomes: y2, sample: {from: 2003, where: firm < 30},
      methods: {method: hc, type: 0}}
  D: y2 ~ x:few + lag(few)
  E: {formula: x * w + each(c?), drop: ["w:x", c2]}
""",
    )
    data, lags = panel(), "lag(c2, 1) + lag(c2, 2)"
    assert_as_in_python(found, "A", f"y ~ x + c1 + {lags} + C(g)", data, absorb="year", weights="p")
    assert_as_in_python(found, "B", "y ~ x + C(g) + w", data, absorb="year")
    late, hc0 = data.query("year >= 2003 and firm < 30"), {"method": "hc", "type": 0}
    assert_as_in_python(found, "C", "y2 ~ x + C(g) + w", late, hc0, absorb="year")
    crossed = f"y2 ~ x:(c1 + {lags}) + lag(c1) + lag(lag(c2, 1)) + lag(lag(c2, 2))"
    assert_as_in_python(found, "D", crossed, data, weights="p")
    assert_as_in_python(found, "E", "y ~ x + w + c1 + c3", data, weights="p")


def test_a_model_narrows_each_sample_or_picks_among_them(tmp_path):
    text = """outcomes: y
samples: {All: {}, Late: {from: 2004, where: firm > 9}}
models:
  A: {formula: x, sample: {from: 2002, to: 2007, where: firm < 30}}
  B: {formula: x, sample: Late}
"""
    sizes = results(tmp_path, PANEL + text).groupby(["sample", "model"]).n.first().to_dict()
    assert sizes == {("All", "A"): 30 * 6, ("Late", "A"): 20 * 4, ("Late", "B"): 30 * 6}


@pytest.mark.parametrize(
    ("outcomes", "expected"),
    [
        ("c1..c3", ["c1", "c2", "c3"]),
        ("[y*, c?]", ["y", "y2", "c1", "c2", "c3"]),
        ("100 * (each(c2..c3) - w)", ["100 * (c2 - w)", "100 * (c3 - w)"]),
        ("each(y, c1) * w", ["y * w", "c1 * w"]),
        ("c1*w", ["c1*w"]),
    ],
)
def test_a_pattern_or_range_picks_outcomes_and_a_product_stays_one(tmp_path, outcomes, expected):
    found = results(tmp_path, f"{PANEL}outcomes: {outcomes}\nmodels: x")
    assert found.outcome.unique().tolist() == expected


def test_a_column_is_itself_however_much_it_looks_like_a_pattern(tmp_path):
    panel().rename(columns={"y": "a..b", "y2": "why?"}).to_csv(tmp_path / "d.csv", index=False)
    found = results(tmp_path, f"{PANEL}outcomes: [a..b, 'why?']\nmodels: x")
    assert found.outcome.unique().tolist() == ["a..b", "why?"]


def test_a_hypothesis_on_a_list_tests_all_its_terms(tmp_path):
    text = "outcomes: y\ncontrols: {cs: [c1, C(g)]}\nmodels: [x, x + cs]\nhypotheses: {H: cs = 0}"
    [found] = results(tmp_path, PANEL + text).query("term == 'H'").statistic
    result = harflow.fit("y ~ x + c1 + C(g)", panel(), unit="firm").infer()
    assert found == pytest.approx(result.test(["c1 = 0", "C(g) = 0"]).statistic)


def test_an_analysis_sees_the_methods_of_the_study_and_of_each_model(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = "outcomes: y\nmodels: {A: x, B: {formula: w, methods: iid}}\nmethods: cluster"
    path = saved(tmp_path, PANEL + text)
    study = make_study(read_study(path), {}, path)
    fits = fit_study(study, [one.clock for one in load_datasets(study)])
    names = [[one.method for one in some] for some in (fits.methods, fits.methods_of("B"))]
    assert names == [["cluster"], ["iid"]]


def test_files_side_by_side_keep_their_own_calendars_variables_and_default_methods(tmp_path):
    series = panel(1)[["x", "y"]].rename(columns={"x": "v"}).assign(t=range(400))
    series.to_csv(tmp_path / "series.csv", index=False)
    text = """outcomes: y
variables: {twice: 2 * x, half: v / 2}
models:
  Panel: twice
  Series: {formula: half, data: {path: series.csv, time: t, header: 1}}
"""
    found = results(tmp_path, PANEL + text)
    assert_as_in_python(found, "Panel", "y ~ twice", panel().eval("twice = 2 * x"))
    assert_as_in_python(
        found, "Series", "y ~ half", series.eval("half = v / 2"), time="t", unit=None
    )


@pytest.mark.parametrize(
    ("by", "source"),
    [
        ("firm", "{stack: FILES, time: year}"),
        ("firm", "{stack: FILES, time: year, into: firm, unit: firm}"),
        ("year", "{stack: FILES, unit: firm, into: year, time: year}"),
    ],
)
def test_stacked_files_give_the_panel_that_they_were_cut_from(tmp_path, by, source):
    data = panel().query("firm < 10")
    for name, part in data.groupby(by):
        part = part.drop(columns=by).rename(columns=str.upper if name % 2 else str)
        part.to_csv(tmp_path / f"{name}.csv", index=False)
    files = str([f"{name}.csv" for name in data[by].unique()])
    found = results(tmp_path, f"data: {source.replace('FILES', files)}\nmodels: {{A: y ~ lag(x)}}")
    assert_as_in_python(found, "A", "y ~ lag(x)", data)


def test_a_stack_reports_what_a_file_lacks_and_can_be_joined(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    data = panel()
    data.query("year < 2005").drop(columns="w").to_csv("early.csv", index=False)
    data.query("year >= 2005").rename(columns={"x": "xx"}).to_csv("late.csv", index=False)
    macro = pd.DataFrame({"year": range(2000, 2010), "m": np.arange(10.0) ** 2})
    macro.to_csv("m.csv", index=False)
    text = """data:
  - {stack: {Early: early.csv, Late: {path: late.csv, rename: {xx: x}}}, time: year, unit: firm}
  - {path: m.csv, time: year}
models: {A: y ~ x + m + source}
"""
    whole = data.merge(macro).assign(source=np.where(data.year < 2005, "Early", "Late"))
    assert_as_in_python(results(tmp_path, text), "A", "y ~ x + m + source", whole)
    assert "early.csv has no column `w`, so it is missing there." in check_study(
        saved(tmp_path, text)
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("models:\n  A: x\n  B: {extends: a1}", r"line 5: models.B.extends: Unknown model `a1`"),
        ("models:\n  A: {extends: B}\n  B: {extends: A}", "line 5: .*in a circle"),
        ("models:\n  A: x + c1\n  B: {extends: A, drop: c2}", "line 5: .*Unknown term `c2`"),
        ("models:\n  A: {absorb: year}", "line 4: .*`formula` is required"),
        ("models:\n  A: {formula: x, outcome: y}", "line 4: .*Did you mean `outcomes`"),
        ("models:\n  A: {formula: y ~ x, outcomes: y}", "has an outcome"),
        ("models:\n  A: {formula: x, sample: Lat}\nsamples: {Late: {}}", "Did you mean `Late`"),
        ("models:\n  A: {formula: x, sample: {form: 1}}", "Did you mean `from`"),
        ("models: {A: {formula: x, sample: S}}\nsamples: {S: {}, T: {}}", "No model is for"),
        ("models:\n  A: {formula: x, outcomes: q*}", "line 4: .*No column fits"),
        ("models:\n  A: {formula: x, outcomes: c3..c1}", "Turn the range round"),
        ("models:\n  A: {formula: x, outcomes: [y, y*]}", "`y` is listed twice"),
        ("models:\n  A: {formula: x, outcomes: '*a*b*c*'}", "more than 3 stars"),
        ("models: x\ncontrols: {w: [c1]}", "line 4: controls.w: `w` is a column"),
        ("models: x\ncontrols: {a: [b], b: [a]}", "holds itself"),
        ("models: x\nprimary: clustr", "line 4: primary: .*Did you mean `Cluster`"),
        (
            "models: {A: x, B: {formula: w, methods: [hc, iid]}}\nprimary: cluster",
            "`B` has several",
        ),
        (
            "models:\n  A: x\n  B: {formula: x, methods: {method: hc, label: Cluster}}",
            "line 5: .*different method called `Cluster`",
        ),
        ("models:\n  A: {formula: x, data: {stack: [d.csv, d.csv]}}", "would be called `d`"),
        ("models:\n  A: {formula: x, data: {stack: [d.csv], into: x}}", "has a column `x`"),
        ("models:\n  A: {formula: x, data: {path: d.csv, into: s}}", "there is none"),
    ],
    ids=lambda value: value[-20:],
)
def test_a_bad_model_is_refused_by_its_line(tmp_path, monkeypatch, text, message):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match=message):
        check_study(saved(tmp_path, f"{PANEL}outcomes: y\n{text}"))
