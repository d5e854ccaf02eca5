"""Notes are true of each column, and a serious warning stays with its number."""

import pickle
import re
from dataclasses import replace
from typing import get_args

import numpy as np
import pandas as pd
import pytest
from report import synthetic
from statsmodels.stats.multitest import multipletests
from studies import PANEL, exhibits, heads_of, notes_of, own_table, panel, rows_of, usual_table
from support import ROOT

import harflow
from harflow.doubts import DoubtName
from harflow.inference.wording import span_of
from harflow.report import lead
from harflow.report.catalog import Catalog
from harflow.report.estimates_table import estimates_table
from harflow.report.figures import Canvas
from harflow.report.formats.tidy import as_frame
from harflow.report.lag_sums import why_no_sum
from harflow.report.names import arithmetic

STUDY = PANEL + "outcomes: y\n"
WEAK = STUDY + "models: {OLS: x + e, IV: 'x + [e ~ z]'}\n"


def test_each_note_says_which_columns_it_is_true_of(tmp_path):
    models = """models:
  A: {formula: x, weights: p}
  B: {formula: x, sample: {from: 2005, where: w > 0}, methods: hc}
  C: {formula: I(y > 1) ~ x, estimator: logit}
"""
    for table, (a, b, c, ac, ab, bc) in {
        "own": [
            f"in column{s}"
            for s in (" (1)", " (2)", " (3)", "s (1) and (3)", "s (1) and (2)", "s (2) and (3)")
        ],
        "usual": [f"for {names}" for names in ("A", "B", "C", "A and C", "A and B", "B and C")],
    }.items():
        made = {"own": own_table, "usual": usual_table}[table]
        said = notes_of(made(tmp_path, STUDY + models + "tables: {t: {}}"))
        for words in (
            f"by least squares {ab}; by logit {c}.",
            f"Weighted by p {a}; unweighted {bc}.",
            f"from 2000 to 2009 {ac}; from 2005 to 2009 {b}.",
            f"w > 0 {b}.",
            f"Tests {ac} use clustered",
            f"Tests {b} use heteroskedasticity-robust",
        ):
            assert words in said


def test_a_method_whose_law_differs_by_column_is_described_for_each():
    data = panel().assign(d=lambda data: 1 * (data.y > 1))
    results = [harflow.fit("d ~ x", data, estimator=one).infer("hc") for one in ("ols", "logit")]
    said = " ".join(repr(harflow.table(results)).split())
    assert re.search(
        r"column \(1\) use [^.]*t\(398\) crit.*column \(2\) use [^.]*normal crit", said
    )


def test_what_all_the_columns_share_and_no_row_shows_is_in_the_notes(tmp_path):
    study = STUDY + "samples: {Firms: {where: firm > 2}}\n"
    study += "models: {A: x, B: {formula: x, absorb: year, sample: {where: w > 0}}}\n"
    said = notes_of(own_table(tmp_path, study + "tables: {t: {models: B, statistics: n}}"))
    for words in ("Sample: Firms.", "Only rows with w > 0.", "Not shown: year effects."):
        assert words in said


@pytest.mark.parametrize(
    ("absorbed", "dummies"),
    [
        ("year", "C(year)"),
        ("year()", "C(year(), base=2003)"),
        ("g", "g"),
        ("g:year", "C(year) * g"),
    ],
)
def test_effects_say_yes_for_dummies_too(tmp_path, absorbed, dummies):
    models = f"models: {{A: {{formula: x, absorb: '{absorbed}'}}, B: 'x + {dummies}', C: x}}"
    assert rows_of(usual_table(tmp_path, STUDY + models))[f"{absorbed} effects"] == [
        "Yes",
        "Yes",
        "No",
    ]


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("x:w", "w:x"),
        ("x:w:z", "z:x:w"),
        ("x:w", "I(w * x)"),
        ("lag(x)", "lag(x, 1)"),
        ("x", "lag(x, 0)"),
        ("lead(x)", "lag(x, -1)"),
        ("I(x^2)", "I(x ** 2)"),
        ("g", "C(g)"),
    ],
)
def test_a_term_spelt_two_ways_has_one_row_and_one_label(tmp_path, one, other):
    table = usual_table(tmp_path, f"{STUDY}models: {{A: '{one}', B: '{other}'}}")
    assert all(first == second for first, second in rows_of(table).values())
    if one != "g":
        report = f"\nreport: {{terms: ['{other}'], labels: {{'{other}': Mine}}}}"
        table = usual_table(tmp_path, f"{STUDY}models: {{A: '{one}', B: '{other}'}}{report}")
        assert all(rows_of(table)["Mine"])


