"""harflow's own designs, which try to break `ewc` and `calibrated`."""

from collections.abc import Mapping

from harflow.simulation.own_report import read_results, with_errors
from harflow.simulation.page import Finished, Section, Table, pivot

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
    table = with_errors(read_results(finished["stress"].results))
    tables = [
        Table(caption, [pivot(table[table["quantity"] == name], {"case": "Case"}, ["method"])])
        for name, caption in _CAPTIONS.items()
    ]
    return Section("stress", "Trying to break the tests", _TEXT, tables)
