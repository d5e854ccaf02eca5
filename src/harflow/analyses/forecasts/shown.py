"""A forecast outside a study: its tables and its figure, in Python."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from harflow.analyses.forecasts.comparisons import CLARK_WEST, DIEBOLD_MARIANO, NESTED, compared
from harflow.analyses.forecasts.figures import GAIN, draw_gains
from harflow.analyses.forecasts.ivx import ivx
from harflow.analyses.forecasts.notes import scheme_words
from harflow.analyses.forecasts.pairs import Pairs
from harflow.analyses.forecasts.trial import OutOfSample
from harflow.errors import InputError, counted, listing
from harflow.inference.method import resolve
from harflow.report.numbers import BLANK, Cell, number, probability
from harflow.report.single import DIGITS, rendered
from harflow.report.statistics import P_VALUE, R_SQUARED
from harflow.report.table import Block, Heading, Panel, Row, Table, plain_table
from harflow.report.text import italic, message, text
from harflow.result import Result


def render_forecast(pairs: Pairs, ols: Result, form: str) -> str:
    results, warnings = {f"OLS, {ols.settings['label']}": ols}, list(ols.warnings)
    try:
        results["IVX"] = Result(*ivx(pairs, 0.05))
        warnings += results["IVX"].warnings
    except InputError as error:
        warnings.append(str(error))
    headings = [
        Heading(text(name), text(group))
        for group in results
        for name in ("Estimate", "Std. error", P_VALUE)
    ]
    rows = [
        Row(text(term), [cell for one in results.values() for cell in _cells(one, term)])
        for term in pairs.predictors
    ]
    span = f"{pairs.date(pairs.first[0])} to {pairs.date(pairs.last[-1])}"
    notes = [text(f"{counted(pairs.model.layout.n, 'pair')}, with outcomes from {span}.")]
    notes += ["Warning: " + message(one) for one in dict.fromkeys(warnings)]
    caption = text(f"{pairs.outcome}, over the next {counted(pairs.horizon, 'period')}")
    return rendered(Table("forecast", caption, headings, [Panel([Block(rows)])], notes), form)


def _cells(result: Result, term: str) -> list[Cell]:
    estimate, error, p_value = result.table.loc[[term], ["estimate", "std_error", "p_value"]].iloc[
        0
    ]
    return [
        *(number(one, DIGITS, error) for one in (estimate, error)),
        probability(p_value, DIGITS),
    ]


def render_trial(made: OutOfSample, warnings: Sequence[str], form: str) -> str:
    rows, said = [Row(R_SQUARED, [number(made.r_squared, DIGITS), BLANK, BLANK])], [*warnings]
    for name in (DIEBOLD_MARIANO, CLARK_WEST)[: 1 + made.nested]:
        numbers, _, more = compared(made, name, resolve("ewc"), 0.05)
        cells = [number(numbers["estimate"], DIGITS, numbers["std_error"])]
        cells += [number(numbers["statistic"], 3), probability(numbers["p_value"], DIGITS)]
        rows, said = [*rows, Row(text(name), cells)], said + more
    against = listing(made.rivals) or "the mean"
    notes = [
        f"{counted(len(made.rows), 'forecast')} from {' to '.join(made.span)},"
        f" {scheme_words(made.window)}, against {against}. Tests are by EWC.",
        *[f"{NESTED} It is one-sided."] * made.nested,
    ]
    table = plain_table(["Estimate", italic("t"), P_VALUE], rows, "Out of sample", notes)
    beneath = [*table.notes, *("Warning: " + message(one) for one in dict.fromkeys(said))]
    return rendered(replace(table, name="trial", notes=beneath), form)


def plot_gains(made: OutOfSample, ax: Any) -> Any:
    if ax is None:
        from matplotlib import pyplot

        _, ax = pyplot.subplots(figsize=(6, 3), layout="constrained")
    clock = made.pairs.clock
    assert clock.calendar is not None and clock.ticks is not None
    draw_gains(ax, clock.calendar.instants(clock.ticks[made.rows]), np.cumsum(made.gains))
    ax.set_ylabel(GAIN)
    ax.spines[["top", "right"]].set_visible(False)
    return ax
