"""A tidy frame as a table, with some of its columns down the side and others across the top."""

from collections.abc import Mapping, Sequence
from itertools import groupby
from typing import Any

import pandas as pd

from harflow.report.numbers import BLANK, Cell
from harflow.report.table import Block, Heading, Panel, Row, Table
from harflow.report.text import joined, text


def shown(value: Any) -> str:
    return "" if pd.isna(value) else f"{value:g}" if isinstance(value, float) else str(value)


def pivot(
    frame: pd.DataFrame,
    down: Mapping[str, str],
    across: Sequence[str],
    caption: str,
    name: str = "",
) -> Table:
    """`frame` has a `Cell` in its column `entry`. `down` gives each of its columns a heading."""
    cells = {
        (tuple(shown(r[key]) for key in down), tuple(shown(r[key]) for key in across)): r["entry"]
        for r in frame.to_dict("records")
    }
    assert len(cells) == len(frame), "The columns down and across must tell every entry apart."
    rows, columns = (_nested([key[side] for key in cells]) for side in (0, 1))
    stub, *more = map(text, down.values())
    headings = [Heading(words, repeated=True) for words in more]
    headings += [Heading(joined(key[-1:]), joined(key[:-1])) for key in columns]

    def row(key: tuple[str, ...], opens: bool) -> Row:
        keys = [Cell(text(part)) for part in key[1:]]
        return Row(text(key[0] * opens), keys + [cells.get((key, one), BLANK) for one in columns])

    runs = (run for _, run in groupby(rows, lambda key: key[0])) if more else [iter(rows)]
    blocks = [Block([row(key, not (i and more)) for i, key in enumerate(run)]) for run in runs]
    return Table(name, text(caption), headings, [Panel(blocks)], stub=stub)


def _nested(keys: list[tuple[str, ...]]) -> list[tuple[str, ...]]:
    """The distinct keys in order of appearance, with those that start alike kept together."""
    ranks: dict[tuple[str, ...], int] = {}
    for key in keys:
        for depth in range(len(key)):
            ranks.setdefault(key[: depth + 1], len(ranks))
    return sorted(set(keys), key=lambda key: [ranks[key[: i + 1]] for i in range(len(key))])
