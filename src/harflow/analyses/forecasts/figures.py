"""The cumulative gain in squared error over the benchmark, as Welch and Goyal (2008) draw it."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from math import ceil
from typing import Any

from harflow.analyses.forecasts.estimates import FORECASTS
from harflow.analyses.forecasts.notes import design_words
from harflow.analyses.views import read_about
from harflow.arrays import Array
from harflow.report.authored.keys import FigureKeys
from harflow.report.catalog import Catalog
from harflow.report.figures import Canvas, Plot
from harflow.report.marks import BLUE
from harflow.report.options import worded
from harflow.report.text import Text, joined
from harflow.validation import validated

GAIN = "Cumulative gain"
GAINS, GAINS_WORDS = "gains", ("caption", "notes", "standard_notes", "y_label")
_ON_A_PAGE = 12


def draw_gains(ax: Any, time: Any, gains: Array) -> None:
    ax.axhline(0, color="black", linewidth=0.6)
    ax.plot(time, gains, color=BLUE, linewidth=1.1)
    ax.margins(x=0)


def gain_figures(canvas: Canvas) -> Iterator[Plot]:
    """A panel for each model, outcome and horizon. Horizons go across, if there are a few."""
    main = canvas.catalog
    catalog, about = main.views[FORECASTS].catalog, read_about(main.frames["forecasts"])
    words = main.findings.own_figures.get(GAINS) or validated(FigureKeys, {})
    caption, across = worded(words.caption or "Gains out of sample"), len(catalog.horizons)
    every: list[Any] = [*main.frames["gains"].groupby(["in_sample", "name", "of"], sort=False)]
    shown = canvas.first(48, every, "forecasts", GAINS)
    for sample, run in groupby(shown, lambda one: one[0][0]):
        panels = list(run)
        columns = across if 2 <= across <= 4 else min(len(panels), 2 if len(panels) == 4 else 3)
        size = columns * ceil(len(panels) / ceil(len(panels) / _ON_A_PAGE) / columns)
        notes = [*map(worded, words.notes)]
        notes += [_note(catalog, about[panels[0][0][:2]])] * words.standard_notes
        for i in range(0, len(panels), size):
            sheet = _drawn(canvas, catalog, panels[i : i + size], columns, words)
            place = catalog.varying(sample)
            yield Plot(GAINS, place, sheet, caption, joined(notes, " "), floats=True)


def _drawn(
    canvas: Canvas, catalog: Catalog, panels: Sequence[Any], columns: int, words: FigureKeys
) -> Any:
    titles = [
        joined([catalog.label(key[1]), *catalog.place(outcome=key[2])[::-1]]) for key, _ in panels
    ]
    sheet = canvas.sheet(titles, columns, min(2.4, 4 / columns), (0.68, 0.52, 0.15, 0.3))
    for i, (ax, (_, frame)) in enumerate(zip(sheet.axes, panels, strict=True)):
        draw_gains(ax, frame["time"].to_numpy(), frame["gain"].to_numpy())
        ax.locator_params("y", min_n_ticks=3)
        sheet.whole_ticks(ax, 12 // columns)
        sheet.label_side(ax, "" if i % columns else worded(words.y_label or GAIN).figure)
    return sheet


def _note(catalog: Catalog, about: dict[str, Any]) -> Text:
    outcomes, horizons = catalog.outcomes, catalog.horizons
    over = f" summed over {horizons[0]} periods" * (len(horizons) == 1 != int(horizons[0]))
    return (
        "A line adds up the benchmark's squared errors less the model's, in forecasts of "
        + (catalog.spoken(outcomes[0]) if len(outcomes) == 1 else "the outcome")
        + f"{over}, by the first period forecast. Where it rises, the model did better. "
        + design_words(catalog, about)
    )
