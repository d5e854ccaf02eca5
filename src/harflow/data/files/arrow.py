"""Parquet and Feather files."""

import json
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from harflow import limits
from harflow.data.dtypes import from_arrow
from harflow.data.files.archives import File, lacked, start_of
from harflow.data.files.typed import check_size
from harflow.data.raw_table import RawTable
from harflow.data.source import Source


def parquet(file: File, source: Source, notes: list[str]) -> RawTable:
    from pyarrow.parquet import ParquetFile

    data = pa.py_buffer(file.read())
    whole = ParquetFile(pa.BufferReader(data))
    about, schema = whole.metadata, whole.schema_arrow
    check_size(about.num_rows, about.num_columns)
    groups = map(about.row_group, range(about.num_row_groups))
    limits.check_unpacked(sum(group.total_byte_size for group in groups))
    # A long text that recurs is stored once, so it is measured before it is written out.
    texts = [one.name for one in schema if one.type in (pa.string(), pa.large_string())]
    with _known_compression():
        table = ParquetFile(pa.BufferReader(data), read_dictionary=texts).read()
    size = 0
    for place, column in enumerate(schema):
        if column.name in texts and pa.types.is_dictionary(table.field(place).type):
            chunks = table.column(place).chunks
            lengths = (pc.binary_length(one.dictionary).take(one.indices) for one in chunks)
            limits.check_unpacked(size := size + sum(pc.sum(n).as_py() or 0 for n in lengths))
    for place, column in enumerate(schema):
        if column.name in texts:
            wide = table.column(place).cast(pa.dictionary(pa.int32(), pa.large_string()))
            text = column.with_type(pa.large_string())
            table = table.set_column(place, text, wide.cast(text.type))
    return _table(table)


def feather(file: File, source: Source, notes: list[str]) -> RawTable:
    start, data = start_of(file, 4), pa.BufferReader(file.read())
    if start == b"FEA1":
        from pyarrow.feather import read_table

        return _table(read_table(data))
    if start == b"ARRO":
        reader = pa.ipc.open_file(data)
        parts = map(reader.get_batch, range(reader.num_record_batches))
    else:
        parts = reader = pa.ipc.open_stream(data)
    batches, rows, size = [], 0, 0
    with _known_compression():
        for batch in parts:
            batches.append(batch)
            check_size(rows := rows + len(batch), batch.num_columns)
            limits.check_unpacked(size := size + batch.nbytes)
    return _table(pa.Table.from_batches(batches, reader.schema))


@contextmanager
def _known_compression() -> Iterator[None]:
    try:
        yield
    except (pa.ArrowNotImplementedError, OSError) as error:
        if "codec" in str(error).lower() and "support" in str(error).lower():
            raise lacked("a rare codec") from None
        raise


def _table(table: pa.Table) -> RawTable:
    frame = from_arrow(table)
    counter = frame.index.names == [None] and frame.index.dtype.kind in "iu"
    if frame.index.names == [None] and not counter:
        dated = frame.index.dtype.kind == "M" or isinstance(frame.index, pd.PeriodIndex)
        frame.index.name = "date" if dated else "index"
    labels = {
        one.name: one.metadata[b"label"].decode(errors="replace")
        for one in table.schema
        if one.metadata and b"label" in one.metadata
    }
    with suppress(KeyError, TypeError, ValueError, AttributeError):  # as `harflow.read` left them
        saved = json.loads(table.schema.metadata[b"PANDAS_ATTRS"])["labels"]
        labels |= {name: text for name, text in saved.items() if isinstance(text, str)}
    return RawTable(frame if counter else frame.reset_index(allow_duplicates=True), labels=labels)
