"""Spatial HAC (Conley 1999), summed over blocks of neighbours that a k-d tree finds."""

from collections.abc import Iterator
from math import pi, sin
from typing import Any

import numpy as np
import scipy

from harflow.arrays import Array, Indices
from harflow.variance.kernels import Kernel

EARTH_RADIUS = 6371.0088  # km
_LEAF = 96
_MOST_NEIGHBOURS = 4096  # in one block of weights


def _on_sphere(coordinates: Array) -> Array:
    """Latitude and longitude in degrees, (n, 2), as points on a sphere of diameter 1, (n, 3)."""
    latitude, longitude = np.radians(coordinates).T
    ring = np.cos(latitude)
    points = [ring * np.cos(longitude), ring * np.sin(longitude), np.sin(latitude)]
    return np.asarray(np.column_stack(points) / 2)


def conley_meat(
    scores: Array,
    coordinates: Array,
    kernel: Kernel,
    cutoff: float,
    distance: str,
    period: Indices | None = None,
    lags: int = 0,
) -> Array:
    """Weights K(distance / cutoff), times Bartlett's in `period`; (..., n, k) -> (..., k, k).

    `distance` is `great-circle`, `radial`, or `product` for one kernel along each planar axis.
    """
    points, cutoff, boxed, reach = _boxed(coordinates, cutoff, distance, period, lags)
    tree = scipy.spatial.cKDTree(boxed, leafsize=_LEAF)
    # In the tree's order, neighbours in space are neighbours in memory.
    points, period = points[tree.indices], None if period is None else period[tree.indices]
    by_row = np.moveaxis(scores, -2, 0).take(tree.indices, axis=0)
    flat = by_row.reshape(len(points), -1)
    smoothed = np.zeros_like(flat)
    for rows, others, share in _neighbour_blocks(tree, reach):
        weights = _weights(points[rows], points.take(others, axis=0), kernel, cutoff, distance)
        if period is not None:
            weights *= np.maximum(1 - np.abs(period[rows, None] - period[others]) / (lags + 1), 0)
        smoothed[rows] += weights @ (flat.take(others, axis=0) * share[:, None])
    half = np.moveaxis(by_row, 0, -1) @ np.moveaxis(smoothed.reshape(by_row.shape), 0, -2)
    return np.asarray(half + half.mT)


def _boxed(
    coordinates: Array, cutoff: float, distance: str, period: Indices | None, lags: int
) -> tuple[Array, float, Array, float]:
    """Points and the cutoff in their units; then with time as an axis, and a box's half-width."""
    points, reach = coordinates, cutoff
    if distance == "great-circle":
        points, cutoff = _on_sphere(coordinates), cutoff / (2 * EARTH_RADIUS)
        reach = sin(min(cutoff, pi / 2))
    boxed = points if period is None else np.column_stack([points, period * reach / (lags + 0.5)])
    return points, cutoff, boxed, reach


def count_pairs(
    coordinates: Array, cutoff: float, distance: str, period: Indices | None = None, lags: int = 0
) -> float:
    """About how many pairs of rows `conley_meat` would weigh, from a sample of the rows."""
    n = len(coordinates)
    rows = np.random.default_rng(0).choice(n, min(n, 4000), replace=False)
    some = None if period is None else period[rows]
    boxed, reach = _boxed(coordinates[rows], cutoff, distance, some, lags)[2:]
    tree = scipy.spatial.cKDTree(boxed)
    near = tree.count_neighbors(tree, reach, p=np.inf) - len(rows)
    return float(near / 2 * (n / len(rows)) ** 2)


def _weights(here: Array, there: Array, kernel: Kernel, cutoff: float, distance: str) -> Array:
    if distance == "product":
        along = [kernel.weight(np.abs(here[:, [i]] - there[:, i]) / cutoff) for i in (0, 1)]
        return along[0] * along[1]
    apart = scipy.spatial.distance.cdist(here, there)
    if distance == "great-circle":
        np.arcsin(np.minimum(apart, 1, out=apart), out=apart)
    apart /= cutoff
    return kernel.weight(apart)


def _neighbour_blocks(tree: Any, reach: float) -> Iterator[tuple[slice, Indices, Array]]:
    """In the tree's order: a leaf, the rows in reach, and their shares, so a pair counts once."""
    starts, stops = np.array(sorted(_leaves(tree))).T
    axes = tree.data.T.take(tree.indices, axis=1)
    low, high = (extreme.reduceat(axes, starts, axis=1).T for extreme in (np.minimum, np.maximum))
    reach *= 1 + 1e-9
    centres, radii = (low + high) / 2, (high - low).max(axis=1) / 2
    # Of two leaves the wider finds the other, so that no search is longer than its own leaf needs.
    size = np.argsort(np.argsort(radii, kind="stable"))
    leaves = scipy.spatial.cKDTree(centres)
    for leaf in range(len(starts)):
        found = np.array(leaves.query_ball_point(centres[leaf], 2 * radii[leaf] + reach, p=np.inf))
        found = found[size[found] <= size[leaf]]
        lengths = stops[found] - starts[found]
        near = np.arange(lengths.sum()) + np.repeat(stops[found] - lengths.cumsum(), lengths)
        places = axes.take(near, axis=1)
        inside = (places >= low[leaf, :, None] - reach) & (places <= high[leaf, :, None] + reach)
        near = near[inside.all(axis=0)]
        for first in range(0, len(near), _MOST_NEIGHBOURS):
            part = near[first : first + _MOST_NEIGHBOURS]
            own = (part >= starts[leaf]) & (part < stops[leaf])
            yield slice(starts[leaf], stops[leaf]), part, 1 - own / 2


def _leaves(tree: Any) -> Iterator[tuple[int, int]]:
    nodes = [tree.tree]
    while nodes:
        node = nodes.pop()
        if node.lesser is not None:
            nodes += [node.lesser, node.greater]
            continue
        # The tree cannot split rows that share one place.
        for start in range(node.start_idx, node.end_idx, _LEAF):
            yield start, min(start + _LEAF, node.end_idx)
