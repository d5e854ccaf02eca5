"""A file's bytes, unpacked. The content tells the format; the name does not."""

import bz2
import gzip
import io
import lzma
import zipfile
import zlib
from pathlib import Path, PurePosixPath

from harflow import limits
from harflow.data.columns import quoted
from harflow.errors import InputError, listing, unknown

DAMAGE = (OSError, EOFError, ValueError, RuntimeError, zipfile.BadZipFile, zlib.error)
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_TABLES = {".csv", ".tsv", ".xlsx", ".xls", ".ods", ".dta", ".parquet", ".gz"}


def contents(path: Path, member: str | None, notes: list[str]) -> bytes:
    """The bytes of `path`, or of the file packed in it."""
    data, chosen = _bytes(path), False
    for _ in range(limits.NESTING + 1):
        try:
            if stream := _compressed(data):
                # Measured before it is held, so that a small file cannot fill the memory.
                while stream.read(2**22):
                    limits.check_unpacked(stream.tell())
                stream.seek(0)
                data = stream.read()
            elif data.startswith(b"PK\x03\x04") and (archive := _archive(data)):
                name = _member(archive, None if chosen else member, notes)
                limits.check_unpacked(archive.getinfo(name).file_size)
                data, chosen = archive.read(name), True
            else:
                break
        except InputError:
            raise
        except (*DAMAGE, lzma.LZMAError):
            raise InputError(
                "The file cannot be unpacked: it is cut short, damaged or locked by a password. "
                "Download or save it again."
            ) from None
    else:
        raise InputError(f"Archives are nested over {limits.NESTING} deep. Unpack the file first.")
    if member and not chosen:
        raise InputError("`member` is for zip archives, and this is not one. Remove the key.")
    return data


def _bytes(path: Path) -> bytes:
    try:
        limits.check_bytes(path.stat().st_size)
        with path.open("rb") as file:
            data = io.BytesIO()
            # A pipe has no size to check beforehand.
            while chunk := file.read(2**22):
                limits.check_bytes(data.tell() + data.write(chunk))
        return data.getvalue()
    except FileNotFoundError:
        beside = [other.name for other in path.parent.glob("*") if other.is_file()]
        hint = str(unknown("file", path.name, beside)).partition("`. ")[2]
        advice = hint if hint.startswith("Did") else "Check the path."
        raise InputError(f"There is no such file. {advice}") from None
    except OSError as error:
        raise InputError(f"The file cannot be read: {error.strerror}.") from None


def _compressed(data: bytes) -> io.BufferedIOBase | None:
    if data.startswith(b"\x1f\x8b"):
        return gzip.GzipFile(fileobj=io.BytesIO(data))
    if data.startswith(b"BZh") and data[4:10] == b"1AY&SY":
        return bz2.BZ2File(io.BytesIO(data))
    return lzma.LZMAFile(io.BytesIO(data)) if data.startswith(b"\xfd7zXZ\0") else None


def _archive(data: bytes) -> zipfile.ZipFile | None:
    """The zip archive in `data`, unless it is a workbook."""
    archive = zipfile.ZipFile(io.BytesIO(data))
    if _WORKBOOK_PARTS.isdisjoint(archive.namelist()):
        return archive
    limits.check_unpacked(sum(part.file_size for part in archive.infolist()))
    return None


def _member(archive: zipfile.ZipFile, wanted: str | None, notes: list[str]) -> str:
    paths = {name: PurePosixPath(name) for name in archive.namelist() if not name.endswith("/")}
    names = [name for name, path in paths.items() if not path.name.startswith(".")]
    if wanted in names:
        return str(wanted)
    if wanted:
        choices = [name for name in names if paths[name].name.casefold() == wanted.casefold()]
        if not choices:
            raise unknown("member", wanted, names)
    else:
        choices = [name for name in names if paths[name].suffix.lower() in _TABLES] or names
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
