"""An author's table of estimates, from its grid: the panels, their rows, and the notes."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import groupby, starmap, zip_longest

from harflow.errors import InputError
from harflow.report import notes
from harflow.report.authored import wording
from harflow.report.authored.cells import HEADINGS, CellPrinter
from harflow.report.authored.entries import is_sized
from harflow.report.authored.grid import TERM, ExhibitGrid
from harflow.report.authored.headings import Headings
from harflow.report.authored.keys import TableKeys
from harflow.report.authored.looks import as_asked
from harflow.report.authored.view import View
from harflow.report.catalog import Catalog, Use
from harflow.report.concerns import concerns, lettered
from harflow.report.numbers import BLANK, Cell
from harflow.report.options import worded
from harflow.report.scope import Division, Scope
from harflow.report.table import Block, Panel, Row, Table, panel_letter
from harflow.report.text import Text, joined, listed, text


class OwnTable:
    """Making one lays the table out, which is enough to check it. `table` adds the notes."""

    def __init__(
        self, catalog: Catalog, keys: TableKeys, place: str, view: View | None = None
    ) -> None:
        self._catalog, self._keys, self.view = catalog, keys, view
        self._printer = CellPrinter(catalog, keys, place)
        self._grid = grid = ExhibitGrid(catalog, keys, place, keys.statistics, self._printer.beside)
        self._headings, self.record = Headings(grid, keys), self._printer.record
        made = [(slot, [*self._blocks(i)]) for i, slot in enumerate(grid.panels.slots)]
        if not (made := [(slot, blocks) for slot, blocks in made if blocks]):
            raise InputError(f"{place}: Every cell would be empty.")
        _check_sets(catalog, keys, grid, place)
        names = [
            joined([s.label or "", *(grid.head(s, d) for d in grid.panels.dimensions)])
            for s, _ in made
        ]
        titled = [i for i, name in enumerate(names) if name]
        self._letters = {
            i: panel_letter(j, len(titled)) for j, i in enumerate(titled) if titled[1:]
        }
        self._panels = [
            Panel(
                blocks, f"Panel {self._letters[i]}: " + names[i] if i in self._letters else names[i]
            )
            for i, (_, blocks) in enumerate(made)
        ]

    def _lines(self, panel: int, row: int) -> list[tuple[Cell, ...]]:
        """The printed rows of one row of the grid. A line that is blank throughout has none."""
        grid, entry = self._grid, self._grid.rows.slots[row].entry
        places = (grid.cell(panel, row, column) for column in range(len(grid.columns.slots)))
        lines = zip_longest(*starmap(self._printer.cells, places), fillvalue=BLANK)
        heading = bool(entry and entry.keys.text)
        return [line for line in lines if heading or any(cell.left for cell in line)]

    def _blocks(self, panel: int) -> Iterator[Block]:
        """With several dimensions down the side, the outer ones lead a block of the innermost."""
        grid, in_foot = self._grid, False
        *outer, inner = grid.rows.dimensions or ["outcome"]
        every = ((row, self._lines(panel, i)) for i, row in enumerate(grid.rows.slots))
        filled = [(row, lines) for row, lines in every if lines]
        for lead, run in groupby(filled, lambda one: joined(grid.head(one[0], d) for d in outer)):
            members = [
                (slot.entry, self._rows(grid.head(slot, inner), lines)) for slot, lines in run
            ]
            entry, first = members[0]
            if lead and inner != TERM and entry and not entry.terms and _alike(members):
                members, lead = [(entry, self._rows(lead, [row.cells for row in first]))], Text()
            for foot, some in groupby(members, lambda one: bool(one[0] and one[0].foot)):
                each = [rows for _, rows in some]
                if lead or foot:
                    top = [Row(lead, [BLANK] * len(first[0].cells), lead=True)] if lead else []
                    each, lead = [[*top, *(row for rows in each for row in rows)]], Text()
                yield from (Block(rows, ruled=foot and not in_foot) for rows in each)
                in_foot = foot

    def _rows(self, label: Text, lines: Sequence[Sequence[Cell]]) -> list[Row]:
        beneath = ((self._printer.label_of(cells), cells) for cells in lines[1:])
        return [Row(label, lines[0]), *(Row(own, cells, bool(own)) for own, cells in beneath)]

    def table(self, name: str, caption: Text) -> Table:
        keys, headings = self._keys, self._headings
        scope = self._scope()
        found = concerns(scope, self.record.shown.values(), self._term_label)
        found, marks = lettered(found, len(self.record.shown))
        said = [*map(worded, keys.notes), *(self._notes(scope) if keys.standard_notes else ())]
        said += [one.note for one in found]
        panels = [_marked(panel, marks) for panel in self._panels] if marks else self._panels
        made = Table(name, caption, headings.headings, panels, [*filter(None, said)])
        made = as_asked(replace(made, concerns=found, named=headings.names_columns), keys)
        grid = self._grid.outcome_grid
        return replace(made, stub=text(grid.stub)) if grid and not made.stub else made

    def _scope(self) -> Scope:
        """Its regressions from the left, so that the notes read that way, and its parts."""
        numbers, known = self._headings.numbers, self.record.uses or dict.fromkeys(self._grid.uses)
        cells: dict[tuple[int, int], set[Use]] = defaultdict(set)
        for i, panel in enumerate(self._panels):
            for row in (row for block in panel.blocks for row in block.rows):
                for j, cell in enumerate(row.cells):
                    cells[j, i] |= {cell.origin[:4]} & known.keys() if cell.origin else set()
        columns, panels = defaultdict[str, set[Use]](set), defaultdict[str, set[Use]](set)
        both = {}
        for (j, i), uses in sorted(cells.items()):
            columns[numbers[j]] |= uses
            if i in self._letters:
                panels[self._letters[i]] |= uses
                both[f"{self._letters[i]}{numbers[j]}"] = uses
        divisions = [
            Division("column", [*columns.items()]),
            Division("panel", sorted(panels.items())),
        ]
        divisions.append(Division("column", sorted(both.items())))
        first = {use: j for (j, _), uses in sorted(cells.items(), reverse=True) for use in uses}
        ordered = sorted(known, key=lambda use: first.get(use, 0))
        return Scope(
            self._catalog, ordered, divisions if self._headings.numbered else divisions[1:2]
        )

    def _term_label(self, term: str) -> Text:
        spelt, entries = self._catalog.spelling(term), self._grid.entries
        own = [one for one in entries if [*one.terms] == [spelt] and not one.mark]
        # Rows of one term under several methods are named for those, and not for the term.
        label = own[0].label if len({one.keys.method for one in own}) == 1 else None
        return label or self._catalog.spoken(term)

    def _notes(self, scope: Scope) -> Iterator[Text]:
        catalog, grid, estimates = self._catalog, self._grid, wording.tested(self.record)
        named = grid.named(self._headings.named, scope.uses)
        yield from wording.estimation(scope, named, self.record, self.view)
        yield wording.omitted(scope, grid.reader.folding)
        yield from wording.reading(catalog, self._printer)
        yield notes.nulls(estimates, self._term_label)
        if self._printer.starred:
            yield notes.star_note(catalog, estimates)
        own = {use[3] for use in grid.uses} if "method" in named else set()
        tests = self._printer.starred and catalog.levels
        if not self.view or tests or any(line.show != "estimate" for line in self._printer.lines):
            yield from notes.inference(scope, own | self._printer.named, self.record.names)
        yield notes.unpublished(catalog, dict.fromkeys(use[3] for use in scope.uses))
        if self._keys.scale and (
            sized := [one.label for one in grid.entries if is_sized(catalog, one.keys)]
        ):
            yield (
                listed(sized)
                + f" {'are' if sized[1:] else 'is'} multiplied by {self._keys.scale:,g} too."
            )
        yield from wording.on_statistics(scope, {one.keys.statistic or "" for one in grid.entries})


def _check_sets(catalog: Catalog, keys: TableKeys, grid: ExhibitGrid, place: str) -> None:
    """Instruments that are strong today may be weak tomorrow, so those can ask for a set."""
    lines = [*(keys.beneath or ()), *(line for one in grid.entries for line in one.keys.show)]
    every = catalog.inferences.values()
    if any(line.show == "robust_set" for line in lines) and not any(
        one.robust_sets or "first_stage_f" in one.settings for one in every
    ):
        raise InputError(f"{place}: `robust_set` is for premia, and for instrumented terms.")
    if any(line.show == "band" for line in lines) and "band_low" not in catalog.findings.results:
        raise InputError(f"{place}: `band` is for a projection's responses.")


def _alike(members: Sequence[tuple[object, Sequence[Row]]]) -> bool:
    """Whether a statistic is the same all the way down, so that one row will do."""
    return len({tuple(tuple(row.cells) for row in rows) for _, rows in members}) == 1


def _marked(panel: Panel, marks: Mapping[tuple[str, ...], Text]) -> Panel:
    """With a warning's letter on the first line of each number that it is about."""

    def block(whole: Block) -> Block:
        seen: set[tuple[int, tuple[str, ...]]] = set()

        def cell(column: int, one: Cell) -> Cell:
            number = one.origin[:5] if one.origin else ()
            if number not in marks or (column, number) in seen:
                return one
            seen.add((column, number))
            beside = any(other == number and place < column for place, other in seen)
            if beside and one.origin and one.origin.quantity in HEADINGS:  # its estimate has it
                return one
            return one.followed(marks[number])

        rows = [replace(r, cells=[cell(*pair) for pair in enumerate(r.cells)]) for r in whole.rows]
        return replace(whole, rows=rows)

    return replace(panel, blocks=[*map(block, panel.blocks)])
