"""`harflow.read`: a data file as a frame with typed columns and a parsed column of dates."""

import os
import re
from inspect import cleandoc
from pathlib import Path

import numpy as np
import pandas as pd

from harflow.data.cells.to_frame import read_table
from harflow.data.columns import find_column, quoted
from harflow.data.dates.convert import convert
from harflow.data.dates.time_column import refuse_missing, set_time
from harflow.data.files.archives import contents
from harflow.data.files.delimited import read_text
from harflow.data.files.download import check_sum, fetch
from harflow.data.files.typed import is_stata, read_typed
from harflow.data.files.workbook import read_sheet
from harflow.data.source import Source
from harflow.errors import InputError, counted, listing, section
from harflow.validation import validated

_GRID_KEYS = ("decimal", "header", "first_line", "last_line", "years_across")
_FOREIGN_KEYS = {
    "a text file": ("sheet",),
    "a workbook": ("encoding", "separator"),
    "a Stata or Parquet file": ("sheet", "encoding", "separator", *_GRID_KEYS),
}
_USUAL_CODES = (-99.99, -999.0, -9999.0, -99999.0)


def read(path: str | os.PathLike[str], **options: object) -> pd.DataFrame:
    """Read a data file as its publisher laid it out, into a frame that `fit` can use.

    Titles and footnotes are skipped, and the separator, decimal mark, missing values and dates are
    inferred. A file that could be read in two ways is refused, and the error names the option.

    Parameters
    ----------
    path : str or path
        A CSV or other text file, workbook, Stata or Parquet file, packed or not, or its URL.
    **options
        What the file does not make plain, from the list below. A study's `data` has the same keys.

    Returns
    -------
    DataFrame
        Its `attrs["time"]` names the column of dates, if there is one, and `attrs["notes"]` lists
        every guess, repair and skipped line.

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
    return read_source(source)


_OPTIONS = {k: f.description for k, f in Source.model_fields.items() if k not in ("path", "url")}
read.__doc__ = cleandoc(read.__doc__ or "") + section("Options", _OPTIONS)


def read_source(source: Source, panel: bool = False) -> pd.DataFrame:
    """The frame of one source. In a `panel` whose unit is named elsewhere, dates may repeat."""
    path = fetch(source.url, source.sha256) if source.url else Path(source.name).expanduser()
    notes: list[str] = []
    try:
        data = contents(path, source.member, notes)
        check_sum(path, source.sha256)
        frame, declared = _table(data, source, notes)
        unit = find_column(source.unit, frame) if source.unit else None
        if unit:
            refuse_missing(frame[unit])
        time = set_time(frame, source, unit, panel, notes)
        if time and time == unit:
            raise InputError(f"{quoted(time)} cannot be both `time` and `unit`.")
        _blank_codes(frame, source, declared, (time, unit), notes)
        faults = frame.attrs.get("faults", {})
        frame = frame.reset_index(drop=True)
        frame.attrs = {"time": time, "unit": unit, "notes": notes, "source": source.name}
        if faults:
            frame.attrs["faults"] = {k: f"{source.name}, {text}" for k, text in faults.items()}
        if source.frequency:
            frame.attrs["frequency"] = source.frequency
        if source.convert:
            parts = source.time if isinstance(source.time, tuple) else ()
            parts = tuple(find_column(part, frame) for part in parts)
            frame = convert(frame.drop(columns=[p for p in parts if p != time]), source.convert)
        if source.rename:
            frame = _renamed(frame, source.rename)
    except InputError as error:
        joint = ", " if re.match(r"(line|row) \d", str(error)) else ": "
        raise InputError(f"{source.name}{joint}{error}") from None
    return frame


def _table(data: bytes, source: Source, notes: list[str]) -> tuple[pd.DataFrame, list[str]]:
    typed = is_stata(data) or data.startswith(b"PAR1\x15")
    workbook = data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))
    kind = "a Stata or Parquet file" if typed else "a workbook" if workbook else "a text file"
    for key in _FOREIGN_KEYS[kind]:
        if getattr(source, key):
            raise InputError(f"`{key}` does not apply to {kind}. Remove it.")
    if typed:
        return read_typed(data, source, notes), []
    return read_table((read_sheet if workbook else read_text)(data, source, notes), source, notes)


def _blank_codes(
    frame: pd.DataFrame,
    source: Source,
    declared: list[str],
    keys: tuple[str | None, ...],
    notes: list[str],
) -> None:
    """Make missing the numbers that the source, or else the file, says are missing."""
    words = declared if source.missing is None else source.missing
    codes = [float(word) for word in words if re.fullmatch(r"-?\d+(\.\d+)?(e[-+]?\d+)?", word)]
    suspects = _USUAL_CODES if source.missing is None else ()
    counts = dict.fromkeys([*codes, *suspects], 0)
    for name in frame:
        if name in keys or frame[name].dtype.kind not in "if":
            continue
        values = frame[name].to_numpy()
        for code in counts:
            # Stata keeps -99.99 in single precision.
            found = (values == code) | (values == float(np.float32(code)) if code % 1 else False)
            counts[code] += int(found.sum())
            if code in codes and found.any():
                frame[name] = frame[name].mask(found)
    cells = {code: f"{code:.10g} ({counted(n, 'cell')})" for code, n in counts.items() if n}
    if blanked := listing(text for code, text in cells.items() if code in codes):
        why = ", as the file's notes say; `missing` overrides this" * (source.missing is None)
        notes.append(f"Read as missing: {blanked}{why}.")
    if kept := listing(text for code, text in cells.items() if code not in codes):
        notes.append(f"Kept as a number: {kept}. If it is a code for no value, set `missing`.")


def _renamed(frame: pd.DataFrame, rename: dict[str, str]) -> pd.DataFrame:
    names = {find_column(old, frame): new for old, new in rename.items()}
    frame = frame.rename(columns=names)
    if frame.columns.has_duplicates:
        twice = quoted(frame.columns[frame.columns.duplicated()][0])
        raise InputError(f"`rename` leaves two columns called {twice}. Choose another name.")
    frame.attrs |= {key: names.get(frame.attrs[key], frame.attrs[key]) for key in ("time", "unit")}
    if faults := frame.attrs.get("faults"):
        frame.attrs["faults"] = {names.get(name, name): text for name, text in faults.items()}
    return frame
