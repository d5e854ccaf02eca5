"""The example studies' reports, in a browser and in TeX."""

import re
import shutil
from pathlib import Path

import pandas as pd
import pytest
from report.printed import faults, latex_rows, need, page, shows, typeset, unmarked
from support import NUMBERS

STUDIES = sorted(path.stem for path in Path(__file__).parents[2].glob("config/studies/*.yaml"))


@pytest.fixture(scope="module")
def browser():
    need("chromium")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"))


@pytest.mark.parametrize("width", [390, 1280])
def test_every_page_stands_alone_and_fits_the_screen(examples, browser, width):
    reports = examples / "reports"
    paths = [reports / study / name for study in STUDIES for name in ("index.html", "changes.html")]
    tab = browser.new_page(viewport={"width": width, "height": 800}, offline=True)
    troubles, requests = [], []
    for event in ("console", "pageerror", "requestfailed"):
        tab.on(event, lambda happened: troubles.append(happened))
    tab.on("request", lambda request: requests.append(request.url))
    for path in [reports / "index.html", *paths]:
        requests.clear()
        tab.goto(path.as_uri())
        tab.evaluate("document.querySelectorAll('details').forEach(one => one.open = true)")
        assert tab.evaluate("document.documentElement.scrollWidth") <= width, path
        assert tab.evaluate("[...document.images].every(image => image.naturalWidth > 0)"), path
        assert tab.evaluate("document.scripts.length") == 0
        assert (troubles, requests) == ([], [path.as_uri()])


@pytest.mark.parametrize("study", STUDIES)
def test_every_report_compiles_with_nothing_overfull(examples, tmp_path, study):
    folder = shutil.copytree(examples / "reports" / study, tmp_path / study)
    code, log = typeset(folder / "report.tex")
    assert (code, faults(log)) == (0, [])


@pytest.mark.parametrize("study", STUDIES)
def test_the_page_and_latex_print_the_same_cells(examples, study):
    folder = examples / "reports" / study
    shown = page(folder)
    files = re.findall(r"Table (\d+): (tables/\S+)", shown.text)
    assert len(files) == len(list(folder.glob("tables/*.tex")))
    for number, name in files:
        rows = shown.tables[f"table-{number}"]
        assert [row[1:] for row in latex_rows(folder / name)] == [row[1:] for row in rows]


@pytest.mark.parametrize("study", STUDIES)
def test_every_number_in_the_first_table_is_in_the_csv(examples, study):
    folder = examples / "reports" / study
    results = pd.read_csv(folder / "results.csv")
    values = (
        results.loc[results["sample"] == results["sample"][0], NUMBERS].stack().dropna().unique()
    )
    statistics = re.compile(r"Observations|Units|Periods|R2$|p-value|First-stage| effects$")
    rows = [row for row in page(folder).tables["table-1"] if not statistics.search(row[0])]
    cells = {cell for row in rows for cell in row[1:]} - {""}
    assert cells and ("n/a" in cells) == results["critical_value"].hasnans
    assert [cell for cell in cells - {"n/a"} if not shows(cell, values).any()] == []


@pytest.mark.parametrize("study", STUDIES)
def test_numbers_tex_agrees_with_the_csv_row_by_row(examples, study):
    folder = examples / "reports" / study
    results = pd.read_csv(folder / "results.csv")
    macros = (folder / "numbers.tex").read_text(encoding="utf-8")
    defined = dict(re.findall(r"^\\harflow@set\{(.*?)\}\{(.*)\}$", macros, re.M))
    keys = [name for name in ("sample", "model", "outcome") if results[name].nunique() > 1]
    for _, row in results.iterrows():
        name = "/".join([study, *row[[*keys, "term", "method"]]])
        flat = re.sub(
            r"\\ensuremath\{(-|\^\{\*+\})\}|\\textless\{\}", lambda m: unmarked(m[0]), defined[name]
        )
        for cell, field in zip(re.findall(r"\\harflow@none|\{.*?\}", flat), NUMBERS, strict=False):
            assert (
                cell == r"\harflow@none" if pd.isna(row[field]) else shows(cell[1:-1], row[field])
            )


def test_the_main_table_has_each_result_in_its_own_row_and_column(examples):
    folder = examples / "reports/currency_betas"
    results = pd.read_csv(folder / "results.csv").query("term != 'Intercept'")
    for number, (_, sample) in enumerate(results.groupby("sample", sort=False), 1):
        rows = page(folder).tables[f"table-{number}"]
        for method, expected in sample.groupby("method"):
            label = method.replace("^", "")
            found = [i for i, row in enumerate(rows) if row[0] == label]
            cells = [cell for i in found for cell in rows[i][2:]]
            field = "std_error" if cells[0].startswith("[") else "critical_value"
            assert len(cells) == len(expected)
            assert all(map(shows, cells, expected[field]))
            starred = [i + (rows[i + 1][0] == "critical value") for i in found]
            assert [c.endswith("*") for i in starred for c in rows[i][2:]] == list(
                expected["reject"]
            )
