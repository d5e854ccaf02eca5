HARFLOW_FINDINGS = [
    rules.ingest.output.record,
    *rules.fit.output,
    *rules.critical_values.output,
    *rules.bootstrap.output,
    *rules.sensitivity.output,
    *rules.audit.output,
]


rule tables:
    """Lay out the tables, for HTML and LaTeX."""
    input:
        settings=harflow_studies.stamp("report"),
        findings=HARFLOW_FINDINGS,
        analyses=harflow_studies.own_jobs,
    output:
        directory("results/{study}/tables"),
        receipt="results/{study}/receipts/tables.json",
    log:
        "logs/{study}/tables.log",
    wildcard_constraints:
        study=HARFLOW_STUDY,
    shell:
        harflow_stage("tables")


rule figures:
    """Draw the figures, as SVG and PDF."""
    input:
        settings=harflow_studies.stamp("report"),
        findings=HARFLOW_FINDINGS,
        analyses=harflow_studies.own_jobs,
    output:
        directory("results/{study}/figures"),
        receipt="results/{study}/receipts/figures.json",
    log:
        "logs/{study}/figures.log",
    wildcard_constraints:
        study=HARFLOW_STUDY,
    shell:
        harflow_stage("figures")


rule report:
    """Publish a study. `update` keeps the last report readable until this one is whole."""
    input:
        settings=harflow_studies.stamp("report"),
        findings=HARFLOW_FINDINGS,
        analyses=harflow_studies.own_jobs,
        tables=rules.tables.output,
        figures=rules.figures.output,
    output:
        page=report(update("reports/{study}/index.html"), category="{study}"),
        results=report(update("reports/{study}/results.csv"), category="{study}"),
        latex=update("reports/{study}/report.tex"),
        numbers=update("reports/{study}/numbers.tex"),
        receipt="results/{study}/receipts/report.json",
    log:
        "logs/{study}/report.log",
    wildcard_constraints:
        study=HARFLOW_STUDY,
    shell:
        harflow_stage("report")


rule index:
    """Link every study's report."""
    input:
        settings=harflow_studies.index_stamp,
        reports=expand(rules.report.output, study=harflow_studies.studies),
    output:
        page=update("reports/index.html"),
        receipt="results/.index/published.json",
    log:
        "logs/index.log",
    localrule: True
    params:
        folders=harflow_studies.report_folders(),
    shell:
        harflow_stage("index", "{params.folders:q}")


HARFLOW_REPORTS = [
    harflow_studies.receipts,
    *rules.index.output,
    *expand(rules.report.output, study=harflow_studies.studies),
]


rule report_part:
    """Lets a user's rule depend on one table or figure."""
    input:
        rules.report.output.receipt,
    output:
        update("reports/{study}/{part}"),
    log:
        "logs/{study}/parts/{part}.log",
    wildcard_constraints:
        study=HARFLOW_STUDY,
        part=r"(tables|figures)/[^/]+\.(tex|pdf|svg)",
    localrule: True
    shell:
        "touch -c {output:q} 2> {log:q}"


rule compile_pdf:
    input:
        latex="reports/{study}/report.tex",
        receipt=rules.report.output.receipt,
    output:
        "reports/{study}/report.pdf",
    log:
        "logs/{study}/pdf.log",
    wildcard_constraints:
        study=HARFLOW_STUDY,
    shell:
        harflow_stage("pdf", "{input.latex:q} {output:q}")


rule pdf:
    """Every report as a PDF. This alone needs TeX."""
    input:
        HARFLOW_REPORTS,
        expand(rules.compile_pdf.output, study=harflow_studies.studies),
