"""Files of Stata, SAS and SPSS, in which a date is a number with a display format."""

import io
import re
import warnings
from collections.abc import Callable
from typing import Any

import pandas as pd

from harflow.data.dates.day_counts import moments, stata_dates
from harflow.data.dtypes import whole_if_it_is
from harflow.data.files.archives import File
from harflow.data.files.typed import check_size, damaged
from harflow.data.raw_table import RawTable
from harflow.data.source import Source
from harflow.errors import InputError

_STATA_FORMAT = re.compile(r"%-?(?:t([cCdwmqhy])|(d))")
_SAS_MOMENTS = re.compile(r"DATETIME|DATEAMPM|DT[A-Z]+|MDYAMPM|NLDATM[A-Z]*|(?:[BE]|IS)8601D[TZNX]")
_SAS_DAYS = re.compile(
    r"DATE|(?:YYMMDD|MMDDYY|DDMMYY|YYMM|MMYY|YYQR?|YYWEEK)[A-Z]?|MONYY|YYMON|YEAR|JULIAN"
    r"|WEEKDAT[EX]|WORDDAT[EX]|WEEK[UVW]|NLDATE[A-Z]*|EURDF(?:DE|DD|MY|WDX|WKX)|(?:[BE]|IS)8601DA"
)
_SPSS_DATES = re.compile(r"[AEJS]?DATE|DATETIME|YMDHMS|MOYR|QYR|WKYR")


def stata(file: File, source: Source, notes: list[str]) -> RawTable:
    data = file.read()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        # Value labels stay numbers, as they do in Stata's own regressions.
        frame = pd.read_stata(io.BytesIO(data), convert_categoricals=False, convert_dates=False)
    check_size(*frame.shape)
    # Before version 14, Stata did not record the encoding, and pandas takes it for Latin-1.
    modern = re.search(rb"<release>(11[89]|12)", data[:64])
    broken = any(warning.category is UnicodeWarning for warning in caught)
    encoding = source.encoding or ("latin1" if broken or not modern else None)
    if source.encoding:
        frame = _opened("dta", io.BytesIO(data), encoding)[0].astype(
            {name: kind for name, kind in frame.dtypes.items() if kind.kind == "i"}
        )
    elif broken:
        notes.append("Some text is not UTF-8, and was read as Latin-1; `encoding` sets another.")
    try:
        about = _opened("dta", io.BytesIO(data), encoding, metadataonly=True)[1]
    except InputError:  # a version that only pandas knows
        return RawTable(pd.read_stata(io.BytesIO(data), convert_categoricals=False))
    table = _described(frame.set_axis(about.column_names, axis=1), about)
    for name, written in about.original_variable_types.items():
        found = _STATA_FORMAT.match(written or "")
        if found and table.frame[name].dtype.kind in "iuf":
            if (code := found[1] or found[2]) == "y":
                table.frame[name] = whole_if_it_is(table.frame[name])
                table.dated.append(name)
            else:
                table.frame[name] = stata_dates(table.frame[name].to_numpy(float), code)
    return table


def sas(file: File, source: Source, notes: list[str]) -> RawTable:
    return _with_dates("sas7bdat", file, source, notes, _sas_dates)


def sas_transport(file: File, source: Source, notes: list[str]) -> RawTable:
    if file.seek(0, io.SEEK_END) % 80:  # it is made of records of 80 bytes, and has no count
        raise damaged()
    return _with_dates("xport", file, source, notes, _sas_dates)


def spss(file: File, source: Source, notes: list[str]) -> RawTable:
    return _with_dates("sav", file, source, notes, _spss_dates)


def _sas_dates(values: pd.Series, form: str) -> Any:
    seconds = 1 if _SAS_MOMENTS.fullmatch(form) else 86400 if _SAS_DAYS.fullmatch(form) else None
    return seconds and moments(values.to_numpy(float) * seconds, "1960-01-01")


def _spss_dates(values: pd.Series, form: str) -> Any:
    return moments(values.to_numpy(float), "1582-10-14") if _SPSS_DATES.fullmatch(form) else None


def _with_dates(
    kind: str, file: File, source: Source, notes: list[str], dates: Callable[[pd.Series, str], Any]
) -> RawTable:
    def opened(encoding: str | None) -> Any:
        about = _opened(kind, file, encoding, metadataonly=True)[1]
        check_size(about.number_rows or 0, about.number_columns)
        frame, about = _opened(kind, file, encoding)
        check_size(*frame.shape)  # a transport file does not say how many rows it has
        return frame, about

    try:
        frame, about = opened(source.encoding)
    except InputError:
        if source.encoding:
            raise
        frame, about = opened("latin1")
        notes.append(
            "Some text is not as the file says, and was read as Latin-1; `encoding` sets another."
        )
    columns = {}
    for name, values in frame.items():
        form = (about.original_variable_types.get(name) or "").upper().rstrip("0123456789.")
        found = dates(values, form) if values.dtype.kind == "f" else None
        columns[name] = whole_if_it_is(values) if found is None else found
    return _described(pd.DataFrame(columns), about)


def _opened(kind: str, file: File, encoding: str | None, **options: Any) -> Any:
    import pyreadstat

    file.seek(0)
    try:
        read = getattr(pyreadstat, f"read_{kind}")
        with warnings.catch_warnings(action="ignore"):
            return read(file, encoding=encoding, disable_datetime_conversion=True, **options)
    except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, UnicodeError) as error:
        if "compression" in str(error):
            raise InputError(
                "The file uses a compression that harflow lacks. Save it uncompressed."
            ) from None
        if isinstance(error, UnicodeError) or re.search("encoding|character set", str(error)):
            raise InputError("Its text cannot be decoded. Set `encoding`.") from None
        raise damaged() from None


def _described(frame: pd.DataFrame, about: Any) -> RawTable:
    labels = {name: text for name, text in about.column_names_to_labels.items() if text}
    return RawTable(frame, labels=labels, value_labels=dict(about.variable_value_labels))
