import csv
import io
import json

from matplotlib.figure import Figure
from report.printed import Page, faults, shows, typeset
from report.synthetic import METHODS, findings

from harflow.report.single import plot_intervals, render_results
from harflow.report.single import render_result as render

COLUMNS = "estimate std_error statistic critical_value p_value conf_low conf_high"
FOUND = findings(["y"], {"Model": ["x_1", "x_2", "x_3"]})


def result(label):
    table = FOUND.results[FOUND.results["method"] == label].set_index("term")
    return table, METHODS[label][1] | {"alpha": 0.05, "label": label, "n": 60}


def printed(format):
    return render_results(FOUND, format)


def test_a_result_shows_the_same_numbers_in_a_terminal_and_a_notebook():
    table, settings = result("calibrated")
    text = render(table, settings, ["Few groups."], "text")
    terminal = [line.split() for line in text.splitlines() if line.startswith(("x_", "Intercept"))]
    for rows in (terminal, Page(render(table, settings, [], "html")).tables[None]):
        assert [row[0] for row in rows] == list(table.index)
        for row, values in zip(rows, table[COLUMNS.split()].to_numpy(), strict=True):
            assert all(map(shows, row[1:], values))
    assert "Warning: Few groups." in text
    assert "unpublished" in text


def test_a_method_without_p_values_takes_its_stars_from_its_critical_value():
    table, settings = result("hac^KV")
    table = table.assign(statistic=[2.0, 2.2, -2.2, float("nan")], critical_value=2.1)
    rows = Page(render(table, settings, [], "html")).tables[None]
    assert [row[1].endswith("*") for row in rows] == [False, True, True, False]


def test_a_plot_draws_each_terms_interval():
    table, settings = result("EWC")
    ax = plot_intervals(table, settings, Figure().subplots())
    lows = sorted((s[0, 1], s[0, 0]) for lines in ax.collections for s in lines.get_segments())
    assert [low for _, low in lows] == list(table["conf_low"])
    assert [label.get_text() for label in ax.get_yticklabels()] == list(table.index)


def test_csv_and_json_hold_every_result_at_full_precision():
    expected = list(FOUND.results["std_error"])
    assert [
        float(row["std_error"]) for row in csv.DictReader(io.StringIO(printed("csv")))
    ] == expected
    records = json.loads(printed("json"))["results"]
    assert [row["std_error"] for row in records] == expected
    assert {row["p_value"] for row in records if row["method"] == "hac^KV"} == {None}


def test_text_has_a_panel_for_each_method():
    assert [line for line in printed("text").splitlines() if line in METHODS] == list(METHODS)


def test_latex_needs_only_booktabs_and_graphicx(tmp_path):
    tables = printed("latex") + render(*result("EWC"), [], "latex")
    (tmp_path / "paper.tex").write_text(
        rf"\documentclass[12pt]{{article}}\usepackage{{booktabs,graphicx}}\begin{{document}}{tables}\end{{document}}",
        encoding="utf-8",
    )
    code, log = typeset(tmp_path / "paper.tex")
    assert (code, faults(log)) == (0, [])
