HARFLOW_FINDINGS = [
    rules.fit.output.receipt,
    rules.critical_values.output.receipt,
    rules.bootstrap.output.receipt,
    rules.sensitivity.output.receipt,
    rules.audit.output.receipt,
]


rule tables:
    """Lay out the tables, in every format."""
    input:
        stale=harflow_rules.if_stale("tables"),
        findings=HARFLOW_FINDINGS,
        analyses=harflow_rules.own_jobs,
    output:
        directory("results/{study}/tables"),
        receipt="results/{study}/receipts/tables.json",
    log:
        "logs/{study}/tables.log",
    wildcard_constraints:
        study=HARFLOW_STUDY,
    resources:
        mem_mb=harflow_rules.memory(),
    shell:
        harflow_rules.command("tables")


rule figures:
    """Draw the figures, as SVG and PDF."""
    input:
        stale=harflow_rules.if_stale("figures"),
        findings=HARFLOW_FINDINGS,
        analyses=harflow_rules.own_jobs,
    output:
        directory("results/{study}/figures"),
        receipt="results/{study}/receipts/figures.json",
    log:
        "logs/{study}/figures.log",
    wildcard_constraints:
        study=HARFLOW_STUDY,
    threads: harflow_rules.on_this_computer(3)
    resources:
        mem_mb=harflow_rules.memory(),
    shell:
        harflow_rules.command("figures", forks=True)


rule report:
    """Publish a study. `update` keeps the last report readable until this one is whole."""
    input:
        stale=harflow_rules.if_stale("report"),
        tables=rules.tables.output.receipt,
        figures=rules.figures.output.receipt,
    output:
        page=report(update("reports/{study}/index.html"), category="{study}"),
        results=report(update("reports/{study}/results.csv"), category="{study}"),
        latex=update("reports/{study}/report.tex"),
        numbers=update("reports/{study}/numbers.tex"),
        summary=update("reports/{study}/summary.json"),
        changes=update("reports/{study}/changes.html"),
        receipt=update("results/{study}/receipts/report.json"),
    log:
        "logs/{study}/report.log",
    wildcard_constraints:
        study=HARFLOW_STUDY,
    resources:
        mem_mb=harflow_rules.memory(),
    shell:
        harflow_rules.command("report")


rule index:
    """Link every study's report."""
    input:
        stale=harflow_rules.index_if_stale,
        reports=expand(rules.report.output.receipt, study=harflow_rules.studies),
    output:
        page=update("reports/index.html"),
        receipt=update("results/.index/published.json"),
    log:
        "logs/index.log",
    localrule: True
    shell:
        harflow_rules.command("index", "")


HARFLOW_REPORTS = [*rules.index.output, *expand(rules.report.output, study=harflow_rules.studies)]


rule report_part:
    """Lets a user's rule depend on one table or figure."""
    input:
        harflow_rules.report_receipt,
    output:
        update("reports/{study}/{part}"),
    log:
        "logs/{study}/parts/{part}.log",
    wildcard_constraints:
        study=harflow_rules.report_pattern(),
        part=r"(tables|tables/bare|figures)/[^/]+\.(tex|pdf|svg|csv|docx|xlsx|md)",
    localrule: True
    shell:
        harflow_rules.command("part", "{output:q}")


rule compile_pdf:
    input:
        stale=harflow_rules.if_stale("pdf"),
        report=rules.report.output.receipt,
    output:
        update("reports/{study}/report.pdf"),
        receipt=update("results/{study}/receipts/pdf.json"),
    log:
        "logs/{study}/pdf.log",
    wildcard_constraints:
        study=HARFLOW_STUDY,
    resources:
        mem_mb=harflow_rules.doubling(1000),
    shell:
        harflow_rules.command("pdf")


rule pdf:
    """Every report as a PDF. This alone needs TeX."""
    input:
        HARFLOW_REPORTS,
        expand(rules.compile_pdf.output[0], study=harflow_rules.studies),
