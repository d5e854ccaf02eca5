"""Summary statistics of each outcome and regressor, over the longest sample that uses it."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from harflow.analyses.base import Analysis, Frames
from harflow.analyses.fits import Fits
from harflow.arrays import Array
from harflow.models.design import INTERCEPT
from harflow.report.authored.descriptives import MOMENTS
from harflow.report.catalog import Catalog, unique
from harflow.report.numbers import Origin, count, number
from harflow.report.table import Block, Heading, Panel, Row, Table
from harflow.report.text import joined, text


class Summary(Analysis):
    def compute(self, fits: Fits, options: Any) -> Frames:
        longest: dict[tuple[str, str], Array] = {}
        for key, model in sorted(fits.models.items()):  # so that the order of keys changes nothing
            y, x = model.fitted.design.y, model.fitted.design.x
            for name, values in zip([key.outcome, *model.terms], [y, *x.T], strict=True):
                if name != INTERCEPT and len(values) > len(longest.get((key.sample, name), ())):
                    longest[key.sample, name] = values
        rows = [
            (*names, len(v), v.mean(), v.std(ddof=1), v.min(), np.median(v), v.max())
            for names, v in longest.items()
        ]
        return {"summary": pd.DataFrame(rows, columns=["sample", "variable", *MOMENTS])}

    def tables(self, catalog: Catalog) -> Iterator[Table]:
        panels = [Panel([_block(catalog, s)], joined(catalog.place(s))) for s in catalog.samples]
        headings = [Heading(text(name)) for name in MOMENTS.values()]
        if panels:
            yield Table("summary", text("Summary statistics"), headings, panels)


def _block(catalog: Catalog, sample: str) -> Block:
    frame, rows = catalog.frames["summary"].query("sample == @sample"), []
    order = unique([*catalog.outcomes, *(t for one in catalog.regressions for t in one.terms)])
    frame = frame.sort_values("variable", key=lambda names: names.map(order.index))
    # The lags of one variable have much the same statistics, so the first stands for all.
    lagged = frame["variable"].str.replace(r"^(lag\(.*), \d+\)$", r"\1", regex=True)
    for row in frame[~lagged.duplicated()].to_dict("records"):
        scale = row["sd"] if row["sd"] > 0 else abs(row["mean"])
        cells = {name: number(row[name], catalog.options.digits, scale) for name in MOMENTS}
        cells["n"] = count(int(row["n"]))
        known = [
            one.of(Origin(sample, term=row["variable"], quantity=k)) for k, one in cells.items()
        ]
        rows.append(Row(catalog.label(row["variable"]), known))
    return Block(rows)


ANALYSIS = Summary({"summary": ("sample", "variable")})
