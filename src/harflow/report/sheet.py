"""A figure of small panels, laid out in inches, since matplotlib's layouts take twice as long."""

import gc
import math
import textwrap
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from io import StringIO
from pathlib import Path
from typing import Any

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import (
    FixedFormatter,
    FixedLocator,
    MaxNLocator,
    NullFormatter,
    NullLocator,
    ScalarFormatter,
)

from harflow.files import atomic, write_text
from harflow.report.quick_axes import QuickAxes
from harflow.report.small_font import CHARACTERS, small_font
from harflow.report.table import ems
from harflow.report.text import Text

WIDTH = 6.5
EM = 7.5 / 72 * 1.25  # DejaVu Sans is a quarter wider than a book face
LINE = 0.135
STYLE: dict[Any, Any] = {
    "font.size": 7.5,
    "font.sans-serif": ["DejaVu Sans"],
    "axes.titlesize": 7.5,
    "axes.titlelocation": "left",
    "axes.titley": 1.0,
    "axes.titlepad": 4,
    "axes.labelsize": 7,
    "axes.labelpad": 2,
    "axes.linewidth": 0.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.limits": (-3, 4),
    "axes.formatter.useoffset": False,
    **{f"{axis}tick.labelsize": 7 for axis in "xy"},
    **{f"{axis}tick.major.size": 2 for axis in "xy"},
    **{f"{axis}tick.major.width": 0.5 for axis in "xy"},
    **{f"{axis}tick.major.pad": 2 for axis in "xy"},
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
    "svg.fonttype": "none",
    "svg.hashsalt": "harflow",
}


@contextmanager
def drawing() -> Iterator[None]:
    """Our style, whatever the user's own. Garbage collection, a fifth of the time, is made rare."""
    thresholds = gc.get_threshold()
    gc.set_threshold(200_000)
    try:
        with matplotlib.style.context(["default", STYLE]):
            yield
    finally:
        gc.set_threshold(*thresholds)


def fitted(words: Text, inches: float) -> str:
    """`words` for matplotlib, on as many lines as `inches` require."""
    needed = ems(words.plain) * EM
    if needed <= inches:
        return words.figure
    length = max(8, int(len(words.plain) * inches / needed))
    # A break inside mathematics, or after the backslash of \$, would spoil it.
    return textwrap.fill(words.figure, length, break_long_words="$" not in words.figure)


class Ticks(ScalarFormatter):
    """A power of ten goes on each tick, since in the corner it would run into a title."""

    def format_ticks(self, values: list[float]) -> list[str]:
        labels = super().format_ticks(values)
        power = super().get_offset().removeprefix("1")
        return [one + power if one.strip("0.") else "0" for one in labels] if power else labels

    def get_offset(self) -> str:
        return ""


class Sheet:
    """Equal panels in rows. `margins` are inches: left of all, between two, right of all, below."""

    def __init__(
        self,
        titles: Sequence[Text],
        columns: int,
        height: float,
        margins: tuple[float, float, float, float],
        title_span: int = 1,
        top: float = 0,  # inches above all, for a legend
    ) -> None:
        left, gap, right, below = margins
        width = (WIDTH - left - right - gap * (columns - 1)) / columns
        room = title_span * (width + gap) - gap + min(gap - 0.1, right)
        lines = [fitted(title, room) for title in titles]
        above = 0.06 + LINE * max(line.count("\n") + 1 if line else 0 for line in lines)
        rows, step = math.ceil(len(titles) / columns), above + height + below
        self.figure, rows_high = Figure(figsize=(WIDTH, rows * step + top)), rows + top / step
        self.axes: list[Axes] = []
        for i, line in enumerate(lines):
            row, column = divmod(i, columns)
            x, y = left + column * (width + gap), (rows - 1 - row) * step + below
            box = x / WIDTH, y / step / rows_high, width / WIDTH, height / step / rows_high
            ax = self.figure.add_axes(box, axes_class=QuickAxes)
            ax.xaxis.set_major_locator(MaxNLocator(4 if width > 1.4 else 3, steps=[1, 2, 5, 10]))
            ax.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
            ax.xaxis.set_major_formatter(Ticks())
            ax.yaxis.set_major_formatter(Ticks())
            # A fixed place spares matplotlib from measuring every tick.
            ax.xaxis.set_label_coords(0.5, -0.2 / height)
            ax.yaxis.set_label_coords(-0.35 / width, 0.5)
            ax.set_title(line)
            ax.patch.set_visible(False)  # white on white
            self.axes.append(ax)
        self._columns = columns

    def save(self, svg: Path, pdf: Path | None = None) -> None:
        """With no date inside."""
        drawn = StringIO()
        self.figure.savefig(drawn, format="svg", metadata={"Date": None})
        write_text(svg, drawn.getvalue())
        if pdf:
            common = set(drawn.getvalue()) <= CHARACTERS  # the SVG holds all the figure's text
            font: Any = {"font.sans-serif": [small_font()]} if common else {}
            with matplotlib.rc_context(font), atomic(pdf) as partial:
                self.figure.savefig(partial, format="pdf", metadata={"CreationDate": None})

    @staticmethod
    def name_rows(ax: Any, names: Sequence[str]) -> None:
        """Names in place of the vertical axis, from 0 up."""
        ax.yaxis.set_major_locator(FixedLocator(range(len(names))))
        ax.yaxis.set_major_formatter(FixedFormatter(names))
        ax.yaxis.marked = False
        ax.spines["left"].set_visible(False)

    @staticmethod
    def label_side(ax: Any, words: str) -> None:
        """Beyond the ticks' labels."""
        ax.yaxis.set_label_coords(-0.45 / ax.get_position().width / WIDTH, 0.5)
        ax.set_ylabel(words)

    @staticmethod
    def whole_ticks(ax: Axes, most: int) -> None:
        ax.xaxis.set_major_locator(MaxNLocator(most, integer=True))

    def drop_repeated_scales(self) -> None:
        """Leave a column's horizontal scale to its last panel, if all of them share it."""
        for column in range(self._columns):
            drawn = [ax for ax in self.axes[column :: self._columns] if ax.axison]
            if len({ax.get_xlim() for ax in drawn}) == 1:
                for ax in drawn[:-1]:
                    ax.xaxis.set(major_locator=NullLocator(), major_formatter=NullFormatter())
