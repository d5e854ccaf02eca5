"""Where the table lies in a grid: its header, its rows, and the lines around them."""

import re
from dataclasses import dataclass

import numpy as np

from harflow.arrays import Indices, Mask
from harflow.data.cells.grid import Grid, matches
from harflow.data.cells.patterns import MISSING, is_among, is_date, is_value, names_time, period_in
from harflow.data.columns import folded, line_list, quoted
from harflow.data.source import Source
from harflow.errors import InputError

_HEAD = 1000
_PROFILED = 300
_YEAR_FIRST = r"(?:1[5-9]|2[01])\d\d(?:\d\d|\d{4}|[.,]\d\d?)?"
_TOTAL = re.compile(r"(grand )?(totals?|sum|summe|gesamt|average|mean)( \d{4})?:?")
_UNITS = re.compile(r"[(\[].*[)\]]|.*%.*|units?:?|percent|index|usd|eur|[ymd/-]{4,}")


@dataclass(frozen=True)
class TableBounds:
    """Rows of the grid. `remarks` is the text above and below the table."""

    header: int | None
    rows: Indices
    remarks: list[str]


@dataclass(frozen=True)
class _Profile:
    """The columns that mostly hold numbers or dates, and the one among them that dates a row."""

    grid: Grid
    filled: Indices
    values: list[int]
    key: int | None
    width: int
    marks: tuple[str, ...]

    def tally(self, rows: Indices) -> tuple[Indices, Indices]:
        """How many values, and how many words, each row has where values belong."""
        values, words = np.zeros((2, len(rows)), np.int64)
        for position in self.values:
            if position != self.key:
                cells = self.grid.column(position, rows).cells
                value = is_value(cells)
                values += value
                words += ~value & ~is_among(cells, self.marks)
        return values, words

    def may_be_data(self, rows: Indices) -> Mask:
        """Whether rows at the table's edge have a value, or a word where the only one belongs."""
        remark = matches(self.grid.column(0, rows).cells, ".*:.*")
        full = (self.filled[rows] == self.width) & (len(self.values) == 1)
        return np.asarray(((self.tally(rows)[0] > 0) | full) & ~remark)

    def is_data(self, rows: Indices) -> Mask:
        if self.key is None:
            values, words = self.tally(rows)
            labelled = (words == 0) & (self.filled[rows] >= min(2, self.width))
            return np.where(values > 0, values >= words, labelled)
        data = is_value(self.grid.column(self.key, rows).cells)
        # A mistyped or absent date beside values is a fault to report, not a footnote.
        rest = rows[~data]
        values, words = self.tally(rest)
        cells = self.grid.column(self.key, rest).cells
        botched = matches(cells, r"[^:]{0,14}\d[^:]{0,14}|\d{4}.{0,40}")
        botched |= is_among(cells, self.marks)
        data[~data] = botched & (values > 0) & (values >= words)
        return data


def find_bounds(grid: Grid, source: Source, notes: list[str]) -> TableBounds:
    filled = grid.filled()
    everything = np.flatnonzero(filled)
    if not len(everything):
        raise InputError("The file is empty. Download or save it again.")
    rows = everything[grid.lines[everything] <= (source.last_line or grid.lines[-1])]
    header = _stated_header(grid, rows, source)
    head = rows if header is None else rows[rows > header]
    head = head[grid.lines[head] >= (source.first_line or 0)][:_HEAD]
    if not len(head):
        raise InputError("There are no rows of data. Check the file, `header` and `first_line`.")
    profile = _profile(grid, filled, head, header, source)
    if header is None:
        header = _find_header(profile, rows, head, source)
    below = rows[(rows >= head[0]) & (rows > (-1 if header is None else header))]
    body = _body(profile, below, header, source, notes)

    above = everything[everything < body[0]]
    after = everything[everything > body[-1]]
    if header is None:
        notes.append("No line of column names was found; `header` names one.")
    elif len(above) > 1 and not source.header:
        notes.append(f"Column names were taken from line {grid.lines[header]}.")
    if header is not None and not source.header:
        _skipped(grid, above[above < header], "above the column names", "header", notes)
    if not source.first_line:
        between = above if header is None else above[above > header]
        _skipped(grid, between, "above the data", "first_line", notes)
    if not source.last_line:
        _skipped(grid, after, "below the data", "last_line", notes)
    if len(empty := body[0] + np.flatnonzero(filled[body[0] : body[-1]] == 0)):
        notes.append(f"Empty rows were skipped: {line_list(grid.lines[empty])}.")
    around = [*above[above != header][:200], *after[:50], *after[50:][-50:]]
    return TableBounds(header, body, [grid.text(row) for row in around])


