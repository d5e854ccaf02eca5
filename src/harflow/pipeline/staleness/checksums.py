"""Checksums of files, of settings, and of the code that results rest on."""

import hashlib
import json
import os
import re
import sys
import time
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path
from stat import S_ISREG
from typing import Any

import harflow
from harflow import files

_PRINTED = ("numpy", "scipy", "pandas", "formulaic", "matplotlib", "snakemake")
_UNPRINTED = ["pyarrow", "python_calamine", "xlrd", "pyreadstat", "rdata", "charset_normalizer"]
_UNPRINTED += ["jinja2", "fonttools", "python_docx", "xlsxwriter"]
_NOTES = Path(".snakemake/harflow/checksums")
_LARGE = 2**22  # bytes
_SETTLED_NS = 2 * 10**9  # the coarsest clock of any file system
_unsaved: dict[Path, dict[str, Any]] = {}


def digest(content: Any) -> str:
    """Of anything that JSON can hold. The order of keys does not count."""
    return hashlib.sha256(json.dumps(content, sort_keys=True, default=str).encode()).hexdigest()


def read_record(path: Path) -> dict[str, Any]:
    """The keys in a JSON file of ours: none if it is absent or damaged."""
    try:
        content = json.loads(path.read_bytes())
    except (OSError, ValueError):
        return {}
    return content if isinstance(content, dict) else {}


def file_hash(path: Path) -> str | None:
    """None if it cannot be read. A large file is hashed again only when its inode has changed."""
    try:
        status = path.stat()
        if not S_ISREG(status.st_mode):
            return None
        if status.st_size < _LARGE:
            return hashlib.sha256(path.read_bytes()).hexdigest()
        # No program can set the change time back, as it can the modification time.
        state = [status.st_size, status.st_mtime_ns, status.st_ctime_ns, status.st_ino]
        note = _NOTES / digest(str(path))
        known = _unsaved.get(note) or read_record(note)
        if known.get("state") == state:
            return str(known["sha256"])
        settled = time.time_ns() - status.st_ctime_ns > _SETTLED_NS
        found = files.sha256(path)
    except (OSError, ValueError):
        return None
    if settled:
        _unsaved[note] = {"state": state, "sha256": found}
    return found


def remember_hashes() -> None:
    """Save those of large files. Only jobs and real runs call this, so parsing writes nothing."""
    with suppress(OSError):
        while _unsaved:
            note, known = _unsaved.popitem()
            files.write_text(note, json.dumps(known))


def folder_hash(folder: Path) -> str:
    found, seen = {}, set()
    for parent, folders, names in os.walk(folder, followlinks=True):
        looped = (real := os.path.realpath(parent)) in seen
        seen.add(real)
        folders[:] = sorted(n for n in folders if n != "__pycache__" and n[0] != "." and not looped)
        for name in (name for name in names if name[0] != "."):
            found[f"{parent[len(str(folder)) :]}/{name}"] = file_hash(Path(parent, name))
    return digest(found)


def versions() -> dict[str, str]:
    """Those that a report prints."""
    return {"harflow": harflow.__version__} | {name: _version(name) for name in _PRINTED}


@cache
def code_hash() -> str:
    """Of harflow's own files, and the versions of the packages that read, compute and draw."""
    own = folder_hash(Path(harflow.__file__).parent)
    return digest([own, versions(), [_version(name) for name in _UNPRINTED]])


def _version(package: str) -> str:
    """From the name of its folder where that can be found, which is ten times as quick."""
    return _installed().get(package) or version(package)


@cache
def _installed() -> dict[str, str]:
    found: dict[str, str] = {}
    for folder in sys.path:
        with suppress(OSError):
            for name in os.listdir(folder):  # noqa: PTH208
                if match := re.fullmatch(r"(\w+)-(.+)\.dist-info", name):
                    found.setdefault(match[1].lower(), match[2])
    return found