def test_dummies_against_different_bases_keep_their_own_rows(tmp_path):
    rows = rows_of(usual_table(tmp_path, STUDY + "models: {A: g, B: \"C(g, base='b')\"}"))
    assert rows["g[T.c]"][1] == rows["C(g, base='b')[T.c]"][0] == ""


def test_an_uncentred_r_squared_has_a_row_of_its_own(tmp_path):
    table = usual_table(tmp_path, STUDY + "models: {With: x, Without: 0 + x, Dummies: 0 + g}")
    rows = rows_of(table)
    assert [*map(bool, rows["R^2"] + rows["Uncentred R^2"])] == [1, 0, 1, 0, 1, 0]
    assert "With no intercept for Without" in notes_of(table)


def test_no_formula_syntax_reaches_a_heading(tmp_path):
    panel().rename(columns={"y": "my y"}).to_csv(tmp_path / "d.csv", index=False)
    text = PANEL + "outcomes: I(100 * `my y`)\nmodels: [x + C(g), 'x:w + [e ~ z]']"
    assert heads_of(usual_table(tmp_path, text)) == [
        ("100 * my y", "x + g"),
        ("100 * my y", "x × w + e (instrumented)"),
    ]
    assert arithmetic("2 * I(a + b) + CPI(x)") == "2 * (a + b) + CPI(x)"


def test_a_warning_marks_its_own_numbers_unless_it_is_muted_by_name(tmp_path):
    table = own_table(tmp_path, WEAK + "tables: {t: {}}")
    warned = as_frame(table).query("term != ''").groupby("model").warnings.first()
    assert warned["OLS"] == "" and "instruments for e are weak" in warned["IV"]
    assert ["^a" in cell for cell in rows_of(table)["e"]] == [False, True]
    assert "Warning (weak-instruments) for IV" in notes_of(usual_table(tmp_path, WEAK))
    assert "weak" in notes_of(
        own_table(tmp_path, WEAK + "tables: {t: {standard_notes: false, mute: audit}}")
    )
    for muted in (
        "tables: {t: {mute: weak-instruments}}",
        "tables: {t: {}}\nreport: {mute: [weak-instruments]}",
    ):
        assert "weak" not in notes_of(own_table(tmp_path, WEAK + muted))


def test_a_warning_about_one_term_goes_only_where_that_term_is_shown(tmp_path):
    study = STUDY + "variables: {d: firm == 1}\nmodels: x + d\n"
    assert "One group holds" in notes_of(own_table(tmp_path, study + "tables: {t: {terms: d}}"))
    assert "Warning" not in notes_of(own_table(tmp_path, study + "tables: {t: {terms: x}}"))
    made = exhibits(tmp_path, study + "figures: {f: {terms: d}}")
    assert "One group holds" in next(made.figures(Canvas(made.catalog))).note.plain


def test_a_failed_audit_is_in_the_notes_with_its_methods_and_rates():
    said = notes_of(estimates_table(Catalog(synthetic.findings()), "Full"))
    assert "Warning (audit) for hac and hac^KV:" in said
    assert "12% under hac and 10% under hac^KV." in said
    assert "Warning" not in notes_of(
        estimates_table(Catalog(synthetic.findings(mute="audit")), "Full")
    )


