"""Downloads, kept as raw data in data/downloads/. The Snakefile imports this, so it is light."""

import hashlib
import re
import shutil
from collections.abc import Callable
from pathlib import Path
from urllib.parse import unquote, urlsplit

from harflow import files
from harflow.errors import InputError, located

Checksum = Callable[[Path], str | None]


def cache_path(url: str) -> Path:
    """Where `url` is kept: a readable name, made unique by a hash of the whole address."""
    name = re.sub(r"[^A-Za-z0-9._-]+", "_", unquote(_checked_path(url)).rpartition("/")[2])
    digest = hashlib.sha256(url.encode()).hexdigest()[:12]
    return Path("data/downloads") / f"{digest}-{name[-80:].strip('.') or 'download'}"


def version_path(latest: Path, sha256: str) -> Path:
    """Where the copy with this checksum goes when a newer one comes."""
    stem, dot, suffixes = latest.name.partition(".")
    return latest.with_name(f"{stem}.{sha256[:12].lower()}{dot}{suffixes}")


def copy_in_hand(url: str, sha256: str | None, checksum: Checksum = files.sha256) -> Path | None:
    """The latest copy of `url`, or the one with this `sha256`, if there is one."""
    latest = cache_path(url)
    if not sha256:
        return latest if latest.is_file() else None
    copies = (path for path in (latest, version_path(latest, sha256)) if path.is_file())
    return next((path for path in copies if checksum(path) == sha256.lower()), None)


def fetch(
    url: str,
    sha256: str | None = None,
    refresh: bool = False,
    check: Callable[[Path, Path], None] | None = None,
) -> Path:
    """The copy of `url`, downloaded if none is in hand or on `refresh`. No version is lost.

    `check` gets the earlier copy and a new one that differs, and may refuse the new one.
    """
    if not refresh and (copy := copy_in_hand(url, sha256)):
        return copy
    from harflow.data.files.transfer import transfer

    path = cache_path(url)
    earlier = path if path.is_file() else None
    with located(url):
        try:
            with files.atomic(path) as partial:
                transfer(url, partial, sha256, earlier)
                check_sum(partial, sha256)
                if earlier and (digest := files.sha256(earlier)) != files.sha256(partial):
                    if check and not sha256:
                        check(earlier, partial)
                    with files.atomic(version_path(path, digest)) as kept:
                        shutil.copy2(earlier, kept)
        except OSError as error:
            raise InputError(f"{path} cannot be written: {error.strerror}.") from None
        except InputError as error:
            unchanged = f" The earlier copy, {path}, is unchanged." if earlier else ""
            raise InputError(f"{error}{unchanged}") from None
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
