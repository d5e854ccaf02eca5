"""reports/replication/: each paper's tables, ours beside theirs, and comparison.csv."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from harflow.files import write_text
from harflow.simulation.page import (
    Entry,
    Finished,
    Section,
    Table,
    draw_power,
    pivot,
    shown,
    with_entries,
    write_page,
)
from harflow.simulation.replication.bester_conley_hansen import bester_conley_hansen
from harflow.simulation.replication.cosines import lazarus_lewis_stock_watson, stock
from harflow.simulation.replication.paper import Paper
from harflow.simulation.replication.rho_vogelsang import rho_vogelsang
from harflow.simulation.replication.steigerwald_erb import steigerwald_erb
from harflow.simulation.replication.stress import stress_section

PAPERS = (rho_vogelsang, steigerwald_erb, stock, lazarus_lewis_stock_watson, bester_conley_hansen)
COLUMNS = ["paper", "table", "published", "simulated", "tolerance", "agrees", "known_difference"]
COLUMNS += ["simulation_error", "replications"]


def write_replication(finished: Mapping[str, Finished], folder: Path) -> None:
    papers = [build(finished) for build in PAPERS]
    comparison = pd.concat([_comparison(paper) for paper in papers], ignore_index=True)
    keys = list(dict.fromkeys(key for paper in papers for key in paper.keys))
    table = comparison[[*COLUMNS, *keys, "explanation"]]
    write_text(folder / "comparison.csv", table.to_csv(index=False, lineterminator="\n"))
    counted = comparison[~comparison["known_difference"]]
    drawn = counted[counted["replications"].notna()]
    reduced = any(design.reduced for design in finished.values())
    summary = (
        f"{drawn['agrees'].sum():,} of {len(drawn):,} simulated cells agree with the published"
        f" tables ({drawn['agrees'].mean():.1%}), apart from the known differences."
    )
    if reduced:
        most = max(design.simulation.replications for design in finished.values())
        summary += (
            f" This is a reduced run, of at most {most:,} replications, so its bounds are wide."
        )
    groups = comparison.groupby("source", sort=False)["agrees"]
    write_page(
        folder,
        "replication.html",
        "Replication of the published simulations",
        summary,
        finished,
        sections=[*(_section(paper, folder) for paper in papers), stress_section(finished)],
        counts=[(source, len(agrees), agrees.sum()) for source, agrees in groups],
        misses=counted[~counted["agrees"]].to_dict("records"),
        reduced=reduced,
    )


def _agrees(cells: Any) -> Any:
    return abs(cells["simulated"] - cells["published"]) <= cells["tolerance"]


def _comparison(paper: Paper) -> pd.DataFrame:
    cells = paper.cells[paper.cells["published"].notna()]
    cells = cells.assign(paper=paper.name, agrees=_agrees(cells), known_difference=cells["known"])
    cells["replications"] = cells["replications"].astype("Int64")
    cells["explanation"] = cells["explanation"].where(~cells["agrees"], "")
    cells["source"] = paper.title
    cells.loc[cells["replications"].isna(), "source"] += ", computed without simulation"
    cells.loc[cells["known"], "source"] += ", known differences"
    for key in paper.keys:
        cells[key] = cells[key].map(shown)
    cells["cell"] = [
        f"{paper.title}, Table {row['table']}: "
        + ", ".join(f"{key} {row[key]}" for key in paper.keys if row[key])
        for row in cells.to_dict("records")
    ]
    return cells[[*COLUMNS, *paper.keys, "explanation", "source", "cell"]]


def _entry(cell: Mapping[Any, Any], digits: int) -> Entry:
    ours, theirs = (f"{cell[k]:z.{digits}f}".replace("-", "−") for k in ("simulated", "published"))
    ours = "none" if pd.isna(cell["simulated"]) else ours
    if pd.isna(cell["published"]):
        return Entry(ours)
    return Entry(ours, theirs, "" if _agrees(cell) else "known" if cell["known"] else "miss")


def _section(paper: Paper, folder: Path) -> Section:
    tables, figures = [], {}
    for name, layout in paper.layouts.items():
        cells = paper.cells[paper.cells["table"] == name]
        if cells.empty:
            continue
        cells = with_entries(
            cells, [_entry(row, layout.digits) for row in cells.to_dict("records")]
        )
        panels = {title: cells.query(query) for title, query in layout.panels.items()}
        grids = [
            pivot(part, layout.rows, layout.columns, title)
            for title, part in panels.items()
            if len(part)
        ]
        numbered = 0 < len(name) <= 2
        tables.append(Table(f"Table {name}. " * numbered + layout.caption, grids))
    for number, figure in enumerate(paper.figures, 1):
        draw_power(folder / f"figures/{paper.name}-{number}.svg", figure.panels, 0.05)
        figures[f"{paper.name}-{number}"] = figure.caption
    return Section(paper.name, paper.title, paper.text, tables, figures)
