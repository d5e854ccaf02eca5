"""The row, or the rows, that name a table's columns."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from harflow.arrays import Indices
from harflow.data.cells.grid import Grid
from harflow.data.cells.patterns import names_time, period_in, period_of_year
from harflow.data.cells.profile import HEAD, Profile, named_keys
from harflow.data.columns import folded
from harflow.data.source import Source
from harflow.errors import InputError

_UNITS = re.compile(r"[(\[].*[)\]]|.*%.*|units?:?|percent|index|usd|eur|[ymd/-]{4,}")
# In a block of details on each series, the row that holds its code.
_IDENTIFIERS = re.compile(r"(cd|series ?)id|series code|mnemonic")


def stated_header(grid: Grid, rows: Indices, source: Source) -> list[int]:
    """The rows that the source gives, or those of the periods where these run across."""
    lines = (source.header,) if isinstance(source.header, int) else source.header or ()
    stated = [int(row) for row in rows[np.isin(grid.lines[rows], lines)]] if lines else []
    if absent := sorted(set(lines) - set(grid.lines[stated])):
        raise InputError(f"`header` is line {absent[0]}, which holds no column names.")
    if not source.years_across or len(stated) > 1:
        return stated
    cells = {int(row): grid.row(row) for row in ([*stated] or rows[:100])}
    years = {row: len({period_in(cell) for cell in some} - {None}) for row, some in cells.items()}
    for row in cells:
        for other in (row + 1, row - 1) if years[row] else ():
            if 0 <= other < len(grid) and _divides(cells[row], grid.row(other)):
                return sorted([row, other])
    counts = {row: max(years[row], len(periods_of_year(some))) for row, some in cells.items()}
    if not stated and max(counts.values(), default=0) < 2:
        raise InputError("`years_across` is set, but no line has periods as its column names.")
    return [max(counts, key=counts.__getitem__)]


def periods_of_year(names: Sequence[str]) -> dict[str, str]:
    """The names that are months or quarters, each as a date would end."""
    numbers = [name for name in names if name.isdecimal()]
    if [*map(int, numbers[:13])] in ([*range(1, 5)], [*range(1, 13)]) and names_time(names[0]):
        return {name: f"{'Q' if len(numbers) == 4 else 'M'}{int(name)}" for name in numbers}
    return {name: period for name in names if (period := period_of_year(name))}


def _divides(years: list[str], parts: list[str]) -> bool:
    """Whether a row holds the months or quarters of the years in another."""
    pairs = zip(_spread(years), parts, strict=False)
    under = [(year, part) for year, part in pairs if (period_in(year) or "").isdecimal()]
    if sum(bool(period_of_year(part)) for _, part in under) > max(1, len(under) // 2):
        return True
    numbered = all(re.fullmatch(r"0?[1-9]|1[0-2]", part) for _, part in under)
    return numbered and len(dict(under)) < len(under) == len(set(under))


def _spread(cells: list[str]) -> list[str]:
    """A heading stands over the blank cells to its right too."""
    left = ""
    return [left := cell or left for cell in cells]


def merged_names(grid: Grid, header: Sequence[int], dated: bool) -> list[str]:
    """One name for each column. If the first is `dated`, it takes one row's word alone."""
    rows = [[" ".join(cell.split()) for cell in grid.row(row)] for row in header]
    if len(rows) == 1:
        return rows[0]
    width = max(map(len, rows))
    rows = [[*cells, *[""] * (width - len(cells))] for cells in rows]
    names = []
    for j, parts in enumerate(
        zip(*(_spread(cells[1:]) for cells in rows[:-1]), rows[-1][1:], strict=True), 1
    ):
        # A name with nothing beneath it stands over no other column.
        own = [cells[j] for cells in rows]
        names.append(" ".join(dict.fromkeys(filter(None, parts if parts[-1] else own))))
    firsts = list(dict.fromkeys(filter(None, (cells[0] for cells in rows))))
    timely = [name for name in firsts if names_time(name)]
    return [(timely or firsts or [""])[-1] if dated else " ".join(firsts), *names]


