"""The one table model behind HTML, LaTeX and the terminal, and how it is cut to fit a page."""

import math
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from itertools import groupby

from harflow.report.numbers import Cell
from harflow.report.text import Text, text, unbroken

# Widths are in ems of the table's type. A page with one-inch margins holds 51; LaTeX shrinks the
# little that may be over.
PAGE_WIDTH = 60.0
PAGE_LINES = 58
LABEL_WIDTHS = (15.0, 26.0)  # labels and headings wrap at a width between these, as room allows
HEADING_WIDTHS = (5.0, 14.0)
GUTTER = 0.5
NOTE_LENGTH = 115  # characters in a line of notes
TERMINAL_WIDTH = 100


@dataclass(frozen=True)
class Row:
    label: Text
    cells: Sequence[Cell]
    indented: bool = False
    lead: bool = False  # heads the rows of its block


@dataclass(frozen=True)
class Block:
    """Rows that stay together: one term's results, or the statistics beneath a rule."""

    rows: Sequence[Row]
    ruled: bool = False


@dataclass(frozen=True)
class Panel:
    blocks: Sequence[Block]
    title: Text = field(default_factory=Text)


@dataclass(frozen=True)
class Heading:
    label: Text
    group: Text = field(default_factory=Text)  # spans neighbours that share it
    repeated: bool = False  # stands in every part of a split table


@dataclass(frozen=True)
class Table:
    """Panels hold blocks, blocks hold rows, and each row has a cell under each heading."""

    name: str
    caption: Text
    headings: Sequence[Heading]
    panels: Sequence[Panel]
    notes: Sequence[Text] = ()
    stub: Text = field(default_factory=Text)  # heads the rows' labels

    @cached_property
    def rows(self) -> list[Row]:
        return [row for panel in self.panels for block in panel.blocks for row in block.rows]

    @cached_property
    def groups(self) -> list[tuple[Text, int, int]]:
        """Each spanning heading with its first and last column, counting the labels' as 1."""
        spans, first = [], 2
        for group, members in groupby(heading.group for heading in self.headings):
            last = first + len(list(members)) - 1
            spans.append((group, first, last))
            first = last + 1
        return spans if any(group for group, _, _ in spans) else []

    @cached_property
    def sides(self) -> tuple[float, float]:
        """The room that numbers need on each side of the decimal point."""
        split = [(c.left, c.right) for row in self.rows for c in row.cells if c.right is not None]
        left, right = (max((ems(cell[i].plain) for cell in split), default=0.0) for i in (0, 1))
        return left, right

    @cached_property
    def label_limit(self) -> float:
        least, most = LABEL_WIDTHS
        room = 0.8 * PAGE_WIDTH - len(self.headings) * (max(sum(self.sides), 6) + GUTTER)
        return min(max(room, least), most)

    @cached_property
    def label_width(self) -> float:
        widths = (wrapped(row.label, self.label_limit) + row.indented for row in self.rows)
        return max(widths, default=0)

    @cached_property
    def widths(self) -> list[float]:
        least, most = HEADING_WIDTHS
        share = (0.8 * PAGE_WIDTH - self.label_width) / len(self.headings) - GUTTER
        limit, numbers = min(max(share, least), most), sum(self.sides)
        return [
            max(
                numbers, wrapped(one.label, limit), *(ems(r.cells[i].left.plain) for r in self.rows)
            )
            for i, one in enumerate(self.headings)
        ]

    @property
    def width(self) -> float:
        return self.label_width + sum(self.widths) + GUTTER * len(self.widths)


def plain_table(
    headings: Iterable[Text | str],
    rows: Sequence[Row],
    caption: str = "",
    notes: Iterable[str] = (),
) -> Table:
    """One run of rows, under single headings."""
    heads = [Heading(text(words)) for words in headings]
    return Table("", text(caption), heads, [Panel([Block(rows)])], [*map(text, notes)])


@lru_cache(maxsize=4096)
def ems(words: str) -> float:
    """A generous guess at the width of `words` in a book face."""
    narrow = sum(letter in " .,:;'[]()fijlt" for letter in words)
    wide = sum(letter.isupper() or letter in "-<%&mw" or ord(letter) > 0x2E7F for letter in words)
    power = 1.0 if "e-" in words or "e+" in words else 0.0  # printed as ×10 to a power
    return 0.3 * narrow + 0.78 * wide + 0.5 * (len(words) - narrow - wide) + power


