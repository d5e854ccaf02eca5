"""The cumulative gain in squared error over the benchmark, as Welch and Goyal (2008) draw it."""

from collections.abc import Iterator
from itertools import groupby
from math import ceil
from typing import Any

from harflow.analyses.forecasts.estimates import FORECASTS
from harflow.analyses.forecasts.notes import design_words
from harflow.analyses.views import read_about
from harflow.arrays import Array
from harflow.report.figures import Canvas, Plot
from harflow.report.marks import BLUE
from harflow.report.text import joined

GAIN = "Cumulative gain"
_ON_A_PAGE = 12


def draw_gains(ax: Any, time: Any, gains: Array) -> None:
    ax.axhline(0, color="black", linewidth=0.6)
    ax.plot(time, gains, color=BLUE, linewidth=1.1)
    ax.margins(x=0)


def gain_figures(canvas: Canvas) -> Iterator[Plot]:
    """A panel for each model, outcome and horizon."""
    catalog = canvas.catalog.views[FORECASTS].catalog
    about = read_about(canvas.catalog.frames["forecasts"])
    every: list[Any] = [
        *canvas.catalog.frames["gains"].groupby(["in_sample", "name", "of"], sort=False)
    ]
    for sample, run in groupby(
        canvas.first(48, every, "forecasts", "gains"), lambda one: one[0][0]
    ):
        panels = list(run)
        size = ceil(len(panels) / ceil(len(panels) / _ON_A_PAGE))
        for some in (panels[i : i + size] for i in range(0, len(panels), size)):
            titles = [
                joined([catalog.label(key[1]), *catalog.place(outcome=key[2])[::-1]])
                for key, _ in some
            ]
            columns = min(len(some), 2 if len(some) == 4 else 3)
            sheet = canvas.sheet(titles, columns, min(2.4, 4 / columns), (0.68, 0.52, 0.15, 0.3))
            for i, (ax, (_, frame)) in enumerate(zip(sheet.axes, some, strict=True)):
                draw_gains(ax, frame["time"].to_numpy(), frame["gain"].to_numpy())
                sheet.whole_ticks(ax, 12 // columns)
                sheet.label_side(ax, GAIN * (not i % columns))
            which = (
                catalog.spoken(catalog.outcomes[0]) if len(catalog.outcomes) == 1 else "the outcome"
            )
            over = f" summed over {catalog.horizons[0]} periods" * (
                len(catalog.horizons) == 1 != int(catalog.horizons[0])
            )
            note = (
                "A line adds up the benchmark's squared errors less the model's, in forecasts of "
                + which
                + f"{over}, by the first period forecast. Where it rises, the model did better. "
                + design_words(catalog, about[some[0][0][:2]])
            )
            yield Plot(
                "gains", catalog.varying(sample), sheet, "Gains out of sample", note, floats=True
            )
