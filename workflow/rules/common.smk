import re

from harflow.analyses import ANALYSES as HARFLOW_ANALYSES
from harflow.jobs import PYTHON as HARFLOW_PYTHON
from harflow.pipeline.staleness.tracker import Tracker

harflow_studies = Tracker(
    config,
    produced=lambda path: any(rule.is_producer(path) for rule in workflow.rules),
    main=workflow.is_main_process,
)


def harflow_stage(name, arguments="{wildcards.study:q}"):
    """The shell command of one stage."""
    return f"{HARFLOW_PYTHON} harflow.pipeline {name} {{log:q}} {arguments}"


def harflow_pattern(names):
    """A wildcard constraint that leaves every other path to a user's own rules."""
    return "|".join(map(re.escape, names)) or "(?!)"


HARFLOW_STUDY = harflow_pattern(harflow_studies.studies)
