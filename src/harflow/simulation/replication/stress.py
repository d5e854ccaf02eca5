"""harflow's own designs, which try to break `ewc` and `calibrated`."""

from collections.abc import Mapping

from harflow.report.pivot import pivot
from harflow.simulation.own_designs import read_results
from harflow.simulation.page import Finished, Section

_CAPTIONS = {
    "size": "Size at the 5% level",
    "average_power": "Average power, without adjustment",
    "adjusted_average_power": "Average power, size-adjusted",
}
_TEXT = (
    "These designs are not from a paper. Most break an assumption of calibrated, which is harflow's"
    " own test and not a published procedure. Power is averaged over alternatives out to about five"
    " times the estimate's root mean squared error. Simulation errors are in parentheses.",
)


def stress_section(finished: Mapping[str, Finished]) -> Section:
    parts = dict(iter(read_results(finished["stress"].results).groupby("quantity")))
    tables = [pivot(parts[k], {"case": "Case"}, ["method"], v) for k, v in _CAPTIONS.items()]
    return Section("stress", "Trying to break the tests", _TEXT, tables)
