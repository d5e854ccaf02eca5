"""Tables and figures as an author specifies them, with their numbers from fits in Python."""

from itertools import permutations

import numpy as np
import pytest
import statsmodels.formula.api as smf
from studies import PANEL, exhibits, heads_of, notes_of, own_table, panel, rows_of, saved

import harflow
from harflow import InputError
from harflow.report.figures import Canvas
from harflow.report.formats.tidy import as_frame
from harflow.study.check import check_study

GRID = (
    PANEL
    + """outcomes: [y, y2]
models: {A: x, B: x + w}
samples: {All: {}, Late: {from: 2005}}
methods: [cluster, hc]
"""
)
TWO = PANEL + "outcomes: y\nmodels: {A: x, B: x + w + C(g)}\n"
DIMENSIONS = ["outcome", "model", "sample", "method", "term"]


def fitted(formula, **keys):
    return harflow.fit(formula, panel(), time="year", unit="firm", **keys)


def table(folder, keys, study=TWO):
    return own_table(folder, f"{study}tables:\n  t: {{{keys}}}")


def test_any_dimension_goes_anywhere_and_each_number_is_under_its_own_names(tmp_path):
    ways = {
        f"t{i}": {"across": [*order[:2]], "down": [*order[2:4]], "panels": [order[4]]}
        for i, order in enumerate([*permutations(DIMENSIONS)][::7])
    }
    more = {"terms": ["x", "w"], "statistics": [], "beneath": []}
    made = exhibits(tmp_path, f"{GRID}tables: { ({k: one | more for k, one in ways.items()}) }")
    expected = made.catalog.findings.results.query("term != 'Intercept'").set_index(DIMENSIONS)
    for one in made.tables():
        frame = as_frame(one).set_index(DIMENSIONS)
        assert frame.value.sort_index().equals(expected.estimate.sort_index())
        for names, row in frame.iterrows():
            said = f"{row.panel} {row.row} {row.column}".replace(",", " ").replace(":", " ").split()
            assert set(names) <= set(said)


def test_columns_are_picked_ordered_numbered_and_grouped(tmp_path):
    keys = """outcomes: y, numbered: true, spans: {Early on: 2..3, Every one: 1..3},
      columns: [{model: B, sample: Late, method: hc, label: First}, {name: A, sample: All}]"""
    made = table(tmp_path, keys, GRID)
    assert heads_of(made) == [
        ("Every one", "", "", "", "First", "(1)"),
        ("Every one", "Early on", "All", "A", "Cluster", "(2)"),
        ("Every one", "Early on", "All", "A", "HC", "(3)"),
    ]
    assert rows_of(made)["Observations"] == ["200", "400", "400"]
    assert "Sample: Late in column (1); All in columns (2) and (3)." in notes_of(made)


def test_a_table_shows_the_primary_method_unless_it_asks_for_others(tmp_path):
    study = TWO + "methods: [cluster, hc]\nprimary: hc\n"
    assert set(as_frame(table(tmp_path, "terms: x", study)).method) == {"HC"}
    assert len(table(tmp_path, "across: [model, method]", study).headings) == 4


def test_rows_are_picked_labelled_and_shared_by_pattern(tmp_path):
    study = PANEL + "outcomes: y\nmodels: {A: 'lag(x, 0:3) + g', B: 'lag(w, 0:3) + z'}\n"
    terms = """[{term: ["lag(x, *)", "lag(w, *)"], label: After *, at: [3, 0..1]},
      {term: g, label: Group}, {term: ["lag(x, 2)", z], label: Other}, "*"]"""
    made = table(tmp_path, f"terms: {terms}, statistics: [], stars: false", study)
    a, b = (fitted(f).coefficients for f in ("y ~ lag(x, 0:3) + g", "y ~ lag(w, 0:3) + z"))
    rows = rows_of(made)
    assert [*rows] == [
        *("After 3", "After 0", "After 1", "Group b", "Group c", "Other", "Intercept", "w (lag 2)")
    ]
    assert rows["After 3"] == [f"{a['lag(x, 3)']:.3f}", f"{b['lag(w, 3)']:.3f}"]
    assert rows["Other"] == [f"{a['lag(x, 2)']:.3f}", f"{b['z']:.3f}"]


