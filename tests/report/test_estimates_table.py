from dataclasses import replace

import numpy as np
import pytest
from report.printed import latex_rows, page, shows
from report.synthetic import METHODS, findings, report

EWC = {"EWC": METHODS["EWC"]}
TWO_MODELS = {"Short": ["x"], "Long": ["x", "z"]}


def table(found, tmp_path, number=1):
    return page(report(found, tmp_path, figures=False)).tables[f"table-{number}"]


def results(found, method, term="growth"):
    return found.results.query("method == @method and term == @term")


def test_portfolio_rows_hold_each_error_once_and_each_methods_own_star(tmp_path):
    found = findings([f"P{i}" for i in range(8)])
    rows = {row[0]: row[1:] for row in table(found, tmp_path)}
    assert list(rows)[:5] == ["growth", "hac", "hacKV", "EWC", "calibrated"]
    assert list(rows)[5:] == ["Observations", "R2", "White's test, p-value"]
    assert all(map(shows, rows["growth"][1:], results(found, "hac")["estimate"]))
    assert (rows["hac"][0], rows["EWC"][0]) == ("1.960", "2.306")
    shown = {"hac": "std_error", "hac^KV": "critical_value", "EWC": "std_error"}
    for method, column in (shown | {"calibrated": "critical_value"}).items():
        cells, expected = rows[method.replace("^", "")][1:], results(found, method)
        assert all(map(shows, cells, expected[column]))
        assert [cell.endswith("*") for cell in cells] == list(expected["reject"])
        assert all(cell.startswith("[") == (column == "std_error") for cell in cells)
    assert 0 < found.results["reject"].mean() < 1


def test_one_method_gives_the_usual_table_with_models_across(tmp_path):
    found = findings(["y"], TWO_MODELS, methods=EWC, labels={"z": "Zed"})
    rows = table(found, tmp_path)
    assert [row[0] for row in rows[:7]] == ["x", "", "Zed", "", "Intercept", "", "Critical value"]
    z = results(found, "EWC", "z").iloc[0]
    assert rows[2][1] == rows[3][1] == ""
    assert shows(rows[2][2], z["estimate"])
    assert rows[3][2] == f"({z['std_error']:.3f})"


def test_one_regression_puts_its_methods_across(tmp_path):
    found = findings(["y"])
    _, errors, critical = table(found, tmp_path)[:3]
    expected = found.results.query("term == 'growth'")
    assert len(errors) == 1 + len(METHODS)
    assert all(map(shows, errors[1:], expected["std_error"]))
    assert all(map(shows, critical[1:], expected["critical_value"]))


def test_options_choose_terms_digits_and_what_stands_beneath(tmp_path):
    found = findings(["y"], TWO_MODELS, methods=EWC, terms=["z"], digits=1, beneath="statistic")
    z = results(found, "EWC", "z").iloc[0]
    rows = table(found, tmp_path)
    assert [row[0] for row in rows[:3]] == ["z", "", "Critical value"]
    assert rows[1][2] == f"({z['statistic']:.1f})".replace("-", "−")


def test_methods_that_share_an_error_each_get_their_own_interval(tmp_path):
    found = findings(beneath="interval")
    rows = {row[0]: row[1:] for row in table(found, tmp_path)}
    for method in ("EWC", "calibrated"):
        lows, highs = zip(*(cell.split(", ") for cell in rows[method]), strict=True)
        assert all(map(shows, lows, results(found, method)["conf_low"]))
        assert all(map(shows, highs, results(found, method)["conf_high"]))


def test_star_levels_follow_p_values_and_the_cubic_stops_at_five_percent(tmp_path):
    found = findings([f"P{i}" for i in range(7)], stars=[0.01, 0.1, 0.05])
    rows = {row[0]: row[2:] for row in table(found, tmp_path)}
    earned = [
        sum(p <= level for level in (0.1, 0.05, 0.01)) for p in results(found, "hac")["p_value"]
    ]
    assert [cell.count("*") for cell in rows["hac"]] == earned
    assert [cell.count("*") for cell in rows["hacKV"]] == list(
        2 * results(found, "hac^KV")["reject"]
    )
    assert 3 in earned


