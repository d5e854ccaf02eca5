"""config/config.yaml, read in one way by `harflow check`, the workflow and a module of it."""

from collections.abc import Iterator, Mapping
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from harflow import yaml_files
from harflow.errors import InputError, unknown

CONFIG = Path("config/config.yaml")
SHARED = ("seed", "alpha", "draws")
OURS = (*SHARED, "replication")  # any other key is for a user's own rules
# Each of ours, in any case, as it is and with two neighbouring letters swapped.
_SLIPS = {k[:i] + k[i : i + 2][::-1] + k[i + 2 :]: k for k in OURS for i in range(len(k))}


def read_config(path: Path = CONFIG) -> dict[str, Any]:
    """All its keys. A file that is absent, or holds only comments, has none."""
    config = yaml_files.load(path) if path.exists() else None
    if not isinstance(config, dict | None):
        raise InputError(f"{path}: Expected keys and their values, such as `seed: 1`.")
    return config or {}


def our_keys(config: Mapping[Any, Any]) -> dict[str, Any]:
    """Those that harflow reads. A slip of the fingers for one that is not set is refused."""
    for key in config:
        if (meant := _SLIPS.get(str(key).lower())) and meant not in config:
            raise InputError(f"{CONFIG}: {unknown('key', key, [meant])}")
    return {key: config[key] for key in OURS if key in config}


def near_misses(config: Mapping[Any, Any]) -> Iterator[str]:
    """A note on each of a user's own numbers that may have been meant for harflow."""
    unset = [name for name in SHARED if name not in config]
    for key, value in config.items():
        near = get_close_matches(str(key).lower(), unset, 1, 0.75)
        meant = near[0] if near else _SLIPS.get(str(key).lower())
        if meant and key not in OURS and isinstance(value, int | float):
            yield f"{CONFIG}: `{key}` is left to your own rules. Did you mean `{meant}`?"
