"""A projection outside a study: its table and its figure, in Python."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from harflow.analyses.projections.paths import Paths
from harflow.errors import InputError
from harflow.inference.wording import span_of
from harflow.report import marks
from harflow.report.catalog import method_label
from harflow.report.method_words import MethodWords
from harflow.report.numbers import BLANK, Cell, interval, number, percent, probability, signed
from harflow.report.single import DIGITS, rendered
from harflow.report.statistics import P_VALUE
from harflow.report.table import Block, Heading, Panel, Row, Table
from harflow.report.text import capitalised, italic, message, text

Shown = Sequence[tuple[Paths, Sequence[str]]]  # each outcome, with its shocks


def render_paths(shown: Shown, warnings: Sequence[str], form: str) -> str:
    each = [
        {**one["inference"]["settings"], "df": one["inference"]["df"]}
        for paths, _ in shown
        for h, one in paths.records.items()
        if h not in paths.fits.exact
    ]
    first, method = each[0], MethodWords(each)
    level, instrumented = percent(1 - first["alpha"]), "first_stage_f" in first
    names = ["Estimate", "Std. error", P_VALUE, f"{level} interval", f"{level} joint band"]
    headings = [Heading(text(one)) for one in [*names, *["First-stage F"] * instrumented]]
    panels = [
        Panel([Block([*_rows(paths, term, instrumented)])], text(f"{paths.fits.outcome} on {term}"))
        for paths, terms in shown
        for term in terms
    ]
    notes = [
        capitalised(text(f"{method.variance()}; {method.critical_values()}.")),
        text(f"{span_of((one['n'] for one in each), 0)} observations."),
        text(f"An interval holds one horizon with probability {level}, and the band all at once."),
        *("Warning: " + message(one) for one in warnings),
    ]
    caption = method_label(first["label"], first)
    return rendered(Table("responses", caption, headings, panels, notes, italic("h")), form)


def _rows(paths: Paths, term: str, instrumented: bool) -> Iterator[Row]:
    band, names = paths.band(term), ("estimate", "std_error", "p_value", "conf_low", "conf_high")
    columns = [paths.column(term, name) for name in names]
    scale = min((error for error in columns[1].values() if error > 0), default=None)
    for h in paths.places[term]:
        estimate, error, p_value, low, high = (column[h] for column in columns)
        cells: list[Cell] = [number(one, DIGITS, scale) for one in (estimate, error)]
        cells += [probability(p_value, DIGITS), interval(low, high, DIGITS, scale)]
        cells.append(interval(*band.get(h, (np.nan, np.nan)), DIGITS, scale))
        strengths = paths.records[h]["inference"]["settings"].get("first_stage_f", {})
        cells += [number(strengths[term], 1) if term in strengths else BLANK] * instrumented
        yield Row(signed(str(h)), cells)


def plot_paths(shown: Shown, axes: Any) -> Any:
    from matplotlib import pyplot
    from matplotlib.ticker import MaxNLocator

    shape = len(shown), max(len(terms) for _, terms in shown)
    if axes is None:
        size = min(1.5 + 3 * shape[1], 14), 1 + 2 * shape[0]
        axes = pyplot.subplots(*shape, figsize=size, layout="constrained")[1]
    if np.size(axes) != shape[0] * shape[1]:
        raise InputError(
            f"`ax` needs one Axes for each outcome and shock: {shape[0]} by {shape[1]}."
        )
    for row, (paths, terms) in zip(np.reshape(axes, shape), shown, strict=True):
        for ax, term in zip(row, terms, strict=False):
            ax.axhline(0, color="black", linewidth=0.6)
            marks.path(ax, _points(paths, term), 0, alone=True)
            ax.set(title=text(f"{paths.fits.outcome} on {term}").figure, xlabel="Horizon")
            ax.xaxis.set_major_locator(MaxNLocator(integer=True))
            ax.spines[["top", "right"]].set_visible(False)
    return axes


def _points(paths: Paths, term: str) -> Any:
    """At an exact horizon the bands close on the estimate."""
    band = paths.band(term)
    value, low, high = (paths.column(term, name) for name in ("estimate", "conf_low", "conf_high"))
    ends = {h: (low[h], high[h], *band.get(h, (np.nan, np.nan))) for h in value}
    ends |= {h: (value[h],) * 4 for h in paths.fits.exact if h in value}
    return np.array([(h, value[h], *ends[h]) for h in value])