def _skipped(grid: Grid, rows: Indices, where: str, key: str, notes: list[str]) -> None:
    if len(rows):
        lines, start = line_list(grid.lines[rows]), quoted(grid.text(rows[0]))
        notes.append(f"Skipped {where}: {lines}, starting {start}. `{key}` overrides this.")


def _stated_header(grid: Grid, rows: Indices, source: Source) -> int | None:
    """The header that the source gives, or the row of periods where they run across."""
    if source.header:
        found = rows[grid.lines[rows] == source.header]
        if not len(found):
            raise InputError(f"`header` is line {source.header}, which holds no column names.")
        return int(found[0])
    if not source.years_across:
        return None
    counts = [len({period_in(cell) for cell in grid.row(row)} - {None}) for row in rows[:100]]
    if max(counts, default=0) < 2:
        raise InputError("`years_across` is set, but no line has periods as its column names.")
    return int(rows[np.argmax(counts)])


def _named(source: Source) -> list[str]:
    time = [source.time] if isinstance(source.time, str) else list(source.time or ())
    return [folded(name) for name in [*time, source.unit] if name]


def _profile(
    grid: Grid, filled: Indices, head: Indices, header: int | None, source: Source
) -> _Profile:
    widths = grid.widths(head)
    width = int(np.bincount(widths, weights=filled[head]).argmax())
    marks = (*MISSING, *(source.missing or ()))
    columns = [grid.column(position, head).cells for position in range(min(width, _PROFILED))]
    value = np.array([is_value(cells) for cells in columns])
    word = ~value & ~np.array([is_among(cells, marks) for cells in columns])
    # A row counts by its values, so that titles and details cannot outvote a short table.
    weights = value.sum(axis=0) ** 2
    counts = value @ weights
    values = [int(j) for j in np.flatnonzero(counts > word @ weights)]

    key = None
    if source.time and not source.years_across:
        time = _named(source)[0]
        for row in range(max(0, head[0] - 50), head[:100][-1]) if header is None else [header]:
            names = [folded(cell) for cell in grid.row(row)]
            key = next((j for j in values if names[j : j + 1] == [time]), key)
    if key is None and values and not source.years_across:
        first = values[0]
        leading = not (word[:first] @ weights).any()
        timely = is_date(columns[first]) | (matches(columns[first], _YEAR_FIRST) & leading)
        if 2 * timely @ weights > weights.sum():
            key = first
    return _Profile(grid, filled, values, key, width, marks)


def _find_header(profile: _Profile, rows: Indices, head: Indices, source: Source) -> int | None:
    """The most header-like row above the first run of data."""
    grid, named = profile.grid, set(_named(source))
    if not profile.values:
        return int(rows[np.argmax(profile.filled[rows[:_HEAD]] >= profile.filled[head].max())])
    start = int(head[0]) if source.first_line else _first_run(profile, head)
    above = [int(row) for row in rows[rows < start][-200:]]
    first = grid.row(start)
    if not source.first_line and _is_numbered_header(first, named, profile):
        above.append(start)

    def rank(row: int) -> tuple[int, ...]:
        cells = [folded(cell) for cell in grid.row(row)]
        if grid.separator == " " and len(cells) == profile.width - 1:
            cells.insert(0, "")
        names = set(cells[1 : profile.width] if profile.width > 1 else cells) - {""}
        periods = [name for name in names if period_in(name)]
        words = [name for name in names if re.search(r"[^\W\d]", name)]
        words += periods if len(periods) > 1 else []
        lead = cells[profile.key or 0] if len(cells) > (profile.key or 0) else ""
        timely = cells if profile.key is None else [lead]
        return (
            len(named.intersection(cells)) if names else 0,
            not any(cells[profile.width + 1 :]),
            len(names) + len(words) - sum(bool(_UNITS.fullmatch(name)) for name in names),
            any(names_time(cell) and not cell.endswith(":") for cell in timely),
            grid.separator == " " or (bool(lead) and not _UNITS.fullmatch(lead)),
            # With no dates to tell data by, a later row in the same block may be faulty data.
            *((row,) if profile.key is not None else (row - above.index(row), -row)),
        )

    header = max(above, key=rank, default=None)
    # A title alone above the data does not name its columns.
    if header is not None and profile.filled[header] == 1 and profile.filled[start] > 2:
        return None
    return header


