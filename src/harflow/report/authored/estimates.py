"""An author's table of estimates, from its grid: the panels, their rows, and the notes."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import groupby, zip_longest

from harflow.errors import InputError, counted
from harflow.report import notes
from harflow.report.authored import wording
from harflow.report.authored.cells import CellPrinter
from harflow.report.authored.grid import TERM, ExhibitGrid, Slot
from harflow.report.authored.headings import Headings
from harflow.report.authored.keys import TableKeys
from harflow.report.catalog import Catalog, Use
from harflow.report.concerns import concerns, lettered
from harflow.report.numbers import BLANK, Cell
from harflow.report.options import worded
from harflow.report.scope import Division, Scope
from harflow.report.table import Block, Panel, Row, Table, panel_letter
from harflow.report.text import Text, joined


class OwnTable:
    """Making one lays the table out, which is enough to check it. `table` adds the notes."""

    def __init__(self, catalog: Catalog, keys: TableKeys, place: str) -> None:
        self._catalog, self._keys = catalog, keys
        self._printer = CellPrinter(catalog, keys, place)
        self._grid = grid = ExhibitGrid(catalog, keys, place, keys.statistics, self._printer.beside)
        self._headings, self.record = Headings(grid, keys), self._printer.record
        self._check_texts()
        self._by_column: dict[int, set[Use]] = defaultdict(set)
        made = [(slot, [*self._blocks(slot)]) for slot in grid.panels.slots]
        made = [(slot, blocks) for slot, blocks in made if blocks]
        self._letters = [panel_letter(i, len(made)) for i in range(len(made))]
        each = zip(self._letters, made, strict=True)
        self._panels = [Panel(blocks, self._title(letter, slot)) for letter, (slot, blocks) in each]
        if not made:
            raise InputError(f"{place}: Every cell would be empty.")

    def _title(self, letter: str, slot: Slot) -> Text:
        names = joined(self._grid.head(slot, one) for one in self._grid.panels.dimensions)
        return f"Panel {letter}: " + names if names and len(self._letters) > 1 else names

    @property
    def _along_rows(self) -> bool:
        """Whether an entry's cells run down the table, and not across it."""
        return TERM in self._grid.columns.dimensions

    def _check_texts(self) -> None:
        grid = self._grid
        noun, side = ("row", grid.rows) if self._along_rows else ("column", grid.columns)
        for entry in grid.entries:
            if len(entry.keys.text) not in (0, 1, len(side.slots)):
                raise InputError(
                    f"{entry.place}: It has {len(entry.keys.text)} texts, and the table has"
                    f" {counted(len(side.slots), noun)}. Give one for each, or one for all."
                )

    def _lines(self, panel: Slot, row: Slot, place: int) -> list[tuple[Cell, ...]]:
        """The printed rows of one row of the grid. A line that is blank throughout has none."""
        stacks = []
        for i, column in enumerate(self._grid.columns.slots):
            entry, use = self._grid.cell(panel, row, column)
            stacks.append(self._printer.cells(entry, use, place if self._along_rows else i))
            self._by_column[i].update(_uses(stacks[-1]))
        lines = zip_longest(*stacks, fillvalue=BLANK)
        heading = bool(row.entry and row.entry.keys.text)
        return [line for line in lines if heading or any(cell.left for cell in line)]

    def _blocks(self, panel: Slot) -> Iterator[Block]:
        """With several dimensions down the side, the outer ones lead a block of the innermost."""
        grid, in_foot = self._grid, False
        *outer, inner = grid.rows.dimensions or ["outcome"]
        every = ((row, self._lines(panel, row, i)) for i, row in enumerate(grid.rows.slots))
        filled = [(row, lines) for row, lines in every if lines]
        for lead, run in groupby(filled, lambda one: joined(grid.head(one[0], d) for d in outer)):
            members = [(slot.entry, _rows(grid.head(slot, inner), lines)) for slot, lines in run]
            entry, first = members[0]
            if lead and inner != TERM and entry and not entry.terms and _alike(members):
                members, lead = [(entry, _rows(lead, [row.cells for row in first]))], Text()
            for foot, some in groupby(members, lambda one: bool(one[0] and one[0].foot)):
                each = [rows for _, rows in some]
                if lead or foot:
                    top = [Row(lead, [BLANK] * len(first[0].cells), lead=True)] if lead else []
                    each, lead = [[*top, *(row for rows in each for row in rows)]], Text()
                yield from (Block(rows, ruled=foot and not in_foot) for rows in each)
                in_foot = foot

    def table(self, name: str, caption: Text) -> Table:
        keys, catalog, headings = self._keys, self._catalog, self._headings
        scope = Scope(catalog, self._ordered_uses(), [*self._divisions()])
        found = concerns(scope, self.record.shown.values(), self._term_label)
        found, marks = lettered(found, len(self.record.shown))
        said = [*map(worded, keys.notes), *(self._notes(scope) if keys.standard_notes else ())]
        said += [one.note for one in found]
        panels = [_marked(panel, marks) for panel in self._panels] if marks else self._panels
        more = worded(keys.stub), found, keys.label, headings.names_columns
        return Table(name, caption, headings.headings, panels, [*filter(None, said)], *more)

    def _ordered_uses(self) -> list[Use]:
        """By column, so that the notes read from the left."""
        first = {use: i for i, uses in reversed(self._by_column.items()) for use in uses}
        return sorted(self.record.uses or self._grid.uses, key=lambda use: first.get(use, 0))

    def _term_label(self, term: str) -> Text:
        spelt, entries = self._catalog.spelling(term), self._grid.entries
        own = (one.label for one in entries if spelt in one.terms and not one.mark)
        return next(own, None) or self._catalog.spoken(term)

    def _divisions(self) -> Iterator[Division]:
        if self._headings.numbered:
            yield Division(
                "column", [(n, self._by_column[i]) for i, n in enumerate(self._headings.numbers)]
            )
        cells = ((c for b in p.blocks for row in b.rows for c in row.cells) for p in self._panels)
        yield Division("panel", [*zip(self._letters, map(_uses, cells), strict=True)])

    def _notes(self, scope: Scope) -> Iterator[Text]:
        catalog, grid, estimates = self._catalog, self._grid, wording.tested(self.record)
        named = {*self._headings.named, *grid.rows.dimensions, *grid.panels.dimensions}
        yield from wording.estimation(scope, named, self.record)
        yield wording.omitted(scope, grid.reader.covered)
        yield from wording.reading(catalog, self._printer)
        yield notes.nulls(estimates, self._term_label)
        if self._printer.starred:
            yield notes.star_note(catalog, estimates)
        lined = {line.method for line in self._printer.lines if line.method}
        own = {use[3] for use in grid.uses} if "method" in named else set()
        yield from notes.inference(scope, own | lined)
        yield notes.unpublished(catalog, dict.fromkeys(use[3] for use in scope.uses))
        yield from wording.on_statistics(scope, {one.keys.statistic or "" for one in grid.entries})


def _uses(cells: Iterable[Cell]) -> set[Use]:
    return {cell.origin[:4] for cell in cells if cell.origin}


def _alike(members: Sequence[tuple[object, Sequence[Row]]]) -> bool:
    """Whether a statistic is the same all the way down, so that one row will do."""
    return len({tuple(tuple(row.cells) for row in rows) for _, rows in members}) == 1


def _rows(label: Text, lines: Sequence[Sequence[Cell]]) -> list[Row]:
    return [Row(Text() if i else label, cells) for i, cells in enumerate(lines)]


def _marked(panel: Panel, marks: Mapping[tuple[str, ...], Text]) -> Panel:
    """With a warning's letter on the first line of each number that it is about."""

    def block(whole: Block) -> Block:
        seen: set[tuple[int, tuple[str, ...]]] = set()

        def cell(column: int, one: Cell) -> Cell:
            number = one.origin[:5] if one.origin else ()
            if number not in marks or (column, number) in seen:
                return one
            seen.add((column, number))
            return one.followed(marks[number])

        rows = [replace(r, cells=[cell(*pair) for pair in enumerate(r.cells)]) for r in whole.rows]
        return replace(whole, rows=rows)

    return replace(panel, blocks=[*map(block, panel.blocks)])
