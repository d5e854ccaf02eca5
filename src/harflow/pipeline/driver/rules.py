"""The functions that the rules in workflow/rules/ call, for their inputs, patterns and commands.

A stale job is forced, as `--forcerun` would force it. Snakemake has no other way to rerun a job
that needs neither a file to be written nor a timestamp to be believed.
"""

import re
import time
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from harflow.pipeline.driver import memory
from harflow.pipeline.driver.run import Run, stopping
from harflow.pipeline.publishing import owned
from harflow.pipeline.staleness.designs import Scheduled
from harflow.pipeline.staleness.receipts import Job
from harflow.study.project import REPORTS, RESULTS, SIMULATED, suits_snakemake

Inputs = Callable[[Any], list[str]]
Megabytes = Callable[[Any, int], int]


class RuleFunctions:
    """For one `run`. Those that take `wildcards` are input functions."""

    def __init__(self, run: Run) -> None:
        self._run, self._workflow = run, run.workflow
        self.studies, self.downloads = run.first_plan.studies, run.first_plan.downloads

    @staticmethod
    def pattern(names: Iterable[str]) -> str:
        """A wildcard constraint that leaves every other path to a user's own rules."""
        return "|".join(map(re.escape, names)) or "(?!)"

    @staticmethod
    def command(stage: str, arguments: str = "{wildcards.study:q}", forks: bool = False) -> str:
        """It names no path, or Snakemake would rerun the rule when the environment moves.

        A job that `forks` spends its threads on processes, each with libraries of one thread.
        """
        start = (
            "HARFLOW_CORES={threads} " * forks + 'exec "$HARFLOW_PYTHON" -I -S "$HARFLOW_CLIENT"'
        )
        return f"{start} {stage} {{log:q}} {arguments}"

    @staticmethod
    def doubling(megabytes: int) -> Megabytes:
        return lambda wildcards, attempt: megabytes << (attempt - 1)

    def if_stale(self, stage: str) -> Inputs:
        """An input function that forces a study's `stage` if need be, and adds no input."""

        def inputs(wildcards: Any) -> list[str]:
            study = wildcards.study
            if stage == "report":
                self._run.asked[study] = None
            lost = stage == "ingest" and not all(map(self._can_be_had, self._files(study)))
            return self._judge(self._run.plan.jobs(study)[stage.format_map(wildcards)], lost)

        return inputs

    def download_if_stale(self, wildcards: Any) -> list[str]:
        job, name = self._run.plan.download(wildcards.download), wildcards.download
        makers = (rule.name for rule in self._workflow.rules if rule.is_producer(str(job.receipt)))
        named = {*makers, str(job.receipt), f"data/downloads/{name}"}
        if asked := not named.isdisjoint(self._workflow.dag_settings.forcerun):
            self._run.refresh(name)
        return self._judge(job, asked)

    def index_if_stale(self, wildcards: Any) -> list[str]:
        return self._judge(self._run.plan.index({}))

    def chunk_if_stale(self, wildcards: Any) -> list[str]:
        with stopping():
            design, span = self._design(wildcards), f"{wildcards.first}-{wildcards.stop}"
        return self._judge(design.chunks.get(span) or design.chunk(span))

    def chunks(self, wildcards: Any) -> list[str]:
        """The receipts of a design's chunks. Its summary is forced if need be."""
        with stopping():
            summary = self._design(wildcards).summary
        return self._judge(summary) + [str(one.receipt) for one in summary.after]

    def summaries(self, group: str) -> Inputs:
        """The receipts of a group's designs. Its report is forced if need be."""

        def inputs(wildcards: Any) -> list[str]:
            with stopping():
                job, self._run.asked[group] = self._run.plan.report(group), None
            return self._judge(job) + [str(one.receipt) for one in job.after]

        return inputs

    def own_files(self, wildcards: Any) -> list[str]:
        """A study's data files that no rule makes. Snakemake would fail on one dated ahead."""
        paths = (path for path in self._files(wildcards.study) if not self._is_made(path))
        return [p for p in paths if suits_snakemake(p) and Path(p).is_file() and not _ahead(p)]

    def made_files(self, wildcards: Any) -> list[str]:
        """The data files that a user's rules make, and the receipts of downloads."""
        fetched = self._run.plan.jobs(wildcards.study)["ingest"].after
        made = filter(self._is_made, self._files(wildcards.study))
        return [*made, *(str(one.receipt) for one in fetched)]

    def own_jobs(self, wildcards: Any) -> list[str]:
        """The receipts of the study's analyses that have a job of their own."""
        jobs = self._run.plan.jobs(wildcards.study)
        return [str(jobs[name].receipt) for name in self._run.plan.own_jobs(wildcards.study)]

    def report_receipt(self, wildcards: Any) -> str:
        with stopping():
            return str(self._run.plan.report(wildcards.study).receipt)

    def report_pattern(self) -> str:
        """Matches a report's name, unless the rest of the path is that of a user's own file."""
        plan, names, theirs = self._run.first_plan, [*self.studies, *SIMULATED], []
        for name in names:
            job = plan.designs.page(name) if name in SIMULATED else plan.report(name)
            if ours := owned(job, folder := REPORTS / name):
                found = (*folder.glob("tables/**/*"), *folder.glob("figures/*"))
                theirs += [str(path.relative_to(REPORTS)) for path in found if path not in ours]
        return f"(?!(?:{self.pattern(filter(suits_snakemake, theirs))})$)(?:{self.pattern(names)})"

    def memory(self, reads_files: bool = False) -> Megabytes:
        def megabytes(wildcards: Any, attempt: int) -> int:
            return memory.megabytes(self._run.plan, wildcards.study, attempt, reads_files)

        return megabytes

    def on_this_computer(self, threads: int) -> Callable[[Any], int]:
        """A cluster's job gets one core, since its nodes may not have more."""
        workflow = self._workflow
        return lambda wildcards: threads if workflow.is_main_process and workflow.local_exec else 1

    def _design(self, wildcards: Any) -> Scheduled:
        return self._run.plan.designs.one(wildcards.group, wildcards.design)

    def _files(self, study: str) -> list[str]:
        return self._run.plan.data_files(study, remote=False)

    def _is_made(self, path: str) -> bool:
        return suits_snakemake(path) and any(r.is_producer(path) for r in self._workflow.rules)

    def _can_be_had(self, path: str) -> bool:
        return Path(path).is_file() or self._is_made(path)

    def _judge(self, job: Job, regardless: bool = False) -> list[str]:
        if self._workflow.is_main_process:
            handed_on = (
                p for p in (str(job.receipt), *job.recorded("files")) if p.startswith(f"{RESULTS}/")
            )
            if regardless or not job.current or any(map(_ahead, handed_on)):
                self._workflow.dag.forcefiles.add(str(job.receipt))
        return []


def _ahead(path: str) -> bool:
    """Whether a file is dated in the future, which Snakemake takes for a fault of the clock."""
    try:
        return Path(path).stat().st_mtime > time.time() + 1
    except OSError:
        return False
