from pathlib import Path

from harflow.analyses import ANALYSES as HARFLOW_ANALYSES
from harflow.pipeline.driver import configuration as harflow_configuration
from harflow.pipeline.driver.rules import RuleFunctions as HarflowRules
from harflow.pipeline.driver.run import Run as HarflowRun

if harflow_configuration.parsed_by_snakemake(Path("config/config.yaml")) is not None:

    configfile: "config/config.yaml"

else:
    harflow_configuration.fill(config)

harflow_rules = HarflowRules(HarflowRun(workflow, config))
HARFLOW_STUDY = harflow_rules.pattern(harflow_rules.studies)
