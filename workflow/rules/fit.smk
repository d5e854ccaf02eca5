rule fit:
    """Settle each sample, and estimate the coefficients."""
    input:
        settings=harflow_studies.stamp("fit"),
        data=rules.ingest.output,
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
    shell:
        harflow_stage("fit")