def test_a_block_answers_yes_no_or_some_whether_it_is_absorbed_or_written_out(tmp_path):
    study = """outcomes: y
controls: {Controls: [c1, c2]}
models:
  A: {formula: x + Controls, absorb: [year, "g[z]"]}
  B: x + c1 + C(year) + g + g:z
  C: x + year():z
"""
    made = table(tmp_path, "terms: x, statistics: [effects, Controls, c*]", PANEL + study)
    assert {k: v for k, v in rows_of(made).items() if k != "x"} == {
        "year effects": ["Yes", "Yes", "No"],
        "g effects": ["Yes", "Yes", "No"],
        "g slopes on z": ["Yes", "Yes", "No"],
        "Controls": ["Yes", "Some", "No"],
        "c*": ["Yes", "Some", "No"],
    }


def test_the_rows_beneath_agree_with_statsmodels(tmp_path):
    study = """outcomes: y
weights: p
methods: iid
models: {A: {formula: x + w, absorb: year}}
hypotheses: {Both: x = w = 0, Ratio: w / x}
"""
    rows = """[n, units, periods, outcome_mean, overall_r_squared, adjusted_r_squared,
      {term: Both, show: [f, p_value]}, Ratio, {label: Mine, text: "0.10"}]"""
    frame = as_frame(table(tmp_path, f"terms: x, statistics: {rows}", PANEL + study))
    data = panel()
    fit = smf.wls("y ~ x + w + C(year)", data, weights=data.p).fit()
    test, (x, w) = fit.f_test("x = 0, w = 0"), fit.params[["x", "w"]]
    slope = np.array([-w / x**2, 1 / x])
    error = np.sqrt(slope @ fit.cov_params().loc[["x", "w"], ["x", "w"]] @ slope)
    expected = [400, 40, 10, np.average(data.y, weights=data.p), fit.rsquared, fit.rsquared_adj]
    expected += [test.fvalue, test.pvalue, w / x, error]
    np.testing.assert_allclose(frame.value[2:-1], expected, rtol=1e-7)
    assert frame.text.iloc[-1] == "0.10"


def test_the_first_stage_and_the_groups_are_each_column_s_own(tmp_path):
    study = PANEL + "outcomes: y\nmodels: {A: '[e ~ z]'}\nmethods: [cluster, hc]\n"
    rows = rows_of(table(tmp_path, "statistics: [first_stage_f, groups]", study))
    each = (fitted("y ~ [e ~ z]").infer(name).settings for name in ("cluster", "hc"))
    assert rows["First-stage F, e"] == [f"{one['first_stage_f']['e']:.1f}" for one in each]
    assert rows["Groups"] == ["40", ""]


def test_lines_stand_beneath_an_estimate_each_from_its_method_and_in_its_units(tmp_path):
    study = (
        TWO
        + "methods: [cluster, {method: cluster, critical: wild-bootstrap, draws: 99, label: W}]\n"
    )
    keys = """models: B, beneath: [std_error, {show: p_value, method: W}, interval], statistics: [],
      terms: [{term: w, scale: 100, digits: 1}, {term: x, exponentiate: true}]"""
    made, fit = table(tmp_path, keys, study), fitted("y ~ x + w + C(g)")
    w, x = (fit.infer().table.loc[term] for term in "wx")
    wild = fit.infer("cluster", critical="wild-bootstrap", draws=99).table.p_value
    odds = np.exp(x[["estimate", "conf_low", "conf_high"]]).tolist()
    assert [row.cells[0].whole.plain for row in made.rows] == [
        f"{100 * w.estimate:.1f}",
        f"({100 * w.std_error:.1f})",
        f"[{wild['w']:.3f}]",
        f"[{100 * w.conf_low:.1f}, {100 * w.conf_high:.1f}]",
        f"{odds[0]:.3f}*",
        f"({odds[0] * x.std_error:.3f})",
        f"[{wild['x']:.3f}]",
        f"[{odds[1]:.3f}, {odds[2]:.3f}]",
    ]
    for words in ("of w are multiplied by 100", "of x are exponentiated", "by W are in brackets"):
        assert words in notes_of(made)


def test_a_cumulative_row_is_the_test_of_the_sum(tmp_path):
    study = PANEL + "outcomes: y\nmodels: {A: 'lag(x, 0:3)'}\n"
    made = table(tmp_path, "terms: [{term: 'lag(x, 2)', cumulative: true}], statistics: []", study)
    test = fitted("y ~ lag(x, 0:3)").infer().test("sum(lag(x, 0:2))")
    np.testing.assert_allclose(as_frame(made).value, [test.estimate, test.std_error])


