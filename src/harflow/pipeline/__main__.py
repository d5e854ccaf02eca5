"""One job: `python -m harflow.pipeline STAGE LOG ARGUMENT...`.

Snakemake's process gives the configuration, and any downloads to refresh, in HARFLOW_RUN. A stage
imports only what it uses, since on a cluster each job starts afresh.
"""

import gc
import json
import os
import sys
from importlib import import_module
from pathlib import Path
from typing import Any

from harflow.pipeline.jobs import begun, run_job
from harflow.pipeline.staleness.plan import Plan
from harflow.yaml_files import by_line

_OF_A_STUDY = {"ingest": "ingest", "analyse": "compute"}
_OF_A_STUDY |= dict.fromkeys(["fit", "bandwidth", "variance"], "compute")
_OF_A_STUDY |= dict.fromkeys(["critical_values", "bootstrap"], "compute")
_OF_A_STUDY |= dict.fromkeys(["tables", "figures", "report"], "render")
_OTHERS = {"download": "download", "index": "index", "pdf": "parts", "part": "parts"}
_OTHERS |= dict.fromkeys(["chunk", "summary", "page"], "simulate")


def run_stage(stage: str, *arguments: str) -> None:
    run = json.loads(os.environ["HARFLOW_RUN"])
    plan, module = Plan(run["config"]), (_OF_A_STUDY | _OTHERS)[stage]
    work = getattr(import_module(f"harflow.pipeline.stages.{module}"), stage)
    if stage in _OF_A_STUDY:
        _run_study(plan, work, stage, *arguments)
    elif stage == "download":
        work(plan, *arguments, arguments[0] in run["refresh"])
    else:
        work(plan, *arguments)


def _run_study(plan: Plan, work: Any, stage: str, study: str, *analysis: str) -> None:
    from harflow.pipeline.workspace import Workspace

    space = Workspace(plan, study, *analysis or [stage])
    begun(space.job, space.path)
    with by_line(space.path):
        work(space, *analysis)
    if stage != "report":  # which is signed as it is published
        space.job.sign(space.written)


def main(stage: str, log: str, *arguments: str) -> tuple[int, str]:
    return run_job(lambda: run_stage(stage, *arguments), Path(log))


if __name__ == "__main__":
    gc.set_threshold(100_000)  # imports make many objects and no garbage
    status, words = main(*sys.argv[1:])
    gc.freeze()  # nor need they be searched on the way out
    sys.stderr.write(words)
    sys.exit(status)
