"""R's saved data frames and time series, from .rds and .RData files. No R code is run."""

import re
import warnings
from typing import Any

import numpy as np
import pandas as pd

from harflow.data.columns import quoted
from harflow.data.dates.day_counts import moments
from harflow.data.dtypes import whole_if_it_is
from harflow.data.files.archives import File
from harflow.data.files.typed import check_size, damaged
from harflow.data.raw_table import RawTable
from harflow.data.source import Source
from harflow.errors import InputError, listing, unknown

_TABLES = {"data.frame", "ts", "zoo"}


def read_r(file: File, source: Source, notes: list[str]) -> RawTable:
    from rdata import conversion, parser

    data = file.read()
    with warnings.catch_warnings(action="ignore"):
        try:
            parsed = parser.parse_data(data, extension=".rda" if data[:2] == b"RD" else ".rds")
        except AssertionError:
            raise damaged() from None
        except NotImplementedError:
            raise InputError(
                "The file holds an R object that harflow cannot read. Save the data frame alone,"
                " with saveRDS."
            ) from None
        encoding = source.encoding or parsed.extra.encoding or "utf-8"
        converter = conversion.SimpleConverter(constructor_dict={}, default_encoding=encoding)
        saved = _RObject(parsed.object, converter)
        objects = saved.pairs() if data[:2] == b"RD" else {"value": saved}
        return _table(_chosen(objects, source.member, notes), notes)


class _RObject:
    """A node of R's own tree. The library's frames would lose dates and variable labels."""

    def __init__(self, node: Any, converter: Any) -> None:
        self.node, self._converter = node.referenced_object or node, converter

    def value(self) -> Any:
        return self._converter.convert(self.node)

    def items(self) -> list["_RObject"]:
        return [_RObject(node, self._converter) for node in self.node.value]

    def pairs(self) -> dict[str, "_RObject"]:
        found, rest = {}, self
        while rest.node.info.type.name == "LIST":
            name = str(self._converter.convert(rest.node.tag))
            found[name], rest = rest.items()
        return found

    def attribute(self, name: str) -> "_RObject | None":
        attributes = self.node.attributes
        return attributes and _RObject(attributes, self._converter).pairs().get(name)

    def words(self, name: str) -> list[str]:
        found = self.attribute(name)
        return [str(word) for word in found.value()] if found and found.is_a("STR") else []

    def is_a(self, *types: str) -> bool:
        return self.node.info.type.name in types


def _chosen(objects: dict[str, _RObject], wanted: str | None, notes: list[str]) -> _RObject:
    tables = {name: one for name, one in objects.items() if _TABLES & {*one.words("class")}}
    if not tables:
        raise InputError("The file holds no data frame or time series. Save one in it.")
    if wanted and wanted not in tables:
        raise unknown("member", wanted, tables)
    if not wanted and len(tables) > 1:
        raise InputError(f"The file holds {listing(map(quoted, tables))}. Name one as `member`.")
    name = wanted or next(iter(tables))
    if not wanted and len(objects) > 1:
        notes.append(f"Of the file's objects, {quoted(name)} was read.")
    return tables[name]


def _table(saved: _RObject, notes: list[str]) -> RawTable:
    if "data.frame" not in saved.words("class"):
        return RawTable(_series(saved))
    table, columns, skipped = RawTable(pd.DataFrame()), [], []
    row_names = saved.words("row.names")
    if row_names and not re.fullmatch(r"\d{1,3}", row_names[0]):  # those would be mere counts
        columns.append(pd.Series(row_names, dtype="str", name="index"))
    for name, column in zip(saved.words("names"), saved.items(), strict=True):
        if not column.is_a("LGL", "INT", "REAL", "STR") or _width(column) > 1:
            skipped.append(quoted(name))
            continue
        columns.append(_column(column).rename(name))
        if label := column.words("label"):
            table.labels[name] = label[0]
        if (codes := column.attribute("labels")) and codes.is_a("INT", "REAL"):
            table.value_labels[name] = dict(zip(_column(codes), codes.words("names"), strict=False))
    if skipped:
        notes.append(f"Columns that hold lists or matrices were left out: {listing(skipped)}.")
    table.frame = pd.concat(columns, axis=1) if columns else table.frame
    check_size(*table.frame.shape)
    return table


def _width(vector: _RObject) -> int:
    shape = vector.attribute("dim")
    return int(np.prod(shape.node.value[1:])) if shape else 1


def _column(vector: _RObject) -> pd.Series:
    if vector.is_a("STR"):
        words = vector.value().ravel().tolist()
        if any(isinstance(word, bytes) for word in words):
            raise InputError("Its text cannot be decoded. Set `encoding`.")
        return pd.Series(words, dtype="str")
    classes = vector.words("class") + vector.words("tclass")
    stored: Any = np.ma.asarray(vector.node.value)
    if "integer64" in classes:  # whole numbers, in the bits of doubles
        whole = np.asarray(stored.data, np.float64).view(np.int64)
        return pd.Series(pd.arrays.IntegerArray(whole, whole == np.iinfo(np.int64).min))
    numbers = stored.astype(float).filled(np.nan)
    if "factor" in classes:
        codes = np.nan_to_num(numbers).astype(int) - 1
        levels = pd.Index(vector.words("levels"), dtype="str")
        return pd.Series(pd.Categorical.from_codes(codes, levels, "ordered" in classes))
    # An xts index counts seconds, whatever class it prints as.
    if "POSIXct" in classes or vector.words("tclass"):
        zone = "".join(vector.words("tzone")[:1]) or "UTC"
        times = pd.Series(moments(numbers, "1970-01-01")).dt.tz_localize("UTC")
        return pd.Series(times.dt.tz_convert(zone))
    if "Date" in classes:
        return pd.Series(moments(numbers * 86400, "1970-01-01"))
    if {"yearmon", "yearqtr"} & {*classes}:
        return pd.Series(_month_starts(numbers))
    if vector.is_a("LGL") and not np.isnan(numbers).any():
        return pd.Series(numbers != 0)
    return whole_if_it_is(pd.Series(numbers))


def _month_starts(years: Any) -> Any:
    return np.rint(12 * (years - 1970)).astype("m8[M]") + np.datetime64("1970-01-01", "M")


def _series(saved: _RObject) -> pd.DataFrame:
    """A `ts`, `zoo` or `xts`: a vector or a matrix, with its dates as an attribute."""
    values = _column(saved).to_numpy().reshape(_width(saved), -1).T
    check_size(*values.shape)
    dimensions = saved.attribute("dimnames")
    names = dimensions.items()[-1].value() if dimensions else None
    frame = pd.DataFrame(
        values, columns=["value"] if names is None and _width(saved) == 1 else names
    )
    if index := saved.attribute("index"):
        dates = _column(index)
    elif span := saved.attribute("tsp"):
        start, _, frequency = span.node.value
        counts = np.rint(start * frequency) + np.arange(len(frame))
        on_calendar = frequency in (2, 4, 12) and start > 1000
        dates = pd.Series(_month_starts(counts / frequency) if on_calendar else counts.astype(int))
    else:
        raise damaged()
    frame.insert(0, "date", dates, allow_duplicates=True)
    return frame
