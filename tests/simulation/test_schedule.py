import json
import re
import sys

import pandas as pd
from projects import run, snakemake
from support import ROOT

from harflow.simulation.experiment import simulation_of
from harflow.simulation.own_designs import write_simulations
from harflow.simulation.page import Finished
from harflow.simulation.runner import simulate

DESIGN = """\
title: Cheap <b>& cheerful</b>
replications: {replications}
chunk: 100
vary: {{rho: [0.5, 0.9]}}
sample: {{periods: 30}}
variables:
  x: normal()
  a: ar(x, $rho)
regressors: a
errors: normal()
power: {{up_to: 1, points: 2}}
methods: [ewc, {{method: cluster, each: {{groups: [3, 5]}}}}]
"""
SNAKEFILE = f"""\
module harflow:
    snakefile: {str(ROOT / "workflow/Snakefile")!r}
    config: config

use rule * from harflow
"""


def project(folder, text):
    (folder / "config/simulations").mkdir(parents=True, exist_ok=True)
    (folder / "Snakefile").write_text(SNAKEFILE)
    (folder / "config/simulations/mine.yaml").write_text(text)
    return folder / "config/simulations/mine.yaml"


def chunks(done):
    return sorted(set(re.findall(r"output: \S+/chunks/([\d-]+)\.npz", done.stdout + done.stderr)))


def test_jobs_equal_one_process_resume_from_finished_chunks_and_notice_an_edit(tmp_path):
    folder = tmp_path / "my paper"
    project(folder, DESIGN.format(replications=100))
    snakemake(folder, "results/simulations/mine/chunks/0-100.npz")
    path = project(folder, DESIGN.format(replications=250))
    assert chunks(snakemake(folder, "-p", "simulations")) == ["100-200", "200-250"]
    report = folder / "reports/simulations"
    assert (report / "tables/mine.csv").read_text() == simulate(path).to_csv(index=False)
    assert pd.read_csv(report / "tables/mine.csv")["replications"].eq(250).all()
    assert "Cheap &lt;b&gt;&amp; cheerful" in (report / "index.html").read_text()
    assert (report / "figures/mine.svg").exists()
    assert json.loads((report / "summary.json").read_text()).keys() == {"title", "summary"}
    true = (report / "tables/mine.csv").read_text()
    for name in ("mine.csv", "notes.txt"):
        (report / "tables" / name).write_text("by hand")
    snakemake(folder, "reports/simulations/tables")
    assert (report / "tables/mine.csv").read_text() == true and (
        report / "tables/notes.txt"
    ).exists()
    again = snakemake(folder, "-n", "simulations")
    assert "Nothing to be done" in again.stdout + again.stderr
    project(folder, DESIGN.format(replications=250).replace("0.9", "0.8"))
    assert chunks(snakemake(folder, "-n", "simulations")) == ["0-100", "100-200", "200-250"]


def test_a_bad_design_is_named_on_the_terminal_without_a_traceback(tmp_path):
    project(tmp_path, DESIGN.format(replications="many"))
    done = snakemake(tmp_path, "simulations", check=False)
    assert "Error: config/simulations/mine.yaml: replications: `many` is not valid" in done.stderr
    assert done.returncode and "Traceback" not in done.stderr


def test_the_rules_import_nothing_heavy(tmp_path):
    modules = "harflow.simulation.schedule, harflow.pipeline.driver.rules"
    code = f"import sys, {modules}; print(*sys.modules)"
    loaded = run(tmp_path, sys.executable, "-c", code).stdout.split()
    assert not {"numpy", "pandas", "matplotlib"} & set(loaded)


def test_a_spreadsheet_gets_negative_numbers_as_numbers_and_expressions_as_text(tmp_path):
    design = {"replications": 20, "sample": {"periods": 9}, "methods": "iid", "errors": "$u + $m"}
    design["vary"] = {"u": "-normal()", "m": -3}
    simulate(design).to_csv(tmp_path / "results.csv", index=False)
    finished = Finished(simulation_of(design), tmp_path / "results.csv", reduced=False)
    write_simulations({"one": finished}, tmp_path)
    table = pd.read_csv(tmp_path / "tables/one.csv").set_index("quantity")
    assert table.loc["bias", ["u", "m"]].tolist() == ["'-normal()", -3]
    assert -4 < table.loc["bias", "value"] < -2
