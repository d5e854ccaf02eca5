"""Saving a study's figures, and what the analyses share in drawing them."""

import math
import re
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

import pandas as pd

from harflow.errors import listing
from harflow.report.catalog import Catalog, key
from harflow.report.contents import OWN, Exhibit, write_contents
from harflow.report.numbers import percent
from harflow.report.term_results import TermResults
from harflow.report.text import Text, distinct, joined, slug, text

if TYPE_CHECKING:
    from harflow.report.sheet import Sheet

Item = TypeVar("Item")


class Plot(NamedTuple):
    """A figure that an analysis has drawn, with its caption and note."""

    kind: str  # with `place`, it names the file
    place: Sequence[str]  # the names that tell it from others of its kind
    sheet: "Sheet"
    caption: Text | str
    note: Text | str
    name: str = ""  # of its file, and its label in LaTeX, if the author chose them
    label: str | None = None
    floats: bool = False


class Canvas:
    """What an analysis draws with. It keeps the remarks on what the figures leave out."""

    def __init__(self, catalog: Catalog) -> None:
        from harflow.report import sheet  # only drawing needs matplotlib

        self.catalog, self.sheet, self.confidence = catalog, sheet.Sheet, percent(1 - catalog.alpha)
        self.estimates = [one for one in catalog.headline() if one.kind != "joint"]
        self.remarks: list[str] = []

    def by(self, name: str, *columns: str) -> dict[Any, pd.DataFrame]:
        """One of the analyses' frames, split by regression and by these columns."""
        frame, keys = self.catalog.frames[name], ["sample", "model", "outcome", *columns]
        return dict(iter(frame.groupby(keys, sort=False)))

    def first(self, most: int, items: Sequence[Item], noun: str, kind: str) -> Sequence[Item]:
        """Nobody reads a thousand panels, and each takes a twentieth of a second."""
        if len(items) > most:
            self.remarks.append(
                f"The `{kind}` figures show the first {most} of {len(items):,} {noun}. To see"
                " others, shorten `report.terms` or give them a study of their own."
            )
        return items[:most]

    def pages(self, items: Sequence[Any], most: int) -> Iterator[tuple[list[str], list[Any]]]:
        """Runs of regressions or terms of one sample and model, cut evenly to at most `most`."""
        for where, group in groupby(items, lambda e: key(vars(e).get("regression", e))[:2]):
            run = list(group)
            size = math.ceil(len(run) / math.ceil(len(run) / most))
            for i in range(0, len(run), size):
                yield self.catalog.varying(*where), run[i : i + size]

    def titles(self, estimates: Sequence[TermResults]) -> tuple[list[Text], Text]:
        """Each panel's outcome and term. A term that all share goes in a note's opening instead."""
        outcomes = [joined(self.catalog.place(outcome=one.regression.outcome)) for one in estimates]
        terms = [self.catalog.label(one.term) for one in estimates]
        if all(outcomes) and len({one.term for one in estimates}) == 1:
            return outcomes, "Each panel shows the estimate for " + terms[0] + ". "
        return [joined(pair, ": ") for pair in zip(outcomes, terms, strict=True)], Text()


Drawer = Callable[[Canvas], Iterable[Plot]]


def write_figures(
    canvas: Canvas,
    groups: Sequence[Drawer],
    folder: Path,
    each: Callable[..., Iterable[Any]] = map,
) -> None:
    """Save each group's plots as SVG and PDF, with a list of them for `write_report`.

    `each` maps a function over the groups, perhaps on several cores.
    """
    saved = list(each(partial(_save, canvas, groups, folder), range(len(groups))))
    exhibits: list[Exhibit] = []
    for stem, kind, place, caption, note, name, label, floats in (
        plot for plots, _, _ in saved for plot in plots
    ):
        # Names, so that a new label moves no file.
        name = name or distinct(
            slug(" ".join([kind, *place])), [one.name.lower() for one in exhibits]
        )
        for suffix in ("svg", "pdf"):
            (folder / f"{stem}.{suffix}").rename(folder / f"{name}.{suffix}")
        title = joined([caption, joined(map(canvas.catalog.label, place))], ": ")
        title += " (continued)" * any(kind != OWN and one.caption == title for one in exhibits)
        exhibits.append(Exhibit(name, kind, title, text(note), label, floats=floats))
    remarks = [remark for _, some, _ in saved for remark in some]
    if missing := sorted({point for _, _, points in saved for point in points}):
        remarks.append(
            f"The figures' font lacks {listing(f'U+{point:04X}' for point in missing)}, so their"
            " PDF files show boxes there. Give those names other text under `report.labels`."
        )
    write_contents(folder, exhibits, remarks)


def _save(
    canvas: Canvas, groups: Sequence[Drawer], folder: Path, group: int
) -> tuple[list[Any], list[str], set[int]]:
    """One group's plots under passing names, its remarks, and what the font lacks."""
    from harflow.report.sheet import drawing

    plots, canvas.remarks = [], []
    with drawing(), warnings.catch_warnings(record=True) as seen:
        warnings.filterwarnings("always", "Glyph")
        for number, (kind, place, sheet, *rest) in enumerate(groups[group](canvas)):
            stem = f".{group}-{number}"
            sheet.save(folder / f"{stem}.svg", folder / f"{stem}.pdf")
            plots.append((stem, kind, place, *rest))
    glyphs = (re.match(r"Glyph (\d+)", str(warning.message)) for warning in seen)
    return plots, canvas.remarks, {int(match[1]) for match in glyphs if match}