def test_summaries_and_correlations_are_of_the_rows_that_the_regression_used(tmp_path):
    study = PANEL + "outcomes: y\nmodels: {A: x, B: {formula: lag(x), sample: {where: w > 0}}}\n"
    used = panel().query("year > 2000 and w > 0")
    keys = "summary: [y, c1..c2], models: B, by: g, show: [n, mean, sd, p25]"
    found = as_frame(table(tmp_path, keys, study)).value.to_numpy().reshape(3, 4, 4)
    for i, part in enumerate([used, *(part for _, part in used.groupby("g"))]):
        expected = part[["y", "c1", "c2"]].describe().loc[["count", "mean", "std", "25%"]]
        np.testing.assert_allclose(found[:, i], expected.T)
    found = as_frame(table(tmp_path, "correlations: [y, x, z], models: B", study)).value
    np.testing.assert_allclose(found, used[["y", "x", "z"]].corr().to_numpy()[np.tril_indices(3)])


def test_rows_of_other_models_make_the_panels_of_an_instrumented_table(tmp_path):
    study = """models:
  IV: y ~ [e ~ c3]
  IV2: {extends: IV, add: w, weights: p}
  FS: e ~ c3
  FS2: {extends: FS, add: w, weights: p}
  RF: y ~ c3
  RF2: {extends: RF, add: w}
"""
    keys = """models: [IV, IV2], statistics: [w, n], stars: false, terms: [{panel: 2SLS}, e,
      {panel: First stage}, {term: c3, model: [FS, FS2]},
      {panel: Reduced form}, {term: c3, model: [RF, RF2]}]"""
    made = table(tmp_path, keys, PANEL + study)
    titles = ["Panel A: 2SLS", "Panel B: First stage", "Panel C: Reduced form", ""]
    assert [panel.title.plain for panel in made.panels] == titles
    fits = [fitted("y ~ [e ~ c3]"), fitted("y ~ w + [e ~ c3]", weights="p"), fitted("e ~ c3")]
    fits += [fitted("e ~ w + c3", weights="p"), fitted("y ~ c3"), fitted("y ~ w + c3")]
    found = as_frame(made).query("quantity == 'estimate'").value
    np.testing.assert_allclose(found, [fit.coefficients.iloc[-1] for fit in fits])
    assert "The outcome is y in panels A and C; e in panel B." in notes_of(made)
    assert "Weighted by p in columns A(2) and B(2); unweighted in" in notes_of(made)


def test_a_control_mean_and_a_balance_table_agree_with_pandas(tmp_path):
    study, data = TWO + "variables: {d: firm < 15}\n", panel()
    made = table(tmp_path, "terms: x, statistics: {statistic: outcome_mean, where: d == 0}", study)
    np.testing.assert_allclose(as_frame(made).value[-2:], data.y[data.firm >= 15].mean())
    keys = """summary: w, by: d, groups: {0: No, 1: Yes},
      show: [mean, difference, normalised_difference]"""
    made, groups = table(tmp_path, keys, study), data.groupby(data.firm < 15).w
    gap = groups.mean().diff().iloc[1]
    np.testing.assert_allclose(
        as_frame(made).value, [*groups.mean(), gap, gap / groups.var().mean() ** 0.5]
    )
    assert heads_of(made)[:2] == [("No", "Mean"), ("Yes", "Mean")]


def test_a_table_s_scale_is_for_what_is_linear_in_the_coefficients(tmp_path):
    study = TWO + "hypotheses: {Sum: x + w, Ratio: w / x}\n"
    made = table(
        tmp_path,
        "models: B, scale: 100, beneath: [], terms: [x, Sum, Ratio], statistics: []",
        study,
    )
    x, w = fitted("y ~ x + w + C(g)").coefficients[["x", "w"]]
    np.testing.assert_allclose(as_frame(made).value, [100 * x, 100 * (x + w), w / x])
    assert "of x and Sum are multiplied by 100." in notes_of(made)


def test_a_shared_row_with_no_label_names_all_its_terms(tmp_path):
    study = PANEL + "models: {A: y ~ x, B: y2 ~ w}\n"
    assert "x / w" in rows_of(table(tmp_path, "panels: model, terms: {term: [x, w]}", study))


def drawn(folder, study, keys):
    made = exhibits(folder, f"{study}figures:\n  f: {{{keys}}}")
    [plot] = made.figures(Canvas(made.catalog))
    return plot


