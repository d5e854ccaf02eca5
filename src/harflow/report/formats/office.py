"""What Word and Excel files share: a table's rows with their rules, and an archive with no date."""

import re
import zipfile
from collections.abc import Iterator
from io import BytesIO
from typing import NamedTuple

from harflow.report.numbers import BLANK, Cell
from harflow.report.table import Table
from harflow.report.text import italic

_DATES = re.compile(rb"<dcterms:(created|modified)\b.*?</dcterms:\1>", re.S)


class Span(NamedTuple):
    """A cell, over so many columns."""

    cell: Cell
    columns: int = 1
    ruled: bool = False  # beneath


class GridRow(NamedTuple):
    """One row of a table as it is printed. Its first span holds the label."""

    spans: list[Span]
    heads: bool = False
    ruled: bool = False  # above
    indent: int = 0
    opens: bool = False  # a block, so it has some room above it


def grid_rows(table: Table) -> Iterator[GridRow]:
    first = True
    for spans, ruled in table.tiers:
        heads = (Span(Cell(words), b - a + 1, ruled and bool(words)) for words, a, b in spans)
        yield GridRow([Span(BLANK), *heads], True, first)
        first = False
    labels = (table.stub, *(heading.label for heading in table.headings))
    yield GridRow([Span(Cell(words)) for words in labels], True, first)
    for panel in table.panels:
        if panel.title:
            title = Span(Cell(italic(panel.title)), len(table.headings) + 1)
            yield GridRow([title], ruled=True, opens=True)
        for i, block in enumerate(panel.blocks):
            for j, row in enumerate(block.rows):
                ruled = not j and (block.ruled if i else not panel.title)
                yield GridRow(
                    [*map(Span, (Cell(row.label), *row.cells))],
                    False,
                    ruled,
                    block.depth(row),
                    not j,
                )


def undated(archive: BytesIO) -> bytes:
    """The same files with no time of writing, so that the same table gives the same bytes."""
    written = BytesIO()
    with zipfile.ZipFile(archive) as old, zipfile.ZipFile(written, "w") as new:
        for name in old.namelist():
            content = old.read(name)
            content = _DATES.sub(b"", content) if name == "docProps/core.xml" else content
            new.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED, 1)
    return written.getvalue()
