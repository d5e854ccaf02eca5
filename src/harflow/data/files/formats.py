"""Tells a file's format from its first bytes, and reads its table."""

import re
from collections.abc import Callable
from dataclasses import dataclass

from harflow.data.files import arrow, packages, r_objects
from harflow.data.files.archives import File, start_of
from harflow.data.files.text import read_text
from harflow.data.files.typed import typed
from harflow.data.files.workbook import read_workbook
from harflow.data.raw_table import RawTable
from harflow.data.source import Source
from harflow.errors import InputError


@dataclass(frozen=True)
class FileFormat:
    name: str
    start: bytes  # a pattern
    read: Callable[[File, Source, list[str]], RawTable]
    keys: tuple[str, ...] = ()  # those of `_LAYOUT_KEYS` that mean something in it


_LAYOUT_KEYS = ("sheet", "member", "encoding", "separator", "header")
_ENCODED = ("encoding",)
_FORMATS = (
    FileFormat(
        "a Stata file", rb"<stata_dta>|[f-s][\x01\x02]\x01", typed(packages.stata), _ENCODED
    ),
    FileFormat("a SAS file", rb"\0{12}\xc2\xea\x81\x60", typed(packages.sas), _ENCODED),
    FileFormat("a SAS file", rb"HEADER RECORD\*{7}LIB", typed(packages.sas_transport), _ENCODED),
    FileFormat("an SPSS file", rb"\$FL[23]", typed(packages.spss), _ENCODED),
    FileFormat(
        "an R file",
        rb"(RD[XA][23]\n)?(X\n\0{3}[\x02\x03]|A\r?\n[23]\r?\n\d{6}\r?\n\d{6}\r?\n)",
        typed(r_objects.read_r),
        ("encoding", "member"),
    ),
    FileFormat("a Parquet file", rb"PAR1\x15", typed(arrow.parquet)),
    FileFormat("a Feather file", rb"ARROW1\0|FEA1\0|\xff{4}...\0", typed(arrow.feather)),
    FileFormat("a workbook", rb"PK\x03\x04|\xd0\xcf\x11\xe0", read_workbook, ("sheet", "header")),
    FileFormat("a text file", b"", read_text, ("encoding", "separator", "header")),
)


def read_file(file: File, source: Source, notes: list[str]) -> RawTable:
    start = start_of(file)
    if start.startswith(b"**COMPRESSED**"):
        raise InputError(
            "This is SAS's CPORT format, a compression that only SAS reads. Save the data as"
            " sas7bdat, or with the XPORT engine."
        )
    found = next(one for one in _FORMATS if re.match(one.start, start, re.DOTALL))
    for key in _LAYOUT_KEYS:
        if getattr(source, key) and key not in found.keys:
            raise InputError(f"`{key}` does not apply to {found.name}. Remove it.")
    return found.read(file, source, notes)