def test_warnings_are_still_plain_sentences_in_python():
    warnings = (
        harflow.fit("y ~ lag(x) + [e ~ z]", panel(), time="year", unit="firm").infer().warnings
    )
    assert len(warnings) == 2 and pickle.loads(pickle.dumps(warnings)) == [*map(str, warnings)]


def test_a_whole_number_in_a_warning_keeps_its_zeros():
    assert (span_of([60.2, 100], 0), span_of([1.5, 10])) == ("60–100", "1.5–10")


def test_the_docs_explain_every_warning_s_name():
    page = (ROOT / "docs/warnings.md").read_text()
    assert [name for name in get_args(DoubtName) if f"| `{name}` |" not in page] == []


@pytest.mark.parametrize(
    ("terms", "reason"),
    [
        (["x", "lag(x)", "lag(x, 2)"], ""),
        (["lag(x, 1)", "lag(x, 2)", "lag(x, 3)", "lag(w, 5)"], ""),
        (["x", "lag(x)", "lag(x, 12)"], "left out"),
        (["lag(x, 2)", "lag(x, 3)", "lag(x, 4)"], "left out"),
        (["lead(x)", "x", "lag(x)"], "leads"),
        (["x", "lag(x)", "lag(x, 2)", "lag(y)"], "own lags"),
        (["x", "lag(x)", "lag(x, 2)", "x:w"], "interaction"),
        (["diff(v)", "lag(diff(v))", "lag(diff(v), 2)", "lag(v, 3)"], "already"),
    ],
)
def test_lags_are_added_up_only_where_the_sum_is_an_effect(terms, reason):
    [regression] = synthetic.findings(["y"], {"M": terms}).regressions
    found = why_no_sum(regression, "diff(v)" if "diff(v)" in terms else "x")
    assert reason in found and bool(found) == bool(reason)


def test_the_figure_of_lags_keeps_to_the_terms_that_are_shown(tmp_path):
    study = STUDY + "models: 'lag(x, 0:3) + lag(w, 0:3)'\nreport: {terms: [x, lag(x), 'lag(x, 3)']}"
    canvas = Canvas(exhibits(tmp_path, study).catalog)
    [plot] = (one for one in synthetic.plots(canvas) if one.kind == "paths")
    assert plot.place == ["x"] and [*plot.sheet.axes[1].lines[-1].get_xdata()] == [0, 1, 3]


def test_holm_agrees_with_statsmodels():
    p_values = np.random.default_rng(0).uniform(0, 0.3, 12).round(2)
    np.testing.assert_allclose(lead.holm(p_values), multipletests(p_values, method="holm")[1])


def test_the_page_leads_with_the_primary_method_and_only_sound_ones_overturn_it(tmp_path):
    found = replace(synthetic.findings(["firm", "shaky", "none"]), primary=["EWC"])
    # hac and hac^KV fail the audit.
    rejecting = {"firm": ["EWC", "calibrated"], "shaky": ["EWC", "hac"], "none": ["hac"]}
    pairs = zip(found.results["outcome"], found.results["method"], strict=True)
    found.results["reject"] = [method in rejecting[outcome] for outcome, method in pairs]
    each = lead.findings_of(catalog := Catalog(found))
    assert [one.overturned_by for one in each] == [[], ["calibrated"], []]
    made = lead.lead(catalog, each)
    assert made.headline.plain == (
        "Under EWC, 2 of 3 estimates are significant at 5%."
        " Another trustworthy method overturns 1 of them."
    )
    assert "0.15 rejections on average, or 0.2 at the audited rates" in made.chance.plain
    folder = synthetic.report(found, tmp_path, figures=False)
    rows = pd.read_csv(folder / "results.csv").dropna(subset="holm_p_value")
    assert {*rows.method} == {"EWC"} and len(rows) == 3
    np.testing.assert_allclose(rows.holm_p_value, multipletests(rows.p_value, method="holm")[1])
    for name in ("index.html", "report.tex", "summary.json"):
        assert made.headline.plain.split("%")[0] in (folder / name).read_text()