def test_no_stars_means_none_in_any_table(tmp_path):
    folder = report(findings([f"P{i}" for i in range(8)], stars=[]), tmp_path, figures=False)
    cells = [cell for rows in page(folder).tables.values() for row in rows for cell in row]
    assert not any("*" in cell for cell in cells)


def test_a_method_with_its_own_estimate_gets_its_own_row(tmp_path):
    found = findings(
        methods=EWC | {"IM": ("im", {"name": "im", "method": "im", "critical": "t"}, np.nan)}
    )
    own = found.results["method"] == "IM"
    found.results.loc[own, "estimate"] = 9.0
    inferences = [replace(one, own_estimate=one.method == "IM") for one in found.inferences]
    rows = {row[0]: row[2:] for row in table(replace(found, inferences=inferences), tmp_path)}
    assert rows["IM estimate"] == ["9.000", "9.000"]
    assert all(map(shows, rows["growth"], results(found, "EWC")["estimate"]))


def test_absorbed_effects_have_a_row_and_make_the_fit_a_within_one(tmp_path):
    found = findings(["y"], TWO_MODELS, methods=EWC, labels={"state": "State"})
    first, second = found.regressions
    found = replace(found, regressions=[first, replace(second, absorbed={"state": 48})])
    rows = {row[0]: row[1:] for row in table(found, tmp_path)}
    assert rows["State effects"] == ["No", "Yes"]
    assert (rows["R2"], rows["Within R2"]) == (["0.250", ""], ["", "0.250"])


def test_the_notes_give_a_restrictions_null_and_name_the_terms_left_out(tmp_path):
    found = findings(["y"], {"Model": ["x", "z", "sum"]}, terms=["x"])
    rows = found.results["term"] == "sum"
    found.results.loc[rows, "kind"] = "restriction"
    found.results.loc[rows, "statistic"] = found.results.eval("(estimate + 0.5) / std_error")
    text = page(report(found, tmp_path, figures=False)).text
    assert "sum is tested against −0.5." in text
    assert "Not shown: the intercept and z." in text


def test_a_missing_result_is_marked_and_earns_no_star(tmp_path):
    found = findings()
    lost = found.results["method"].eq("EWC") & found.results["outcome"].eq("P2")
    found.results.loc[lost, ["std_error", "statistic", "critical_value", "reject"]] = np.nan
    _, critical, _, cell = next(row for row in table(found, tmp_path) if row[0] == "EWC")
    assert (critical, cell) == ("2.306", "n/a")


def test_the_audit_shows_rates_lengths_and_a_dagger_on_those_that_over_reject(tmp_path):
    found = findings()
    found.results.loc[found.results["method"] == "hac", "audited_through"] = "fixed-b"
    shown = page(report(found, tmp_path, figures=False))
    rows = shown.tables["table-3"]
    assert [row[1] for row in rows[1::3]] == ["12.0†", "10.0†", "6.0", "4.0"]
    assert rows[2][1] == "[11, 14]"
    hac = results(found, "hac")
    assert all(map(shows, rows[3][1:], hac["conf_high"] - hac["conf_low"]))
    for words in ("strictly exogenous", "proves little", "For hac, the bootstrap's limiting law"):
        assert words in shown.text


@pytest.mark.parametrize("unit", [1e-9, 1.0, 1e9])
def test_a_split_table_loses_no_column_in_the_page_or_in_latex(tmp_path, unit):
    found = findings([f"P{i}" for i in range(25)], unit=unit)
    folder = report(found, tmp_path, figures=False)
    for rows in (page(folder).tables["table-1"], latex_rows(folder / "tables/estimates.tex")):
        parts = [row[2:] for row in rows if row[0] == "EWC"]
        cells = [cell for part in parts for cell in part]
        assert len(parts) > 1
        assert len(cells) == 25
        assert all(map(shows, cells, results(found, "EWC")["std_error"]))
