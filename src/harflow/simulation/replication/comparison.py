"""reports/replication/: each paper's tables, ours beside theirs, and comparison.csv."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from harflow.files import write_text
from harflow.report.numbers import Cell, count, number
from harflow.report.pivot import pivot, shown
from harflow.report.table import Row, plain_table
from harflow.report.text import Text, styled, text
from harflow.simulation.page import Finished, Section, draw_power, write_page
from harflow.simulation.replication.bester_conley_hansen import bester_conley_hansen
from harflow.simulation.replication.cosines import lazarus_lewis_stock_watson, stock
from harflow.simulation.replication.paper import Paper
from harflow.simulation.replication.rho_vogelsang import rho_vogelsang
from harflow.simulation.replication.steigerwald_erb import steigerwald_erb
from harflow.simulation.replication.stress import stress_sections

PAPERS = (rho_vogelsang, steigerwald_erb, stock, lazarus_lewis_stock_watson, bester_conley_hansen)
COLUMNS = ["paper", "table", "published", "simulated", "tolerance", "agrees", "known_difference"]
COLUMNS += ["simulation_error", "replications"]
_KEY = (
    "Each cell shows our figure, then the paper's in grey. A cell with one figure has no published"
    " value to compare. * marks a disagreement, and † a known difference. The estimators are the"
    " ones that every study runs. "
) + Text("comparison.csv", '<a href="comparison.csv">comparison.csv</a>')
_BOUNDS = (
    "A size p agrees within 4 √(p (1 − p) (1/R + 1/R′)) + 0.002, where R and R′ are our"
    " replications and the paper's. Average power agrees within 0.02, or 0.05 for a test with one"
    " degree of freedom. Bias and RMSE agree within 0.01 or 10%, whichever is larger. Critical"
    " values agree within 3%, medians within 0.02 and bandwidths within 0.5."
)
_WIDENED = " In this reduced run, those for power, bias and RMSE are four simulation errors wider."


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
    sections = [_overview(comparison, reduced), *(_section(paper, folder) for paper in papers)]
    heading = {"title": "Replication of the published simulations", "summary": summary}
    write_page(folder, heading, finished, *sections, *stress_sections(finished))


def _overview(comparison: pd.DataFrame, reduced: bool) -> Section:
    rows = [
        Row(text(source), [count(len(hit)), count(hit.sum()), Cell(text(f"{hit.mean():.1%}"))])
        for source, hit in comparison.groupby("source", sort=False)["agrees"]
    ]
    caption, notes = "Published cells that agree", [_BOUNDS + _WIDENED * reduced]
    tables = [plain_table(["Cells", "Agree", "Share"], rows, caption, notes)]
    rows = [
        Row(
            f"{one['cell']}. " + styled(one["explanation"] or "Not explained.", "soft"),
            [number(one[name], 3) for name in ("simulated", "published", "tolerance")],
        )
        for one in comparison.query("not agrees and not known_difference").to_dict("records")
    ]
    caption = "Cells that disagree, apart from the known differences"
    tables += [plain_table(["Ours", "Published", "Bound"], rows, caption)] * bool(rows)
    return Section("overview", "Overview", [_KEY + " has a row for each published cell."], tables)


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


def _entry(cell: Mapping[Any, Any], digits: int) -> Any:
    ours, theirs = (f"{cell[k]:z.{digits}f}".replace("-", "−") for k in ("simulated", "published"))
    ours = "none" if pd.isna(cell["simulated"]) else ours
    if pd.isna(cell["published"]):
        return Cell(text(ours))
    mark = "" if _agrees(cell) else styled("†", "known") if cell["known"] else styled("*", "miss")
    return Cell(f"{ours} " + styled(theirs, "soft") + mark)


def _section(paper: Paper, folder: Path) -> Section:
    tables, figures = [], {}
    for name, layout in paper.tables.items():
        cells = paper.cells[paper.cells["table"] == name]
        cells = cells.assign(entry=[_entry(row, layout.digits) for row in cells.to_dict("records")])
        for title, query in layout.panels.items():
            caption = f"Table {name}. " * (0 < len(name) <= 2) + layout.caption
            if len(part := cells.query(query)):
                caption += title and f". {title}"
                tables.append(pivot(part, layout.rows, layout.columns, caption))
    for place, figure in enumerate(paper.figures, 1):
        draw_power(folder / f"figures/{paper.name}-{place}.svg", figure.panels, 0.05)
        figures[f"{paper.name}-{place}"] = figure.caption
    return Section(paper.name, paper.title, paper.text, tables, figures)
