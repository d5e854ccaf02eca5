"""Compact spatial blocks of near-equal size, by recursive bisection."""

import numpy as np

from harflow.arrays import Array, Indices
from harflow.errors import InputError
from harflow.variance.grouping import Grouping


def spatial_blocks(coordinates: Array, planar: bool, count: int) -> Grouping:
    """Rows that share a place share a block, and the order of rows does not matter."""
    places = coordinates[:, 0] + 1j * coordinates[:, 1]
    distinct, place, rows = np.unique(places, return_inverse=True, return_counts=True)
    if count > len(distinct):
        raise InputError(f"{count:,} blocks cannot be made from {len(distinct):,} places.")
    points = np.column_stack([distinct.real, distinct.imag])
    block = np.zeros(len(points), dtype=np.intp)
    pending: list[tuple[Indices, int, int]] = [(np.arange(len(points)), 0, count)]
    while pending:
        members, first, parts = pending.pop()
        if parts == 1:
            block[members] = first
            continue
        flat = points[members] if planar else _flattened(points[members])
        members = members[np.argsort(flat[:, flat.std(axis=0).argmax()], kind="stable")]
        left = parts // 2
        running = rows[members].cumsum()
        cut = int(np.abs(running - running[-1] * left / parts).argmin()) + 1
        cut = min(max(cut, left), len(members) - (parts - left))
        pending += [(members[:cut], first, left), (members[cut:], first + left, parts - left)]
    return Grouping(block[place], count)


def _flattened(degrees: Array) -> Array:
    """Distances north and east of the points' own centre, so the date line is no edge."""
    latitude, longitude = np.radians(degrees).T
    east = np.exp(1j * longitude)
    turned = np.angle(east * np.exp(-1j * np.angle(east.sum())))
    return np.column_stack([latitude, turned * np.cos(latitude.mean())])
