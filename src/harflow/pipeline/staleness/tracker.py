"""Tells the Snakefile which files each job depends on, and updates the stamps among them."""

import sys
from collections.abc import Callable, Mapping
from functools import cache, cached_property
from pathlib import Path
from typing import Any

from harflow import yaml_files
from harflow.errors import InputError
from harflow.pipeline.staleness import stamps
from harflow.pipeline.staleness.receipts import Receipts
from harflow.pipeline.staleness.stamps import file_hash, folder_hash, source_hash, stamp
from harflow.study import project
from harflow.study.project import REPORTS, RESULTS


class Tracker:
    """`produced` says whether a rule makes a file. Only the `main` process writes stamps."""

    def __init__(
        self, config: Mapping[str, Any], produced: Callable[[str], bool], main: bool
    ) -> None:
        self.config, self.produced, self.main = config, cache(produced), main
        self.keys, self.refresh = cache(self._keys), cache(self._refresh)
        try:
            self.studies = project.study_files()
            if project.CONFIG.exists():
                yaml_files.load(project.CONFIG)  # Snakemake lets a repeated key pass
        except InputError as error:
            sys.exit(str(error))
        for summary in sorted(REPORTS.glob("[!.]*/summary.json")) if main else ():
            if summary.parent.name not in (*self.studies, *project.RESERVED):
                words = "has no study any more, so it is not kept up to date. Delete it."
                print(f"Warning: {summary.parent} {words}", file=sys.stderr)

    def _keys(self, study: str) -> dict[str, Any]:
        """A bad study must not stop the others: its first job will say what is wrong."""
        try:
            return project.read_study(self.studies[study])
        except InputError as error:
            return {"variables": str(error)}

    def data_files(self, study: str, produced: bool) -> list[str]:
        """Those that a rule makes, or else the user's own that exist."""
        paths = filter(None, map(project.source_file, project.sources(self.keys(study))))
        chosen = (path for path in dict.fromkeys(paths) if self.produced(path) == produced)
        return [path for path in chosen if produced or Path(path).is_file()]

    @cached_property
    def downloads(self) -> dict[str, tuple[str, str]]:
        """The URL and checksum behind each file name in the cache."""
        every = (source for study in self.studies for source in project.sources(self.keys(study)))
        return {
            Path(path).name: (source["url"], str(source.get("sha256") or ""))
            for source in every
            if source.get("url") and (path := project.source_file(source))
        }

    def stamp(self, stage: str) -> Callable[[Any], str]:
        """An input function for one of a study's stamps."""

        def path(wildcards: Any) -> str:
            if self.main:
                self.refresh(wildcards.study)
            return str(stamps.stamp_path(wildcards.study, stage))

        return path

    def receipts(self, wildcards: Any) -> list[str]:
        """Every stage's, since Snakemake rebuilds a missing file only if a target asks for it."""
        for study in self.studies if self.main else ():
            self.refresh(study)
        every = (Receipts(study, self.keys(study)) for study in self.studies)
        return [str(one.path(stage)) for one in every for stage in one.stamps]

    def own_jobs(self, wildcards: Any) -> list[str]:
        """The receipts of the study's analyses that have a job of their own."""
        receipts = Receipts(wildcards.study, self.keys(wildcards.study))
        return [str(receipts.path(name)) for name in receipts.own]

    def index_stamp(self, wildcards: Any) -> str:
        path = RESULTS / ".index/stamp.json"
        content = {"reports": self.report_folders(), "templates": self._templates}
        return stamp(path, content | {"harflow": source_hash()}) if self.main else str(path)

    def report_folders(self) -> list[str]:
        """The studies, and the simulation reports that have been built."""
        extra = [name for name in project.RESERVED if (REPORTS / name / "summary.json").exists()]
        return [*self.studies, *extra]

    @cached_property
    def _templates(self) -> str:
        return folder_hash(project.TEMPLATES)

    def _refresh(self, study: str) -> None:
        shared = {key: value for key, value in self.config.items() if project.is_shared(key)}
        own = {path: file_hash(Path(path)) for path in self.data_files(study, produced=False)}
        extras: dict[str, dict[str, Any]] = {
            "data": {"harflow": source_hash(), "files": own},
            "methods": {"config": shared},
            "report": {"templates": self._templates},
        }
        # Each stamp covers those before it: a stage's output can stay the same when they change.
        upstream = None
        for stage, settings in stamps.stamp_settings(self.keys(study)).items():
            content = {"settings": settings, "upstream": upstream, **extras.get(stage, {})}
            upstream = file_hash(Path(stamp(stamps.stamp_path(study, stage), content)))
        Receipts(study, self.keys(study)).withdraw_stale()
