"""One run of Snakemake: its plan, its server, and what happens at its start and its end.

Parsing and dry runs write nothing. The index is marked only by a run that got past the lock.
"""

import gc
import json
import os
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import cached_property
from pathlib import Path
from typing import Any

from harflow.errors import InputError
from harflow.pipeline.driver.configuration import settled
from harflow.pipeline.driver.terminal import Terminal
from harflow.pipeline.publishing import withdraw
from harflow.pipeline.staleness.checksums import remember_hashes
from harflow.pipeline.staleness.plan import Plan
from harflow.pipeline.workers import client
from harflow.pipeline.workers.launch import Server
from harflow.study.config import near_misses, read_config
from harflow.study.project import REPORTS, SIMULATED


@contextmanager
def stopping() -> Iterator[None]:
    """A fault that no one study can take the blame for ends the run, with no traceback."""
    try:
        yield
    except InputError as error:
        sys.exit(f"Error: {error}")


class Run:
    """Snakemake's `workflow` and its `config`, which a user's Snakefile may still change."""

    def __init__(self, workflow: Any, config: Mapping[str, Any]) -> None:
        self.workflow, self._config, self._server = workflow, config, Server()
        self.asked: dict[str, None] = {}  # the reports in the graph of jobs
        self._refresh: list[str] = []
        self._graph: Any = None  # of jobs, once the first has started
        with stopping():
            if workflow.modifier.modify_path(str(REPORTS), "output") != str(REPORTS):
                raise InputError("As a module, harflow takes no `prefix`. Use --directory.")
            self.first_plan = Plan(settled(workflow, config))
        if workflow.is_main_process:
            self._terminal = Terminal(workflow, self._start, self._end)
            if self._terminal.real:  # the imports begin while the rules are still being parsed
                self._serve_if_stale()

    @cached_property
    def plan(self) -> Plan:
        """Under the configuration as it stands once the whole Snakefile is parsed."""
        with stopping():
            config = settled(self.workflow, self._config)
            plan = self.first_plan if config == self.first_plan.config else Plan(config)
        self._export(config)
        return plan

    def refresh(self, download: str) -> None:
        """Have this download fetched again."""
        self._refresh.append(download)
        self._export(self.plan.config)

    def _export(self, config: Mapping[str, Any]) -> None:
        os.environ.update(
            HARFLOW_PYTHON=sys.executable,
            HARFLOW_CLIENT=client.__file__,
            HARFLOW_SERVER=self._server.folder,
            HARFLOW_RUN=json.dumps({"config": config, "refresh": self._refresh}),
        )

    def _serve_if_stale(self) -> None:
        plan = self.first_plan
        jobs = (pair for study in plan.studies for pair in plan.jobs(study).items())
        if stale := {stage for stage, job in jobs if stage != "pdf" and not job.current}:
            self._server.start(stale)

    def _start(self) -> None:
        self._graph = self.workflow.dag  # --report-after-run goes on to make another
        if self.workflow.local_exec:
            self._server.start(())
        else:
            self._server.stop()  # a cluster's login node is no place for it
        self._export(self.plan.config)
        if (REPORTS / "index.html").exists():  # in case this run is killed
            self._mark_index(self.plan, {})

    def _end(self) -> None:
        self._server.stop()
        terminal, reports = self._terminal, {}
        if terminal.idle:
            reports = {name: True for name in self.asked if self.plan.report(name).current}
        elif terminal.executing and not terminal.locked_out:
            with suppress(InputError, SystemExit):  # either has been reported
                plan, failed, due = Plan(self.plan.config), self._failures(), self._unfinished()
                if failed or (REPORTS / "index.html").exists():
                    self._mark_index(plan, failed)
                reports = {k: k not in due and plan.report(k).current for k in self.asked}
        elif terminal.real and not terminal.executing:
            self._finish_deleting()
        if terminal.executing:
            remember_hashes()
        terminal.conclude(reports, self._notes() if self.asked else ())
        gc.freeze()  # so that the process need not search for garbage on its way out

    def _failures(self) -> dict[str, str]:
        """The error of each report that a failed job of ours was for."""
        found: dict[str, str] = {}
        for job in (one for one in self._terminal.jobs.values() if one.failed and one.log):
            about, names = job.wildcards, [k for k in SIMULATED if job.rule.endswith(f"report_{k}")]
            names += [about[key] for key in ("study", "group") if key in about]
            for study in self.plan.studies if "download" in about else ():
                fetched = (Path(path).name for path in self.plan.data_files(study, remote=True))
                names += [study] * (about["download"] in fetched)
            found |= dict.fromkeys(names, job.error())
        return found

    def _finish_deleting(self) -> None:
        """--delete-all-output knows only the files that a rule names, which are not the tables."""
        for name in self.asked:
            job = self.plan.report(name)
            if job.signed and not job.receipt.exists():
                withdraw(job, REPORTS / name)

    def _unfinished(self) -> list[str]:
        """The reports that this run has yet to build, perhaps only because a user's rule is due."""
        jobs = self._graph.needrun_jobs() if self._graph is not None else ()
        due = {str(path) for job in jobs for path in job.output}
        return [name for name in self.asked if str(self.plan.report(name).receipt) in due]

    def _mark_index(self, plan: Plan, failed: Mapping[str, str]) -> None:
        from harflow.pipeline.stages.index import mark_index

        with suppress(OSError, InputError):
            mark_index(plan, failed, self._unfinished())

    def _notes(self) -> Iterator[str]:
        with suppress(InputError):
            yield from near_misses(read_config() | dict(self._config))
        for summary in sorted(REPORTS.glob("[!.]*/summary.json")):
            if summary.parent.name not in (*self.plan.studies, *SIMULATED):
                yield f"{summary.parent} has no study any more, so it is not kept up to date."
