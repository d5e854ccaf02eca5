"""Axes that draw plain ticks quickly.

matplotlib makes five artists for each tick, which is half the cost of a sheet of small panels.
These make none unless something asks for the ticks, as `tick_params` or a grid does.
"""

import re
from typing import Any

import numpy as np
from matplotlib import rcParams
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis, XAxis, YAxis
from matplotlib.lines import Line2D
from matplotlib.text import Text
from matplotlib.ticker import NullLocator
from matplotlib.transforms import IdentityTransform

_NUMBER = re.compile(r"[-−+\d.,e]+", re.ASCII)
_ASCENT = 0.76  # of DejaVu Sans, in ems
_widths: dict[Any, float] = {}


class QuickAxis(Axis):
    marked = True  # whether a short line stands beside each label

    def set_clip_path(self, path: Any, transform: Any = None) -> None:
        Artist.set_clip_path(self, path, transform)

    def grid(self, visible: bool | None = None, which: Any = "major", **style: Any) -> None:
        if visible is not False or "majorTicks" in vars(self):
            super().grid(visible, which, **style)

    def draw(self, renderer: Any) -> None:
        formatter = self.get_major_formatter()
        usual = "majorTicks" in vars(self) or not isinstance(self.get_minor_locator(), NullLocator)
        places = np.asarray(self.get_majorticklocs(), dtype=float)
        labels = np.array(formatter.format_ticks(places.tolist()) if len(places) else [], object)
        if usual or formatter.get_offset() or not self.get_visible():
            return super().draw(renderer)
        low, high = np.sort(self.get_transform().transform(np.array(self.get_view_interval())))
        at, slack = self.get_transform().transform(places), 1e-10 * (high - low)
        shown = (at >= low - slack) & (at <= high + slack)
        if shown.any():
            self._draw_ticks(renderer, places[shown], labels[shown])
        return self.label.draw(renderer)

    def _draw_ticks(self, renderer: Any, places: Any, labels: Any) -> None:
        across, axes = isinstance(self, XAxis), self.axes
        name, points = "xy"[not across], np.column_stack([places, 0 * places])
        points, style = points if across else points[:, ::-1], _style(name)
        length = style("major.size") * self.marked
        if length:
            line = Line2D(*points.T, linestyle="", color=style("color"), markersize=length)
            line.set_marker(3 if across else 0)  # TICKDOWN, TICKLEFT
            line.set_markeredgewidth(style("major.width"))
            line.set_transform(getattr(axes, f"get_{name}axis_transform")("tick1"))
            line.set_figure(axes.figure)
            line.draw(renderer)
        placing = getattr(axes, f"get_{name}axis_text1_transform")
        transform, va, ha = placing(style("major.pad") + length)
        words = Text(size=style("labelsize"), verticalalignment=va, horizontalalignment=ha)
        words.set_transform(transform)
        words.set_figure(axes.figure)
        if all(_NUMBER.fullmatch(label) for label in labels):
            return _draw_numbers(renderer, words, transform.transform(points), labels, across)
        for point, label in zip(points, labels, strict=True):
            words.set_position(point)
            words.set_text(label)
            words.draw(renderer)
        return None


def _draw_numbers(renderer: Any, words: Text, at: Any, labels: Any, across: bool) -> None:
    """Numbers are all of one height and recur in every panel, so they need not be laid out."""
    font, pen = words.get_fontproperties(), renderer.new_gc()
    pen.set_foreground(words.get_color())
    words.set_transform(IdentityTransform())
    face = *rcParams["font.sans-serif"], font.get_size_in_points()
    drop = renderer.points_to_pixels(font.get_size_in_points()) * _ASCENT * (1 if across else 0.5)
    for (x, y), label in zip(at, labels, strict=True):
        if (key := (type(renderer), face, label)) not in _widths:
            _widths[key] = renderer.get_text_width_height_descent(label, font, False)[0]
        words.set_position((x, y - drop))  # from which an SVG aligns it in any font
        height = (
            renderer.get_canvas_width_height()[1] - (y - drop) if renderer.flipy() else y - drop
        )
        left = x - _widths[key] * (0.5 if across else 1)
        renderer.draw_text(pen, left, height, label, font, 0, mtext=words)
    pen.restore()


def _style(name: str) -> Any:
    settings: Any = rcParams
    return lambda key: settings[f"{name}tick.{key}"]


class QuickXAxis(QuickAxis, XAxis):
    pass


class QuickYAxis(QuickAxis, YAxis):
    pass


class QuickAxes(Axes):
    _built = False

    def __init__(self, *place: Any, **options: Any) -> None:
        super().__init__(*place, **options)
        self._built = True
        for spine in self.spines.values():
            spine.get_spine_transform()  # puts it in its place, as making a tick would

    def tick_params(self, axis: Any = "both", **style: Any) -> None:
        # While it is built, the style is only noted for ticks to come: it is shown none to change.
        for one in () if self._built else (self.xaxis, self.yaxis):
            one.majorTicks = one.minorTicks = []
        super().tick_params(axis, **style)
        for one in () if self._built else (self.xaxis, self.yaxis):
            one.reset_ticks()

    def _init_axis(self) -> None:  # the hook by which matplotlib's own projections do this
        self.xaxis, self.yaxis = QuickXAxis(self, clear=False), QuickYAxis(self, clear=False)
        for side in ("bottom", "top", "left", "right"):
            self.spines[side].register_axis(self.xaxis if side in ("bottom", "top") else self.yaxis)