def wrapped(words: Text, limit: float) -> float:
    """The width of `words` if lines break at `limit`, or at the longest word if that is wider."""
    longest = max(map(ems, unbroken(words.plain)), default=0.0)
    return min(ems(words.plain), max(limit, 1.1 * longest))


def split_columns(table: Table) -> list[Table]:
    """As few parts as fit a page's width, with about equally many columns in each."""
    kept = [i for i, heading in enumerate(table.headings) if heading.repeated]
    rest = [i for i, heading in enumerate(table.headings) if not heading.repeated]
    if table.width <= PAGE_WIDTH or len(rest) < 2:
        return [table]
    room = PAGE_WIDTH - table.label_width - sum(table.widths[i] + GUTTER for i in kept)
    most = max(1, int(room / (GUTTER + max(table.widths[i] for i in rest))))
    size = math.ceil(len(rest) / math.ceil(len(rest) / most))
    return [_columns(table, kept + rest[i : i + size]) for i in range(0, len(rest), size)]


def _columns(table: Table, chosen: Sequence[int]) -> Table:
    def cut(block: Block) -> Block:
        rows = [replace(row, cells=[row.cells[i] for i in chosen]) for row in block.rows]
        return replace(block, rows=rows)

    def filled(block: Block) -> bool:
        return any(cell.left for row in block.rows for cell in row.cells)

    panels = [replace(p, blocks=list(filter(filled, map(cut, p.blocks)))) for p in table.panels]
    return replace(table, headings=[table.headings[i] for i in chosen], panels=panels)


def split_pages(table: Table) -> list[Table]:
    """Parts that each fit a page. The notes go beneath the last."""
    notes = sum(len(note.plain) + 1 for note in table.notes) / NOTE_LENGTH
    parts = split_columns(table)
    pages = [page for part in parts[:-1] for page in _split_rows(part, 0)]
    pages += _split_rows(parts[-1], min(0.85 * notes, PAGE_LINES / 2))
    return [replace(page, notes=()) for page in pages[:-1]] + pages[-1:]


def _split_rows(table: Table, notes: float) -> Iterator[Table]:
    """Break between blocks, and between panels where a whole one can then stay together."""
    room = PAGE_LINES - 4
    panels: list[Panel] = []
    used = 0.0
    for panel in table.panels:
        blocks = [
            replace(block, rows=block.rows[i : i + room // 2])
            for block in panel.blocks
            for i in range(0, len(block.rows), room // 2)
        ]
        heights = [_lines(block, table.label_limit) for block in blocks]
        if blocks and panel is table.panels[-1]:
            heights[-1] += notes
        title, start = panel.title, 0
        for i, height in enumerate(heights):
            whole = i == 0 and sum(heights) + 1 <= room
            ahead = sum(heights) + 1 if whole else height
            if not whole and i + 1 < len(blocks) and blocks[i + 1].ruled:
                ahead += heights[i + 1]  # statistics never stand alone on a page
            if used and used + ahead > room and not blocks[i].ruled:
                if i > start:
                    panels.append(Panel(blocks[start:i], title))
                    title, start = panel.title and panel.title + " (continued)", i
                yield replace(table, panels=panels)
                panels, used = [], 0.0
            used += height + (1.5 if title and i == start else 0)
        panels.append(Panel(blocks[start:], title))
    yield replace(table, panels=panels)


def _lines(block: Block, limit: float) -> float:
    wrapped = sum(max(1, math.ceil(ems(row.label.plain) / limit)) for row in block.rows)
    # A raised dagger is taller than a line of figures.
    marked = sum(any("†" in cell.whole.plain for cell in row.cells) for row in block.rows)
    return 0.4 + wrapped + 0.1 * marked


def as_text(table: Table) -> str:
    """The table for a terminal."""
    columns = [_aligned([row.cells[i] for row in table.rows]) for i in range(len(table.headings))]
    indent = "  " * any(panel.title for panel in table.panels)
    labels = [indent + row.label.plain for row in table.rows]
    grid = [["", *(heading.label.plain for heading in table.headings)]]
    grid += [list(line) for line in zip(labels, *columns, strict=True)]
    widths = [max(map(len, column)) for column in zip(*grid, strict=True)]
    printed = (
        "  ".join([line[0].ljust(widths[0]), *map(str.rjust, line[1:], widths[1:])]).rstrip()
        for line in grid
    )
    rule = "-" * (sum(widths) + 2 * len(columns))
    lines = [table.caption.plain, rule, next(printed), rule]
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
