"""harflow's own designs, which try to break its tests and its size audit."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from harflow.report.numbers import number
from harflow.report.pivot import pivot
from harflow.report.table import Table
from harflow.simulation.own_designs import read_results
from harflow.simulation.page import Finished, Section

_CAPTIONS = {
    "size": "Size at the 5% level",
    "average_power": "Average power, without adjustment",
    "adjusted_average_power": "Average power, size-adjusted",
    "audited_size": "The size audit's rate, averaged over samples",
    "daggers": "Share of samples in which the audit gives a dagger",
}
_OURS = "adaptive and calibrated are harflow's own tests, and not published procedures."
_TEXTS = {
    "stress": f"These designs are not from a paper. {_OURS} Both were tuned here, on other draws."
    " Power is averaged over alternatives out to about five times the estimate's root mean squared"
    " error. Simulation errors are in parentheses.",
    "stress-unseen": f"{_OURS} These designs had no part in the choice of their settings.",
    "stress-panels": f"Each panel has 20 units. All methods but cluster allow for the shocks that"
    f" units share. {_OURS}",
    "stress-clusters": "A difference in differences over ten periods, with unit and period effects"
    " absorbed, and clusters by unit. A sample with no result counts as not rejecting.",
}


def stress_sections(finished: Mapping[str, Finished]) -> Iterator[Section]:
    for name, words in _TEXTS.items():
        parts = dict(iter(read_results(finished[name].results).groupby("quantity")))
        tables = [_table(parts[k], caption) for k, caption in _CAPTIONS.items() if k in parts]
        tables.append(_audit_errors(parts["size"], parts["audited_size"]))
        yield Section(name, finished[name].simulation.title, [words], tables)


def _table(frame: pd.DataFrame, caption: str) -> Table:
    return pivot(frame, {"case": "Case"}, ["method"], caption)


def _audit_errors(true: pd.DataFrame, audited: pd.DataFrame) -> Table:
    both = audited.merge(true, on=["case", "method"], suffixes=("", "_true"))
    errors = both[["case", "method"]].assign(value=100 * (both["value"] - both["value_true"]))
    means = errors["value"].abs().groupby(errors["method"], sort=False).mean().reset_index()
    errors = pd.concat([errors, means.assign(case="Mean absolute error")])
    entries: list[Any] = [number(value, 1) for value in errors["value"]]
    return _table(errors.assign(entry=entries), "The audit's error, in percentage points")
