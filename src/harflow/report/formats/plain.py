"""A table as aligned text: for a terminal, and as Markdown."""

import re
import textwrap
from collections.abc import Sequence

from harflow.report.numbers import Cell
from harflow.report.table import Table
from harflow.report.text import Text, joined, runs

TERMINAL_WIDTH = 100
_MARKUP = re.compile(r"[\\`*_\[\]<>|&~$#@{}^]|(?<=\w):(?=[\w/])")


def as_text(table: Table) -> str:
    columns = [_aligned([row.cells[i] for row in table.rows]) for i in range(len(table.headings))]
    indent = "  " * any(panel.title for panel in table.panels)
    blocks = (block for panel in table.panels for block in panel.blocks)
    labels = [indent + "  " * b.depth(row) + row.label.plain for b in blocks for row in b.rows]
    grid = []
    for spans, _ in table.tiers:
        starts = {first: words.plain for words, first, _ in spans}
        grid.append([starts.get(i + 1, "") for i in range(len(columns) + 1)])
    grid.append([table.stub.plain, *(heading.label.plain for heading in table.headings)])
    heads, grid = len(grid), grid + [list(line) for line in zip(labels, *columns, strict=True)]
    widths = [max(map(len, column)) for column in zip(*grid, strict=True)]
    printed = (
        "  ".join([line[0].ljust(widths[0]), *map(str.rjust, line[1:], widths[1:])]).rstrip()
        for line in grid
    )
    rule = "-" * (sum(widths) + 2 * len(columns))
    lines = [table.caption.plain, rule, *(next(printed) for _ in range(heads)), rule]
    for panel in table.panels:
        lines += [panel.title.plain]
        for block in panel.blocks:
            lines += [next(printed) for _ in block.rows]
    lines.append(rule)
    width = min(max(len(rule), 72), TERMINAL_WIDTH)
    for note in table.notes:
        lines += textwrap.wrap(note.plain, width, subsequent_indent="  ", break_on_hyphens=False)
    return "\n".join(filter(None, lines)) + "\n"


def _aligned(cells: Sequence[Cell]) -> list[str]:
    after = max((len(cell.right.plain) for cell in cells if cell.right), default=0)
    return [c.left.plain + ("" if c.right is None else c.right.plain.ljust(after)) for c in cells]


def as_markdown(table: Table) -> str:
    """A pipe table. It has one row of headings, so each holds those above it."""
    heads = [joined([heading.group, heading.label], " ") for heading in table.headings]
    grid = [[_escaped(words) for words in (table.stub, *heads)]]
    for panel in table.panels:
        if panel.title:
            grid.append([f"*{_escaped(panel.title)}*", *[""] * len(heads)])
        for row in (row for block in panel.blocks for row in block.rows):
            grid.append([_escaped(words) for words in (row.label, *(c.whole for c in row.cells))])
    widths = [max(3, *map(len, column)) for column in zip(*grid, strict=True)]
    grid.insert(1, [":" + "-" * (widths[0] - 1), *(f":{'-' * (w - 2)}:" for w in widths[1:])])
    body = "\n".join(f"| {' | '.join(map(str.ljust, line, widths))} |" for line in grid)
    caption = f"**{_escaped(table.caption)}**" if table.caption.plain.strip() else ""
    notes = f"*Notes:* {_escaped(joined(table.notes, ' '))}" if table.notes else ""
    return "\n\n".join(filter(None, [caption, body, notes])) + "\n"


def _escaped(words: Text) -> str:
    """No character is taken for markup. Our own superscripts stay raised."""
    pieces = ((_MARKUP.sub(r"\\\g<0>", run.words), run.raised) for run in runs(words))
    return "".join(f"<sup>{piece}</sup>" if raised else piece for piece, raised in pieces).strip()
