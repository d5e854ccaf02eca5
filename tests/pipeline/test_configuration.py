"""`harflow check`, the workflow and a module of it read the configuration and names alike."""

import json
import shutil

import pytest
from projects import light_project, snakemake

from harflow import InputError
from harflow.study.check import check_study

SHOW = """
onstart:
    import json, os
    print(json.dumps([json.loads(os.environ["HARFLOW_RUN"])["config"], config.get("raw")]))
    raise SystemExit
"""
INCLUDE = "import harflow\ninclude: harflow.SNAKEFILE\n"
MODULE = """import harflow
module h:
    snakefile: str(harflow.SNAKEFILE)
    config: %s
use rule * from h as h_*
"""


@pytest.fixture
def paper(tmp_path):
    return light_project(tmp_path, s="data/first_study.csv")


@pytest.mark.parametrize(
    "snakefile, text, arguments, expected",
    [
        (INCLUDE, b"seed: 010\nraw: yes", [], [{"seed": "010"}, True]),
        (INCLUDE, b"# seed: 1", ["--config", "draws=99"], [{"draws": 99}, None]),
        (INCLUDE, "alpha: 1e-2\nraw: a".encode("utf-16"), [], [{"alpha": 0.01}, "a"]),
        (
            INCLUDE + 'config["draws"] = 19\n',
            b"seed: 1\nalpha: 0.1\ndraws: 9",
            ["--configfile", "other.yaml"],
            [{"seed": "011", "alpha": 0.1, "draws": 19}, None],
        ),
        (MODULE % '{"seed": 3}', b"seed: 1\nalpha: 0.1", [], [{"seed": 3, "alpha": 0.1}, None]),
    ],
)
def test_jobs_get_the_values_that_the_check_reads(paper, snakefile, text, arguments, expected):
    (paper / "Snakefile").write_text(snakefile + SHOW)
    (paper / "config/config.yaml").write_bytes(text)
    (paper / "other.yaml").write_text("seed: 011")
    assert check_study(paper / "config/studies/s.yaml")
    assert json.loads(snakemake(paper, "reports/index.html", *arguments).stdout) == expected


def test_a_module_builds_a_report_from_files_with_any_names(paper):
    (paper / "Snakefile").write_text(MODULE % "config")
    (paper / "config/config.yaml").write_text("alpha: 0.01\nraw: data/raw\ndraw: 3")
    data, name = "data/gdp <final> {2024} $(x).csv", "-it's $HOME; (a|b) é*"
    shutil.move(paper / "data/first_study.csv", paper / data)
    study = (paper / "config/studies/s.yaml").rename(paper / f"config/studies/{name}.yaml")
    study.write_text(study.read_text().replace("data/first_study.csv", repr(data)))
    notes = [line for line in check_study(study) if "your own rules" in line]
    said = snakemake(paper, "h_reports").stderr
    assert "at 1%" in (paper / f"reports/{name}/summary.json").read_text()
    assert len(notes) == 1 and "`draw`" in notes[0] and notes[0] in said


@pytest.mark.parametrize("name", ["a{b}", "a <b>", "simulations", "index.html", "a\udcff"])
def test_the_check_refuses_a_name_that_the_workflow_cannot_use(paper, name):
    study = shutil.copy(paper / "config/studies/s.yaml", paper / f"config/studies/{name}.yaml")
    with pytest.raises(InputError, match="cannot be called"):
        check_study(study)


def test_two_reports_cannot_be_linked_to_one_folder(paper):
    (paper / "reports").mkdir()
    for name in ("s", "simulations"):
        (paper / "reports" / name).symlink_to(paper / "data")
    with pytest.raises(InputError, match="links to one folder"):
        check_study(paper / "config/studies/s.yaml")
