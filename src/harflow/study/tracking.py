"""What the Snakefile asks: which files each job depends on. It brings their stamps up to date."""

import sys
from collections.abc import Callable, Mapping
from functools import cache, cached_property
from pathlib import Path
from typing import Any

from harflow import yaml_files
from harflow.errors import InputError
from harflow.study import project
from harflow.study.project import REPORTS, RESULTS, stamp_path
from harflow.study.stamps import file_hash, folder_hash, read_json, source_hash, stamp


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

    def _keys(self, study: str) -> dict[str, Any]:
        """A bad study must not stop the others: its first job will say what is wrong."""
        try:
            return project.read_study(self.studies[study])
        except InputError as error:
            return {"variables": str(error)}

    def data_files(self, study: str, produced: bool) -> list[str]:
        """Those that a rule makes, or else the user's own that exist."""
        paths = filter(None, map(project.source_file, project.sources(self.keys(study))))
        return [
            path
            for path in dict.fromkeys(paths)
            if self.produced(path) == produced and (produced or Path(path).is_file())
        ]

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
            return str(stamp_path(wildcards.study, stage))

        return path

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
        extras: dict[str, dict[str, Any]] = {
            "data": {"harflow": source_hash(), "files": self._hashes(study)},
            "methods": {"config": shared},
            "report": {"templates": self._templates},
        }
        # Each stamp covers those before it: a stage's output can stay the same when they change.
        upstream = None
        for stage, settings in project.stage_settings(self.keys(study)).items():
            content = {"settings": settings, "upstream": upstream, **extras.get(stage, {})}
            upstream = file_hash(Path(stamp(stamp_path(study, stage), content)))
        # A report with a file missing is not published.
        receipt = RESULTS / study / "published.json"
        if not all((REPORTS / study / name).exists() for name in read_json(receipt) or ()):
            receipt.unlink()

    def _hashes(self, study: str) -> dict[str, str | None]:
        hashes = {path: file_hash(Path(path)) for path in self.data_files(study, produced=False)}
        for path in self.data_files(study, produced=True):
            # Its rule may yet run, so note only a change that has come about since it was read.
            read = (read_json(RESULTS / study / "data.json") or {}).get("files", {}).get(path)
            now = file_hash(Path(path))
            hashes[path] = (read_json(stamp_path(study, "data")) or {}).get("files", {}).get(path)
            if read and now and read != now:
                hashes[path] = f"{now} at {Path(path).stat().st_ctime_ns}"
        return hashes
