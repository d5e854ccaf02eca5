"""A user's words stay words in every output."""

import csv
import unicodedata
from xml.etree import ElementTree

import pytest
from report.printed import faults, page, pdf_text, typeset
from report.synthetic import METHODS, findings, report

from harflow.report.text import slugs

SIGNS = 'a_%&#${}\\~^<>"z'
NAMES = [SIGNS, "$x$ <b>", "[1]*--|", "Café-Müller", "βγΩ"]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    methods = {"my^way": METHODS["hac^KV"], "EWC": METHODS["EWC"]}
    found = findings(NAMES, {SIGNS: [SIGNS]}, methods=methods, title=f"On {SIGNS}")
    return report(found, tmp_path_factory.mktemp("text"))


def test_names_appear_as_typed_in_the_page(folder):
    shown = page(folder)
    assert all(name in shown.text for name in [*NAMES, f"On {SIGNS}", "my^way"])
    assert "<b>," not in (folder / "index.html").read_text(encoding="utf-8")
    assert "script" not in shown.tags


def test_names_appear_as_typed_in_figures(folder):
    drawn = set(ElementTree.parse(folder / "figures/intervals.svg").getroot().itertext())
    assert {*NAMES, "my^way"} <= drawn


@pytest.mark.parametrize("engine", ["pdflatex", "xelatex"])
def test_names_appear_as_typed_in_the_pdf(folder, engine):
    (folder / "paper.tex").write_text(
        r"\documentclass{article}\usepackage{iftex,booktabs,graphicx}"
        r"\ifPDFTeX\usepackage[T1]{fontenc}\usepackage{lmodern}\fi"
        r"\begin{document}\input{tables/estimates}\end{document}"
    )
    code, log = typeset(folder / "paper.tex", engine)
    assert (code, faults(log)) == (0, [])
    text = unicodedata.normalize("NFKC", pdf_text(folder / "paper.pdf"))
    assert [name for name in [*NAMES, "my^way"] if name not in text] == []


def test_the_whole_report_compiles_with_such_names(folder):
    code, log = typeset(folder / "report.tex")
    assert (code, faults(log)) == (0, [])


def test_raw_latex_is_an_opt_in_that_only_latex_sees(tmp_path):
    labels = {"growth": {"latex": r"$\beta_c$", "text": "beta"}, "P1": r"$\alpha$"}
    folder = report(findings(labels=labels), tmp_path, figures=False)
    latex = (folder / "tables/estimates.tex").read_text()
    assert r"$\beta_c$ &" in latex
    assert r"\$\textbackslash{}alpha\$" in latex
    assert page(folder).tables["table-1"][0][0] == "beta"


def test_labels_are_not_formulas_in_a_spreadsheet_and_numbers_stay_exact(tmp_path):
    found = findings(["=1+1", "+a", "-b", "@c", "d-e"])
    path = report(found, tmp_path, figures=False) / "results.csv"
    with path.open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert {row["outcome"] for row in rows} == {"'=1+1", "'+a", "'-b", "'@c", "d-e"}
    assert [float(row["estimate"]) for row in rows] == list(found.results["estimate"])
    assert found.results["estimate"].min() < 0


def test_names_that_look_alike_get_different_files():
    assert list(slugs(["A b", "a/b", "α", "β", "../x"]).values()) == ["a-b", "a-b-2", "1", "2", "x"]
