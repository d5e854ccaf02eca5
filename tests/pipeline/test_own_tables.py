"""A study that is no grid, through the workflow: its files, and what each edit runs again."""

import pandas as pd
from projects import edit, files_in, jobs, light_project, snakemake
from report.printed import faults, page, typeset
from studies import panel

STUDY = """title: Việt ₹
data: {path: data/a.csv, time: year, unit: firm}
outcomes: [y, y2]
models:
  A: x
  B: {extends: A, outcomes: y, add: w, methods: [hc, {method: iid, label: Plain}]}
  C: {formula: "y ~ lag(x, 0:2)", data: {stack: [data/b.csv], time: year, unit: firm}}
primary: [hc, cluster]
tables:
  main: {terms: {First: x, Second: w}, label: "tab:mine"}
  summary: {summary: [x], models: C}
figures:
  slopes: {terms: x}
"""
LOOKS = {"tables", "figures", "report"}


def test_a_study_that_is_no_grid_is_built_and_only_what_is_stale_is_redone(tmp_path):
    root = light_project(tmp_path)
    path, report = root / "config/studies/s.yaml", root / "reports/s"
    path.write_text(STUDY)
    for seed, name in enumerate("ab"):
        panel(seed).to_csv(root / f"data/{name}.csv", index=False)
    snakemake(root, "all", "reports/s/tables/bare/main.tex", "reports/s/tables/main.docx")
    names = {name.partition(".")[0] for name in files_in(report / "tables", "bare")}
    assert names == {"main", "summary", "estimates", "audit"}
    assert r"\label{tab:mine}" in (report / "tables/main.tex").read_text()
    assert "Computed on the 320 rows" in (report / "tables/summary.md").read_text()
    assert "reports/s/figures/slopes.pdf" in (report / "figures/slopes.tex").read_text()
    methods = pd.read_csv(report / "results.csv").groupby("model").method.unique().map(list)
    assert methods.to_dict() == {"A": ["Cluster"], "B": ["HC", "Plain"], "C": ["Cluster"]}
    code, log = typeset(report / "report.tex")
    assert (code, faults(log)) == (0, [])

    edit(path, "First: x, Second: w", "Second: w, First: x")
    edit(path, "label: Plain", "label: Classical")
    assert jobs(snakemake(root))["s"] == LOOKS
    assert page(report).tables["table-1"][0][0] == "Second"

    edit(path, "[hc, {", "[hc, ewc, {")
    ran = jobs(snakemake(root, "-n"))["s"]
    assert "variance" in ran and not ran & {"ingest", "fit"}
    edit(path, "[hc, ewc, {", "[hc, {")

    before = pd.read_csv(report / "results.csv").set_index("model").estimate
    panel(2).to_csv(root / "data/b.csv", index=False)
    snakemake(root)
    moved = (pd.read_csv(report / "results.csv").set_index("model").estimate != before).groupby(
        "model"
    )
    assert moved.any().to_dict() == {"A": False, "B": False, "C": True}
    assert "data/b.csv: 400 rows revised" in page(report, "changes.html").text
