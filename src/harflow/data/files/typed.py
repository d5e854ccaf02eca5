"""Stata and Parquet files, whose columns come with their types."""

import io
import struct
import warnings

import numpy as np
import pandas as pd
import pyarrow as pa

from harflow import limits
from harflow.data.columns import distinct_names, find_column
from harflow.data.files.archives import DAMAGE
from harflow.data.source import Source
from harflow.errors import InputError


def is_stata(data: bytes) -> bool:
    old = len(data) > 3 and 102 <= data[0] <= 115 and data[1] in (1, 2) and data[2] == 1
    return old or data.startswith(b"<stata_dta>")


def read_typed(data: bytes, source: Source, notes: list[str]) -> pd.DataFrame:
    try:
        frame = _stata(data, notes) if is_stata(data) else _parquet(data)
    except InputError:
        raise
    except (*DAMAGE, pa.ArrowException, struct.error, LookupError, TypeError, OverflowError):
        raise InputError("The file is damaged or cut short. Download or save it again.") from None
    if frame.empty:
        raise InputError("There are no rows of data. Download or save the file again.")
    names = distinct_names({j: str(name).strip() for j, name in enumerate(frame.columns)}, notes)
    frame = frame.set_axis(names, axis=1).set_axis(pd.RangeIndex(1, len(frame) + 1))
    frame.attrs = {}
    text = [find_column(name, names) for name in source.text]
    for name in names:
        values = frame[name]
        if name in text:
            frame[name] = values.convert_dtypes().astype("str")
        elif values.dtype.kind in "iuf":
            # Stata's bytes and floats would overflow or round in later arithmetic.
            whole = values.dtype.kind != "f" and not values.hasnans and values.max() < 2**63
            frame[name] = (
                values.to_numpy(np.int64) if whole else values.to_numpy(float, na_value=np.nan)
            )
        elif values.dtype == "str":
            frame[name] = values.mask(values.isin(["", *(source.missing or ())]))
    return frame


def _stata(data: bytes, notes: list[str]) -> pd.DataFrame:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        # Value labels stay numbers, as they do in Stata's own regressions.
        frame = pd.read_stata(io.BytesIO(data), convert_categoricals=False)
    if any(warning.category is UnicodeWarning for warning in caught):
        notes.append("Some text is not UTF-8, and was read as Latin-1.")
    limits.check(len(frame), limits.ROWS, "rows")
    return frame


def _parquet(data: bytes) -> pd.DataFrame:
    from pyarrow import parquet

    file = parquet.ParquetFile(pa.BufferReader(data))
    about = file.metadata
    limits.check(about.num_rows, limits.ROWS, "rows")
    limits.check(about.num_columns, limits.COLUMNS, "columns")
    limits.check(about.num_rows * about.num_columns, limits.CELLS, "cells")
    groups = map(about.row_group, range(about.num_row_groups))
    limits.check_unpacked(sum(group.total_byte_size for group in groups))
    table = file.read()
    frame: pd.DataFrame = table.to_pandas(date_as_object=False)
    for column in table.schema:
        if pa.types.is_decimal(column.type) and column.name in frame:
            frame[column.name] = frame[column.name].astype(float)
    counter = frame.index.names == [None] and frame.index.dtype.kind in "iu"
    if frame.index.names == [None] and not counter:
        dated = frame.index.dtype.kind == "M" or isinstance(frame.index, pd.PeriodIndex)
        frame.index.name = "date" if dated else "index"
    return frame if counter else frame.reset_index(allow_duplicates=True)
