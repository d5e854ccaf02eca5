import pytest
from report.printed import faults, need, pdf_text, typeset
from report.synthetic import findings, report

from harflow import InputError
from harflow.report.pdf import compile_pdf

LONG = "A very long label for a variable, of the sort that a survey's codebook would supply"
SHAPES = {
    "25 portfolios": lambda: findings(
        [f"Small {i} / high" for i in range(25)], {"A": ["x"], "B": ["z"]}
    ),
    "40 terms": lambda: findings(["y"], {m: [f"x{i}" for i in range(40)] for m in "AB"}),
    "200 outcomes": lambda: findings([f"y{i}" for i in range(200)], beneath="interval"),
    "long labels": lambda: findings(
        [f"{LONG} {i}" for i in range(4)], {LONG: [LONG], "B": ["z" * 90]}, title=LONG * 2
    ),
    "tiny numbers": lambda: findings([f"P{i}" for i in range(9)], unit=1e-12),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_wide_and_long_tables_fit_their_pages(tmp_path, shape):
    code, log = typeset(report(SHAPES[shape](), tmp_path, figures=False) / "report.tex")
    assert (code, faults(log)) == (0, [])


@pytest.fixture(scope="module")
def cited(tmp_path_factory):
    found = findings(["P_1", "5% & é"])
    folder = report(found, tmp_path_factory.mktemp("cited"), figures=False)

    def paper(body):
        (folder / "paper.tex").write_text(
            rf"\documentclass{{article}}\input{{numbers}}\input{{numbers}}\begin{{document}}{body}\end{{document}}",
            encoding="utf-8",
        )
        return typeset(folder / "paper.tex")

    return found.results.set_index(["outcome", "term", "method"]), folder, paper


def test_a_paper_cites_numbers_by_name_in_text_headings_and_mathematics(cited):
    results, folder, paper = cited
    code, _ = paper(
        r"\section{\harflow{study/P_1/growth}{estimate}}"
        r"$\harflow{study/5(percent) & é/growth/hac^KV}{critical_value}$"
        r" \harflow{study/P_1/growth}{n}"
    )
    estimate = results.loc[("P_1", "growth", "hac"), "estimate"]
    critical = results.loc[("5% & é", "growth", "hac^KV"), "critical_value"]
    assert code == 0
    words = pdf_text(folder / "paper.pdf").replace("−", "-").split()
    assert words[1:4] == [f"{estimate:.3f}", f"{critical:.3f}", "60"]


@pytest.mark.parametrize(
    ("citation", "said"),
    [
        ("{study/P_2/growth}{estimate}", "Unknown name `study/P_2/growth'"),
        ("{study/P_1/growth/hac}{se}", "Unknown field `se'"),
        ("{study/P_1/growth/hac^KV}{p_value}", "There is no p_value for `study/P_1/growth/hac^KV'"),
    ],
)
def test_citing_a_number_that_does_not_exist_stops_the_compilation(cited, citation, said):
    code, log = cited[2](r"\harflow" + citation)
    assert code != 0
    assert said in log


def test_the_pdf_is_the_same_bytes_each_time_and_leaves_no_litter(tmp_path):
    need("pdflatex")
    folder = report(findings(), tmp_path / "my paper", figures=False)
    before = set(folder.iterdir())
    for name in ("a.pdf", "b.pdf"):
        compile_pdf(folder / "report.tex", tmp_path / name)
    assert (tmp_path / "a.pdf").read_bytes() == (tmp_path / "b.pdf").read_bytes()
    assert set(folder.iterdir()) == before
    assert "Table 1: Betas" in pdf_text(tmp_path / "a.pdf")


def test_without_tex_the_message_says_what_to_install(tmp_path, monkeypatch):
    (tmp_path / "report.tex").touch()
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(InputError, match="apt install texlive"):
        compile_pdf(tmp_path / "report.tex", tmp_path / "report.pdf")


@pytest.mark.parametrize("engine", ["pdflatex", "xelatex"])
def test_a_character_that_the_engine_cannot_set_is_named(tmp_path, engine):
    need(engine)
    tex = report(findings(title="円 returns"), tmp_path, figures=False) / "report.tex"
    tex.write_text(f"% !TeX program = {engine}\n{tex.read_text('utf-8')}", "utf-8")
    with pytest.raises(InputError, match=rf"{engine} cannot set `円` \(U\+5186"):
        compile_pdf(tex, tmp_path / "report.pdf")
    assert not (tmp_path / "report.pdf").exists()


def test_faulty_raw_latex_is_quoted(tmp_path):
    need("pdflatex")
    folder = report(findings(labels={"growth": {"latex": r"\betta"}}), tmp_path, figures=False)
    with pytest.raises(InputError, match=r"(?s)report\.labels.*Undefined control sequence.*betta"):
        compile_pdf(folder / "report.tex", tmp_path / "report.pdf")
