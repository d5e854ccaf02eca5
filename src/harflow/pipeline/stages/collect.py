"""What the jobs that estimate have saved, gathered in the study's order and with its labels."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cache, partial
from itertools import takewhile
from typing import Any

import numpy as np
import pandas as pd

from harflow.analyses import stage_of
from harflow.analyses.fits import Key
from harflow.pipeline.staleness.checksums import versions
from harflow.pipeline.storage import load_models
from harflow.pipeline.workspace import Workspace, read_frame
from harflow.report.catalog import key
from harflow.report.findings import Findings, Regression, SourceRecord
from harflow.study.assembly import assemble
from harflow.study.dataset import files_of


def collect(work: Workspace) -> Findings:
    study, data, fits = work.study, work.load("data"), work.load("fits_summary")
    ranks = {"sample": _ranks(study.samples), "model": _ranks(study.models)}
    regressions = [Regression(**facts) for facts in fits["regressions"]]
    regressions.sort(key=lambda one: (ranks["sample"][one.sample], ranks["model"][one.model]))
    methods = study.methods_by_model(fits["default_methods"])
    labels = {model: [str(method.label) for method in own] for model, own in methods.items()}
    tests, frames = work.records("critical_values", "bootstrap"), {}
    keys = [Key(*key(one)) for one in regressions]
    tested = [(k, label, tests[*k, i]) for k in keys for i, label in enumerate(labels[k.model])]
    ranks["outcome"] = _ranks(one.outcome for one in regressions)
    for name, (analysis, _) in study.analyses().items():
        for title, index in analysis.frames.items():
            frame = read_frame(work.folder / "frames" / stage_of(name) / f"{title}.parquet")
            frames[title] = frame = _in_order(frame, index, ranks)
            if "method" in index:
                pairs = zip(frame["model"], frame["method"], strict=True)
                frame["method"] = [labels[model][number] for model, number in pairs]
    more = {"sources": _sources(work, data), "data_notes": data["notes"], "versions": versions()}
    more |= {"labels": data["labels"], "models": cache(partial(load_models, work))}
    return assemble(work.name, study, data["columns"], regressions, tested, frames, **more)


def _sources(work: Workspace, data: Mapping[str, Any]) -> list[SourceRecord]:
    """Each file once. Its citation is the study's as it is now, which reads nothing again."""
    found: dict[SourceRecord, None] = {}
    for sources, records in zip(work.study.datasets.values(), data["sources"], strict=True):
        for source, record in zip(files_of(sources), records, strict=True):
            found[SourceRecord(**record, citation=source.citation)] = None
    return list(found)


def _ranks(names: Iterable[str]) -> dict[str, int]:
    return {name: i for i, name in enumerate(dict.fromkeys(names))}


def _in_order(frame: pd.DataFrame, index: Sequence[str], ranks: Mapping[str, Any]) -> pd.DataFrame:
    """A new order of a study's models or samples must not need any estimate made again."""
    places = []
    for name in takewhile({*ranks, "method"}.__contains__, index):
        codes, values = pd.factorize(frame[name])
        own = [ranks[name][one] if name in ranks else one for one in values]  # a method's number
        places.append(np.array(own, dtype=int)[codes])
    return frame.take(np.lexsort(places[::-1])) if places else frame
