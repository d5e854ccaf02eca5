"""reports/simulations/: the tables and power curves of a user's own simulation designs."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from harflow.errors import counted
from harflow.report.numbers import Cell
from harflow.report.pivot import pivot
from harflow.report.text import styled
from harflow.simulation.experiment import describe
from harflow.simulation.page import Finished, Section, draw_power, write_page
from harflow.simulation.tally import MEASURES

CAPTIONS = {
    "size": "Size: how often a true null is rejected",
    "audited_size": "The size audit's rate, averaged over the samples that were audited",
    "daggers": "Share of the audited samples in which the test gets a dagger",
    "adjusted_average_power": "Size-adjusted power, averaged over the alternatives",
    "average_power": "Power without adjustment, averaged over the alternatives",
    "bias": "Bias",
    "rmse": "Root mean squared error",
    "interval_length": "Mean length of the interval",
    "no_result": "Share of replications with no result, which count as not rejecting",
}
_MOST_PANELS, _MOST_CURVES = 24, 12


def read_results(path: Path) -> pd.DataFrame:
    """With every key as text, and an `entry` to print: the value and its simulation error."""
    table = pd.read_csv(path, dtype=str, keep_default_na=False)
    table = table.assign(**{name: pd.to_numeric(table[name]) for name in MEASURES[1:]})
    pairs = zip(table["value"].map(_figure), table["simulation_error"].map(_figure), strict=True)
    entries: list[Any] = [Cell(f"{v} " + styled(f"({error})", "soft")) for v, error in pairs]
    return table.assign(entry=entries)


def _named(table: pd.DataFrame, keys: list[str]) -> list[str]:
    rows = table.to_dict("records")
    return [describe({key: row[key] for key in keys if row[key]}) for row in rows]


def design_section(name: str, design: Finished, folder: Path) -> Section:
    table, simulation = read_results(design.results), design.simulation
    keys = list(table.columns[: -len(MEASURES) - 1])
    varied, options = keys[: keys.index("method")], keys[keys.index("method") + 1 :]
    table["method"] += [f" ({text})" if text else "" for text in _named(table, options)]
    # The longer of the two lists runs down the page.
    tall = not varied or table["method"].nunique() > max(8, len(table[varied].drop_duplicates()))
    tables = []
    for quantity, caption in CAPTIONS.items():
        part = table[table["quantity"] == quantity]
        if len(part) and (quantity != "no_result" or part["value"].any()):
            rows, columns = (["method"], varied) if tall else (varied, ["method"])
            tables.append(pivot(part, {key: key for key in rows}, columns, caption))
    text = [
        f"Tests at level {simulation.alpha:g}, with up to {simulation.replications:,} replications"
        f" in each cell and the seed {simulation.seed}. Simulation errors are in parentheses."
    ]
    curves, figures = table[table["quantity"] == "adjusted_power"], {}
    if len(curves):
        curves = curves.assign(cell=_named(curves, varied))
        methods, cells = curves["method"].unique(), curves["cell"].unique()
        curves = curves[curves["method"].isin(methods[:_MOST_CURVES])]
        panels = {cell: curves[curves["cell"] == cell] for cell in cells[:_MOST_PANELS]}
        draw_power(folder / f"figures/{name}.svg", panels, simulation.alpha)
        figures[name] = "Size-adjusted power"
        if len(methods) > _MOST_CURVES or len(cells) > _MOST_PANELS:
            figures[name] += (
                f", for at most {_MOST_CURVES} tests and {_MOST_PANELS} cells. The rest are in"
                f" tables/{name}.csv"
            )
    return Section(name, simulation.title, text, tables, figures)


def _figure(value: float) -> str:
    if pd.isna(value):
        return "none"
    return (f"{value:z.3f}" if abs(value) < 1e4 else f"{value:.3g}").replace("-", "−")


def write_simulations(finished: Mapping[str, Finished], folder: Path) -> None:
    sections = [design_section(name, design, folder) for name, design in finished.items()]
    summary = f"The results of {counted(len(sections), 'design')} in config/simulations/."
    write_page(folder, {"title": "Simulations", "summary": summary}, finished, *sections)
