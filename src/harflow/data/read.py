"""`harflow.read`: a data file as a frame with typed columns and a parsed column of dates."""

import os
import re
from inspect import cleandoc
from pathlib import Path

import pandas as pd

from harflow.data.cells.column_types import retyped
from harflow.data.columns import BY_COLUMN, find_column, quoted, refuse_missing
from harflow.data.dates.convert import convert
from harflow.data.dates.time_column import find_time
from harflow.data.files.archives import contents
from harflow.data.files.download import check_sum, fetch
from harflow.data.files.formats import read_file
from harflow.data.missing_codes import blank_codes
from harflow.data.raw_table import RawTable
from harflow.data.source import Source
from harflow.data.where import keep_rows, split_joined_names
from harflow.errors import InputError, section
from harflow.validation import validated


def read(path: str | os.PathLike[str], **options: object) -> pd.DataFrame:
    """Read a data file as its publisher laid it out, into a frame that `fit` can use.

    Titles and footnotes are skipped, and the separator, decimal mark, missing values and dates are
    inferred. A file that could be read in two ways is refused, and the error names the option.

    Parameters
    ----------
    path : str or path
        A text file or workbook, or a Stata, SAS, SPSS, R, Parquet or Feather file, packed or not,
        or its URL.
    **options
        What the file does not make plain, from the list below. A study's `data` has the same keys.

    Returns
    -------
    DataFrame
        Its `attrs["time"]` names the column of dates, if there is one, and `attrs["notes"]` lists
        every guess, repair and skipped line. A column of numbers with a stray word in it is left
        as text, and `fit` refuses it by its line.

    Examples
    --------
    >>> import harflow, pathlib, tempfile
    >>> path = pathlib.Path(tempfile.mkdtemp(), "rates.csv")
    >>> _ = path.write_text("quarter;rate\\n2020Q1;1,25\\n2020Q2;-99\\n2020Q3;0,5\\n")
    >>> data = harflow.read(path, missing=-99)
    >>> data.attrs["time"], data["rate"].tolist()
    ('quarter', [1.25, nan, 0.5])
    """
    remote = isinstance(path, str) and path.lower().startswith(("http://", "https://"))
    source = validated(Source, {"url" if remote else "path": path, **options}, "option")
    frame = read_source(source)
    faults = frame.attrs.get("faults", {})
    if faults and set(frame) <= {*faults, frame.attrs["time"], frame.attrs["unit"]}:
        raise InputError(next(iter(faults.values())))  # there is nothing else to use
    return frame


_OPTIONS = {k: f.description for k, f in Source.model_fields.items() if k not in ("path", "url")}
read.__doc__ = cleandoc(read.__doc__ or "") + section("Options", _OPTIONS)


def read_source(source: Source, panel: bool = False) -> pd.DataFrame:
    """The frame of one source. In a `panel` whose unit is named elsewhere, dates may repeat."""
    path = fetch(source.url, source.sha256) if source.url else Path(source.name).expanduser()
    notes: list[str] = []
    try:
        with contents(path, source.member, notes) as (file, member):
            check_sum(path, source.sha256)
            table = read_file(file, source.model_copy(update={"member": member}), notes)
        frame, parts = _arranged(table, source, panel, notes)
        if source.convert:
            frame = convert(frame.drop(columns=parts), source.convert)
        return _renamed(frame, source.rename) if source.rename else frame
    except MemoryError:
        raise InputError(
            f"{source.name}: The file is past the limit of this computer's memory. Keep only the"
            " rows and columns that the study needs."
        ) from None
    except InputError as error:
        message = str(error).removeprefix(f"{source.name}, ")
        joint = ", " if re.match(r"(line|row) \d", message) else ": "
        raise InputError(f"{source.name}{joint}{message}") from None


def _arranged(
    table: RawTable, source: Source, panel: bool, notes: list[str]
) -> tuple[pd.DataFrame, list[str]]:
    """The rows that are wanted, on their calendar, and any columns that are parts of time."""
    split_joined_names(table, source, notes)
    count = len(table.frame)
    if source.where:
        keep_rows(table, source, notes)
    unit = find_column(source.unit, table.frame) if source.unit else None
    if unit:
        refuse_missing(table.frame[unit])
    time, parts = None, []
    if found := find_time(table, source, unit, panel, notes):
        time, table.frame = str(found.times.name), found.frame
        parts = [part for part in found.parts if part != time]
        table.frame[time] = found.times.array
        table.faults.pop(time, None)
    if time and time == unit:
        raise InputError(f"{quoted(time)} cannot be both `time` and `unit`.")
    if len(table.frame) < count:
        retyped(table, list(table.faults), source, notes)
    notes.extend(f"{quoted(name)} cannot be used: {text}" for name, text in table.faults.items())
    suspects = blank_codes(table.frame, source, table.missing, (time, unit), notes)
    frame = table.frame.reset_index(drop=True)
    frame.attrs = {"time": time, "unit": unit, "notes": notes, "source": source.name}
    extras = {
        "faults": {name: f"{source.name}, {text}" for name, text in table.faults.items()},
        "labels": {name: label for name, label in table.labels.items() if name in frame},
        "suspects": suspects,
        "frequency": source.frequency,
    }
    frame.attrs |= {key: value for key, value in extras.items() if value}
    return frame, parts


def _renamed(frame: pd.DataFrame, rename: dict[str, str]) -> pd.DataFrame:
    names = {find_column(old, frame): new for old, new in rename.items()}
    frame = frame.rename(columns=names)
    if frame.columns.has_duplicates:
        twice = quoted(frame.columns[frame.columns.duplicated()][0])
        raise InputError(f"`rename` leaves two columns called {twice}. Choose another name.")
    frame.attrs |= {key: names.get(frame.attrs[key], frame.attrs[key]) for key in ("time", "unit")}
    for key in set(BY_COLUMN) & set(frame.attrs):
        frame.attrs[key] = {names.get(name, name): one for name, one in frame.attrs[key].items()}
    return frame
