rule bandwidth:
    """Apply each method's smoothing rule."""
    input:
        settings=harflow_studies.stamp("methods"),
        data=rules.ingest.output.data,
        fits=rules.fit.output,
    output:
        "results/{study}/bandwidths.json",
        receipt="results/{study}/receipts/bandwidth.json",
    log:
        "logs/{study}/bandwidth.log",
    wildcard_constraints:
        study=HARFLOW_STUDY,
    shell:
        harflow_stage("bandwidth")


rule variance:
    """Estimate each covariance matrix."""
    input:
        settings=harflow_studies.stamp("methods"),
        data=rules.ingest.output.data,
        fits=rules.fit.output,
        bandwidths=rules.bandwidth.output,
    output:
        "results/{study}/variances.json",
        receipt="results/{study}/receipts/variance.json",
    log:
        "logs/{study}/variance.log",
    wildcard_constraints:
        study=HARFLOW_STUDY,
    shell:
        harflow_stage("variance")


rule critical_values:
    """Compute critical values and p-values from laws."""
    input:
        settings=harflow_studies.stamp("methods"),
        data=rules.ingest.output.data,
        fits=rules.fit.output,
        variances=rules.variance.output,
    output:
        "results/{study}/critical_values.json",
        receipt="results/{study}/receipts/critical_values.json",
    log:
        "logs/{study}/critical_values.log",
    wildcard_constraints:
        study=HARFLOW_STUDY,
    shell:
        harflow_stage("critical_values")


rule bootstrap:
    """Draw critical values and p-values by resampling."""
    input:
        settings=harflow_studies.stamp("methods"),
        data=rules.ingest.output.data,
        fits=rules.fit.output,
        variances=rules.variance.output,
    output:
        "results/{study}/bootstrap.json",
        receipt="results/{study}/receipts/bootstrap.json",
    log:
        "logs/{study}/bootstrap.log",
    wildcard_constraints:
        study=HARFLOW_STUDY,
    shell:
        harflow_stage("bootstrap")


rule sensitivity:
    """Repeat each test across bandwidths and numbers of groups."""
    input:
        settings=harflow_studies.stamp("methods"),
        data=rules.ingest.output.data,
        fits=rules.fit.output,
        bandwidths=rules.bandwidth.output,
    output:
        directory("results/{study}/frames/sensitivity"),
        receipt="results/{study}/receipts/sensitivity.json",
    log:
        "logs/{study}/sensitivity.log",
    wildcard_constraints:
        study=HARFLOW_STUDY,
    shell:
        harflow_stage("analyse", "{wildcards.study:q} sensitivity")


rule audit:
    """Simulate each test's size on the study's own regressors."""
    input:
        settings=harflow_studies.stamp("methods"),
        data=rules.ingest.output.data,
        fits=rules.fit.output,
        variances=rules.variance.output,
    output:
        directory("results/{study}/frames/audit"),
        receipt="results/{study}/receipts/audit.json",
    log:
        "logs/{study}/audit.log",
    wildcard_constraints:
        study=HARFLOW_STUDY,
    shell:
        harflow_stage("analyse", "{wildcards.study:q} audit")


rule harflow_analysis:
    """Run an analysis that has a job of its own, for a study that has its key."""
    input:
        settings=harflow_studies.stamp("methods"),
        data=rules.ingest.output.data,
        fits=rules.fit.output,
    output:
        directory("results/{study}/frames/{analysis}"),
        receipt="results/{study}/receipts/{analysis}.json",
    log:
        "logs/{study}/{analysis}.log",
    wildcard_constraints:
        study=HARFLOW_STUDY,
        analysis=harflow_pattern(k for k, one in HARFLOW_ANALYSES.items() if not one.rule),
    shell:
        harflow_stage("analyse", "{wildcards.study:q} {wildcards.analysis:q}")
