rule download:
    """Fetch a source's URL once. `--forcerun download` fetches it again."""
    output:
        update("data/downloads/{download}"),
    log:
        "logs/downloads/{download}.log",
    wildcard_constraints:
        download=harflow_pattern(harflow_studies.downloads),
    localrule: True
    params:
        source=lambda wildcards: harflow_studies.downloads[wildcards.download],
    shell:
        harflow_stage("download", "{params.source:q}")


rule ingest:
    """Read and join the sources, and add variables and portfolios."""
    input:
        settings=harflow_studies.stamp("data"),
        own=lambda w: ancient(harflow_studies.data_files(w.study, produced=False)),
        made=lambda w: harflow_studies.data_files(w.study, produced=True),
    output:
        data="results/{study}/data.parquet",
        record="results/{study}/data.json",
        receipt="results/{study}/receipts/ingest.json",
    log:
        "logs/{study}/ingest.log",
    wildcard_constraints:
        study=HARFLOW_STUDY,
    shell:
        harflow_stage("ingest")
