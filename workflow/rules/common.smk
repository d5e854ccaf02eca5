import re

from harflow.study.tracking import STAGE as HARFLOW_STAGE, Tracker

harflow_studies = Tracker(
    config,
    produced=lambda path: any(rule.is_producer(path) for rule in workflow.rules),
    main=workflow.is_main_process,
)


def harflow_stage(name, arguments="{wildcards.study:q}"):
    """The shell command of one stage. Python's path is filled in late, so it is not rule code."""
    return f"{{HARFLOW_STAGE}} {name} {{log:q}} {arguments}"


def harflow_pattern(names):
    """A wildcard constraint that leaves every other path to a user's own rules."""
    return "|".join(map(re.escape, names)) or "(?!)"


HARFLOW_STUDY = harflow_pattern(harflow_studies.studies)
