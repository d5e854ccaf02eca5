"""What a run shows: its progress, then each report's verdict, and last of all any error.

Snakemake's own account still goes to .snakemake/log/, and to the terminal in a dry run, for a
user's own rules, and with --verbose or --printshellcmds.
"""

import errno
import logging
import re
import shutil
import sys
import textwrap
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from snakemake.settings.enums import Quietness
from snakemake_interface_logger_plugins.common import LogEvent

from harflow.errors import counted
from harflow.pipeline.driver.timers import cancel_timers
from harflow.pipeline.jobs import NO_ROOM
from harflow.pipeline.staleness.checksums import read_record
from harflow.study.project import REPORTS

_MOST_WARNINGS = 3  # of one report
_OURS = "$HARFLOW_CLIENT"  # in the command of each of our jobs
_DISK_FULL = f"OSError: [Errno {errno.ENOSPC}]"  # in a traceback of Snakemake's own
_ROUTINE_EVENTS = {LogEvent.WORKFLOW_STARTED, LogEvent.RUN_INFO, LogEvent.RESOURCES_INFO}
_ROUTINE_EVENTS |= {LogEvent.JOB_STARTED, LogEvent.JOB_FINISHED, LogEvent.PROGRESS}
_ROUTINE = re.compile(
    r"Building DAG|Using shell|Select jobs|Complete log|Elapsed time|Config file .* is extended"
    r"|Shutting down|Exiting because a job|Restored previous|Cannot restore|Removing output files"
    r"|Job failed, going on|WorkflowError:\s+At least one job|Waiting for (more|running)"
)


@dataclass
class Started:
    """A job that Snakemake has begun."""

    rule: str
    wildcards: Mapping[str, str]
    log: Path | None  # of one of our jobs
    failed: bool = False

    @property
    def name(self) -> str:
        about = self.wildcards.get("study") or "/".join(list(self.wildcards.values())[:2])
        step = self.wildcards.get("analysis", self.rule)
        return f"{about}: {step}" if self.log and about else step

    def said(self) -> str:
        try:
            return self.log.read_text(encoding="utf-8") if self.log else ""
        except (OSError, ValueError):
            return ""

    def error(self) -> str:
        found = re.search(r"^Error: (.*)", self.said(), re.MULTILINE | re.DOTALL)
        lost = f"The job `{self.name}` left no log. It may have run out of memory, time or disk."
        return found[1].strip() if found else lost


