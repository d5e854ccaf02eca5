"""The papers in examples/, against numbers from R and from full matrices."""

import numpy as np
import pandas as pd
import pytest
from projects import files_in
from report.printed import faults, typeset
from studies import exhibits_of, notes_of
from support import EXPECTED, ROOT

from harflow.analyses import projections
from harflow.files import sha256
from harflow.report.formats.tidy import as_frame
from harflow.report.rendering import Templates
from harflow.study.project import read_study, sources, study_files
from harflow.study.scaffold import create_project

GALLERY = ROOT / "examples"
STUDIES = study_files(GALLERY / "config/studies")
PAPERS = pd.read_csv(EXPECTED / "papers.csv")
VINTAGES = {
    "fama_french_1993": {
        "25_Portfolios_5x5.CSV": "48658e782c67",
        "F-F_Research_Data_Factors.csv": "62dea3aa58eb",
    },
    "lustig_roussanov_verdelhan_2011": {"CurrencyPortfolios.xls": "e08676e399a3"},
    "ramey_zubairy_2018": {"RZDAT.xlsx": "25d17129ad65"},
}
NOTES = {
    "cheng_hoekstra_2013": "Weighted by population in columns (1)–(3); unweighted in column (4).",
    "kessler_roth_2014": "One group holds 96% of the information",
}


@pytest.mark.parametrize("name", PAPERS.study.unique())
def test_a_paper_s_own_tables_hold_its_numbers_and_compile(name, tmp_path):
    if not all((GALLERY / one["path"]).exists() for one in sources(read_study(STUDIES[name]))):
        pytest.skip("Its data are not shipped: `make examples` says where they are.")
    if any(
        not sha256(GALLERY / "data" / k).startswith(v) for k, v in VINTAGES.get(name, {}).items()
    ):
        pytest.skip("Its data are of another vintage than the reference values.")
    own = exhibits_of(STUDIES[name], GALLERY)
    tables = [*own.tables()]
    usual = projections.ANALYSIS.tables(own.catalog) if "responses" in own.catalog.views else ()
    values = pd.concat(map(as_frame, [*tables, *usual])).value
    expected = PAPERS[PAPERS.study == name].set_index("number").value
    assert [
        k for k, value in expected.items() if not np.isclose(values, value, 1e-6, 0).any()
    ] == []
    assert NOTES.get(name, "") in notes_of(tables[-1])
    body = "".join(Templates().latex_table(table, "") for table in tables)
    head = r"\documentclass{article}\usepackage[margin=1in]{geometry}\usepackage{booktabs,graphicx}"
    (tmp_path / "paper.tex").write_text(rf"{head}\begin{{document}}{body}\end{{document}}")
    code, log = typeset(tmp_path / "paper.tex")
    assert (code, faults(log)) == (0, [])


def test_each_study_is_short_and_in_the_gallery_page():
    page = (ROOT / "docs/gallery.md").read_text()
    assert set(STUDIES) == set(PAPERS.study)
    for name, path in STUDIES.items():
        assert len(path.read_text().splitlines()) <= 42 and f"{name}.yaml" in page


def test_the_gallery_is_a_project_as_init_makes_one(tmp_path):
    create_project(tmp_path)
    for name, content in files_in(tmp_path, "data", "studies").items():
        assert (GALLERY / name).read_bytes().startswith(content), name
