"""Which of a grid's columns hold numbers or dates, and so which of its rows are data."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from harflow.arrays import Indices, Mask
from harflow.data.cells.grid import Grid, matches
from harflow.data.cells.patterns import (
    MISSING,
    SUMMARY,
    WITHHELD,
    is_among,
    is_date,
    is_value,
    names_time,
)
from harflow.data.columns import folded
from harflow.data.source import Source

HEAD = 1000  # rows that settle a table's layout
_PROFILED = 300
_YEAR_FIRST = r"(?:1[5-9]|2[01])\d\d(?:[1-4]|\d\d|\d{4}|[.,]\d+)?"


@dataclass(frozen=True)
class Profile:
    """The columns that mostly hold numbers or dates, and the one among them that dates a row."""

    grid: Grid
    filled: Indices
    values: list[int]
    key: int | None
    width: int
    marks: tuple[str, ...]

    def tally(self, rows: Indices) -> tuple[Indices, Indices]:
        """How many values, and how many words, each row has where values belong."""
        positions = [position for position in self.values if position != self.key]
        value, word = _kinds(self.grid, positions, rows, self.marks)
        return value.sum(axis=0), word.sum(axis=0)

    def is_dated(self, rows: Indices) -> Mask:
        if self.key is None:
            return np.zeros(len(rows), bool)
        return is_value(self.grid.column(self.key, rows))

    def may_be_data(self, rows: Indices) -> Mask:
        """Whether rows at the table's edge have a value, or a word where the only one belongs."""
        remark = matches(self.grid.column(0, rows), ".*:.*")
        full = (self.filled[rows] == self.width) & (len(self.values) == 1)
        return np.asarray(((self.tally(rows)[0] > 0) | full) & ~remark)

    def is_data(self, rows: Indices) -> Mask:
        if self.key is None:
            values, words = self.tally(rows)
            labelled = (words == 0) & (self.filled[rows] >= min(2, self.width))
            return np.where(values > 0, values >= words, labelled)
        data = self.is_dated(rows)
        # A mistyped or absent date beside values is a fault to report, not a footnote.
        rest = rows[~data]
        values, words = self.tally(rest)
        cells = self.grid.column(self.key, rest)
        botched = matches(cells, r"[^:]{0,14}\d[^:]{0,14}|\d{4}.{0,40}")
        botched |= is_among(cells, self.marks)
        data[~data] = botched & (values > 0) & (values >= words)
        return data


def named_keys(source: Source) -> list[str]:
    time = [source.time] if isinstance(source.time, str) else list(source.time or ())
    return [folded(name) for name in [*time, source.unit] if name]


def profile_of(
    grid: Grid, filled: Indices, head: Indices, header: int | None, source: Source
) -> Profile:
    widths = grid.widths(head)
    width = int(np.bincount(widths, weights=filled[head]).argmax())
    marks = (*MISSING, *(source.missing or ()))
    value, word = _kinds(grid, range(min(width, _PROFILED)), head, marks)
    # A row counts by its values, so that titles and details cannot outvote a short table.
    weights = value.sum(axis=0) ** 2
    dates = np.flatnonzero(is_date(grid.column(0, head)) & (weights > 1))
    if len(dates) > 3 and len(dates) > 0.8 * (dates[-1] - dates[0]):
        weights[dates[-1] + 1 :] = 0  # nor can the summaries under it
    weights[matches(grid.column(0, head), SUMMARY) & (value[:1].sum() > 1)] = 0
    counts = value @ weights
    values = [int(j) for j in np.flatnonzero(counts > word @ weights)]

    key = None
    if source.time and not source.years_across:
        time = named_keys(source)[0]
        for row in range(max(0, head[0] - 50), head[:100][-1]) if header is None else [header]:
            names = [folded(cell) for cell in grid.row(row)]
            key = next((j for j in values if names[j : j + 1] == [time]), key)
    years_down = header is not None and names_time(grid.row(header)[0])
    if key is None and values and (years_down or not source.years_across):
        first = values[0]
        leading = not (word[:first] @ weights).any()
        cells = grid.column(first, head)
        timely = is_date(cells) | (matches(cells, _YEAR_FIRST) & leading)
        if 2 * timely @ weights > weights.sum():
            key = first
    return Profile(grid, filled, values, key, width, marks)


def _kinds(
    grid: Grid, positions: Sequence[int], rows: Indices, marks: tuple[str, ...]
) -> tuple[Mask, Mask]:
    """Which cells are values, and which are words; each is (columns, rows)."""
    value, word = np.zeros((2, len(positions), len(rows)), bool)
    step = max(1, 2**20 // max(len(rows), 1))
    for first in range(0, len(positions) if len(rows) else 0, step):
        cells = grid.columns(positions[first : first + step], rows)[0]
        found = is_value(cells)
        others, rest = cells.filter(~found), ~found
        rest[~found] = ~is_among(others, marks) & ~matches(others, WITHHELD)
        value[first : first + step], word[first : first + step] = (
            mask.reshape(-1, len(rows)) for mask in (found, rest)
        )
    return value, word