def _first_run(profile: _Profile, head: Indices) -> int:
    edges = np.flatnonzero(np.diff(np.concatenate([[0], profile.is_data(head), [0]])))
    if not len(edges):
        return int(head[min(1, len(head) - 1)])
    lengths = edges[1::2] - edges[::2]
    enough = min(lengths.max(), 10)
    for first, length in zip(edges[::2], lengths, strict=True):
        run = head[first : first + length]
        if length >= enough or (first and _is_headed(profile, head[first - 1], run)):
            break
    return int(run[0] if profile.key is not None else run[np.argmax(profile.tally(run)[0] > 0)])


def _is_headed(profile: _Profile, above: int, run: Indices) -> bool:
    """Whether a short run is dated values under names, rather than details of an export."""
    if profile.key is None or not is_value(profile.grid.column(profile.key, run).cells).all():
        return False
    named = profile.tally(np.array([above]))[1][0] == len(profile.values) - 1
    return bool(named and profile.tally(run)[0].any())


def _is_numbered_header(cells: list[str], named: set[str], profile: _Profile) -> bool:
    """Whether a row that looks like data names columns by years, maturities or the like."""
    if named.intersection(map(folded, cells)):
        return True
    if profile.key is not None:
        return not any(cells[profile.key : profile.key + 1])
    periods = [period_in(cells[j]) for j in profile.values if j < len(cells)]
    years = [period for period in periods if period]
    return len(years) >= max(2, len(periods) - 1) and years == sorted(set(years))


def _body(
    profile: _Profile, rows: Indices, header: int | None, source: Source, notes: list[str]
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
    names = grid.row(header) if header is not None else None
    keep = np.ones(len(rows), bool)
    breaks = first + np.flatnonzero(~data[first:last])
    _, words = profile.tally(rows[breaks])
    wordy = words >= max(1, len(profile.values) - (profile.key is not None))
    odd = wordy | matches(grid.column(0, rows[breaks]).cells, "#.*")
    for at, heads in zip(breaks[odd], wordy[odd], strict=True):
        cells = grid.row(rows[at])
        titled = at > first and not data[at - 1] and keep[at - 1]
        parted = rows[at] - rows[at - 1] > 1 and cells != names
        second = heads and not cells[0].startswith("#") and (titled or parted)
        if second and data[first:at].any() and not source.last_line:
            last = int(np.flatnonzero(data[:at])[-1])
            notes.append(
                f"A second table starts on line {grid.lines[rows[at]]}, and only the first was "
                "read. `header` and `last_line` choose another."
            )
            break
        keep[at] = cells != names and not re.match(r"#(\s|#|$)", cells[0])
    if profile.key is None and not source.last_line:
        # The last row may hold a stray word too, if it adjoins the table and is as full.
        while last + 1 < len(rows) and rows[last + 1] == rows[last] + 1:
            if not profile.may_be_data(rows[last + 1 : last + 2])[0]:
                break
            last += 1
    if last > first and not source.last_line and _is_footer(profile, rows[last], rows[last - 1]):
        last -= 1
    rows, keep = rows[first : last + 1], keep[first : last + 1]
    if not keep.all():
        lines = line_list(grid.lines[rows[~keep]])
        notes.append(f"Comments and repeated headers were skipped: {lines}.")
    return rows[keep]


def _is_footer(profile: _Profile, row: int, before: int) -> bool:
    """Whether the last row is a total, or a date or numbered note set apart from the table."""
    if row > before + 1 and len(profile.values) > 1 and not profile.tally(np.array([row]))[0][0]:
        return True
    label, earlier = (folded(next(filter(None, profile.grid.row(r)))) for r in (row, before))
    key, last = profile.key, np.array([row])
    dated = key is not None and is_value(profile.grid.column(key, last).cells)
    return bool(_TOTAL.fullmatch(label)) and label != earlier and not dated
