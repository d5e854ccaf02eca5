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

_TEXT_KEYS = ["title", "description", "variables", "outcomes", "controls", "models", "samples"]
_TEXT_KEYS += ["hypotheses", "primary", "tables", "figures"]
_AS_A_STUDY_HAS_THEM = (("models", "data"), ("models", "methods"))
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
    keys = yaml_files.load(path, (*_TEXT_KEYS, *_TEXT_KEYS_WITHIN), _AS_A_STUDY_HAS_THEM)
    if not isinstance(keys, dict):
        raise InputError(f"{path}: A study needs the keys `data`, `outcomes` and `models`.")
    return keys


def model_keys(keys: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    """The models that are typed as mappings."""
    models = keys.get("models")
    pairs = models.items() if isinstance(models, dict) else ()
    return {name: own for name, own in pairs if isinstance(own, dict)}


def listed_sources(data: Any) -> list[dict[str, Any]]:
    """The value of a `data` key, as a list of mappings."""
    listed = data if isinstance(data, list) else [] if data is None else [data]
    return [source if isinstance(source, dict) else {"path": source} for source in listed]


def sources(keys: Mapping[str, Any]) -> list[dict[str, Any]]:
    """Every file that the study or one of its models reads, with those of a stack one by one."""
    found = []
    for owner in (keys, *model_keys(keys).values()):
        for source in listed_sources(owner.get("data")):
            files = source.get("stack")
            found += listed_sources(
                [*files.values()] if isinstance(files, dict) else files or source
            )
    return found


def source_file(source: Mapping[str, Any]) -> str | None:
    """Where a source's bytes are, or None if the study does not say in a valid way."""
    path, url = source.get("path"), source.get("url")
    if isinstance(path, str) and not url:
        return os.path.normpath(os.path.expanduser(path))  # noqa: PTH111 (never raises)
    try:
        return str(cache_path(url)) if isinstance(url, str) else None
    except InputError:
        return None
