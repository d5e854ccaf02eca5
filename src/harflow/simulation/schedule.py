"""How simulation designs are cut into jobs. The Snakefile imports this, so it stays light.

A job reads its design from a stamp: a small file that is rewritten only when the job's results
would change. It leaves out the number of replications, so that raising it keeps finished chunks.
"""

import json
import re
import sys
from collections.abc import Callable, Mapping
from functools import cache
from pathlib import Path
from typing import Any

from harflow import yaml_files
from harflow.errors import InputError, unknown

CHUNK = 1000  # replications in a job, unless the design says otherwise
MOST_CHUNKS = 10_000
OWN = Path("config/simulations")
SHIPPED = Path(__file__).with_name("replication") / "designs"
WITH_DATA = "bester-conley-hansen-unemployment"
_DATA_KEYS = ("unemployment", "adjacency")


def chunks(replications: int, size: int) -> list[tuple[int, int]]:
    """Each job's first replication, and the one after its last."""
    return [(i, min(i + size, replications)) for i in range(0, replications, size)]


def read_design(path: Path) -> Any:
    return yaml_files.load(path, text_keys=("title", "label"))


class Schedule:
    """The input functions of simulation.smk. A design is `replication/NAME` or `simulations/NAME`.

    `stamps` is the module `pipeline.staleness.stamps`. Only the `main` process writes any.
    """

    def __init__(self, config: Mapping[str, Any], stamps: Any, main: bool) -> None:
        self._config, self._hashes = config, stamps
        self._stamp: Callable[[str, Any], str] = stamps.stamp if main else lambda path, _: path
        self._designs, self._stamps = cache(self._find_designs), cache(self._write_stamps)

    def chunk_inputs(self, wildcards: Any) -> str:
        return self._stamps(f"{wildcards.group}/{wildcards.design}")[0]

    def summary_inputs(self, wildcards: Any) -> list[str]:
        return self._stamps(f"{wildcards.group}/{wildcards.design}")

    def report_inputs(self, group: str) -> Callable[[Any], list[str]]:
        def inputs(wildcards: Any) -> list[str]:
            names = list(self._designs(group))
            listed = self._stamp(f"results/{group}/designs.json", {"designs": names})
            stamps = [path for name in names for path in self._stamps(f"{group}/{name}")[:2]]
            return [listed, *stamps, *(f"results/{group}/{name}/results.csv" for name in names)]

        return inputs

    def _find_designs(self, group: str) -> dict[str, Path]:
        if group == "replication":
            wanted = "unemployment" in self._settings()
            files = sorted(SHIPPED.glob("*.yaml"))
            return {path.stem: path for path in files if wanted or path.stem != WITH_DATA}
        found: dict[str, Path] = {}
        for path in sorted(OWN.glob("[!.]*")):
            if path.suffix.lower() not in (".yaml", ".yml"):
                continue
            if not re.fullmatch(r"\w[\w.-]*", path.stem) or path.stem in found:
                sys.exit(f"{path}: Give it a name of its own, of letters, digits, - and _.")
            found[path.stem] = path
        if not found:
            sys.exit(f"There is no design in {OWN}/. docs/simulations.md shows how to write one.")
        return found

    def _settings(self) -> dict[str, Any]:
        given = self._config.get("replication") or {}
        known = ("replications", *_DATA_KEYS)
        if not isinstance(given, Mapping):
            sys.exit("`replication` in the config takes keys, such as {replications: 200}.")
        for key in given.keys() - set(known):
            sys.exit(str(unknown("key of `replication`:", key, known)))
        settings = {key: str(value) for key, value in given.items() if value is not None}
        if not re.fullmatch(r"[1-9][0-9]{1,8}", settings.get("replications", "10")):
            sys.exit("`replication.replications` must be a whole number, 10 or more.")
        if len(settings.keys() & set(_DATA_KEYS)) == 1:
            sys.exit("`replication` needs both `unemployment` and `adjacency`, or neither.")
        for path in (settings[key] for key in _DATA_KEYS if key in settings):
            if not Path(path).is_file():
                sys.exit(f"`replication` names the file {path}, which does not exist.")
        return settings

    def _write_stamps(self, design: str) -> list[str]:
        """The design's stamp, its run's stamp, and its chunks."""
        group, name = design.split("/")
        if name not in self._designs(group):
            sys.exit(str(unknown("design", name, self._designs(group))))
        path = self._designs(group)[name]
        content: dict[str, Any] = {"harflow": self._hashes.source_hash(), "path": str(path)}
        run: dict[str, Any] = {"replications": 1, "chunk": 1}
        try:
            values = read_design(path)
        except InputError as error:  # the first job will say so, and other designs still run
            values, content["error"] = None, str(error)
        if _can_be_cut(values):
            given = (key for key in ("replications", "chunk", "title") if key in values)
            run = {"chunk": CHUNK} | {key: values.pop(key) for key in given}
            values["replications"] = 1
        if group == "replication":
            settings, content["path"] = self._settings(), path.name
            run["in_full"] = run["replications"]
            run["replications"] = min(run["in_full"], int(settings.get("replications", 10**9)))
            if name == WITH_DATA:
                files = [settings[key] for key in _DATA_KEYS]
                content["data"] = [[file, self._hashes.file_hash(Path(file))] for file in files]
        content["design"] = json.dumps(values)  # as text, since the order of its keys matters
        parts = chunks(run["replications"], run["chunk"])
        return [
            self._stamp(f"results/{design}/design.json", content),
            self._stamp(f"results/{design}/run.json", run),
            *(f"results/{design}/chunks/{first}-{stop}.npz" for first, stop in parts),
        ]


def _can_be_cut(values: Any) -> bool:
    if not isinstance(values, dict) or not isinstance(values.get("title", ""), str):
        return False
    count, size = values.get("replications"), values.get("chunk", CHUNK)
    return type(count) is int and type(size) is int and 0 < count <= size * MOST_CHUNKS
