"""What goes on one set of axes. Shape and fill carry every meaning, so grey loses nothing."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.ticker import FixedLocator, MaxNLocator, NullLocator, StrMethodFormatter
from numpy.typing import ArrayLike
from scipy.spatial import ConvexHull, QhullError

# From Okabe and Ito's palette for colour-blind readers.
BLUE, ORANGE, GREY, BAND = "#0072B2", "#D55E00", "#6B6B6B", "#CFE3F0"
GROUPS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#444444")


def intervals(
    ax: Axes, points: ArrayLike, lows: ArrayLike, highs: ArrayLike, rejects: ArrayLike, null: float
) -> None:
    """One interval a row, from the top. A filled point marks rejection."""
    point, low, high = (np.asarray(values, dtype=float) for values in (points, lows, highs))
    reject, row = np.asarray(rejects, dtype=bool), np.arange(len(point))
    ax.axvline(null, color="black", linewidth=0.6)
    for chosen, colour, fill in ((reject, BLUE, BLUE), (~reject, GREY, "white")):
        drawn = chosen & np.isfinite(low) & np.isfinite(high)
        ax.hlines(row[drawn], low[drawn], high[drawn], color=colour, linewidth=1.3)
        ax.plot(point[chosen], row[chosen], "o", color=colour, markerfacecolor=fill, markersize=4)
    ax.set_ylim(len(point) - 0.4, -0.6)


def sensitivity(ax: Axes, curve: pd.DataFrame, null: float) -> None:
    curve = curve.sort_values("value")
    value, estimate, low, high = (
        curve[name].to_numpy(float) for name in ("value", "estimate", "conf_low", "conf_high")
    )
    _band(ax, value, low, high, null)
    ax.plot(value, estimate, color=BLUE, linewidth=0.9)
    rejects = (low > null) | (high < null)
    ax.plot(value[rejects], estimate[rejects], "o", color=BLUE, markersize=2.5)
    for chosen in value[curve["chosen"].to_numpy(bool)]:
        ax.axvline(chosen, color=ORANGE, linewidth=1, linestyle=(0, (3, 2)))
    if value.min() > 0:
        ax.set_xscale("log")
        ax.xaxis.set_major_locator(FixedLocator(_round_values(value.min(), value.max())))
        ax.xaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
        ax.xaxis.set_minor_locator(NullLocator())


def _round_values(low: float, high: float) -> list[float]:
    """At most five ticks for a logarithmic axis."""
    powers = 10.0 ** np.arange(math.ceil(math.log10(max(high, 1))) + 1)
    for steps in ((1, 2, 5), (1, 3), (1,)):
        ticks = [
            tick for power in powers for step in steps if low <= (tick := power * step) <= high
        ]
        if len(ticks) <= 5:
            return ticks
    return ticks[::2]


def path(ax: Axes, points: pd.DataFrame) -> None:
    points = points.sort_values("lag")
    lag, estimate, low, high = (
        points[name].to_numpy(float) for name in ("lag", "estimate", "conf_low", "conf_high")
    )
    _band(ax, lag, low, high, 0)
    ax.plot(lag, estimate, "o-", color=BLUE, linewidth=1, markersize=2.2)
    ax.xaxis.set_major_locator(MaxNLocator(7, integer=True))


def _band(ax: Axes, x: ArrayLike, low: ArrayLike, high: ArrayLike, null: float) -> None:
    ax.fill_between(x, low, high, facecolor=BAND, edgecolor="#8DB8D6", linewidth=0.4)
    ax.axhline(null, color="black", linewidth=0.6)


def series(ax: Axes, frame: pd.DataFrame, lines: Sequence[tuple[str, str, float]]) -> None:
    """Columns of `frame` against time, each with its colour and width."""
    for name, colour, width in lines:
        ax.plot(
            frame["time"].to_numpy(), frame[name].to_numpy(float), color=colour, linewidth=width
        )
    if pd.api.types.is_datetime64_any_dtype(frame["time"]):
        locator = AutoDateLocator(minticks=2, maxticks=5)  # type: ignore[no-untyped-call]
        ax.xaxis.set_major_locator(locator)
        ax.xaxis.set_major_formatter(ConciseDateFormatter(locator, show_offset=False))  # type: ignore[no-untyped-call]
    else:
        ax.xaxis.set_major_locator(MaxNLocator(4, integer=True))
    ax.margins(x=0)  # a margin before year 1 is not a date


def autocorrelations(ax: Axes, frame: pd.DataFrame, periods: int) -> None:
    frame = frame[frame["lag"] > 0]
    bound = 2 / math.sqrt(periods)
    ax.axhspan(-bound, bound, color=BAND, linewidth=0)
    ax.axhline(0, color="black", linewidth=0.6)
    ax.vlines(frame["lag"], 0, frame["autocorrelation"], color=BLUE, linewidth=1.2)
    ax.xaxis.set_major_locator(MaxNLocator(4, integer=True))


def groups(ax: Axes, places: pd.DataFrame) -> None:
    """Points by group, with each group outlined and numbered."""
    longitude, latitude = (places[name].to_numpy(float) for name in ("longitude", "latitude"))
    degrees = np.abs(latitude).max() <= 90 and np.abs(longitude).max() <= 360
    if degrees and np.ptp(longitude % 360) < np.ptp(longitude) - 1:  # across the date line
        longitude = longitude % 360
    codes, names = pd.factorize(places["group"], sort=True)
    size = float(np.clip(150 / math.sqrt(len(places)), 1, 5))
    thinning = math.ceil(len(places) / 10_000)
    for code in range(len(names)):
        points = np.column_stack([longitude, latitude])[codes == code]
        colour = GROUPS[code % len(GROUPS)]
        ax.plot(*points[::thinning].T, "o", color=colour, markersize=size, markeredgewidth=0)
        try:
            ax.fill(*points[ConvexHull(points).vertices].T, fill=False, linewidth=0.5, zorder=3)
        except QhullError:  # the points lie on one line
            ax.plot(*points.T, color="black", linewidth=0.5)
        if len(names) <= 60:
            box = {"boxstyle": "round,pad=0.2", "facecolor": "white", "linewidth": 0.4}
            x, y = np.median(points, axis=0)
            ax.text(x, y, str(code + 1), ha="center", va="center", bbox=box, zorder=4)
    ax.set_aspect(1 / max(math.cos(math.radians(latitude.mean())), 0.2) if degrees else 1)
    ax.set(xlabel="Longitude", ylabel="Latitude")
