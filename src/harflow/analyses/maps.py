"""A map of the spatial blocks that a method clusters by."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import scipy

from harflow.analyses.base import Analysis, Frames
from harflow.analyses.fits import Case, Fits, Key, stacked
from harflow.inference.groups import member_groups, members_of
from harflow.inference.options import SpatialBlocks
from harflow.report.figures import Canvas, Plot
from harflow.report.marks import GROUPS
from harflow.report.text import Text

_MOST_PLACES = 5_000


class Maps(Analysis):
    def compute(self, fits: Fits, options: Any) -> Frames:
        every = (case for cases in fits.by_regression.values() for case in cases)
        return {"maps": stacked((case.key, _places(case)) for case in every)}

    def figures(self, canvas: Canvas) -> Iterator[Plot]:
        """One map for each distinct set of blocks, whichever regressions and methods share it."""
        found: dict[bytes, tuple[dict[str, None], pd.DataFrame]] = {}
        for (*_, method), frame in canvas.by("maps", "method").items():
            blocks = frame[["latitude", "longitude", "group"]].to_numpy(float).tobytes()
            found.setdefault(blocks, ({}, frame))[0][method] = None
        for methods, frame in canvas.first(6, list(found.values()), "sets of blocks", "map"):
            sheet = canvas.sheet([Text()], 1, 3.6, (0.55, 0, 0.1, 0.4))
            _draw(sheet.axes[0], frame)
            note = (
                f"The {frame['group'].nunique():,} blocks are outlined. The tests treat them as"
                " nearly independent, so dependence should fade well within a block's width."
            )
            yield Plot("map", list(methods), sheet, "Map of the groups", note)


def _places(case: Case) -> dict[str, Any]:
    """The distinct places, thinned, each with its block."""
    method, layout = case.procedure.method, case.model.layout
    listed = members_of(case.procedure) if method.groups else ()
    blocks = next((one for one in listed if isinstance(one, SpatialBlocks)), None)
    if (places := layout.coordinates) is None or not blocks or case.procedure.variance.over_time:
        return {}
    rows = np.unique(places[:, 0] + 1j * places[:, 1], return_index=True)[1]
    rows = rows[:: -(-len(rows) // _MOST_PLACES)]
    north, east = places[rows, ::-1].T if layout.planar else places[rows].T
    group = member_groups(blocks, layout).grouping.codes[rows]
    return {"method": method.label, "latitude": north, "longitude": east, "group": group}


def _draw(ax: Any, places: pd.DataFrame) -> None:
    """Points by group, with each group outlined and numbered."""
    longitude, latitude = places[["longitude", "latitude"]].to_numpy(float).T
    degrees = np.abs(latitude).max() <= 90 and np.abs(longitude).max() <= 360
    if degrees and np.ptp(longitude % 360) < np.ptp(longitude) - 1:  # across the date line
        longitude = longitude % 360
    codes, names = pd.factorize(places["group"], sort=True)
    size = float(np.clip(150 / math.sqrt(len(places)), 1, 5))
    for code in range(len(names)):
        points, colour = np.column_stack([longitude, latitude])[codes == code], code % len(GROUPS)
        ax.plot(*points.T, "o", color=GROUPS[colour], markersize=size, markeredgewidth=0)
        try:
            outline = points[scipy.spatial.ConvexHull(points).vertices]
            ax.fill(*outline.T, fill=False, linewidth=0.5, zorder=3)
        except scipy.spatial.QhullError:  # the points lie on one line
            ax.plot(*points.T, color="black", linewidth=0.5)
        if len(names) <= 60:
            box = {"boxstyle": "round,pad=0.2", "facecolor": "white", "linewidth": 0.4}
            ax.text(*np.median(points, 0), code + 1, ha="center", va="center", bbox=box, zorder=4)
    ax.set_aspect(1 / max(math.cos(math.radians(latitude.mean())), 0.2) if degrees else 1)
    ax.set(xlabel="Longitude", ylabel="Latitude")


ANALYSIS = Maps({"maps": (*Key._fields, "method")})
