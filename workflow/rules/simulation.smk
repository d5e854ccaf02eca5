# Monte Carlo experiments: the papers' (`replication`) and the user's own (`simulations`).


rule replication:
    """Reproduce the papers' simulation tables."""
    input:
        "reports/replication/index.html",
        "reports/replication/summary.json",
        "reports/replication/comparison.csv",


rule simulations:
    """Run the designs in config/simulations/."""
    input:
        "reports/simulations/index.html",
        "reports/simulations/summary.json",


rule simulate_chunk:
    """Draw a seeded range of replications, in every cell of a design."""
    input:
        stale=harflow_rules.chunk_if_stale,
    output:
        "results/{group}/{design}/chunks/{first}-{stop}.npz",
        receipt="results/{group}/{design}/receipts/{first}-{stop}.json",
    log:
        "logs/{group}/{design}/{first}-{stop}.log",
    wildcard_constraints:
        group="replication|simulations",
        design="[^/]+",
        first=r"\d+",
        stop=r"\d+",
    resources:
        mem_mb=harflow_rules.doubling(2000),
        runtime=60,
    shell:
        harflow_rules.command(
            "chunk", "{wildcards.group} {wildcards.design:q} {wildcards.first}-{wildcards.stop}"
        )


rule summarise_design:
    """Add up a design's chunks."""
    input:
        harflow_rules.chunks,
    output:
        "results/{group}/{design}/results.csv",
        receipt="results/{group}/{design}/receipts/summary.json",
    log:
        "logs/{group}/{design}/summary.log",
    wildcard_constraints:
        group="replication|simulations",
        design="[^/]+",
    resources:
        mem_mb=harflow_rules.doubling(2000),
        runtime=15,
    shell:
        harflow_rules.command("summary", "{wildcards.group} {wildcards.design:q}")


rule report_replication:
    """Set our tables beside the papers'."""
    input:
        harflow_rules.summaries("replication"),
    output:
        page=update("reports/replication/index.html"),
        summary=update("reports/replication/summary.json"),
        comparison=update("reports/replication/comparison.csv"),
        receipt=update("results/replication/published.json"),
    log:
        "logs/replication/report.log",
    resources:
        mem_mb=harflow_rules.doubling(1000),
        runtime=15,
    shell:
        harflow_rules.command("page", "replication")


rule report_simulations:
    """Lay out the results of the user's designs."""
    input:
        harflow_rules.summaries("simulations"),
    output:
        page=update("reports/simulations/index.html"),
        summary=update("reports/simulations/summary.json"),
        receipt=update("results/simulations/published.json"),
    log:
        "logs/simulations/report.log",
    resources:
        mem_mb=harflow_rules.doubling(1000),
        runtime=15,
    shell:
        harflow_rules.command("page", "simulations")


rule harflow_report_folder:
    """Lets a user's rule depend on all the tables, or all the figures, of simulations."""
    input:
        harflow_rules.report_receipt,
    output:
        update(directory("reports/{study}/{part}")),
    log:
        "logs/{study}/parts/{part}.log",
    wildcard_constraints:
        study="replication|simulations",
        part="tables|figures",
    localrule: True
    shell:
        harflow_rules.command("part", "{output:q}")
