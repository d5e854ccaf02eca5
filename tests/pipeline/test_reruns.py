"""Which jobs run after each kind of change. A dry run answers where no result needs checking."""

import os
import shutil
from pathlib import Path

import pandas as pd
import pytest
import yaml
from projects import edit, files_in, jobs, serving, snakemake

import harflow
from harflow.study.scaffold import create_project

WORDS = {"tables", "report"}
RENDERING = WORDS | {"figures"}
INFERENCE = {
    "bandwidth",
    "variance",
    "critical_values",
    "bootstrap",
    "sensitivity",
    "audit",
} | RENDERING
EVERYTHING = {"ingest", "fit"} | INFERENCE
OWN = """title: Own
data: {path: data/own data.csv, time: quarter}
outcomes: [y]
models: {Simple: x}
methods: [{method: ewc, label: Cosines}, {method: hac, critical: block-bootstrap, draws: 199}]
"""
MADE = """data:
  - {path: data/made.csv, time: quarter}
  - {url: "%s", time: quarter}
outcomes: [y]
models: {Simple: z}
audit: false
"""
OWN_RULES = """
rule make_data:
    input: "data/raw.csv"
    output: "data/made.csv"
    shell: "cp {input} {output}"

rule table:
    input: "reports/own/tables/estimates.tex"
    output: "table.tex"
    shell: "cp {input} {output}"

rule paper:
    input: rules.reports.input, results="reports/made/results.csv"
    output: "paper.csv"
    shell: "cp {input.results} {output}"
"""

pytestmark = pytest.mark.xdist_group("reruns")


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("served")
    with serving(folder) as (address, _):
        yield folder / "z.csv", f"{address}/z.csv"


@pytest.fixture(scope="module")
def built(tmp_path_factory, server):
    folder = tmp_path_factory.mktemp("built") / "my paper"
    create_project(folder)
    (folder / "config/studies/first_study.yaml").unlink()
    data = pd.read_csv(folder / "data/first_study.csv")
    # Snakemake keeps checksums only of small files.
    data.assign(padding="x" * 30_000).to_csv(folder / "data/own data.csv", index=False)
    data[["quarter", "y"]].to_csv(folder / "data/raw.csv", index=False)
    data[["quarter"]].assign(z=data.x).to_csv(server[0], index=False)
    (folder / "config/studies/own.yaml").write_text(OWN)
    (folder / "config/studies/made.yaml").write_text(MADE % server[1])
    with (folder / "Snakefile").open("a") as file:
        file.write(OWN_RULES)
    assert jobs(snakemake(folder, "paper", "table"))["own"] == EVERYTHING
    return folder


@pytest.fixture
def paper(built, tmp_path):
    return Path(shutil.copytree(built, tmp_path / "my paper"))


def scale(path, column, factor):
    data = pd.read_csv(path)
    data.assign(**{column: factor * data[column]}).to_csv(path, index=False)


def pending(folder, *arguments, **options):
    return jobs(snakemake(folder, "--dry-run", *arguments, **options))


def slope(path):
    return pd.read_csv(path).query("term != 'Intercept'").estimate.iloc[0]


def test_touching_files_and_reordering_keys_reruns_nothing(paper):
    study = paper / "config/studies/own.yaml"
    study.write_text(yaml.safe_dump(yaml.safe_load(OWN), sort_keys=True))
    for name in ("data/own data.csv", "data/raw.csv", "config/config.yaml", "Snakefile"):
        (paper / name).touch()
    assert pending(paper) == {}
    shutil.rmtree(paper / ".snakemake")
    assert "own" not in pending(paper)


