"""`harflow.table` in each format, read back by another program than the one that wrote it."""

import re
import subprocess
import unicodedata
import zipfile
from html import unescape

import docx
import numpy as np
import openpyxl
import pandas as pd
import pytest
from markdown_it import MarkdownIt
from report.printed import Page, faults, need, pdf_text, typeset
from studies import panel

import harflow
from harflow import InputError
from harflow.report.latex_letters import DEFINITION
from harflow.report.text import text

ODD = [
    "=1+1",
    "@SUM(A1)",
    "<b>a&amp;</b> | *b* _c_ `d` [e](f)",
    r"50% $x_1^2$ \input{a} #~",
    "ệ ə ₹ α",
]
ODD += ["http://a.b/c", "<r>x</r>"]


@pytest.fixture(scope="module")
def results():
    formulas = ["y ~ x + e", "I(-y) ~ x + w + [e ~ z]"]
    return [harflow.fit(one, panel(), time="year", unit="firm").infer() for one in formulas]


@pytest.fixture(scope="module")
def folder(results, tmp_path_factory):
    folder = tmp_path_factory.mktemp("formats")
    rows = ["n", "r_squared", *({"label": words, "text": words} for words in ODD)]
    made = harflow.table(
        dict(zip(ODD, results, strict=False)),
        caption=ODD[4],
        notes=ODD[2],
        spans={ODD[3]: "1..2"},
        beneath=["std_error", "p_value"],
        statistics=rows,
    )
    for ending in ("tex", "docx", "xlsx", "md", "csv", "html", "txt"):
        made.save(folder / f"t.{ending}")
    (folder / "bare.tex").write_text(made.to_latex(bare=True))
    return folder


def test_the_csv_has_every_number_unrounded_and_no_formula(folder, results):
    frame = pd.read_csv(folder / "t.csv", dtype={"value": object}).astype({"value": float})
    for result, (_, rows) in zip(results, frame.groupby("model", sort=False), strict=True):
        found = rows.dropna(subset="term").pivot(index="term", columns="quantity", values="value")
        expected = result.table.loc[found.index, found.columns]
        assert found.shape == (len(result.table), 3) and (found == expected).all(axis=None)
    assert not re.search(r"(^|,)\"?[=@]", (folder / "t.csv").read_text(), re.M)


def test_excel_has_numbers_as_numbers_and_text_as_text(folder, results):
    book = openpyxl.load_workbook(folder / "t.xlsx")
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert {cell.data_type for cell in cells} == {"n", "s"} and not any(c.hyperlink for c in cells)
    rows = {str(row[0]).strip(): row[1:] for row in book["Table"].iter_rows(values_only=True)}
    np.testing.assert_allclose(rows["x"], [one.table.estimate["x"] for one in results], rtol=1e-15)
    assert rows["Observations"] == (400, 400) and set(ODD) <= set(rows)


def test_word_markdown_and_the_page_keep_odd_text_as_it_was_typed(folder):
    [table] = docx.Document(folder / "t.docx").tables
    assert [row.cells[1].text for row in table.rows][-len(ODD) :] == ODD
    html = MarkdownIt("commonmark").enable("table").render((folder / "t.md").read_text())
    assert [*map(unescape, re.findall(r"<td[^>]*>(.*)</td>", html))][-3 * len(ODD) :: 3] == ODD
    assert not re.search("<(a|b|code|r)[ >]", html)
    [rows] = Page((folder / "t.html").read_text()).tables.values()
    assert [row[0] for row in rows][-len(ODD) :] == ODD


@pytest.mark.parametrize(
    "name", ["bare.tex", *(f"t.{e}" for e in ["tex", "docx", "xlsx", "md", "csv", "html", "txt"])]
)
def test_a_serious_warning_is_in_every_format(folder, name):
    if zipfile.is_zipfile(folder / name):
        with zipfile.ZipFile(folder / name) as archive:
            content = "".join(archive.read(part).decode() for part in archive.namelist())
    else:
        content = (folder / name).read_text()
    assert "Warning (weak-instruments) in column (2)" in " ".join(content.split())


@pytest.mark.parametrize("name", ["t.docx", "t.xlsx"])
def test_an_office_file_holds_no_date(folder, name):
    with zipfile.ZipFile(folder / name) as archive:
        assert {part.date_time for part in archive.infolist()} == {(1980, 1, 1, 0, 0, 0)}
        assert not any(re.search(rb"\d{4}-\d\d-\d\dT", archive.read(p)) for p in archive.namelist())