class Terminal(logging.Handler):
    """Follows Snakemake's log. `starting` is called before the first job, and `ending` last."""

    def __init__(
        self, workflow: Any, starting: Callable[[], None], ending: Callable[[], None]
    ) -> None:
        super().__init__()
        options, logger = workflow.output_settings, workflow.logger_manager.logger
        self._starting, self._ending = starting, ending
        self.real = not options.dryrun
        self.executing = self._began = self.idle = self.locked_out = False
        self._ended = self._disk_full = False
        self.jobs: dict[int, Started] = {}
        self._last, self._quiet = "", set(options.quiet or ())
        screens = [one for one in logger.handlers if one.name == "DefaultStreamHandler"]
        self._brief = (
            bool(screens) and self.real and not (options.verbose or options.printshellcmds)
        )
        for screen in screens * self._brief:
            screen.addFilter(self._shows)
        logger.addHandler(self)

    def emit(self, record: Any) -> None:
        event = getattr(record, "event", None)
        if event == LogEvent.WORKFLOW_STARTED:
            self.executing = self.real
        elif not self.executing:
            return
        elif event == LogEvent.JOB_STARTED and not self._began:
            self._began = True
            self._starting()
        elif event == LogEvent.JOB_INFO:
            log = Path(record.log[0]) if _OURS in (record.shellcmd or "") else None
            self.jobs[record.jobid] = Started(record.rule_name, record.wildcards, log)
        elif event == LogEvent.JOB_FINISHED and record.job_id in self.jobs:
            self._last = self.jobs[record.job_id].name
            cancel_timers()
        elif event == LogEvent.PROGRESS:
            self._progress(f"[{record.done}/{record.total}] {self._last}")
        elif event == LogEvent.JOB_ERROR and (job := self.jobs.get(record.jobid)):
            if not job.failed and job.log:
                self._progress(f"{job.name} failed", stays=True)
            job.failed = True
        elif str(record.msg).startswith("Nothing to be done"):
            self.idle = True
        elif record.levelno >= logging.ERROR:
            self.locked_out |= "LockException" in str(record.msg)
            self._disk_full |= _DISK_FULL in str(record.msg)

    def _shows(self, record: Any) -> bool:
        event, words = getattr(record, "event", None), str(record.msg)
        ours = _OURS in (getattr(record, "shellcmd", None) or words)
        if event == LogEvent.JOB_INFO:
            shown = not ours and bool(record.shellcmd or record.output or record.rule_msg)
        elif event == LogEvent.JOB_ERROR:  # a cluster says here why it ended a job
            shown = not (ours and record.jobid in self.jobs and self.jobs[record.jobid].said())
        elif event == LogEvent.WORKFLOW_STARTED or self.executing:
            routine = event in _ROUTINE_EVENTS or _ROUTINE.match(words)
            shown = not (ours or routine or _DISK_FULL in words)
        else:
            return True
        if shown:
            self._progress("")
        return shown

    def _progress(self, line: str, stays: bool = False) -> None:
        if not self._brief or self._quiet & {Quietness.ALL, Quietness.PROGRESS}:
            return
        if sys.stderr.isatty():
            line = _printable(line)[: shutil.get_terminal_size().columns - 1]
            print(f"\x1b[K{line}", end="\n" if stays else "\r", file=sys.stderr, flush=True)
        elif line:
            print(_printable(line), file=sys.stderr)

    def close(self) -> None:
        if not self._ended:  # logging closes every handler again as Python exits
            self._ended = True
            self._progress("")
            self._ending()
            cancel_timers()
        super().close()

    def conclude(self, reports: Mapping[str, bool], notes: Iterable[str]) -> None:
        """`reports` are those that were asked for, each with whether it is up to date."""
        blocks = [_verdict(name) for name, current in reports.items() if current]
        said = (line for job in self.jobs.values() for line in job.said().splitlines())
        notes = [*(f"Note: {note}" for note in notes), *(s for s in said if s.startswith("Note: "))]
        blocks.append([*dict.fromkeys(notes)])
        if stale := [name for name, current in reports.items() if not current]:
            blocks.append([f"Not up to date: {', '.join(stale)}."])
        failed = (job for job in self.jobs.values() if job.failed and job.log)
        causes = [job.error() for job in failed] + [NO_ROOM] * self._disk_full
        errors = [[f"Error: {cause}"] for cause in dict.fromkeys(causes)]
        for lines in filter(None, blocks * (Quietness.ALL not in self._quiet) + errors):
            print("", *map(_fitted, lines), sep="\n", file=sys.stderr)


def _verdict(name: str) -> list[str]:
    summary = read_record(REPORTS / name / "summary.json")
    serious = summary.get("serious", [])
    lines = [str(REPORTS / name / "index.html"), f"  {summary.get('summary', '')}"]
    lines += [f"  Warning: {words}" for words in serious[:_MOST_WARNINGS]]
    if more := len(serious[_MOST_WARNINGS:]):
        lines.append(f"  The report has {counted(more, 'more serious warning')}.")
    return lines


def _printable(words: str) -> str:
    """A user's text must not be able to command the terminal."""
    return re.sub(r"[\0-\x08\x0b-\x1f\x7f-\x9f]", "?", words)


def _fitted(line: str) -> str:
    """On a terminal, an indented line is broken between words."""
    if not (line.startswith("  ") and sys.stderr.isatty()):
        return _printable(line)
    width = min(shutil.get_terminal_size().columns - 1, 120)
    return textwrap.fill(_printable(line), width, subsequent_indent="  ", break_on_hyphens=False)