def unless_enough(grid: Grid, row: int, merged: list[str], lowest: bool) -> list[str]:
    """The merged names, but a name of `row` alone wherever it tells its column from all others."""
    own = [*merged_names(grid, [row], False), *[""] * len(merged)][: len(merged)]
    if not (lowest or all(own[1:])):  # its names head groups of columns
        return merged
    counts = Counter(own)
    once = {name for name in own[1:] if name and counts[name] == 1}
    enough = {name for name in once if not (period_in(name) or period_of_year(name))}
    return [name if name in enough else whole for name, whole in zip(own, merged, strict=True)]


def with_upper_names(profile: Profile, header: int, start: int) -> list[int]:
    """The header, and any rows beside it that tell its repeated names apart."""

    def is_distinct(rows: Sequence[int]) -> bool:
        names = [name for name in merged_names(grid, rows, False) if name]
        return len(set(names)) == len(names)

    grid = profile.grid
    if is_distinct([header]) and not (header + 1 < start and _stands_over(grid, header)):
        return [header]
    for low, high in ((-1, 0), (0, 1), (-2, 0), (-1, 1), (0, 2)):
        rows = range(header + low, header + high + 1)
        above_data = rows[0] >= 0 and rows[-1] < start
        if above_data and (profile.filled[rows] > 1).all() and is_distinct(rows):
            return list(rows)
    return [header]


def _stands_over(grid: Grid, row: int) -> bool:
    """Whether a row's names head groups of columns, whose own names recur in the next."""
    upper, lower = grid.row(row)[1:], grid.row(row + 1)[1:]
    gaps = any(name and not heading for heading, name in zip(upper, lower, strict=False))
    names = [name for name in lower if name and not _UNITS.fullmatch(folded(name))]
    return gaps and 0 < 2 * len(set(names)) <= len(names)


def find_header(profile: Profile, rows: Indices, head: Indices, source: Source) -> int | None:
    """The most header-like row above the first run of data."""
    grid, named = profile.grid, set(named_keys(source))
    if not profile.values:
        return int(rows[np.argmax(profile.filled[rows[:HEAD]] >= profile.filled[head].max())])
    start = int(head[0]) if source.first_line else _first_run(profile, head)
    above = [int(row) for row in rows[rows < start][-200:]]
    first = grid.row(start)
    if not source.first_line and _is_numbered_header(first, named, profile):
        above.append(start)

    def rank(row: int) -> tuple[int, ...]:
        cells = [folded(cell) for cell in grid.row(row)]
        short = len(cells) == profile.width - 1
        if short and (grid.separator == " " or (profile.key == 0 and not names_time(cells[0]))):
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
            bool(_IDENTIFIERS.fullmatch(lead)),
            grid.separator == " " or (bool(lead) and not _UNITS.fullmatch(lead)),
            # With no dates to tell data by, a later row in the same block may be faulty data.
            *((row,) if profile.key is not None else (row - above.index(row), -row)),
        )

    header = max(above, key=rank, default=None)
    # A title alone above the data does not name its columns.
    if header is not None and profile.filled[header] == 1 and profile.filled[start] > 2:
        return None
    return header


def _first_run(profile: Profile, head: Indices) -> int:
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


def _is_headed(profile: Profile, above: int, run: Indices) -> bool:
    """Whether a short run is dated values under names, rather than details of an export."""
    if not profile.is_dated(run).all():
        return False
    named = profile.tally(np.array([above]))[1][0] == len(profile.values) - 1
    return bool(named and profile.tally(run)[0].any())


def _is_numbered_header(cells: list[str], named: set[str], profile: Profile) -> bool:
    """Whether a row that looks like data names columns by years, maturities or the like."""
    if named.intersection(map(folded, cells)):
        return True
    if profile.key is not None:
        return not any(cells[profile.key : profile.key + 1])
    names = [cells[j] for j in profile.values if j < len(cells)]
    years = [period for period in map(period_in, names) if period]
    words = sum(bool(re.search(r"[^\W\d]{3}", name)) and not period_in(name) for name in names)
    return len(years) >= max(2, len(names) - max(words, 1)) and years == sorted(set(years))
