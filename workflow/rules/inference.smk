# Their receipts stand for them, so their dates are ignored.
HARFLOW_DATA = ancient([rules.ingest.output.data, rules.fit.output.arrays])


rule bandwidth:
    """Apply each method's smoothing rule."""
    input:
        stale=harflow_rules.if_stale("bandwidth"),
        data=HARFLOW_DATA,
        fits=rules.fit.output.receipt,
    output:
        "results/{study}/bandwidths.json",
        receipt="results/{study}/receipts/bandwidth.json",
    log:
        "logs/{study}/bandwidth.log",
    wildcard_constraints:
        study=HARFLOW_STUDY,
    resources:
        mem_mb=harflow_rules.memory(),
    shell:
        harflow_rules.command("bandwidth")


rule variance:
    """Estimate each covariance matrix."""
    input:
        stale=harflow_rules.if_stale("variance"),
        data=HARFLOW_DATA,
        fits=rules.fit.output.receipt,
        bandwidths=rules.bandwidth.output.receipt,
    output:
        "results/{study}/variances.json",
        receipt="results/{study}/receipts/variance.json",
    log:
        "logs/{study}/variance.log",
    wildcard_constraints:
        study=HARFLOW_STUDY,
    resources:
        mem_mb=harflow_rules.memory(),
    shell:
        harflow_rules.command("variance")


rule critical_values:
    """Compute critical values and p-values from laws."""
    input:
        stale=harflow_rules.if_stale("critical_values"),
        data=HARFLOW_DATA,
        fits=rules.fit.output.receipt,
        variances=rules.variance.output.receipt,
    output:
        "results/{study}/critical_values.json",
        receipt="results/{study}/receipts/critical_values.json",
    log:
        "logs/{study}/critical_values.log",
    wildcard_constraints:
        study=HARFLOW_STUDY,
    resources:
        mem_mb=harflow_rules.memory(),
    shell:
        harflow_rules.command("critical_values")


rule bootstrap:
    """Draw critical values and p-values by resampling."""
    input:
        stale=harflow_rules.if_stale("bootstrap"),
        data=HARFLOW_DATA,
        fits=rules.fit.output.receipt,
        variances=rules.variance.output.receipt,
    output:
        "results/{study}/bootstrap.json",
        receipt="results/{study}/receipts/bootstrap.json",
    log:
        "logs/{study}/bootstrap.log",
    wildcard_constraints:
        study=HARFLOW_STUDY,
    resources:
        mem_mb=harflow_rules.memory(),
    shell:
        harflow_rules.command("bootstrap")


rule sensitivity:
    """Repeat each test across bandwidths and numbers of groups."""
    input:
        stale=harflow_rules.if_stale("sensitivity"),
        data=HARFLOW_DATA,
        fits=rules.fit.output.receipt,
        bandwidths=rules.bandwidth.output.receipt,
    output:
        directory("results/{study}/frames/sensitivity"),
        receipt="results/{study}/receipts/sensitivity.json",
    log:
        "logs/{study}/sensitivity.log",
    wildcard_constraints:
        study=HARFLOW_STUDY,
    resources:
        mem_mb=harflow_rules.memory(),
    shell:
        harflow_rules.command("analyse", "{wildcards.study:q} sensitivity")


rule audit:
    """Simulate each test's size on the study's own regressors."""
    input:
        stale=harflow_rules.if_stale("audit"),
        data=HARFLOW_DATA,
        fits=rules.fit.output.receipt,
        variances=rules.variance.output.receipt,
    output:
        directory("results/{study}/frames/audit"),
        receipt="results/{study}/receipts/audit.json",
    log:
        "logs/{study}/audit.log",
    wildcard_constraints:
        study=HARFLOW_STUDY,
    threads: harflow_rules.on_this_computer(3)
    resources:
        mem_mb=harflow_rules.memory(),
    shell:
        harflow_rules.command("analyse", "{wildcards.study:q} audit", forks=True)


rule harflow_analysis:
    """Run an analysis that has a job of its own, for a study that has its key."""
    input:
        stale=harflow_rules.if_stale("{analysis}"),
        data=HARFLOW_DATA,
        fits=rules.fit.output.receipt,
    output:
        directory("results/{study}/frames/{analysis}"),
        receipt="results/{study}/receipts/{analysis}.json",
    log:
        "logs/{study}/{analysis}.log",
    wildcard_constraints:
        study=HARFLOW_STUDY,
        analysis=harflow_rules.pattern(k for k, one in HARFLOW_ANALYSES.items() if not one.rule),
    resources:
        mem_mb=harflow_rules.memory(),
    shell:
        harflow_rules.command("analyse", "{wildcards.study:q} {wildcards.analysis:q}")
