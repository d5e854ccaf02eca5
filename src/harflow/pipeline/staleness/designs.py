"""The jobs of simulations, with what each rests on. A group is `replication` or `simulations`.

A chunk does not rest on the number of replications, so raising that keeps finished chunks.
"""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from pathlib import Path
from typing import Any

from harflow.errors import InputError, unknown
from harflow.pipeline.staleness.receipts import Job
from harflow.simulation import schedule
from harflow.simulation.schedule import CHUNK, DATA_KEYS, SHIPPED, WITH_DATA
from harflow.study.project import RESULTS


@dataclass(frozen=True)
class Scheduled:
    """One design, and how many replications of it this run draws."""

    folder: Path  # of its results
    place: str  # its file, as messages name it
    values: Any  # its keys, less those below
    error: str = ""  # why the file cannot be read, which its first job will say
    title: str = ""
    in_full: int = 1
    replications: int = 1
    size: int = 1  # of a chunk
    data: list[str] = field(default_factory=list)

    def chunk(self, span: str) -> Job:
        """The job that draws the replications `FIRST-STOP`."""
        return Job(self.folder / "receipts" / f"{span}.json", [self.text, span], reads=self.data)

    @cached_property
    def spans(self) -> list[str]:
        return [f"{first}-{stop}" for first, stop in schedule.chunks(self.replications, self.size)]

    @cached_property
    def chunks(self) -> dict[str, Job]:
        return {span: self.chunk(span) for span in self.spans}

    @cached_property
    def summary(self) -> Job:
        return Job(self.folder / "receipts/summary.json", None, [*self.chunks.values()])

    @cached_property
    def text(self) -> str:
        return json.dumps([self.values, self.error])  # the order of a design's keys matters


class Designs:
    """Those of a project, under our keys of the `config`."""

    def __init__(self, config: Mapping[str, Any]) -> None:
        self._config = config
        self.of, self.report = cache(self._of), cache(self._report)

    def one(self, group: str, name: str) -> Scheduled:
        if name not in self.of(group):
            raise unknown("design", name, self.of(group))
        return self.of(group)[name]

    def page(self, group: str) -> Job:
        """The group's report, as far as it rests on the user's design files alone."""
        typed: Any = None
        if group == "simulations":
            try:
                typed = [[k, v.text, v.title, v.in_full, v.size] for k, v in self.of(group).items()]
            except InputError as error:
                typed = str(error)
        return Job(RESULTS / group / "published.json", typed)

    def _report(self, group: str) -> Job:
        return replace(self.page(group), after=[one.summary for one in self.of(group).values()])

    def _of(self, group: str) -> dict[str, Scheduled]:
        if group == "simulations":
            own = schedule.own_designs().items()
            return {name: _scheduled(group, path, str(path)) for name, path in own}
        settings, found = schedule.replication_settings(self._config), {}
        data = [settings[key] for key in DATA_KEYS if key in settings]
        for path in sorted(SHIPPED.glob("*.yaml")):
            if data or path.stem != WITH_DATA:
                one = _scheduled(group, path, path.name)
                count = min(one.in_full, int(settings.get("replications", one.in_full)))
                found[path.stem] = replace(
                    one, replications=count, data=data * (path.stem == WITH_DATA)
                )
        return found


def _scheduled(group: str, path: Path, place: str) -> Scheduled:
    folder = RESULTS / group / path.stem
    try:
        values = schedule.read_design(path)
    except InputError as error:
        return Scheduled(folder, place, None, str(error))
    if not schedule.can_be_cut(values):
        return Scheduled(folder, place, values)
    count, size, title = values["replications"], values.pop("chunk", CHUNK), values.pop("title", "")
    return Scheduled(folder, place, values | {"replications": 1}, "", title, count, count, size)
