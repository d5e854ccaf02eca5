"""Where the table lies in a grid: its header, its rows, and the lines around them."""

import re
from dataclasses import dataclass

import numpy as np

from harflow.arrays import Indices
from harflow.data.cells.footers import is_statistic, last_of_table
from harflow.data.cells.grid import Grid, matches
from harflow.data.cells.header import find_header, stated_header, with_upper_names
from harflow.data.cells.profile import HEAD, Profile, profile_of
from harflow.data.columns import line_list, quoted
from harflow.data.source import Source
from harflow.errors import InputError


@dataclass(frozen=True)
class TableBounds:
    """Rows of the grid. `remarks` is the text above and below the table."""

    header: list[int]
    rows: Indices
    remarks: list[str]
    profile: Profile
    guessed: int | None  # the row of `header` that looked most like one, if none was stated


def find_bounds(grid: Grid, source: Source, notes: list[str]) -> TableBounds:
    filled = grid.filled()
    everything = np.flatnonzero(filled)
    if not len(everything):
        raise InputError("The file is empty. Download or save it again.")
    rows = everything[grid.lines[everything] <= (source.last_line or grid.lines[-1])]
    header = stated_header(grid, rows, source)
    head = rows[rows > max(header, default=-1)]
    head = head[grid.lines[head] >= (source.first_line or 0)][:HEAD]
    if not len(head):
        raise InputError("There are no rows of data. Check the file, `header` and `first_line`.")
    profile = profile_of(grid, filled, head, max(header, default=None), source)
    found = None if header else find_header(profile, rows, head, source)
    header = header if found is None else [found]
    below = rows[(rows >= head[0]) & (rows > max(header, default=-1))]
    body = _body(profile, below, header, source, notes)
    if found is not None:
        header = with_upper_names(profile, found, body[0])

    above = everything[everything < body[0]]
    after = everything[everything > body[-1]]
    if not header:
        notes.append("No line of column names was found; `header` names one.")
    elif len(above) > 1 and not source.header:
        notes.append(f"Column names were taken from {line_list(grid.lines[header])}.")
    if header and not source.header:
        _skipped(grid, above[above < header[0]], "above the column names", "header", notes)
    if not source.first_line:
        between = above[above > max(header, default=-1)]
        _skipped(grid, between, "above the data", "first_line", notes)
    if not source.last_line:
        _skipped(grid, after, "below the data", "last_line", notes)
    if len(empty := body[0] + np.flatnonzero(filled[body[0] : body[-1]] == 0)):
        notes.append(f"Empty rows were skipped: {line_list(grid.lines[empty])}.")
    around = [*above[~np.isin(above, header)][:200], *after[:50], *after[50:][-50:]]
    return TableBounds(header, body, [grid.text(row) for row in around], profile, found)


def _skipped(grid: Grid, rows: Indices, where: str, key: str, notes: list[str]) -> None:
    if len(rows):
        lines, start = line_list(grid.lines[rows]), quoted(grid.text(rows[0]))
        notes.append(f"Skipped {where}: {lines}, starting {start}. `{key}` overrides this.")


def _body(
    profile: Profile, rows: Indices, header: list[int], source: Source, notes: list[str]
) -> Indices:
    grid = profile.grid
    data = profile.is_data(rows) if profile.values else np.ones(len(rows), bool)
    if not data.any():
        raise InputError("There are column names but no rows of data. Download the file again.")
    first = 0 if source.first_line else int(data.argmax())
    if profile.key is None and not source.first_line:
        # With no dates to go by, a row with any value in it may be an observation.
        first = int(np.argmax(np.append(profile.may_be_data(rows[:first]), True)))
    last = len(rows) - 1 - (0 if source.last_line else int(data[::-1].argmax()))
    names = [grid.row(row) for row in header]
    keep = np.ones(len(rows), bool)
    breaks = first + np.flatnonzero(~data[first:last])
    _, words = profile.tally(rows[breaks])
    wordy = words >= max(1, len(profile.values) - (profile.key is not None))
    odd = wordy | matches(grid.column(0, rows[breaks]), "#.*")
    for at, heads in zip(breaks[odd], wordy[odd], strict=True):
        cells = grid.row(rows[at])
        titled = at > first and not data[at - 1] and keep[at - 1]
        parted = rows[at] - rows[at - 1] > 1 and cells not in names
        second = heads and not cells[0].startswith("#") and (titled or parted)
        if second and data[first:at].any() and not source.last_line:
            last = int(np.flatnonzero(data[:at])[-1])
            notes.append(
                f"A second table starts on line {grid.lines[rows[at]]}, and only the first was "
                "read. `header` and `last_line` choose another."
            )
            break
        keep[at] = cells not in names and not re.match(r"#(\s|#|$)", cells[0])
    if not source.last_line:
        last = first + last_of_table(profile, rows[first : last + 1], data[first : last + 1])
    if profile.key is None and not source.last_line:
        # The last row may hold a stray word too, if it adjoins the table and is as full.
        while last + 1 < len(rows) and rows[last + 1] == rows[last] + 1:
            beyond = rows[last + 1 : last + 2]
            if not profile.may_be_data(beyond)[0] or is_statistic(profile, beyond)[0]:
                break
            last += 1
    rows, keep = rows[first : last + 1], keep[first : last + 1]
    if not keep.all():
        lines = line_list(grid.lines[rows[~keep]])
        notes.append(f"Comments and repeated headers were skipped: {lines}.")
    return rows[keep]
