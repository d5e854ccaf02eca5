import json
from dataclasses import replace

import pandas as pd
import pytest
from report.printed import page
from report.synthetic import KEY, METHODS, findings, report

from harflow import InputError
from harflow.inference.sources.base import NUMBERS
from harflow.report.findings import Changes
from harflow.report.rendering import Templates, index_page


def contents(folder):
    return {str(p.relative_to(folder)): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


def test_the_summary_sorts_estimates_by_who_rejects(tmp_path):
    found = findings(["all", "some", "fragile", "none"])
    rejecting = {"all": METHODS, "some": ["hac", "EWC"], "fragile": ["hac", "hac^KV"], "none": []}
    pairs = zip(found.results["outcome"], found.results["method"], strict=True)
    found.results["reject"] = [method in rejecting[outcome] for outcome, method in pairs]
    folder = report(found, tmp_path, figures=False)
    text = " ".join(page(folder).text.split())
    for line in (
        "Significant under every method (1) growth all",
        "Depends on the method (1) growth some",
        "Supported only by tests that over-reject (1) growth fragile",
        "Insignificant under every method (1) growth none",
    ):
        assert line in text
    summary = json.loads((folder / "summary.json").read_text())["summary"]
    assert summary.startswith("Of 4 estimates, 1 is significant at 5% under all 4 methods; 1 is")


def test_the_record_has_sources_versions_seed_files_and_only_the_works_used(tmp_path):
    text = page(report(findings(methods={"EWC": METHODS["EWC"]}), tmp_path, figures=False)).text
    for words in ("A Bureau (2020).", "ab" * 32, "numpy\xa02.2", "seed is 7", "Second paragraph."):
        assert words in text
    assert "Table 1: tables/estimates.tex" in text
    assert "Müller, U. K. (2007)" in text
    assert "Newey" not in text
    assert "unpublished" not in text


def test_a_warning_appears_once_and_says_where(tmp_path):
    found = findings()
    inferences = [
        replace(one, warnings=["Only 2 groups."])
        if (one.method, one.outcome) == ("EWC", "P2")
        else one
        for one in found.inferences
    ]
    regressions = [replace(one, warnings=["3 rows were dropped."]) for one in found.regressions]
    found = replace(found, inferences=inferences, regressions=regressions)
    text = page(report(found, tmp_path, figures=False)).text
    assert text.count("3 rows were dropped.every regression") == 1
    assert text.count("Only 2 groups.EWC · P2") == 1


def test_only_the_changes_page_depends_on_an_earlier_run(tmp_path):
    found = findings()
    rows = [
        ("Full", "Growth", "P1", "growth", "EWC", 0.5, 0.75, 0.2, 0.01, False, True),
        ("Full", "Growth", "P1", "growth", "hac", 0.5, 0.75, 0.01, 0.01, True, True),
        ("Full", "Growth", "P2", "growth", "EWC", 0.3, 0.3, 0.2, 0.2, False, False),
    ]
    pairs = [
        f"{age}_{name}" for name in ("estimate", "p_value", "reject") for age in ("old", "new")
    ]
    changes = Changes(
        ["4 rows were added."],
        pd.DataFrame(rows, columns=[*KEY, "term", "method", *pairs]).assign(view=""),
    )
    first, second = report(found, tmp_path / "a"), report(found, tmp_path / "b", changes)
    before, after = contents(first), contents(second)
    assert [name for name in before | after if before[name] != after[name]] == ["changes.html"]
    shown = page(second, "changes.html")
    assert "4 rows were added." in shown.text
    assert shown.tables[None] == [
        ["growth: P1 (EWC)", "not significant", "0.200", "significant", "0.010"],
        ["growth: P1", "0.500", "0.750", "0.250"],
    ]


def test_a_users_template_can_replace_or_extend_ours(tmp_path):
    (tmp_path / "templates").mkdir()
    (tmp_path / "templates/table.tex").write_text("<< table.caption >>")
    (tmp_path / "templates/report.html").write_text(
        '{% extends "harflow/report.html" %}{% block header %}Draft: {{ title }}{% endblock %}'
    )
    folder = report(findings(title="R&D"), tmp_path, figures=False)
    assert (folder / "tables/estimates.tex").read_text() == r"R\&D"
    assert "Draft: R&D" in page(folder).text
    assert "table-1" in page(folder).tables


@pytest.mark.parametrize("fault", ["{{ titel }}", "{% if %}", '{% include "gone.html" %}'])
def test_a_fault_in_a_users_template_is_named_with_its_line(tmp_path, fault):
    (tmp_path / "templates").mkdir()
    (tmp_path / "templates/report.html").write_text(f"<p>\n{fault}")
    with pytest.raises(InputError, match=r"templates.report\.html, line 2: "):
        report(findings(), tmp_path, figures=False)


def test_the_index_marks_a_report_that_is_out_of_date_in_a_user_s_template_too(tmp_path):
    entry = {"name": "a #1", "title": "A <b>", "summary": "All agree.", "exists": True}
    entries = [entry | {"current": False, "error": None}]
    shown = index_page(entries, Templates())
    assert 'href="a%20%231/index.html">A &lt;b&gt;</a>' in shown and "Out of date." in shown
    (tmp_path / "index.html").write_text("{{ studies[0].summary }}")
    assert index_page(entries, Templates(tmp_path)) == "Out of date. All agree."


def test_a_test_with_no_number_at_all_is_listed_as_untested(tmp_path):
    found = findings(["y"])
    found.results.loc[:, [*NUMBERS, "rejection_rate"]] = float("nan")
    found.results["reject"], found.results["kind"] = pd.NA, "joint"
    assert "Could not be tested" in page(report(found, tmp_path, figures=False)).text
