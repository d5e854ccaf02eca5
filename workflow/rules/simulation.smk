# Monte Carlo experiments: the papers' (`replication`) and the user's own (`simulations`).

from harflow.jobs import PYTHON as HARFLOW_PYTHON
from harflow.pipeline.staleness import stamps as harflow_stamps
from harflow.simulation.schedule import Schedule

harflow_designs = Schedule(config, harflow_stamps, workflow.is_main_process)


rule replication:
    """Reproduce the papers' simulation tables."""
    input:
        "reports/replication/index.html",
        "reports/replication/summary.json",
        "reports/replication/tables",
        "reports/replication/figures",
        "reports/replication/comparison.csv",


rule simulations:
    """Run the designs in config/simulations/."""
    input:
        "reports/simulations/index.html",
        "reports/simulations/summary.json",
        "reports/simulations/tables",
        "reports/simulations/figures",


rule simulate_chunk:
    """Draw a seeded range of replications, in every cell of a design."""
    input:
        design=harflow_designs.chunk_inputs,
    output:
        "results/{group}/{design}/chunks/{first}-{stop}.npz",
    log:
        "logs/{group}/{design}/{first}-{stop}.log",
    wildcard_constraints:
        group="replication|simulations",
        design="[^/]+",
        first=r"\d+",
        stop=r"\d+",
    resources:
        mem_mb=1000,
        runtime=60,
    shell:
        f"{HARFLOW_PYTHON} harflow.simulation chunk {{log:q}} {{output:q}}"


rule summarise_design:
    """Add up a design's chunks."""
    input:
        harflow_designs.summary_inputs,
    output:
        "results/{group}/{design}/results.csv",
    log:
        "logs/{group}/{design}/summary.log",
    wildcard_constraints:
        group="replication|simulations",
        design="[^/]+",
    resources:
        mem_mb=1000,
        runtime=15,
    shell:
        f"{HARFLOW_PYTHON} harflow.simulation summary {{log:q}} {{output:q}}"


rule report_replication:
    """Set our tables beside the papers'."""
    input:
        harflow_designs.report_inputs("replication"),
    output:
        page="reports/replication/index.html",
        summary="reports/replication/summary.json",
        tables=directory("reports/replication/tables"),
        figures=directory("reports/replication/figures"),
        comparison="reports/replication/comparison.csv",
    log:
        "logs/replication/report.log",
    resources:
        mem_mb=1000,
        runtime=15,
    shell:
        f"{HARFLOW_PYTHON} harflow.simulation replication {{log:q}} {{output.page:q}}"


rule report_simulations:
    """Lay out the results of the user's designs."""
    input:
        harflow_designs.report_inputs("simulations"),
    output:
        page="reports/simulations/index.html",
        summary="reports/simulations/summary.json",
        tables=directory("reports/simulations/tables"),
        figures=directory("reports/simulations/figures"),
    log:
        "logs/simulations/report.log",
    resources:
        mem_mb=1000,
        runtime=15,
    shell:
        f"{HARFLOW_PYTHON} harflow.simulation simulations {{log:q}} {{output.page:q}}"
