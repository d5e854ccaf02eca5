"""One file over HTTP. It arrives whole and looks like data, or else is refused."""

import gzip
import time
import zlib
from collections.abc import Iterable, Iterator
from pathlib import Path

import requests
import urllib3

from harflow import files, limits
from harflow.data.files.pages import in_place_of_data
from harflow.errors import InputError

TIMEOUT_SECONDS = 60
_BUSY = (429, 503)
_CHUNK = 2**20
_CUT_OFF = "The transfer was cut off before its end. Try again."


def transfer(url: str, target: Path, sha256: str | None, earlier: Path | None) -> None:
    """Save `url` as `target`. An `earlier` copy helps to tell whether all of it came."""
    try:
        with _answer(url) as response:
            framed = _save(response, target, sha256)
    except (urllib3.exceptions.HTTPError, EOFError, gzip.BadGzipFile, zlib.error):
        raise InputError(_CUT_OFF) from None
    except (requests.RequestException, UnicodeError) as error:
        raise InputError(
            f"The download failed ({type(error).__name__}). Check the address and the network."
        ) from None
    with target.open("rb") as file:
        if instead := in_place_of_data(file.read(2**14)):
            raise InputError(
                f"The server sent {instead} in place of a data file. Use the address of the file"
                " itself, or download it in a browser and give its `path`."
            )
    if earlier and not (framed or sha256) and _ends_early(target, earlier):
        raise InputError(f"{_CUT_OFF} If the file did shrink, move the earlier copy away first.")


def _answer(url: str) -> requests.Response:
    """The server's answer. A busy one is asked again, after the wait that it names."""
    tries = 1
    while True:
        headers = {"Accept-Encoding": "gzip"}
        response = requests.get(url, headers=headers, stream=True, timeout=TIMEOUT_SECONDS)
        if response.status_code == 200:
            return response
        response.close()
        said = f"The server answered {response.status_code} {response.reason}"
        if response.status_code not in _BUSY:
            raise InputError(f"{said}. Check the address in a browser.")
        try:
            wait = urllib3.Retry().parse_retry_after(response.headers["Retry-After"])
        except (KeyError, urllib3.exceptions.InvalidHeader):
            wait = 2 ** (tries - 1)
        if wait > limits.WAIT_SECONDS:
            raise InputError(
                f"{said}, and asks for a wait of {wait:,.0f} seconds. The limit is"
                f" {limits.WAIT_SECONDS}. Try again later."
            )
        if tries == limits.TRIES:
            raise InputError(f"{said}, {tries} times, which is the limit. Try again later.")
        time.sleep(wait)
        tries += 1


def _save(response: requests.Response, target: Path, sha256: str | None) -> bool:
    """Whether the transfer marks its own end, so that a cut cannot pass unseen."""
    declared = response.headers.get("Content-Length", "")
    limits.check_bytes(int(declared) if declared.isdecimal() else 0)
    # Undone here, because urllib3 takes an encoded stream that stops half way for a whole one.
    _write(response.raw.stream(_CHUNK, decode_content=False), target)
    encoding = response.headers.get("Content-Encoding", "").lower()
    if encoding not in ("gzip", "x-gzip", "deflate"):
        return declared.isdecimal() or bool(response.raw.chunked)
    # Some servers call a .gz file an encoding, so the checksum may be of either form.
    if not sha256 or files.sha256(target) != sha256.lower():
        with files.atomic(target) as unpacked:
            _write((_inflated if encoding == "deflate" else _gunzipped)(target), unpacked)
    return True


def _gunzipped(path: Path) -> Iterator[bytes]:
    with gzip.open(path) as packed:
        yield from iter(lambda: packed.read(_CHUNK), b"")


def _inflated(path: Path) -> Iterator[bytes]:
    with path.open("rb") as packed:
        wrapped = packed.peek(1)[:1] == b"x"  # servers send it with zlib's header or without
        stream = zlib.decompressobj(zlib.MAX_WBITS if wrapped else -zlib.MAX_WBITS)
        yield from map(stream.decompress, iter(lambda: packed.read(2**12), b""))
    if not stream.eof:
        raise EOFError


def _write(chunks: Iterable[bytes], target: Path) -> None:
    with target.open("wb") as file:
        for chunk in chunks:
            file.write(chunk)
            limits.check_bytes(file.tell())


def _ends_early(new: Path, old: Path) -> bool:
    """Whether `new` stops within a line where `old` did not, or is only the start of `old`."""
    with new.open("rb") as one, old.open("rb") as other:
        chunks = iter(lambda: one.read(_CHUNK), b"")
        if all(chunk == other.read(len(chunk)) for chunk in chunks):
            return bool(other.read().strip())
        for file in (one, other):
            file.seek(max(0, file.seek(0, 2) - 1))
        return other.read() == b"\n" != one.read()
