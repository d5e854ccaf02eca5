rule download:
    """Fetch a URL once, or again on `--forcerun download`. The data are no output, so they stay."""
    input:
        stale=harflow_rules.download_if_stale,
    output:
        "results/.downloads/{download}.json",
    log:
        "logs/downloads/{download}.log",
    wildcard_constraints:
        download=harflow_rules.pattern(harflow_rules.downloads),
    localrule: True
    shell:
        harflow_rules.command("download", "{wildcards.download:q}")


rule harflow_first_download:
    """Lets a user's rule depend on a download that is not there yet."""
    input:
        rules.download.output,
    output:
        update("data/downloads/{download}"),
    log:
        "logs/downloads/{download}.first.log",
    wildcard_constraints:
        download=harflow_rules.pattern(
            name for name in harflow_rules.downloads if not Path("data/downloads", name).exists()
        ),
    localrule: True
    shell:
        harflow_rules.command("part", "{output:q}")


rule ingest:
    """Read and join the sources, and add variables and portfolios."""
    input:
        stale=harflow_rules.if_stale("ingest"),
        own=lambda w: ancient(harflow_rules.own_files(w)),
        made=harflow_rules.made_files,
    output:
        data="results/{study}/data.parquet",
        record="results/{study}/data.json",
        receipt="results/{study}/receipts/ingest.json",
    log:
        "logs/{study}/ingest.log",
    wildcard_constraints:
        study=HARFLOW_STUDY,
    resources:
        mem_mb=harflow_rules.memory(reads_files=True),
    shell:
        harflow_rules.command("ingest")
