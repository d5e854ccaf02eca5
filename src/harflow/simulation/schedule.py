"""Where designs are, and how each is cut into jobs. The Snakefile imports this, so it is light."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from harflow import yaml_files
from harflow.errors import InputError, unknown

CHUNK = 1000  # replications in a job, unless the design says otherwise
MOST_CHUNKS = 10_000
OWN = Path("config/simulations")
SHIPPED = Path(__file__).with_name("replication") / "designs"
WITH_DATA = "bester-conley-hansen-unemployment"
DATA_KEYS = ("unemployment", "adjacency")


def chunks(replications: int, size: int) -> list[tuple[int, int]]:
    """Each job's first replication, and the one after its last."""
    return [(i, min(i + size, replications)) for i in range(0, replications, size)]


def read_design(path: Path) -> Any:
    return yaml_files.load(path, text_keys=("title", "label"))


def can_be_cut(values: Any) -> bool:
    if not isinstance(values, dict) or not isinstance(values.get("title", ""), str):
        return False
    count, size = values.get("replications"), values.get("chunk", CHUNK)
    return type(count) is int and type(size) is int and 0 < count <= size * MOST_CHUNKS


def own_designs() -> dict[str, Path]:
    """The user's design files, by name."""
    found: dict[str, Path] = {}
    for path in sorted(OWN.glob("[!.]*")):
        if path.suffix.lower() not in (".yaml", ".yml"):
            continue
        if not re.fullmatch(r"\w[\w.-]*", path.stem) or path.stem in found:
            raise InputError(f"{path}: Give it a name of its own, of letters, digits, - and _.")
        found[path.stem] = path
    if not found:
        raise InputError(
            f"There is no design in {OWN}/. docs/simulations.md shows how to write one."
        )
    return found


def replication_settings(config: Mapping[str, Any]) -> dict[str, str]:
    """The keys under `replication`, checked."""
    given, known = config.get("replication") or {}, ("replications", *DATA_KEYS)
    if not isinstance(given, Mapping):
        raise InputError("`replication` in the config takes keys, such as {replications: 200}.")
    for key in given.keys() - set(known):
        raise unknown("key of `replication`:", key, known)
    settings = {key: str(value) for key, value in given.items() if value is not None}
    if not re.fullmatch(r"[1-9][0-9]{1,8}", settings.get("replications", "10")):
        raise InputError("`replication.replications` must be a whole number, 10 or more.")
    if len(settings.keys() & set(DATA_KEYS)) == 1:
        raise InputError("`replication` needs both `unemployment` and `adjacency`, or neither.")
    for path in (settings[key] for key in DATA_KEYS if key in settings):
        if not Path(path).is_file():
            raise InputError(f"`replication` names the file {path}, which does not exist.")
    return settings
