"""A study's tests and its analyses' frames, put together as the `Findings` that a report shows."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

from harflow.analyses.base import Frames
from harflow.analyses.coefficients.records import Record, tidy
from harflow.analyses.fits import Key
from harflow.report.findings import Findings, Regression
from harflow.report.options import check_options
from harflow.study.schema import Study


def assemble(
    name: str,
    study: Study,
    regressions: Sequence[Regression],
    tested: Iterable[tuple[Key, str, Record]],
    frames: Frames,
    **provenance: Any,
) -> Findings:
    """`tested` holds each method's label and tests, in the study's order."""
    inferences, results, paths = tidy(tested, list(study.hypotheses))
    for analysis, _ in study.analyses().values():
        results = analysis.annotate(results, frames)
    check_labels(study, (one.terms for one in regressions), (one.method for one in inferences))
    about = name, study.title or name, study.description, study.alpha, study.seed, study.report
    frames = {"paths": paths, **frames}
    return Findings(*about, regressions, inferences, results, frames, **provenance)


def check_labels(study: Study, terms: Iterable[Sequence[str]], methods: Iterable[Any]) -> None:
    """Refuse a name under `report` that is none of the study's."""
    estimations = (study, *study.models.values())
    absorbed = [name for keys in estimations for name in (*keys.absorb, keys.offset) if name]
    absorbed += [
        part for text in absorbed if text.endswith("]") for part in re.split(r"[][]", text) if part
    ]
    names = [*study.outcomes, *study.models, *study.samples, *study.variables, *absorbed, *methods]
    every = [term for some in terms for term in some]
    lagged = [term.partition("(")[2].partition(",")[0] for term in every if term.startswith("lag(")]
    check_options(study.report, [*dict.fromkeys(every), *study.hypotheses], [*names, *lagged])
