"""A published simulation study: its tables' layouts, and its cells compared with ours."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from harflow.simulation.page import Finished

PUBLISHED = Path(__file__).with_name("published")
OURS = ("ewc", "calibrated")


@dataclass(frozen=True)
class PaperTable:
    """A published table's layout. `rows` maps keys to headings, and `panels` titles to queries."""

    caption: str
    rows: Mapping[str, str]
    columns: Sequence[str]
    panels: Mapping[str, str] = field(default_factory=lambda: {"": "table == table"})
    digits: int = 3


@dataclass(frozen=True)
class Curves:
    caption: str
    panels: Mapping[str, pd.DataFrame]


@dataclass(frozen=True)
class Paper:
    """`cells` comes from `compared`. Its `keys` say which cell a row is."""

    name: str
    title: str
    text: Sequence[str]
    cells: pd.DataFrame
    keys: Sequence[str]
    tables: Mapping[str, PaperTable]
    figures: Sequence[Curves] = ()


def results(finished: Mapping[str, Finished], name: str) -> pd.DataFrame:
    table = pd.read_csv(finished[name].results, low_memory=False)
    return table.rename(columns={"value": "simulated"}).assign(reduced=finished[name].reduced)


def published(name: str) -> pd.DataFrame:
    table = pd.read_csv(PUBLISHED / f"{name}.csv", dtype={"table": str})
    return table.rename(columns={"value": "published"})


def in_tables(ours: pd.DataFrame, queries: Mapping[str, str]) -> pd.DataFrame:
    """The rows that each table's query selects."""
    return pd.concat([ours.query(query).assign(table=name) for name, query in queries.items()])


def compared(
    ours: pd.DataFrame, theirs: pd.DataFrame, keys: Sequence[str], replications: int
) -> pd.DataFrame:
    """Our cells, with any published value and its tolerance. `replications` are the paper's."""
    on = ["table", *keys]
    cells = ours.merge(theirs[[*on, "published"]], how="left", on=on, validate="1:1")
    assert cells["published"].count() == len(theirs), "every published cell must be simulated"
    p, quantity = cells["published"], cells["quantity"]
    variance = (p * (1 - p)).clip(lower=0) * (1 / cells["replications"] + 1 / replications)
    one_degree = cells.get("one_degree", False)
    for_power, for_others = np.where(one_degree, 0.05, 0.02), np.maximum(0.01, p.abs() / 10)
    fixed = np.where(quantity == "average_power", for_power, for_others)
    widened = fixed + 4 * cells["simulation_error"].fillna(0) * cells["reduced"]
    tolerance = (4 * np.sqrt(variance) + 0.002).where(quantity == "size", widened)
    return cells.assign(tolerance=tolerance.where(p.notna()), known=False, explanation="")


def curves(ours: pd.DataFrame) -> pd.DataFrame:
    return ours[ours["quantity"] == "adjusted_power"].rename(columns={"simulated": "value"})
