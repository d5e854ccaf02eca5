import json

from projects import edit, run, snakemake


def test_the_starter_prints_its_progress_and_verdict_and_an_error_comes_last(tmp_path):
    run(tmp_path, "harflow", "init", ".")
    done = snakemake(tmp_path)
    lines = (done.stdout + done.stderr).splitlines()
    summary = json.loads((tmp_path / "reports/first_study/summary.json").read_text())
    assert len(lines) <= 20 and "[1/13] first_study: ingest" in lines
    verdict = [summary["summary"], *(f"Warning: {words}" for words in summary["serious"])]
    ending = ["reports/first_study/index.html", *(f"  {line}" for line in verdict)]
    assert lines[-len(ending) :] == ending
    assert "rule fit:" in next((tmp_path / ".snakemake/log").iterdir()).read_text()

    edit(tmp_path / "config/studies/first_study.yaml", "Simple: x", "Simple: xx")
    done = snakemake(tmp_path, check=False)
    lines = (done.stdout + done.stderr).splitlines()
    assert done.returncode == 1 and len(lines) < 10
    assert lines[-1].startswith("Error: config/studies/first_study.yaml") and "`xx`" in lines[-1]


def test_only_warnings_that_put_a_number_in_doubt_are_serious(examples):
    def summary(study):
        return json.loads((examples / f"reports/{study}/summary.json").read_text())

    gaps = summary("gold_silver")  # its warnings are routine, and the audit is not one of them
    assert gaps["warnings"] and all("in the audit" in words for words in gaps["serious"])
    assert summary("stock_returns")["serious"][0].startswith("These tests reject a true null too")
    assert any("are weak" in words for words in summary("phillips_curve")["serious"])
