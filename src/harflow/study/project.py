"""Where a project keeps things, and which of a study's keys each stage depends on."""

import os
from collections.abc import Mapping
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from harflow import yaml_files
from harflow.data.files.download import cache_path
from harflow.errors import InputError

CONFIG = Path("config/config.yaml")
STUDIES = Path("config/studies")
TEMPLATES = Path("templates")
RESULTS = Path("results")
REPORTS = Path("reports")
RESERVED = ("replication", "simulations", "index.html")

_TEXT_KEYS = ("title", "description", "variables", "outcomes", "models", "samples", "hypotheses")
_TEXT_KEYS_WITHIN = ("label", "labels", "path", "sha256", "citation", "sheet", "rename", "missing")
_DATA_KEYS = ("data", "gaps", "variables", "portfolios")
_METHOD_KEYS = ("methods", "hypotheses", "audit", "alpha", "seed", "draws")
_REPORT_KEYS = ("title", "description", "report")


def study_files(folder: Path = STUDIES) -> dict[str, Path]:
    """Each study's file, by name."""
    studies: dict[str, Path] = {}
    for path in sorted(folder.glob("*")):
        if path.suffix.lower() not in (".yaml", ".yml") or path.name[0] in ".~#":
            continue
        if path.stem in studies:
            raise InputError(f"{studies[path.stem]} and {path} have the same name. Rename one.")
        if path.stem in RESERVED or set("{}") & set(path.stem):
            raise InputError(f"{path}: A study cannot be called `{path.stem}`. Rename the file.")
        studies[path.stem] = path
    return studies


def read_study(path: Path) -> dict[str, Any]:
    """The study's keys as typed, not yet validated."""
    keys = yaml_files.load(path, (*_TEXT_KEYS, *_TEXT_KEYS_WITHIN))
    if not isinstance(keys, dict):
        raise InputError(f"{path}: A study needs the keys `data`, `outcomes` and `models`.")
    return keys


def sources(keys: Mapping[str, Any]) -> list[dict[str, Any]]:
    listed = keys.get("data") if isinstance(keys.get("data"), list) else [keys.get("data")]
    return [source if isinstance(source, dict) else {"path": source} for source in listed or ()]


def source_file(source: Mapping[str, Any]) -> str | None:
    """Where a source's bytes are, or None if the study does not say in a valid way."""
    path, url = source.get("path"), source.get("url")
    if isinstance(path, str) and not url:
        return os.path.normpath(os.path.expanduser(path))  # noqa: PTH111 (never raises)
    try:
        return str(cache_path(url)) if isinstance(url, str) else None
    except InputError:
        return None


def stage_settings(keys: Mapping[str, Any]) -> dict[str, Any]:
    """The keys that each stamp watches. A key that is not listed counts against the fit."""

    def without(items: Any, name: str) -> Any:
        if isinstance(items, list):
            return [without(item, name) for item in items]
        if not isinstance(items, dict):
            return items
        rest = {key: value for key, value in items.items() if key != name}
        return rest["method"] if list(rest) == ["method"] else rest

    data = {key: keys.get(key) for key in _DATA_KEYS} | {"data": without(sources(keys), "citation")}
    methods = {key: keys.get(key) for key in _METHOD_KEYS}
    others = (*_DATA_KEYS, *_METHOD_KEYS, *_REPORT_KEYS)
    # Stamps sort their keys, but the order of these sets the order of panels, tables and rows.
    ordered = (keys.get(key) for key in ("models", "samples", "hypotheses"))
    return {
        "data": data,
        "fit": {key: value for key, value in keys.items() if key not in others},
        "methods": methods | {"methods": without(keys.get("methods"), "label")},
        "report": {"keys": keys, "order": [list(one) for one in ordered if isinstance(one, dict)]},
    }


def stamp_path(study: str, stage: str) -> Path:
    return RESULTS / study / "stamps" / f"{stage}.json"


def is_shared(key: object) -> bool:
    """Whether a key of config.yaml is ours, or a typo of ours. Users' rules may add others."""
    return bool(get_close_matches(str(key).lower(), ("seed", "alpha", "draws"), cutoff=0.75))
