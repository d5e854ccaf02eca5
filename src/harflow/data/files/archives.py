"""A file, unpacked and open for reading. The content tells the format; the name does not."""

import bz2
import gzip
import lzma
import tarfile
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path, PurePosixPath
from tempfile import SpooledTemporaryFile
from typing import IO, Any

import pyarrow as pa

from harflow import limits
from harflow.data.columns import quoted
from harflow.errors import InputError, listing, unknown

DAMAGE = (OSError, EOFError, ValueError, RuntimeError, zipfile.BadZipFile, zlib.error)
File = IO[bytes]
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_TABLES = {".csv", ".tsv", ".xlsx", ".xls", ".ods", ".dta", ".parquet", ".gz"}
_RARER_TABLES = {".sas7bdat", ".xpt", ".sav", ".zsav", ".rds", ".rdata", ".rda", ".feather"}
_LACKED = {b"7z\xbc\xaf\x27\x1c": "7-Zip", b"Rar!\x1a\x07": "RAR", b"\x1f\x9d": "Unix compress"}
_LACKED |= {b"LZIP\x01": "lzip", b"\x5d\0\0": "LZMA"}
_IN_MEMORY = 2**26  # bytes, past which an unpacked file goes to a temporary one


@contextmanager
def contents(path: Path, member: str | None, notes: list[str]) -> Iterator[tuple[File, str | None]]:
    """The file at `path`, or the one packed in it, and `member` if no archive has taken it."""
    with ExitStack() as stack:
        file = _opened(path, stack)
        for _ in range(limits.NESTING + 1):
            try:
                if stream := _compressed(file):
                    file = _spooled(stream, stack)
                elif stream := _from_archive(file, member, notes):
                    file, member = _spooled(stream, stack), None
                else:
                    break
            except InputError:
                raise
            except (*DAMAGE, lzma.LZMAError, tarfile.TarError):
                raise InputError(
                    "The file cannot be unpacked: it is cut short or damaged. "
                    "Download or save it again."
                ) from None
        else:
            raise InputError(f"Archives are nested over {limits.NESTING} deep. Unpack the file.")
        file.seek(0)
        yield file, member


def start_of(file: File, count: int = 4096) -> bytes:
    """The first bytes. The file is left at its start."""
    file.seek(0)
    start = file.read(count)
    file.seek(0)
    return start


def _opened(path: Path, stack: ExitStack) -> File:
    try:
        limits.check_bytes(path.stat().st_size)
        file = stack.enter_context(path.open("rb"))
        return file if path.is_file() else _spooled(file, stack)  # a pipe can be read only once
    except FileNotFoundError:
        beside = [other.name for other in path.parent.glob("*") if other.is_file()]
        hint = str(unknown("file", path.name, beside)).partition("`. ")[2]
        advice = hint if hint.startswith("Did") else "Check the path."
        raise InputError(f"There is no such file. {advice}") from None
    except OSError as error:
        raise InputError(f"The file cannot be read: {error.strerror}.") from None


def _spooled(stream: Any, stack: ExitStack) -> File:
    copy = stack.enter_context(SpooledTemporaryFile(_IN_MEMORY))  # noqa: SIM115
    while chunk := stream.read(2**22):
        limits.check_unpacked(copy.tell() + len(chunk))
        try:
            copy.write(chunk)
        except OSError as error:
            raise InputError(
                f"The file cannot be unpacked into the temporary folder: {error.strerror}."
            ) from None
    return copy


def _compressed(file: File) -> Any:
    start = start_of(file, 10)
    if start.startswith(b"\x1f\x8b"):
        return gzip.GzipFile(fileobj=file, mode="rb")
    if start.startswith(b"BZh") and start[4:] == b"1AY&SY":
        return bz2.BZ2File(file)
    if start.startswith(b"\xfd7zXZ\0"):
        return lzma.LZMAFile(file)
    if codec := {b"\x28\xb5\x2f\xfd": "zstd", b"\x04\x22\x4d\x18": "lz4"}.get(start[:4]):
        return pa.CompressedInputStream(pa.BufferReader(file.read()), codec)
    for mark, name in _LACKED.items():
        if start.startswith(mark):
            raise lacked(name)
    return None


def lacked(compression: str) -> InputError:
    return InputError(
        f"The file is packed with {compression}, a compression that harflow lacks. Unpack it"
        " first, or pack it again with gzip or as an ordinary zip."
    )


def _from_archive(file: File, wanted: str | None, notes: list[str]) -> File | None:
    """The chosen member of a zip or tar archive. A workbook is a zip too, but stays whole."""
    start = start_of(file, 263)
    if start[257:] in (b"ustar\0", b"ustar "):
        tar = tarfile.open(fileobj=file, mode="r:")  # noqa: SIM115 (it does not own the file)
        entries = {entry.name.removeprefix("./"): entry for entry in tar if entry.isfile()}
        entry = entries[_member(entries, wanted, notes)]
        limits.check_unpacked(entry.size)
        return tar.extractfile(entry)
    if not start.startswith(b"PK\x03\x04"):
        return None
    archive = zipfile.ZipFile(file)
    if not _WORKBOOK_PARTS.isdisjoint(archive.namelist()):
        limits.check_unpacked(sum(part.file_size for part in archive.infolist()))
        return None
    part = archive.getinfo(_member(archive.namelist(), wanted, notes))
    limits.check_unpacked(part.file_size)
    if part.flag_bits & 1:
        raise InputError("The archive is locked by a password. Unpack it first.")
    try:
        return archive.open(part)
    except NotImplementedError:
        names = zipfile.compressor_names | {93: "zstd", 95: "xz"}  # type: ignore[attr-defined]
        raise lacked(f"zip's method {names.get(part.compress_type, part.compress_type)}") from None


def _member(entries: Iterable[str], wanted: str | None, notes: list[str]) -> str:
    paths = {name: PurePosixPath(name) for name in entries if not name.endswith("/")}
    names = [name for name, path in paths.items() if not path.name.startswith(".")]
    if wanted in names:
        return str(wanted)
    if wanted:
        choices = [name for name in names if paths[name].name.casefold() == wanted.casefold()]
        if not choices:
            raise unknown("member", wanted, names)
    else:
        kinds = (_TABLES, _RARER_TABLES)
        tables = ([name for name in names if paths[name].suffix.lower() in kind] for kind in kinds)
        choices = next(filter(None, tables), names)
        # Notes on the data often come as tables too.
        about = ("metadata", "readme", "codebook")
        choices = [n for n in choices if not paths[n].name.lower().startswith(about)] or choices
    if not choices:
        raise InputError("The archive is empty. Download it again.")
    if len(choices) > 1:
        raise InputError(
            f"The archive holds {listing(map(quoted, choices))}. Name one as `member`."
        )
    if len(names) > 1 and not wanted:
        chosen = quoted(choices[0])
        notes.append(f"Of the archive's files, {chosen} was read; `member` sets another.")
    return choices[0]
