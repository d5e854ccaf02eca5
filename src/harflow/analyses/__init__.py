"""The registry of analyses, in the order of their tables and figures in a report.

To add one, write a module whose `ANALYSIS` is a `base.Analysis`, and list it here under its study
key. The Snakefile reads this file on every run, so it names the modules and imports none.
"""

from typing import NamedTuple


class Registration(NamedTuple):
    """Where an analysis lives, and where it runs."""

    module: str
    rule: str = ""  # the rule that it runs in; with none, it gets a job in studies with its key
    exports: tuple[str, ...] = ()  # its functions that users call as `harflow.NAME`
    as_typed: bool = False  # its own job stores methods' labels, and follows the order of keys
    own_regressions: bool = False  # it fits some itself, so a study with it may have no others


ANALYSES = {
    "coefficients": Registration("harflow.analyses.coefficients", "critical_values"),
    "factor_model": Registration(
        "harflow.analyses.factors", exports=("factor_model",), as_typed=True
    ),
    "project": Registration(
        "harflow.analyses.projections", exports=("project",), as_typed=True, own_regressions=True
    ),
    "forecast": Registration(
        "harflow.analyses.forecasts", exports=("forecast",), as_typed=True, own_regressions=True
    ),
    "robust_sets": Registration("harflow.analyses.robust_sets", "fit"),
    "sensitivity": Registration("harflow.analyses.sensitivity", "sensitivity"),
    "maps": Registration("harflow.analyses.maps", "sensitivity"),
    "summary": Registration("harflow.analyses.summary", "fit"),
    "audit": Registration("harflow.analyses.audit", "audit"),
    "diagnostics": Registration("harflow.analyses.diagnostics", "fit"),
}


def stage_of(name: str) -> str:
    """The job that computes an analysis, which also names the folder of its frames."""
    return ANALYSES[name].rule or name
