"""Downloads, cached under data/downloads/. The Snakefile imports this, so it loads little."""

import gzip
import hashlib
import re
import zlib
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING
from urllib.parse import unquote, urlsplit

from harflow import files, limits
from harflow.errors import InputError, located

if TYPE_CHECKING:
    import requests

TIMEOUT_SECONDS = 60
_CHUNK = 2**20
_PAGE = re.compile(
    rb"(\xef\xbb\xbf)?\s*(<\?xml[^>]*>\s*)?(<!--.*?-->\s*)*+"
    rb"<(!doctype\s+html|html|head|body|script|title|h1|table)\b",
    re.IGNORECASE | re.DOTALL,
)


def is_web_page(start: bytes) -> bool:
    return _PAGE.match(start[:4096]) is not None


def cache_path(url: str) -> Path:
    """Where `url` is kept: a readable name, made unique by a hash of the whole address."""
    name = re.sub(r"[^A-Za-z0-9._-]+", "_", unquote(_checked_path(url)).rpartition("/")[2])
    digest = hashlib.sha256(url.encode()).hexdigest()[:12]
    return Path("data/downloads") / f"{digest}-{name[-80:].strip('.') or 'download'}"


def fetch(url: str, sha256: str | None = None, refresh: bool = False) -> Path:
    """The cached copy of `url`, downloaded if it is absent, fails `sha256`, or on `refresh`."""
    path = cache_path(url)
    if path.is_file() and not refresh and (not sha256 or files.sha256(path) == sha256.lower()):
        return path
    with located(url):
        try:
            with files.atomic(path) as partial:
                _download(url, partial, sha256)
                check_sum(partial, sha256)
        except OSError as error:
            raise InputError(f"{path} cannot be written: {error.strerror}.") from None
        except InputError as error:
            kept = f" The earlier copy, {path}, is unchanged." if path.is_file() else ""
            raise InputError(f"{error}{kept}") from None
    return path


def check_sum(path: Path, sha256: str | None) -> None:
    if sha256 and (found := files.sha256(path)) != sha256.lower():
        raise InputError(
            f"The file's checksum is {found}, not {sha256}. "
            "If the data were meant to change, update `sha256`."
        )


def _checked_path(url: str) -> str:
    try:
        parts = urlsplit(url)
        if parts.scheme in ("http", "https") and parts.hostname:
            return parts.path
    except ValueError:
        pass
    raise InputError(f"`{url}` is not an http(s) address. Give a file on this computer as `path`.")


def _download(url: str, target: Path, sha256: str | None) -> None:
    import requests
    import urllib3

    try:
        with requests.get(url, stream=True, timeout=TIMEOUT_SECONDS) as response:
            if response.status_code != 200:
                raise InputError(
                    f"The server answered {response.status_code} {response.reason}. "
                    "Check the address in a browser."
                )
            _save(response, target, sha256)
    except (
        requests.exceptions.ChunkedEncodingError,
        urllib3.exceptions.HTTPError,
        EOFError,
        gzip.BadGzipFile,
        zlib.error,
    ):
        raise InputError("The transfer was cut off before its end. Try again.") from None
    except (requests.RequestException, UnicodeError) as error:
        raise InputError(
            f"The download failed ({type(error).__name__}). Check the address and the network."
        ) from None
    with target.open("rb") as file:
        start = file.read(4096)
    if not start or is_web_page(start):
        raise InputError(
            f"The server sent {'a web page' if start else 'nothing'} in place of a data file. "
            "Use the address of the file itself, or download it in a browser and give its `path`."
        )


def _save(response: "requests.Response", target: Path, sha256: str | None) -> None:
    declared = response.headers.get("Content-Length", "")
    limits.check_bytes(int(declared) if declared.isdecimal() else 0)
    if not sha256 or response.headers.get("Content-Encoding", "").lower() not in ("gzip", "x-gzip"):
        return _write(response.iter_content(_CHUNK), target)
    # Some servers call a .gz file an encoding, so the checksum may be of either form.
    _write(response.raw.stream(_CHUNK, decode_content=False), target)
    if files.sha256(target) != sha256.lower():
        with files.atomic(target) as unpacked, gzip.open(target) as packed:
            _write(iter(lambda: packed.read(_CHUNK), b""), unpacked)
    return None


def _write(chunks: Iterable[bytes], target: Path) -> None:
    with target.open("wb") as file:
        for chunk in chunks:
            file.write(chunk)
            limits.check_bytes(file.tell())
