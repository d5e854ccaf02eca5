"""Marks that several figures draw. Shape and fill carry every meaning, so grey loses nothing."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# From Okabe and Ito's palette for colour-blind readers.
BLUE, ORANGE, GREY, BAND = "#0072B2", "#D55E00", "#6B6B6B", "#CFE3F0"
GROUPS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#444444")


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
