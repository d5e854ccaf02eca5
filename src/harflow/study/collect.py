"""What the stages wrote, gathered in the study's order for its report."""

import json
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from harflow.report.findings import NUMBERS, Findings, Inference, Regression, SourceRecord
from harflow.report.options import check_options
from harflow.study.project import source_file
from harflow.study.run import IDENTITY, Record, Run, method_key
from harflow.study.schema import Study
from harflow.study.stamps import versions

_OF_THE_LAW: tuple[str, ...] = (
    "name",
    "label",
    "critical",
    "law",
    "approximation",
    "persistence",
    "working_model",
)
_OF_THE_LAW += ("draws", "block_length", "seed", "redrawn", "j_p_value")


def collect(path: Path) -> Findings:
    run = Run(path)
    study, data = run.study, run.load("data")
    facts = {
        (f["sample"], f["model"], f["outcome"]): f for f in run.load("fits_summary")["regressions"]
    }
    keys = [(s, m, o) for s in study.samples for m in study.models for o in study.outcomes]
    regressions = [Regression(**facts[key]) for key in keys]
    tests, audits = run.records("critical_values", "bootstrap"), run.records("audit")
    inferences, results, paths, maps = [], [], [], []
    for key in keys:
        for method in run.methods:
            record: Record = tests[(*key, method_key(method))] | {"method": method.label}
            where = {name: record[name] for name in IDENTITY}
            record["settings"] = record["settings"] | {"label": method.label}
            inferences.append(inference(record))
            results += result_rows(record, study.hypotheses, audits.get((*key, method_key(method))))
            paths += [where | point | _at(record, point["place"]) for point in record["paths"]]
            if record["map"]:
                maps.append(pd.DataFrame(where | record["map"]))
    check_labels(study, (r.terms for r in regressions), (method.label for method in run.methods))
    return Findings(
        name=run.name,
        title=study.title or run.name,
        description=study.description,
        alpha=study.alpha,
        seed=study.seed,
        options=study.report,
        regressions=regressions,
        inferences=inferences,
        results=results_frame(results),
        sensitivity=_in_order(run.load_frame("sensitivity"), keys),
        paths=pd.DataFrame(
            paths,
            columns=[
                *IDENTITY,
                "variable",
                "lag",
                "cumulative",
                "estimate",
                "conf_low",
                "conf_high",
            ],
        ),
        series=_in_order(run.load_frame("series"), keys),
        autocorrelations=_in_order(run.load_frame("autocorrelations"), keys),
        maps=pd.concat(maps)
        if maps
        else pd.DataFrame(columns=[*IDENTITY, "latitude", "longitude", "group"]),
        summary=_summary(run.load_frame("summary"), study, regressions),
        sources=[
            SourceRecord(s.name, data["files"][source_file(s.model_dump())], rows, s.citation)
            for s, rows in zip(study.data, data["rows"], strict=True)
        ],
        data_notes=data["notes"],
        versions=versions(),
        audit_replications=min((record["replications"] for record in audits.values()), default=0),
    )


def inference(record: Record) -> Inference:
    settings = record["settings"]
    variance = {key: value for key, value in settings.items() if key not in _OF_THE_LAW}
    # Different groupings can have the same description, and must not share a row.
    variance["std_error"] = np.asarray(record["table"]["std_error"]).tolist()
    own = settings["method"] == "im" or settings["estimator"] == "gmm" or settings.get("equalize")
    return Inference(
        **{name: record[name] for name in IDENTITY},
        settings=settings,
        variance=json.dumps(variance, sort_keys=True),
        own_estimate=bool(own),
        warnings=record["warnings"],
    )


def _at(record: Record, place: int) -> dict[str, float]:
    return {name: record["table"][name][place] for name in NUMBERS}


def result_rows(record: Record, hypotheses: Iterable[str], audit: Record | None) -> list[Record]:
    order = {label: place for place, label in enumerate(hypotheses, 1)}
    rows = []
    for question in sorted(record["asked"], key=lambda question: order.get(question["name"], 0)):
        row = {name: record[name] for name in IDENTITY} | _at(record, question["place"])
        row |= {"term": question["name"], "kind": question["kind"], "n": record["settings"]["n"]}
        if audit and question["place"] in audit["places"]:
            place = audit["places"].index(question["place"])
            row |= {name: audit[name][place] for name in ("rejection_rate", "rejection_rate_se")}
            row["audited_through"] = audit["audited_through"]
        rows.append(row)
    return rows


def results_frame(rows: list[Record]) -> pd.DataFrame:
    names = [*IDENTITY[:3], "term", "method", "kind", *NUMBERS, "reject", "n"]
    frame = pd.DataFrame(
        rows, columns=[*names, "rejection_rate", "rejection_rate_se", "audited_through"]
    )
    rejects = (frame["statistic"].abs() > frame["critical_value"]).astype("boolean")
    return frame.assign(
        reject=rejects.mask(frame["critical_value"].isna()),
        audited_through=frame["audited_through"].fillna("").astype(str),
    )


def check_labels(study: Study, terms: Iterable[Sequence[str]], methods: Iterable[Any]) -> None:
    absorbed = [name for keys in (study, *study.models.values()) for name in keys.absorb]
    names = [*study.outcomes, *study.models, *study.samples, *study.variables, *absorbed, *methods]
    every = [term for some in terms for term in some]
    lagged = [term.partition("(")[2].partition(",")[0] for term in every if term.startswith("lag(")]
    check_options(study.report, [*dict.fromkeys(every), *study.hypotheses], [*names, *lagged])


def _in_order(frame: pd.DataFrame, keys: Sequence[tuple[str, ...]]) -> pd.DataFrame:
    if frame.empty:
        return frame
    columns = frame[list(frame.columns[: len(keys[0])])]
    places = pd.MultiIndex.from_tuples(keys).get_indexer(pd.MultiIndex.from_frame(columns))
    return frame.iloc[np.argsort(places, kind="stable")].reset_index(drop=True)


def _summary(frame: pd.DataFrame, study: Study, regressions: Sequence[Regression]) -> pd.DataFrame:
    names = dict.fromkeys([*study.outcomes, *(term for r in regressions for term in r.terms)])
    return _in_order(frame, [(sample, name) for sample in study.samples for name in names])
