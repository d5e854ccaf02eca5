rule fit:
    """Settle each sample, and estimate the coefficients."""
    input:
        stale=harflow_rules.if_stale("fit"),
        data=ancient(rules.ingest.output.data),
        read=rules.ingest.output.receipt,
    output:
        arrays="results/{study}/fits.npz",
        models="results/{study}/fits.json",
        facts="results/{study}/fits_summary.json",
        frames=directory("results/{study}/frames/fit"),
        receipt="results/{study}/receipts/fit.json",
    log:
        "logs/{study}/fit.log",
    wildcard_constraints:
        study=HARFLOW_STUDY,
    resources:
        mem_mb=harflow_rules.memory(),
    shell:
        harflow_rules.command("fit")
