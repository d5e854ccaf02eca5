"""The rows of a long text file, parsed by Arrow a block at a time, on several threads."""

import io
from collections import deque
from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from harflow import limits
from harflow.data.cells.column_types import Cells
from harflow.data.cells.grid import TextColumn, trimmed
from harflow.data.cells.plain_numbers import Batch, PlainNumbers
from harflow.data.cells.raw_bytes import characters, start_with
from harflow.data.files.archives import File
from harflow.data.files.encodings import normalised
from harflow.data.source import Source

_BLOCK = 2**20  # bytes that are parsed at a time
Readers = Mapping[int, PlainNumbers | None]


class Irregular(Exception):
    """The file needs the careful way."""


def _threads() -> int:
    """Arrow's own count, which OMP_NUM_THREADS sets. One thread gathers the work of all."""
    return min(int(pa.cpu_count()), 8)


def _blocks(file: File, start: int, stop: int) -> Iterator[bytes]:
    """The bytes from one line to another, in pieces that end with a line."""
    size = _BLOCK // 8  # other blocks wait for the first
    while start < stop:
        end = file.seek(min(start + size, stop))
        end += len(file.readline(stop - end))
        file.seek(start)
        yield file.read(end - start)
        start, size = end, _BLOCK


def count_lines(file: File) -> int | None:
    """The number of line feeds, or None if the text is not UTF-8 with those as its line ends."""
    count = 0
    for block in _blocks(file, 0, file.seek(0, io.SEEK_END)):
        text = np.frombuffer(block, np.uint8)
        count += int(np.count_nonzero(text == ord("\n")))
        limits.check(count, limits.ROWS, "rows")
        try:
            text.max(initial=0) < 128 or block.decode()
        except UnicodeError:
            return None
    return count or None


@dataclass(frozen=True)
class Body:
    """The table's rows: the bytes from `start` to `stop`, each line with `width` cells."""

    file: File
    start: int
    stop: int
    lines: pd.RangeIndex
    separator: str
    width: int

    def batches(self, readers: Readers) -> Iterator[dict[int, Any]]:
        """Each block's columns, as a batch of numbers where one has a reader, and else as text.

        The first block is all text, and `readers` may change from one block to the next.
        """
        rows, threads = 0, _threads()
        waiting = deque[Future[tuple[int, dict[int, Any]]]]()
        blocks = _blocks(self.file, self.start, self.stop)
        with ThreadPoolExecutor(threads) as pool:
            while True:
                while len(waiting) < (2 * threads if rows else 1) and (block := next(blocks, b"")):
                    asked = dict(readers) if rows else dict.fromkeys(readers)
                    waiting.append(pool.submit(self._columns, block, asked))
                if not waiting:
                    break
                count, columns = waiting.popleft().result()
                if (rows := rows + count) > len(self.lines):
                    break
                yield columns
        if rows != len(self.lines):
            raise Irregular

    def _columns(self, block: bytes, readers: Readers) -> tuple[int, dict[int, Any]]:
        if np.frombuffer(block, np.uint8).max() > 127:
            block = normalised(block.decode()).encode()
        if b'"' in block and block.count(b'"') % 2:
            raise Irregular
        # Arrow can make floats as it parses, where all such columns are written alike.
        styles = {j: style for j, one in readers.items() if one and (style := one.style)}
        mark, blanks = max(styles.values(), key=lambda style: len(style[1]), default=(".", ()))
        floats = {j for j, style in styles.items() if style in ((mark, blanks), (mark, ()))}
        options = csv.ConvertOptions(check_utf8=False, decimal_point=mark, null_values=blanks)
        table = self._parsed(block, readers, floats, options) if floats else None
        if table is None and (table := self._parsed(block, readers, set(), options)) is None:
            raise Irregular
        columns: dict[int, Any] = {}
        for (j, numbers), column in zip(readers.items(), table.columns, strict=True):
            cells = column.combine_chunks() if column.num_chunks > 1 else column.chunk(0)
            if cells.type == pa.float64():
                marked = {blanks[0]: cells.null_count} if cells.null_count else {}
                columns[j] = Batch(cells.to_numpy(zero_copy_only=False), mark, True, marked)
            else:
                columns[j] = numbers.read(cells) if numbers else _tidied(cells)
        return len(table), columns

    def _parsed(
        self, block: bytes, wanted: Iterable[int], floats: set[int], options: csv.ConvertOptions
    ) -> pa.Table | None:
        names = [str(j) for j in range(self.width)]
        whole = csv.ReadOptions(use_threads=False, block_size=len(block) + 1, column_names=names)
        parsing = csv.ParseOptions(
            delimiter=self.separator, quote_char=b'"' in block and '"', ignore_empty_lines=False
        )
        types = {names[j]: pa.float64() if j in floats else pa.large_string() for j in wanted}
        options.column_types, options.include_columns = types, list(types)
        try:
            table = csv.read_csv(pa.BufferReader(block), whole, parsing, options)
        except pa.ArrowInvalid:
            return None
        finite = (pc.all(pc.is_finite(table[names[j]])).as_py() is not False for j in floats)
        return table if all(finite) else None


def read_cells(body: Body, as_text: set[int], keys: set[int], source: Source) -> dict[int, Cells]:
    """Each column as numbers if it is plain, and else as text. `keys` must be whole numbers."""
    count, every = len(body.lines), range(body.width)
    numbers = {
        j: PlainNumbers(count, () if j in keys else source.missing or (), source.decimal)
        for j in every
        if j not in as_text
    }
    words: dict[int, list[pa.Array]] = {j: [] for j in as_text}
    readers = {j: numbers.get(j) for j in every}
    for later, columns in enumerate(body.batches(readers)):
        for j, found in columns.items():
            if one := numbers.get(j):
                if one.add(found if later else one.read(found)) and (one.whole or j not in keys):
                    continue
                del numbers[j], readers[j]
                if not later:
                    words[j], readers[j] = [], None
            if j in words:
                words[j].append(found)
    if _mark_in_doubt(body, numbers, words):
        numbers = {j: one for j, one in numbers.items() if one.settled}
    if again := [j for j in every if j not in numbers and j not in words]:
        for columns in body.batches(dict.fromkeys(again)):
            for j, cells in columns.items():
                words.setdefault(j, []).append(cells)
    unstored = np.zeros(count, bool)
    texts = {
        j: TextColumn(pa.chunked_array(some), body.lines, unstored) for j, some in words.items()
    }
    with ThreadPoolExecutor(_threads()) as pool:  # each column keeps what this finds
        list(pool.map(lambda column: column.repeats and column.coded, texts.values()))
    return {**numbers, **texts}


def _mark_in_doubt(
    body: Body, numbers: dict[int, PlainNumbers], words: dict[int, list[pa.Array]]
) -> bool:
    """Between commas, 1.234 is in doubt only if some other column could show a decimal comma."""
    if all(one.settled for one in numbers.values()):
        return False
    if body.separator != "," or any(one.mark == "," for one in numbers.values()):
        return True
    texts = (text for some in words.values() for part in some for text in characters(part))
    return len(numbers) + len(words) < body.width or any(b"," in text for text in texts)


def _tidied(cells: pa.Array) -> pa.Array:
    bare = trimmed(cells)
    quoted = any(b'"' in text for text in characters(bare)) and start_with(bare, b'"').any()
    if quoted:  # Arrow sees no quotes that follow a space
        raise Irregular
    return bare
