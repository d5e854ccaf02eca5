"""What the replication page and a user's simulations page share: sections and power curves."""

import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from harflow.files import write_text
from harflow.report.formats.tidy import as_csv
from harflow.report.marks import GROUPS
from harflow.report.rendering import Templates
from harflow.report.sheet import EM, LINE, WIDTH, Sheet, drawing
from harflow.report.table import Table, ems
from harflow.report.text import Text, text
from harflow.simulation.experiment import Simulation

_NEGATIVE = re.compile(r"-(0|[1-9]\d*)(\.\d+)?(e[-+]\d+)?", re.ASCII)
_MARKERS, _DASHES = "os^vDPX", ("-", "--", ":", "-.")


@dataclass(frozen=True)
class Finished:
    """A design that has been run, and the CSV file of its results."""

    simulation: Simulation
    results: Path
    reduced: bool  # to fewer replications than the design asks for


@dataclass(frozen=True)
class Section:
    name: str
    title: str
    text: Sequence[Text | str]
    tables: Sequence[Table]
    figures: Mapping[str, str] = field(default_factory=dict)  # captions, by file name


def draw_power(path: Path, panels: Mapping[str, pd.DataFrame], alpha: float) -> None:
    """Each panel has the columns `method`, `distance` and `value`."""
    names = list(dict.fromkeys(name for panel in panels.values() for name in panel["method"]))
    columns = max(1, int(WIDTH / (0.5 + EM * max(map(ems, names)))))  # of the legend
    across, top, lines = min(3, len(panels)), 0.1 + 1.2 * LINE * -(-len(names) // columns), {}
    with drawing():
        sheet = Sheet([*map(text, panels)], across, 1.5, (0.5, 0.4, 0.1, 0.45), top=top)
        for place, (ax, panel) in enumerate(zip(sheet.axes, panels.values(), strict=True)):
            for name, curve in panel.groupby("method", sort=False):
                i, points = names.index(name), ([0, *curve["distance"]], [alpha, *curve["value"]])
                shape = _MARKERS[i % len(_MARKERS)] + _DASHES[i % len(_DASHES)]
                [line] = ax.plot(*points, shape, color=GROUPS[i % len(GROUPS)], lw=0.8, ms=2)
                lines[text(str(name)).figure] = line
            ax.set(ylim=(0, 1.02), xlabel="Null value's distance from the truth")
            ax.set_ylabel("Size-adjusted power" * (place % across == 0))
        sheet.figure.legend(lines.values(), lines, loc="upper center", ncols=columns, frameon=False)
        sheet.save(path)


def _number_if_negative(words: Any) -> Any:
    """Text that starts with a minus is guarded against spreadsheets, and a number must not be."""
    return json.loads(words) if _NEGATIVE.fullmatch(words) else words


def write_page(
    folder: Path, heading: Mapping[str, str], finished: Mapping[str, Finished], *sections: Section
) -> None:
    """The page, each design's results, and the `heading` (title and summary) for the index."""
    for name, design in finished.items():
        table = pd.read_csv(design.results, dtype=object, keep_default_na=False)
        write_text(folder / f"tables/{name}.csv", as_csv(table.map(_number_if_negative)))
    (folder / "figures").mkdir(exist_ok=True)
    context = {"designs": finished, "sections": sections, **heading}
    write_text(folder / "index.html", Templates().render("simulations.html", **context))
    write_text(folder / "summary.json", json.dumps(heading))
