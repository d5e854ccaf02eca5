"""Looks at the bytes of Arrow's text, which is many times quicker than a pattern for each cell."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from harflow.arrays import Indices, Mask


def chunks(cells: pa.Array) -> list[pa.Array]:
    return list(cells.chunks) if isinstance(cells, pa.ChunkedArray) else [cells]


def characters(cells: pa.Array) -> Iterator[bytes]:
    """All the cells' text, end to end, a chunk at a time."""
    for ends, text in map(_buffers, chunks(cells)):
        yield text[ends[0] : ends[-1]].tobytes()


def start_with(cells: pa.Array, starts: bytes, empty: bool = False) -> Mask:
    """Which cells have one of these as their first byte. `empty` answers for those with none."""
    found = [np.zeros(0, bool)]
    for ends, text in map(_buffers, chunks(cells)):
        some = _table(starts).take(text.take(ends[:-1], mode="clip"))
        found.append(np.where(ends[1:] > ends[:-1], some, empty))
    return np.concatenate(found)


def has_edge(cells: pa.Array, edges: bytes) -> bool:
    """Whether any cell may start or end with one of these bytes."""
    return any(
        _table(edges).take(text.take(places, mode="clip")).any()
        for ends, text in map(_buffers, chunks(cells))
        for places in (ends[:-1], ends[1:] - 1)
    )


def _table(wanted: bytes) -> Mask:
    table = np.zeros(256, bool)
    table[np.frombuffer(wanted, np.uint8)] = True
    return table


def _buffers(cells: pa.Array) -> tuple[Indices, NDArray[np.uint8]]:
    """Where each cell starts and the last one ends, and the text, which is never empty."""
    if not len(cells):
        return np.zeros(1, np.int64), np.zeros(1, np.uint8)
    cells = cells if cells.type == pa.large_string() else cells.cast(pa.large_string())
    _, ends, text = cells.buffers()
    places = np.frombuffer(ends, np.int64, len(cells) + 1, 8 * cells.offset)
    return places, np.frombuffer(text or b"0", np.uint8)