@pytest.mark.parametrize(
    "file, old, new, expected",
    [
        ("studies/own.yaml", "title: Own", "title: Ours", {"own": WORDS}),
        ("studies/own.yaml", "Cosines", "EWC", {"own": RENDERING}),
        ("studies/own.yaml", "methods: [", "methods: [cho, ", {"own": INFERENCE}),
        ("studies/own.yaml", "Simple: x", "Simple: lag(x)", {"own": INFERENCE | {"fit"}}),
        ("config.yaml", "seed: 1", "seed: 2", {"own": INFERENCE, "made": INFERENCE}),
    ],
)
def test_an_edit_reruns_from_the_stage_that_it_affects(paper, file, old, new, expected):
    shutil.rmtree(paper / ".snakemake")
    edit(paper / "config" / file, old, new)
    assert pending(paper) == expected


def test_a_run_that_stops_after_a_stage_whose_output_is_unchanged_still_goes_on(paper):
    edit(paper / "config/studies/own.yaml", "title: Own", "title: Own\ngaps: close")
    snakemake(paper, "results/own/data.json")
    assert pending(paper) == {"own": EVERYTHING - {"ingest"}}


def test_a_failed_run_fails_again_until_it_is_mended(paper):
    (paper / "data/raw.csv").write_text("quarter,y\n1980Q1,1\n1980Q1,2\n")
    for _ in range(2):
        assert "appears twice" in snakemake(paper, check=False).stderr


def test_a_renamed_study_s_old_report_is_pointed_out(paper):
    (paper / "config/studies/own.yaml").rename(paper / "config/studies/ours.yaml")
    assert "reports/own has no study" in snakemake(paper, "--dry-run").stderr


def test_a_template_only_renders_again(paper):
    (paper / "templates").mkdir()
    (paper / "templates/style.css").write_text("body { color: navy }")
    assert pending(paper) == {"own": WORDS, "made": WORDS}


def test_a_deleted_table_is_put_back(paper):
    next((paper / "reports/own/tables").iterdir()).unlink()
    assert pending(paper) == {"own": {"report"}}


def test_a_new_version_of_harflow_reruns_everything(paper, tmp_path):
    package = shutil.copytree(Path(harflow.__file__).parent, tmp_path / "site/src/harflow")
    shutil.copytree(harflow.SNAKEFILE.parent, tmp_path / "site/workflow")
    elsewhere = {"PYTHONPATH": str(package.parent)}
    assert pending(paper, environment=elsewhere) == {}
    edit(package / "__init__.py", harflow.__version__, "99.0")
    assert pending(paper, environment=elsewhere) == {"own": EVERYTHING, "made": EVERYTHING}


def test_a_made_file_that_is_replaced_by_an_older_one_is_read_again(paper):
    status = (paper / "data/made.csv").stat()
    scale(paper / "data/made.csv", "y", 2)
    os.utime(paper / "data/made.csv", ns=(status.st_atime_ns, status.st_mtime_ns))
    assert pending(paper) == {"made": EVERYTHING}


def test_new_data_with_an_old_date_rerun_their_study_alone_and_the_report_says_what_changed(paper):
    path, before = paper / "data/own data.csv", slope(paper / "reports/own/results.csv")
    data = pd.read_csv(path)
    pd.concat([data.assign(y=data.y - before * data.x), data[-1:].assign(quarter="2020Q1")]).to_csv(
        path, index=False
    )
    os.utime(path, (0, 0))
    shutil.rmtree(paper / ".snakemake")
    (paper / "reports/own/notes.txt").write_text("mine")
    kept = path.read_bytes()
    assert jobs(snakemake(paper, "all", "table")) == {"own": EVERYTHING}
    assert (paper / "table.tex").read_text() == (
        paper / "reports/own/tables/estimates.tex"
    ).read_text()
    assert abs(slope(paper / "reports/own/results.csv")) < 0.05
    changes = (paper / "reports/own/changes.html").read_text()
    assert (
        "1 row added: 2020Q1" in changes and "160 rows revised" in changes and "Cosines" in changes
    )
    assert path.read_bytes() == kept and (paper / "reports/own/notes.txt").exists()


