"""What the jobs that estimate have saved, gathered in the study's order and with its labels."""

from collections.abc import Mapping, Sequence
from itertools import product, starmap, takewhile
from typing import Any

import pandas as pd

from harflow.analyses import stage_of
from harflow.analyses.fits import Key
from harflow.pipeline.staleness.checksums import versions
from harflow.pipeline.workspace import Workspace, read_frame
from harflow.report.findings import Findings, Regression, SourceRecord
from harflow.study.assembly import assemble
from harflow.study.project import source_file


def collect(work: Workspace) -> Findings:
    study, data, fits = work.study, work.load("data"), work.load("fits_summary")
    order: Any = {"sample": study.samples, "model": study.models, "outcome": study.outcomes}
    keys = list(starmap(Key, product(*order.values())))
    facts = {(one["sample"], one["model"], one["outcome"]): one for one in fits["regressions"]}
    labels = [str(method.label) for method in study.resolved(fits["default_method"])]
    tests, frames = work.records("critical_values", "bootstrap"), {}
    tested = [(key, label, tests[*key, i]) for key in keys for i, label in enumerate(labels)]
    for name, (analysis, _) in study.analyses().items():
        for title, index in analysis.frames.items():
            frame = read_frame(work.folder / "frames" / stage_of(name) / f"{title}.parquet")
            if "method" in index:
                frame["method"] = [labels[number] for number in frame["method"]]
            frames[title] = _in_order(frame, index, order | {"method": labels})
    sources = [
        SourceRecord(one.name, data["files"][source_file(one.model_dump())], rows, one.citation)
        for one, rows in zip(study.data, data["rows"], strict=True)
    ]
    provenance = {"sources": sources, "data_notes": data["notes"], "versions": versions()}
    provenance["labels"] = data["labels"]
    regressions = [Regression(**facts[key]) for key in keys]
    return assemble(work.name, study, regressions, tested, frames, **provenance)


def _in_order(frame: pd.DataFrame, index: Sequence[str], order: Mapping[str, Any]) -> pd.DataFrame:
    """A new order of a study's models or samples must not need any estimate made again."""
    ranks = {name: {one: i for i, one in enumerate(names)} for name, names in order.items()}
    by = list(takewhile(ranks.__contains__, index))
    return frame.sort_values(by, kind="stable", key=lambda c: c.map(ranks[str(c.name)]))
