"""Where a project keeps its studies, data and reports, and a study's keys as they were typed."""

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from harflow import yaml_files
from harflow.data.files.download import cache_path
from harflow.errors import InputError

STUDIES = Path("config/studies")
TEMPLATES = Path("templates")
RESULTS = Path("results")
REPORTS = Path("reports")
SIMULATED = ("replication", "simulations")  # the reports that are of no study

_TEXT_KEYS = ("title", "description", "variables", "outcomes", "models", "samples", "hypotheses")
_TEXT_KEYS_WITHIN = ("label", "labels", "path", "sha256", "citation", "sheet", "rename", "missing")


def study_files(folder: Path = STUDIES) -> dict[str, Path]:
    """Each study's file, by name."""
    studies: dict[str, Path] = {}
    for path in sorted(folder.glob("*")):
        if path.suffix.lower() not in (".yaml", ".yml") or path.name[0] in ".~#":
            continue
        if path.stem in studies:
            raise InputError(f"{studies[path.stem]} and {path} have the same name. Rename one.")
        if path.stem in (*SIMULATED, "index.html", "index.log") or not suits_snakemake(path.stem):
            raise InputError(f"{path}: A study cannot be called `{path.stem}`. Rename the file.")
        studies[path.stem] = path
    homes: dict[str, str] = {}
    for name in (*studies, *SIMULATED):
        home = os.path.realpath(folder.parents[1] / REPORTS / name)
        if (other := homes.setdefault(home, name)) != name:
            raise InputError(
                f"{REPORTS / other} and {REPORTS / name} are links to one folder, where each report"
                " would replace the other. Give each a folder of its own."
            )
    return studies


def suits_snakemake(path: str) -> bool:
    """Snakemake reads {} as a wildcard and <> as a path variable, and stores names as UTF-8."""
    return not re.search(r"[{}\n\r\0\ud800-\udfff]|<.+>", path)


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
