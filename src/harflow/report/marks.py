"""Marks that several figures draw. Shape and fill carry every meaning, so grey loses nothing."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from harflow.arrays import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.lines import Line2D

# From Okabe and Ito's palette for colour-blind readers.
BLUE, ORANGE, GREY, BAND = "#0072B2", "#D55E00", "#6B6B6B", "#CFE3F0"
GROUPS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#444444")
_SHAPES = "osD^vP"


def intervals(ax: "Axes", rows: ArrayLike, null: float) -> None:
    """From the top, each row's estimate and two ends. The point is filled if its test rejects."""
    point, low, high, rejects = np.asarray(rows, dtype=float).T
    reject, row = rejects > 0, np.arange(len(point))
    ax.axvline(null, color="black", linewidth=0.6)
    for chosen, colour, fill in ((reject, BLUE, BLUE), (~reject, GREY, "white")):
        drawn = chosen & np.isfinite(low) & np.isfinite(high)
        ax.hlines(row[drawn], low[drawn], high[drawn], color=colour, linewidth=1.3)
        ax.plot(point[chosen], row[chosen], "o", color=colour, markerfacecolor=fill, markersize=4)
    ax.set_ylim(len(point) - 0.4, -0.6)


def band(ax: "Axes", frame: pd.DataFrame, x: str, null: float) -> None:
    """The intervals in `frame` against its column `x`, with a line at the value under test."""
    across, low, high = (frame[name].to_numpy(float) for name in (x, "conf_low", "conf_high"))
    ax.fill_between(across, low, high, facecolor=BAND, edgecolor="#8DB8D6", linewidth=0.4)
    ax.axhline(null, color="black", linewidth=0.6)


def series(ax: "Axes", rows: Array, number: int, upright: bool, shaded: bool) -> None:
    """Points with their intervals. Each row holds a position, an estimate and its two ends."""
    at, point, low, high = rows.T
    style, known = _series_style(number), np.isfinite(low) & np.isfinite(high)
    if shaded:
        ax.fill_between(at, low, high, known, color=style["color"], alpha=0.18, linewidth=0)
    else:
        lines = ax.vlines if upright else ax.hlines
        lines(at[known], low[known], high[known], color=style["color"], linewidth=1.2)
    ax.plot(*((at, point) if upright else (point, at)), linewidth=1.0 * shaded, **style)


def path(ax: "Axes", rows: Array, number: int, alone: bool) -> None:
    """A line in its intervals. One that is `alone` has its joint band round those, and no marks.

    Each row holds a horizon, an estimate, the ends of its interval and those of its band.
    """
    at, point, *ends = rows.T
    style = _series_style(number) | (
        {"marker": ""} if alone and len(at) > 1 else {"markersize": 2.5}
    )
    shades = (
        [(ends[2:], "#E1EDF6"), (ends[:2], "#A6C9E2")] if alone else [(ends[:2], style["color"])]
    )
    for (low, high), colour in shades:
        known = np.isfinite(low) & np.isfinite(high)
        shade: dict[str, Any] = {"color": colour, "alpha": None if alone else 0.18, "zorder": 0}
        ax.fill_between(at, low, high, known, linewidth=0, **shade)
        lone = known & ~np.append(False, known[:-1]) & ~np.append(known[1:], False)
        if lone.any():  # an area needs two neighbours
            ax.vlines(at[lone], low[lone], high[lone], linewidth=4, **shade)
    ax.plot(at, point, linewidth=1.3, **style)
    ax.margins(x=0 if len(at) > 1 else 0.05)


def hollow(ax: "Axes", points: Array, number: int) -> None:
    """Points of a series that were not estimated."""
    ax.plot(*points.T, linewidth=0, markerfacecolor="white", **_series_style(number))


def series_key(number: int) -> "Line2D":
    """What stands for a series in a legend."""
    from matplotlib.lines import Line2D

    return Line2D([], [], linewidth=1.2, **_series_style(number))


def _series_style(number: int) -> dict[str, Any]:
    colour, shape = GROUPS[number % len(GROUPS)], _SHAPES[number % len(_SHAPES)]
    return {"color": colour, "marker": shape, "markersize": 3.5}
