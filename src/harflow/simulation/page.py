"""What both simulation reports are made of: pivoted tables, power curves and a page."""

import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from pathlib import Path
from typing import Any

import jinja2
import matplotlib.style
import pandas as pd
from matplotlib.figure import Figure

from harflow.files import atomic, write_text
from harflow.report.exports import results_csv
from harflow.report.plots import GROUPS
from harflow.report.rendering import BUILT_IN
from harflow.simulation.design import Simulation

_NEGATIVE = re.compile(r"-(0|[1-9]\d*)(\.\d+)?(e[-+]\d+)?", re.ASCII)
_MARKERS = "os^vDPX"
_DASHES = ("-", "--", ":", "-.")


@dataclass(frozen=True)
class Finished:
    simulation: Simulation
    results: Path
    reduced: bool  # to fewer replications than the design asks for


@dataclass(frozen=True)
class Entry:
    """One cell of a table: our figure, and a fainter one to read it against."""

    value: str
    beside: str = ""
    mark: str = ""  # `miss` or `known`


@dataclass(frozen=True)
class Grid:
    title: str
    stubs: Sequence[str]
    header: list[list[tuple[str, int]]]  # for each level, its headings and their spans
    rows: list[tuple[list[str], bool, list[Entry | None]]]  # stubs, whether ruled, and entries


@dataclass(frozen=True)
class Table:
    caption: str
    grids: Sequence[Grid]


@dataclass(frozen=True)
class Section:
    name: str
    title: str
    text: Sequence[str]
    tables: Sequence[Table]
    figures: Mapping[str, str] = field(default_factory=dict)  # captions, by file name


def shown(value: Any) -> str:
    if pd.isna(value):
        return ""
    return f"{value:g}" if isinstance(value, float) else str(value)


def with_entries(frame: pd.DataFrame, entries: Sequence[Entry]) -> pd.DataFrame:
    return frame.assign(entry=pd.Series(entries, frame.index, dtype=object))


def pivot(
    frame: pd.DataFrame, rows: Mapping[str, str], columns: Sequence[str], title: str = ""
) -> Grid:
    """`frame` has an `entry` column. `rows` maps keys to headings. Order is that of `frame`."""
    entries = {
        (tuple(shown(r[key]) for key in rows), tuple(shown(r[key]) for key in columns)): r["entry"]
        for r in frame.to_dict("records")
    }
    assert len(entries) == len(frame), "the keys must tell every entry apart"
    down, across = (_nested([key[side] for key in entries]) for side in (0, 1))
    header = [
        [(key[-1], len(list(run))) for key, run in groupby(key[: level + 1] for key in across)]
        for level in range(len(columns))
    ]
    lines, before = [], None
    for key in down:
        stubs = [
            v if not before or key[: i + 1] != before[: i + 1] else "" for i, v in enumerate(key)
        ]
        ruled = bool(before and len(key) > 1 and stubs[0])
        lines.append((stubs, ruled, [entries.get((key, column)) for column in across]))
        before = key
    return Grid(title, list(rows.values()), header, lines)


def _nested(keys: list[tuple[str, ...]]) -> list[tuple[str, ...]]:
    """The distinct keys in order of appearance, with those that start alike kept together."""
    ranks: dict[tuple[str, ...], int] = {}
    for key in keys:
        for depth in range(len(key)):
            ranks.setdefault(key[: depth + 1], len(ranks))
    return sorted(set(keys), key=lambda key: [ranks[key[: i + 1]] for i in range(len(key))])


def draw_power(path: Path, panels: Mapping[str, pd.DataFrame], alpha: float) -> None:
    """Each panel has the columns `method`, `distance` and `value`."""
    across = min(3, len(panels))
    down = -(-len(panels) // across)
    names = list(dict.fromkeys(name for panel in panels.values() for name in panel["method"]))
    legend = 0.25 * -(-len(names) // 4) + 0.4
    with matplotlib.style.context(["default", _STYLE]):
        figure = Figure((8, (2.2 if across == 3 else 3) * down + legend), layout="constrained")
        lines = {}
        for place, (title, panel) in enumerate(panels.items(), 1):
            ax = figure.add_subplot(down, across, place, ylim=(0, 1.02))
            ax.set_title(title, fontsize=9, wrap=True)
            for name, curve in panel.groupby("method", sort=False):
                i = names.index(name)
                [lines[str(name)]] = ax.plot(
                    [0, *curve["distance"]],
                    [alpha, *curve["value"]],
                    color=GROUPS[i % len(GROUPS)],
                    marker=_MARKERS[i % len(_MARKERS)],
                    linestyle=_DASHES[i % len(_DASHES)],
                )
        figure.supylabel("Size-adjusted power", fontsize=9)
        figure.supxlabel("Distance of the null value from the truth", fontsize=9)
        figure.legend(lines.values(), lines, loc="outside upper center", ncols=4, frameon=False)
        with atomic(path) as partial:
            figure.savefig(partial, format="svg", metadata={"Date": None})


_STYLE = {
    "font.size": 9,
    "font.family": "serif",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "lines.linewidth": 1,
    "lines.markersize": 2.5,
    "svg.hashsalt": "harflow",
    "text.parse_math": False,
}


def _number_if_negative(text: Any) -> Any:
    """Text that starts with a minus is guarded against spreadsheets, and a number must not be."""
    return json.loads(text) if _NEGATIVE.fullmatch(text) else text


def write_page(
    folder: Path,
    template: str,
    title: str,
    summary: str,
    finished: Mapping[str, Finished],
    **context: Any,
) -> None:
    """The page, each design's full results, and the summary that the index of reports shows."""
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader([Path(__file__).with_name("templates"), BUILT_IN]),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    for name, design in finished.items():
        table = pd.read_csv(design.results, dtype=object, keep_default_na=False)
        write_text(folder / f"tables/{name}.csv", results_csv(table.map(_number_if_negative)))
    (folder / "figures").mkdir(exist_ok=True)
    context |= {"title": title, "summary": summary, "designs": finished}
    write_text(folder / "index.html", environment.get_template(template).render(context))
    write_text(folder / "summary.json", json.dumps({"title": title, "summary": summary}))
