"""Draws estimates and their intervals: with names down the side, or periods along the bottom."""

from collections.abc import Mapping, Sequence
from math import ceil
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from harflow.report import marks
from harflow.report.authored.keys import FigureKeys
from harflow.report.figures import Canvas
from harflow.report.options import worded
from harflow.report.table import ems
from harflow.report.text import Text

if TYPE_CHECKING:
    from harflow.report.sheet import Sheet

_NAMES_ACROSS = 12  # on a page's width


class Point(NamedTuple):
    estimate: float
    low: float
    high: float
    null: float
    base: bool = False  # the period that the others are measured against
    band_low: float = np.nan  # of a joint band
    band_high: float = np.nan


class Chart(NamedTuple):
    """`lines` holds the points of each panel and series, by their places on the axis."""

    lines: Sequence[Sequence[Mapping[float, Point]]]
    titles: Sequence[Text]
    legend: Sequence[Text]
    names: Sequence[Text]  # of the places 0, 1, ...; with none, the places are numbered periods
    in_one_unit: bool  # so that the panels share a scale
    paths: bool  # whether the places are horizons
    width: int  # for those, the panels in a row


def draw(canvas: Canvas, chart: Chart, keys: FigureKeys) -> "Sheet":
    from matplotlib.ticker import MaxNLocator

    from harflow.report.sheet import fitted

    upright = "term" in keys.across or chart.paths
    columns = min(len(chart.titles), 2 if upright or len(chart.titles) == 4 else 3)
    columns = chart.width if chart.paths else columns
    sheet = _sheet(canvas, chart, columns, upright)
    for i, (ax, lines) in enumerate(zip(sheet.axes, chart.lines, strict=True)):
        if chart.paths:
            _draw_paths(ax, lines)
        else:
            _draw_panel(ax, lines, upright, keys.band)
        ticks = MaxNLocator(7 if upright else 8 // columns + 1, steps=[1, 2, 5, 10])
        (ax.yaxis if upright else ax.xaxis).set_major_locator(ticks)
        if i and chart.in_one_unit:
            (ax.sharey if upright else ax.sharex)(sheet.axes[0])
        if upright:
            _name_periods(sheet, ax, chart.names, max(_NAMES_ACROSS // columns, 6 * chart.paths))
        else:
            sheet.name_rows(ax, [] if i % columns else [fitted(one, 2.0) for one in chart.names])
            ax.set_ylim(len(chart.names) - 0.5, -0.5)
        ax.set_xlabel(worded(keys.x_label or "").figure)
        sheet.label_side(ax, "" if i % columns else worded(keys.y_label or "").figure)
    return sheet


def _sheet(canvas: Canvas, chart: Chart, columns: int, upright: bool) -> "Sheet":
    """Empty panels, with a legend above them if there are several series."""
    from harflow.report.sheet import EM, LINE, fitted

    legend = [fitted(one, 1.7) for one in chart.legend] if len(chart.legend) > 1 else []
    top = LINE * ceil(len(legend) / 3) * max((one.count("\n") + 1 for one in legend), default=0)
    if upright:
        height, margins = 2.6 if len(chart.titles) < 3 else 1.6, (0.68, 0.6, 0.1, 0.42)
        if chart.paths:  # about two by three, and no more than a page
            tall = 8.2 / ceil(len(chart.titles) / columns) - 0.62
            height, margins = max(min(2.6, 4.2 / columns, tall), 0.5), (0.6, 0.5, 0.12, 0.42)
    else:
        left = min(max(ems(one.plain) for one in chart.names) * EM, 2.0)
        height = 0.15 + len(chart.names) * max(2 * LINE, 0.09 * len(legend) + 0.08)
        margins = (left + 0.12, 0.25, 0.12, 0.42)
    sheet = canvas.sheet(chart.titles, columns, height, margins, top=top + 0.1 * bool(legend))
    if legend:
        handles = [marks.series_key(i) for i in range(len(legend))]
        sheet.figure.legend(handles, legend, loc="upper center", ncols=3, frameon=False)
    return sheet


def _draw_panel(ax: Any, lines: Sequence[Mapping[float, Point]], upright: bool, band: bool) -> None:
    places = sorted({place for line in lines for place in line})
    gap = min(np.diff(places), default=1)
    step = 0 if band else gap * min(0.6 / len(lines), 0.2)  # so that series do not overlap
    for null in dict.fromkeys(point.null for line in lines for point in line.values()):
        (ax.axhline if upright else ax.axvline)(null, color="black", linewidth=0.6)
    for i, line in enumerate(lines):
        shift = step * (i - (len(lines) - 1) / 2)
        rows = np.array([(at + shift, *line[at][:5]) for at in sorted(line)]).reshape(-1, 6)
        bases = rows[:, 5] > 0
        marks.series(ax, rows[~bases | band, :4], i, upright, shaded=band)
        if bases.any():
            marks.hollow(ax, rows[bases, :2], i)


def _draw_paths(ax: Any, lines: Sequence[Mapping[float, Point]]) -> None:
    nulls = (point.null for line in lines for point in line.values() if np.isfinite(point.null))
    for null in dict.fromkeys(round(one, 9) for one in nulls) or [0]:
        ax.axhline(null, color="black", linewidth=0.6)
    for i, line in enumerate(lines):
        rows = [(at, *line[at][:3], line[at].band_low, line[at].band_high) for at in sorted(line)]
        marks.path(ax, np.array(rows).reshape(-1, 6), i, alone=len(lines) == 1)


def _name_periods(sheet: "Sheet", ax: Any, names: Sequence[Text], most: int) -> None:
    from matplotlib.ticker import FixedFormatter, FixedLocator

    from harflow.report.sheet import fitted

    if not names:
        sheet.whole_ticks(ax, most)
        return
    shown = range(0, len(names), ceil(len(names) / most))
    words = [fitted(names[i], 5.4 / _NAMES_ACROSS * most / len(shown)) for i in shown]
    ax.xaxis.set(major_locator=FixedLocator(shown), major_formatter=FixedFormatter(words))
    ax.set_xlim(-0.5, len(names) - 0.5)