def test_an_event_study_has_its_periods_in_order_and_its_base_at_zero(tmp_path):
    formula = "I(firm < 20):C(year() - 2004, base=-1)"
    study = f"{PANEL}outcomes: y\nabsorb: [firm, year]\nmodels: {{A: '{formula}'}}\n"
    plot = drawn(tmp_path, study, f"across: term, terms: '{formula}'")
    [ax], expected = (
        plot.sheet.axes,
        fitted(f"y ~ {formula}", absorb=["firm", "year"]).infer().table,
    )
    points, base = ax.lines[-2:]
    assert [*points.get_xdata()] == [-4, -3, -2, 0, 1, 2, 3, 4, 5]
    np.testing.assert_allclose(points.get_ydata(), expected.estimate)
    ends = [segment[:, 1] for segment in ax.collections[0].get_segments()]
    np.testing.assert_allclose(ends, expected[["conf_low", "conf_high"]])
    assert base.get_xydata().tolist() == [[-1, 0]] and " is -1." in plot.note.plain


def test_each_model_of_an_event_study_has_its_own_base(tmp_path):
    study = PANEL + "outcomes: y\nvariables: {t: year() - 2004}\n"
    study += "models: {A: 'C(t, base=-1)', B: 'C(t, base=-2)'}\n"
    plot = drawn(tmp_path, study, "across: term, terms: t")
    places = [np.round(line.get_xdata()).tolist() for line in plot.sheet.axes[0].lines[1:]]
    assert places == [[-4, -3, -2, *range(6)], [-1], [-4, -3, -1, *range(6)], [-2]]
    assert "The base of t is -1 for A; -2 for B." in plot.note.plain


def test_a_coefficient_figure_has_terms_down_and_a_series_for_each_column(tmp_path):
    plot = drawn(tmp_path, TWO, "terms: {Slope: x, Other: w}")
    [ax], figure = plot.sheet.axes, plot.sheet.figure
    assert ax.yaxis.get_major_formatter().seq == ["Slope", "Other"]
    assert [one.get_text() for one in figure.legends[0].get_texts()] == ["A", "B"]
    expected = fitted("y ~ x + w + C(g)").coefficients[["x", "w"]]
    np.testing.assert_allclose(ax.lines[-1].get_xdata(), expected)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("terms:\n      - x\n      - ww", r"line 9: tables.t.terms\[2\]: .*Did you mean `w`"),
        ("terms:\n      X: x\n      W: {term: w, digit: 1}", "line 9: .*Did you mean `digits`"),
        ("acros: model", "line 7: .*Did you mean `across`"),
        ("across: [modle]", "line 7: .*Did you mean `model`"),
        ("models: [A, b2]", "line 7: .*Did you mean `B`"),
        ("columns:\n      - A\n      - {method: clustr}", "line 9: .*Did you mean `Cluster`"),
        ("statistics: [n, r_squard]", "line 7: .*Did you mean `r_squared`"),
        ("statistics: [first_stage_f]", "line 7: .*None of the table's columns"),
        ("statistics: [{text: [a, b, c]}]", "3 texts, and the table has 4 columns"),
        ("terms: [{term: H, show: estimate}]", "joint test"),
        ("terms: [[x, w]]", "cannot share a row"),
        ("terms: [{term: x, cumulative: true}]", "cannot be added up"),
        ("beneath: [stderr]", "line 7: .*Did you mean `std_error`"),
        ("beneath: [{show: std_error, method: FM}]", "different estimates"),
        ("spans: {S: 2..9}", "line 7: .*Unknown column `9`"),
        ("mute: [weak]", "line 7: .*weak-instruments"),
        ("labels: {xx: a}", "line 7: .*Did you mean `x`"),
        ("across: model\n    down: model", "only once"),
        ("summary: [y, qq]", "line 7: .*Unknown column `qq`"),
        ("summary: [y]\n    by: x", "line 8: .*the limit is 100"),
        ("summary: true\n    stars: [0.1]", "`stars` cannot apply to a summary"),
        ("label: a}b", "line 7: .*not valid"),
        ("caption: c\n  ../u: {}", "names files"),
        ("caption: c\n  T: {}", "same name"),
        ("caption: c\nfigures:\n  f: {terms: H}", "line 9: .*joint test"),
        ("caption: c\nfigures:\n  f: {band: true}", "line 9: .*`band` cannot apply"),
    ],
    ids=lambda value: value[-20:],
)
def test_check_refuses_a_bad_table_by_its_line(tmp_path, monkeypatch, keys, message):
    monkeypatch.chdir(tmp_path)
    study = PANEL + "models: {A: y ~ x, B: y ~ x + w}\nmethods: [cluster, fama-macbeth]\n"
    with pytest.raises(InputError, match=message):
        check_study(
            saved(tmp_path, f"{study}hypotheses: {{H: x = w = 0}}\ntables:\n  t:\n    {keys}")
        )


def test_a_table_past_the_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(harflow.limits, "TABLE_CELLS", 10)
    with pytest.raises(InputError, match="the limit is 10"):
        table(tmp_path, "caption: Large")