def test_libreoffice_prints_what_the_table_does(folder, results, tmp_path):
    need("soffice")
    office = ["soffice", f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}", "--headless"]
    for ending in ("docx", "xlsx"):
        (tmp_path / f"{ending}.{ending}").write_bytes((folder / f"t.{ending}").read_bytes())
    subprocess.run(
        [*office, "--convert-to", "pdf", "docx.docx", "xlsx.xlsx"], cwd=tmp_path, check=True
    )
    first, second = (one.table.loc["x"] for one in results)
    for ending in ("docx", "xlsx"):
        printed = pdf_text(tmp_path / f"{ending}.pdf").replace("−", "-")
        for words in (f"{first.estimate:.3f}*", f"{second.estimate:.3f}", "[<0.001]", "=1+1"):
            assert words in printed
        assert f"({first.std_error:.3f})" in printed


def paper(folder, body, engine="pdflatex"):
    fonts = r"\usepackage[T1]{fontenc}\usepackage{lmodern}" * (engine == "pdflatex")
    head = rf"\documentclass{{article}}{fonts}\usepackage{{booktabs,graphicx}}"
    (folder / "paper.tex").write_text(rf"{head}\begin{{document}}{body}\end{{document}}")
    code, log = typeset(folder / "paper.tex", engine)
    assert (code, [one for one in faults(log) if "Overfull" not in one]) == (0, [])
    return pdf_text(folder / "paper.pdf")


@pytest.mark.parametrize("engine", ["pdflatex", "xelatex"])
def test_the_float_and_the_bare_tabular_compile_with_odd_text(folder, engine):
    body = r"\listoftables\input{t}\begin{table}\input{bare}\end{table}"
    printed = [paper(folder, body, engine) for _ in range(2)][1]  # the second run reads the list
    assert printed.count("=1+1") >= 8
    assert engine != "pdflatex" or all(printed.count(letter) >= 4 for letter in "ệə₹")


def test_a_wide_table_on_its_side_stays_whole_and_fits_its_page(results, tmp_path):
    many = {f"Model {i}": results[0] for i in range(17)}
    assert harflow.table(many).to_latex().count(r"\begin{table}") == 2
    made = harflow.table(many, landscape=True, caption="Wide", label="t")
    assert made.to_latex().count(r"\begin{table}") == 1
    assert "Model 16" in paper(tmp_path, made.to_latex())
    made.save(tmp_path / "t.docx")
    [page] = docx.Document(tmp_path / "t.docx").sections
    assert page.page_width > page.page_height


def test_every_latin_letter_and_common_sign_compiles(tmp_path):
    points = [
        *range(0xA1, 0x370),
        *range(0x1E00, 0x1F00),
        *range(0x2000, 0x2300),
        *range(0x25A0, 0x27C0),
    ]
    letters = [chr(point) for point in points if unicodedata.category(chr(point)) != "Cn"]
    body = "\n".join(
        text(f"q{letter}").latex + r"\par" * (i % 9 == 0) for i, letter in enumerate(letters)
    )
    assert "ữ" in paper(tmp_path, DEFINITION + body)


def test_a_table_shows_itself_in_a_terminal_and_a_notebook(results):
    made = harflow.table(
        results, terms={"Slope": "x"}, hypotheses={"One": "x = 1"}, statistics="One"
    )
    shown = f"{results[0].table.estimate['x']:.3f}"
    assert all(shown in one for one in (repr(made), Page(made._repr_html_()).text))
    assert (
        made.to_frame().query("term == 'One'").value.iloc[2] == results[0].test("x = 1").std_error
    )


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda r: harflow.table([]), "must be a list"),
        (lambda r: harflow.table(r, term="x"), "Did you mean `terms`"),
        (lambda r: harflow.table(r, terms="xx"), r"^terms\[1\]: .*Did you mean `x`"),
        (lambda r: harflow.table(r).save("t.doc"), "Did you mean `.docx`"),
        (lambda r: harflow.table([*r, harflow.fit("y ~ x", panel()).infer(alpha=0.1)]), "`alpha`"),
    ],
)
def test_a_bad_call_is_refused(results, call, message):
    with pytest.raises(InputError, match=message):
        call(results)


def test_a_table_past_the_limit_for_word_is_refused(results, tmp_path, monkeypatch):
    monkeypatch.setattr(harflow.limits, "OFFICE_CELLS", 5)
    with pytest.raises(InputError, match="limit for Word and Excel"):
        harflow.table(results).save(tmp_path / "t.docx")
