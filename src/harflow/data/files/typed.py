"""What every format with typed columns needs once it is open: a source's keys, and wide types."""

import struct
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from harflow import limits
from harflow.data.cells.across import stack_frame
from harflow.data.cells.column_types import retyped
from harflow.data.columns import distinct_names, find_column, quoted
from harflow.data.dtypes import exact_integers
from harflow.data.files.archives import DAMAGE, File
from harflow.data.raw_table import RawTable
from harflow.data.source import Source
from harflow.errors import InputError, counted, listing

Reader = Callable[[File, Source, list[str]], RawTable]
_BROKEN = (*DAMAGE, pa.ArrowException, struct.error, LookupError, TypeError, OverflowError)


def damaged() -> InputError:
    return InputError("The file is damaged or cut short. Download or save it again.")


def check_size(rows: int, columns: int) -> None:
    limits.check(rows, limits.ROWS, "rows")
    limits.check(columns, limits.COLUMNS, "columns")
    limits.check(rows * columns, limits.CELLS, "cells")


def typed(opened: Reader) -> Reader:
    """A format's reader, from a function that only opens it."""

    def read(file: File, source: Source, notes: list[str]) -> RawTable:
        try:
            table = opened(file, source, notes)
        except (InputError, MemoryError):
            raise
        except _BROKEN:
            raise damaged() from None
        _apply_keys(table, source, notes)
        return table

    return read


def _apply_keys(table: RawTable, source: Source, notes: list[str]) -> None:
    frame = table.frame
    frame.attrs = {}
    names = distinct_names({j: str(name).strip() for j, name in enumerate(frame.columns)}, notes)
    frame = frame.set_axis(names, axis=1).set_axis(pd.RangeIndex(1, len(frame) + 1))
    frame = frame.loc[source.first_line : source.last_line]
    if frame.empty:
        raise InputError("There are no rows of data. Check the file, `first_line` and `last_line`.")
    if source.years_across:
        frame, table.time = stack_frame(frame, source, notes)
    text = [find_column(name, frame) for name in source.text]
    words, columns = [word.casefold() for word in source.missing or ()], {}
    for name, (_, values) in zip(frame.columns, frame.items(), strict=True):
        if name in text:
            columns[name] = _as_text(values)
        else:
            labelled = table.value_labels.get(name, {})
            columns[name] = _widened(_without(values, words, labelled, notes))
    table.frame = pd.DataFrame(columns, frame.index, copy=len(columns) > 50)
    if source.decimal:
        dates = (source.time, source.unit, table.time, *text)
        stored = [
            name for name in frame.columns if frame[name].dtype == "str" and name not in dates
        ]
        retyped(table, stored, source, notes)
    if coded := [quoted(name) for name in table.value_labels if name in frame]:
        notes.append(
            f"Labelled values are read as their numbers, in {listing(coded, 5)}. C(...) makes"
            " dummies of them."
        )


def _as_text(values: pd.Series) -> pd.Series:
    return (
        values.astype("str")
        if values.dtype == "category"
        else values.convert_dtypes().astype("str")
    )


def _without(
    values: pd.Series, words: list[str], labelled: dict[Any, str], notes: list[str]
) -> pd.Series:
    """A column less its empty labels, and the labels or dates that `missing` lists."""
    if values.dtype == object and pd.api.types.infer_dtype(values) == "string":
        values = values.astype("str")
    if values.dtype.kind in "iufb":
        marks = [code for code, label in labelled.items() if label.strip().casefold() in words]
    elif values.dtype == object or not (words or pd.api.types.is_string_dtype(values)):
        return values
    else:
        seen = pd.Series(values.dropna().unique())
        written = seen.astype("str").str.strip().str.casefold().str.removesuffix(".0")
        marks = seen[written.isin(["", *words])].tolist()
    if not marks or not (found := values.isin(marks)).any():
        return values
    if shown := [quoted(labelled.get(mark, mark)) for mark in marks if str(mark).strip()]:
        some = counted(int(found.sum()), "cell")
        notes.append(f"In {quoted(values.name)}, {listing(shown)} counted as missing ({some}).")
    if isinstance(values.dtype, pd.CategoricalDtype):
        return values.cat.remove_categories(marks)
    return (values.astype("Int64") if values.dtype.kind == "i" else values).mask(found)


def _widened(values: pd.Series) -> Any:
    """Stata's bytes and floats would overflow or round in later arithmetic."""
    if values.dtype == object and pd.api.types.infer_dtype(values) == "boolean":
        values = values.astype("boolean")
    if values.dtype.kind in "iu":
        return exact_integers(values)
    if values.dtype.kind == "f" or (values.dtype.kind == "b" and values.hasnans):
        return values.to_numpy(np.float64, na_value=np.nan)
    return values.astype("str") if isinstance(values.dtype, pd.StringDtype) else values
