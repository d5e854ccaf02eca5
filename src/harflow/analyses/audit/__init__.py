"""The size audit: how often each of a study's tests rejects a true null on data like its own.

`rates` runs the simulation. The rates become columns of results.csv, by which a report's summary
and figures mark the tests that over-reject.
"""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import chain
from typing import Any

import pandas as pd
from pydantic import Field

from harflow.analyses.audit.rates import audit
from harflow.analyses.base import Analysis, Frames
from harflow.analyses.fits import Case, Fits, Key, stacked
from harflow.report import notes
from harflow.report.catalog import TOLERATED, Catalog, MethodResult, TermResults, unique
from harflow.report.estimates_table import arrange, caption, contents, table_name
from harflow.report.findings import Commentary
from harflow.report.numbers import BLANK, Cell, number, percent
from harflow.report.rows import Column, Line
from harflow.report.table import Block, Panel, Row, Table
from harflow.report.text import Text, listed, text

INDEX = [*Key._fields, "method", "term"]


class SizeAudit(Analysis):
    def compute(self, fits: Fits, options: Any) -> Frames:
        cases = [case for case, *_ in fits.by_regression.values()]
        return {"audit": stacked(chain(*fits.each(partial(_rows, fits), cases)))}

    def annotate(self, results: pd.DataFrame, frames: Frames) -> pd.DataFrame:
        added: Any = {"rejection_rate": float, "rejection_rate_se": float, "audited_through": "str"}
        rates = frames["audit"].reindex(columns=[*INDEX, *added])
        rates = rates.astype(dict.fromkeys(INDEX, "str") | added)
        return results.merge(rates, "left", INDEX).fillna({"audited_through": ""})

    def tables(self, catalog: Catalog) -> Iterator[Table]:
        """Each sample's table of estimates again, with rates and interval lengths in its cells."""
        for sample in catalog.samples:
            estimates, layout = contents(catalog, sample)[1], arrange(catalog, sample)
            if audited := [r for one in estimates for r in one.results.values() if r.audited]:
                panels = [Panel([*_blocks(catalog, c)], name) for name, c in layout.panels]
                title = f"How often each {percent(catalog.alpha)} test really rejects"
                names = table_name(catalog, "audit", sample), caption(catalog, title, sample)
                panels, beneath = [p for p in panels if p.blocks], _notes(catalog, audited)
                yield Table(*names, layout.headings, panels, [*map(text, beneath)])

    def comment(self, catalog: Catalog) -> Commentary:
        if any(r.audited for one in catalog.headline() for r in one.results.values()):
            return Commentary()
        why = "There is no size audit, which covers only least squares on one time series."
        if any(r.estimator == "ols" and r.periods and not r.pooled for r in catalog.regressions):
            why = (
                "No size audit was run: it is turned off, the fit is perfect, or the model is too"
                " large to audit by default. In Python, fit.audit takes a number of replications."
            )
        return Commentary(caveat=why)


def _rows(fits: Fits, case: Case) -> list[tuple[Key, dict[str, Any]]]:
    """The rates of every method on one regression."""
    # An audit of a nonlinear hypothesis's tangent would miss the delta method's own error.
    linear = [one for one in case.contrasts.singles if one.name not in case.contrasts.curved]
    terms = [one.name for one in linear]
    contrasts = case.contrasts.restrictions.contrasts[[one.place for one in linear]]
    found = audit(case.model, fits.methods, contrasts, fits.alpha, fits.seed)
    return [
        (case.key, {"method": method.label, "term": terms} | vars(one) if one else {})
        for method, one in zip(fits.methods, found, strict=True)
    ]


def _blocks(catalog: Catalog, columns: Sequence[Column]) -> Iterator[Block]:
    def rate(_: TermResults, result: MethodResult) -> Cell:
        return catalog.rate(result)

    def length(estimate: TermResults, result: MethodResult) -> Cell:
        return number(result.length, catalog.options.digits, estimate.scale).between("()")

    depth = len(columns[0].methods)
    for term in catalog.terms(column.regression for column in columns):
        label, rows = catalog.label(term), []
        for line in (Line(catalog, columns, term, i) for i in range(depth)):
            if any(result.audited for result in line.results):
                rows.append(Row(line.label if depth > 1 else label, line.cells(rate)))
                rows.append(Row(Text(), line.cells(length, starred=True)))
        if rows:
            yield Block([Row(label, [BLANK] * len(columns), lead=True)] * (depth > 1) + rows)


def _notes(catalog: Catalog, audited: Sequence[MethodResult]) -> Iterator[Text | str]:
    """What the audit did, and what it takes for granted."""
    yield (
        "Percent of simulated samples in which each test rejects a true hypothesis, with the length"
        " of its confidence interval on the real data in parentheses."
    ) + " Stars repeat the verdicts on the real data." * bool(catalog.levels)
    yield (
        "Each test was run, with its smoothing rule, on at least"
        f" {catalog.frames['audit']['replications'].min():,} samples. The regressors are held"
        " fixed. Errors are Gaussian AR(1) at the fitted persistence, first with a constant"
        " variance and then scaled by each period's weight in the estimate; the worse of the two"
        " rates is shown. Simulation standard errors are at most"
        f" {100 * max(result.rejection_rate_se for result in audited):.1f} percentage points."
    )
    yield (
        "A dagger marks a test that over-rejects: its rate is above"
        f" {percent(TOLERATED * catalog.alpha)}, and over two simulation errors above"
        f" {percent(catalog.alpha)}."
    )
    yield (
        "The audit assumes strictly exogenous regressors and AR(1) errors, so a test that passes"
        " may still fail under feedback or longer memory."
    )
    methods = unique(result.inference.method for result in audited)
    if caution := notes.unpublished(catalog, methods):
        yield caution + " It is built on these same models, so its passing proves little."
    if through := unique(one.inference.method for one in audited if one.audited_through):
        names = listed(map(catalog.method, through))
        yield "For " + names + ", the bootstrap's limiting law stood in for the bootstrap."
    if skipped := [catalog.method(name) for name in catalog.methods if name not in methods]:
        yield listed(skipped) + " could not be audited."


_KEY = bool, Field(True, description="Whether to simulate each test's size on these data.")
ANALYSIS = SizeAudit({"audit": INDEX}, _KEY)
