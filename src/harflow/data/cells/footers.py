"""Where a table ends, above any totals, means and notes that look like rows of it."""

import numpy as np
import pyarrow as pa

from harflow.arrays import Indices, Mask
from harflow.data.cells.grid import matches
from harflow.data.cells.patterns import SUMMARY, is_date
from harflow.data.cells.profile import Profile

_TOTAL = r"(?:grand |sub-?)?(?:totals?|sum|summe|(?:ins)?gesamt|average|avg\.?|mean)(?: \d{4})?:?"
_STATISTIC = (
    rf"{_TOTAL}|(?:median|min|max|minimum|maximum|count|n|obs|observations|sd|variance"
    r"|st(?:an)?d(?:ard)?\.? ?(?:dev(?:iation)?|err(?:or)?)?|st\.? ?dev)\.?:?"
)
_SPAN = r"\d{4}\S* ?(?:[-–]|to) ?\d{4}\S*|\d{4}s"
_NEAR = 200  # rows that show what the table's own look like


def last_of_table(profile: Profile, rows: Indices, data: Mask) -> int:
    """The place of the last of `rows` that belongs to the table. Those in `data` could."""
    end = len(rows)
    while True:
        cut = _above_dateless(profile, rows[:end], data) if profile.key is not None else end
        cut = min(cut, _above_block(profile, rows[:end]), _above_totals(profile, rows[:end]))
        kept = np.flatnonzero(data[:cut])
        if cut == end or not len(kept):
            return end - 1
        end = int(kept[-1]) + 1


def is_statistic(profile: Profile, rows: Indices) -> Mask:
    return matches(_labels(profile, rows), _STATISTIC)


def _labels(profile: Profile, rows: Indices) -> pa.Array:
    """The first thing written in each row."""
    firsts = [next(filter(None, profile.grid.row(row)), "") for row in rows]
    return pa.array(firsts, pa.large_string())


def _above_dateless(profile: Profile, rows: Indices, data: Mask) -> int:
    """Under the last date, only a mistyped one that adjoins the table is still a row of it."""
    assert profile.key is not None
    keys = profile.grid.column(profile.key, rows[-2:])
    numbered = matches(keys, r"\d\d?[.)]?")
    values, words = profile.tally(rows[-1:])
    if numbered[-1] and words[0] and not values[0]:  # a footnote
        earlier = matches(profile.grid.column(profile.key, rows[-_NEAR:]), r"\d\d?[.)]?")
        return len(rows) - int(earlier.mean() < 0.5)
    if profile.is_dated(rows[-1:])[0] or not len(dated := np.flatnonzero(profile.is_dated(rows))):
        return len(rows)
    end = int(dated[-1]) + 1
    keys = profile.grid.column(profile.key, rows[end - 1 :])
    worded = matches(keys, r"\D*[a-z]{3}.*")
    summary = (
        matches(keys, f"{SUMMARY}|{_SPAN}")
        | (worded & ~is_date(keys[:1])[0])
        | (worded & ~worded[0])
    )
    summary |= matches(_labels(profile, rows[end - 1 :]), _STATISTIC)
    own = (np.diff(rows[end - 1 :]) == 1) & data[end : len(rows)] & ~summary[1:]
    return end + int(np.append(own, False).argmin())


def _above_block(profile: Profile, rows: Indices) -> int:
    """Rows that are set apart, and are all summaries, details of an export or stray cells."""
    gaps = np.flatnonzero(np.diff(rows) > 1)
    if not len(gaps):
        return len(rows)
    cut = int(gaps[-1]) + 1
    block = rows[cut:]
    if len(profile.values) > 1 and not any(profile.tally(b)[0].any() for b in (block[:9], block)):
        return cut
    if profile.key is not None:
        return len(rows)
    thin = profile.filled[block] < profile.filled[rows[:cut][-_NEAR:]].min()
    far = block[0] - rows[cut - 1] > 10
    for some in (slice(9), slice(None)):
        labels = _labels(profile, block[some])
        foreign = matches(labels, f"{SUMMARY}|{_SPAN}|.*:") | ~profile.is_data(block[some])
        if not ((foreign | thin[some]).all() and (foreign.any() or far)):
            return len(rows)
    return cut


def _above_totals(profile: Profile, rows: Indices) -> int:
    """A run of statistics with a total or a mean among them, or of details such as `Source:`."""
    near = rows[-_NEAR:]
    if len(near) < 2 or profile.is_dated(near[-1:])[0]:
        return len(rows)
    labels = _labels(profile, near)
    own = np.flatnonzero(~matches(labels, f"{_STATISTIC}|.*:") | profile.is_dated(near))
    if not len(own) or not len(run := labels[int(own[-1]) + 1 :]):
        return len(rows)
    # Several rows with one name are a firm called Total.
    repeated = len(run) > 1 and run[-1] == run[-2]
    return len(rows) - len(run) * bool(matches(run, f"{_TOTAL}|.*:").any() and not repeated)