def test_one_run_is_enough_after_a_refresh_and_after_a_change_upstream_of_a_user_s_rule(
    paper, server
):
    before = slope(paper / "paper.csv")
    scale(paper / "data/raw.csv", "y", 3)
    assert pending(paper) == {"made": EVERYTHING}
    scale(server[0], "z", 0.5)
    snakemake(paper, "paper", "--forcerun", "download")
    assert slope(paper / "paper.csv") == pytest.approx(6 * before)
    assert "Nothing to be done" in snakemake(paper, "paper").stderr


def test_a_bad_study_fails_on_the_terminal_and_the_others_finish(paper):
    (paper / "config/studies/broken.yaml").write_text("data: [")
    (paper / "config/studies/lost.yaml").write_text("data: data/lost.csv\noutcomes: y\nmodels: x")
    edit(paper / "config/studies/made.yaml", "audit: false", "audit: false\nreport: {digit: 2}")
    edit(paper / "config/studies/own.yaml", "title: Own", "title: Finished")
    done = snakemake(paper, "--keep-going", check=False)
    assert done.returncode == 1 and "Traceback" not in done.stderr
    for message in ("broken.yaml, line", "lost.yaml: data/lost.csv", "Did you mean `digits`?"):
        assert message in done.stderr
    assert "Finished" in (paper / "reports/own/index.html").read_text()
    assert (paper / "reports/made/index.html").exists()
    assert done.stderr.splitlines()[-1].startswith("Error: config/studies/")
    index = (paper / "reports/index.html").read_text()
    assert "Finished" in index and "Did you mean <code>digits</code>" in index
    assert index.count("The last run failed.") == 3 and index.count("the report before it") == 1


def test_outputs_are_the_same_bytes_on_one_core(paper, built):
    shutil.rmtree(paper / "results/own")
    shutil.rmtree(paper / "reports/own")
    snakemake(paper, "--report", "all.html", "--report-after-run", cores=1)
    assert files_in(paper / "reports") == files_in(built / "reports")
    assert "results.csv" in (paper / "all.html").read_text()


def test_jobs_give_the_same_bytes_with_no_server_as_on_a_cluster(paper, built):
    with (paper / "Snakefile").open("a") as file:
        file.write('\nshell.prefix("unset HARFLOW_SERVER; ")\n')
    shutil.rmtree(paper / "reports/own")
    ran = jobs(snakemake(paper, "reports/own/index.html", "--forcerun", "figures", "audit"))
    assert ran["own"] == RENDERING | {"audit"}
    assert files_in(paper / "reports/own") == files_in(built / "reports/own")


def test_a_dry_run_changes_nothing_whatever_it_is_given(paper):
    def state():
        paths = (p for p in paper.rglob("*") if ".snakemake" not in p.parts)
        return {path: path.stat().st_ctime_ns for path in paths}

    edit(paper / "config/studies/own.yaml", "Simple: x", "Simple: lag(x)")
    (paper / "config/studies/new.yaml").write_text(OWN)
    before = state()
    assert pending(paper, "all", "replication", "--config", "seed=2")["new"] == EVERYTHING
    assert state() == before


def test_a_user_s_rule_gets_the_true_table_whatever_was_done_to_it(paper):
    table = paper / "reports/own/tables/estimates.tex"
    true = table.read_text()
    for path in (table, paper / "table.tex"):
        path.write_text("by hand")
    os.utime(table, (0, 0))
    shutil.rmtree(paper / ".snakemake")
    said = snakemake(paper, "table").stderr
    assert (paper / "table.tex").read_text() == true
    [kept] = (paper / "results/.replaced/own/tables").iterdir()
    assert kept.read_text() == "by hand" and kept.name in said


def test_deleting_all_output_spares_downloads_and_a_user_s_own_table(paper):
    (paper / "reports/own/tables/mine.tex").write_text("mine")
    edit(paper / "Snakefile", "estimates.tex", "mine.tex")
    downloads = files_in(paper / "data/downloads")
    snakemake(paper, "all", "table", "--delete-all-output")
    assert files_in(paper / "reports") == {"own/tables/mine.tex": b"mine"}
    assert files_in(paper / "data/downloads") == downloads != {}
