"""Small files of settings and checksums, called stamps, that jobs depend on in place of the data.

Snakemake goes by timestamps, which miss new data with an old date and edits to a library. A stamp
is rewritten only when its content changes, so its timestamp moves exactly when a job must rerun.
"""

import hashlib
import json
import os
import time
from collections.abc import Mapping
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import harflow
from harflow import files
from harflow.analyses import ANALYSES
from harflow.study.project import RESULTS, sources

_PACKAGES = ("numpy", "scipy", "pandas", "formulaic", "matplotlib", "snakemake")
_HASHES = Path("results/.hashes")
_SETTLED_NS = 2 * 10**9  # the coarsest clock of any file system
_DATA_KEYS = ("data", "gaps", "variables", "portfolios")
_METHOD_KEYS = ("methods", "hypotheses", "alpha", "seed", "draws")
_REPORT_KEYS = ("title", "description", "report")


def stamp_settings(keys: Mapping[str, Any]) -> dict[str, Any]:
    """The study's keys that go into each of its four stamps. Any other key counts as the fit's."""

    def without(items: Any, name: str) -> Any:
        if isinstance(items, list):
            return [without(item, name) for item in items]
        if not isinstance(items, dict):
            return items
        rest = {key: value for key, value in items.items() if key != name}
        return rest["method"] if list(rest) == ["method"] else rest

    data = {key: keys.get(key) for key in _DATA_KEYS} | {"data": without(sources(keys), "citation")}
    later = [name for name, one in ANALYSES.items() if one.rule != "fit"]
    methods = {key: keys.get(key) for key in (*_METHOD_KEYS, *later)}
    others = (*_DATA_KEYS, *methods, *_REPORT_KEYS)
    # Stamps sort their keys, but the order of these sets the order of panels, tables and rows.
    ordered = (keys.get(key) for key in ("models", "samples", "hypotheses"))
    return {
        "data": data,
        "fit": {key: value for key, value in keys.items() if key not in others},
        "methods": methods | {"methods": without(keys.get("methods"), "label")},
        "report": {"keys": keys, "order": [list(one) for one in ordered if isinstance(one, dict)]},
    }


def stamp_path(study: str, name: str) -> Path:
    return RESULTS / study / "stamps" / f"{name}.json"


def stamp(path: str | Path, content: Any) -> str:
    """Write `content` as canonical JSON, unless the file holds it already."""
    text = json.dumps(content, indent=1, sort_keys=True, default=str) + "\n"
    file = Path(path)
    if not file.is_file() or file.read_bytes() != text.encode():
        files.write_text(file, text)
    return str(path)


def read_json(path: Path) -> Any:
    """The content of a file of ours, or None if it is absent or damaged."""
    try:
        return json.loads(path.read_bytes())
    except (OSError, ValueError):
        return None


@cache
def versions() -> dict[str, str]:
    return {"harflow": harflow.__version__} | {name: version(name) for name in _PACKAGES}


@cache
def source_hash() -> str:
    """Of harflow's own files, and the versions of the packages that its numbers rest on."""
    package = folder_hash(Path(harflow.__file__).parent)
    return hashlib.sha256(f"{package}{versions()}".encode()).hexdigest()


def folder_hash(folder: Path) -> str:
    digest = hashlib.sha256()
    for parent, folders, names in os.walk(folder, followlinks=True):
        folders[:] = sorted(name for name in folders if name != "__pycache__")
        for path in (Path(parent, name) for name in sorted(names) if name[0] != "."):
            digest.update(f"{str(path)[len(str(folder)) :]}\0".encode() + path.read_bytes())
    return digest.hexdigest()


def file_hash(path: Path) -> str | None:
    """None if it cannot be read. A large file is hashed again only when its inode has changed."""
    try:
        status = path.stat()
        if status.st_size < 2**22:
            return files.sha256(path)
        # No program can set the change time back, as it can the modification time.
        state = [status.st_size, status.st_mtime_ns, status.st_ctime_ns, status.st_ino]
        note = _HASHES / hashlib.sha256(os.fsencode(path)).hexdigest()
        known = read_json(note)
        if known and known["state"] == state:
            return str(known["sha256"])
        settled = time.time_ns() - status.st_ctime_ns > _SETTLED_NS
        digest = files.sha256(path)
        if settled:
            stamp(note, {"state": state, "sha256": digest})
    except OSError:
        return None
    return digest
