"""A study's tests and its analyses' frames, put together as the `Findings` that a report shows."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

from harflow.analyses.base import Analysis, Frames
from harflow.analyses.coefficients.records import Record, tidy
from harflow.analyses.contrasts import check_hypotheses
from harflow.analyses.facts import facts
from harflow.analyses.fits import Case, Fits, Key
from harflow.models.lists import list_terms
from harflow.report.authored.exhibits import describes
from harflow.report.catalog import Catalog
from harflow.report.findings import Findings, Regression
from harflow.report.labelled import check_labels
from harflow.study.expansion import control_lists, hypotheses_of
from harflow.study.schema import Study


def assemble(
    name: str,
    study: Study,
    columns: Sequence[str],
    regressions: Sequence[Regression],
    tested: Iterable[tuple[Key, str, Record]],
    frames: Frames,
    **more: Any,
) -> Findings:
    """`tested` holds each method's label and tests, in the study's order.

    `columns` are the data's. A name under `report` that is none of the study's is refused.
    """
    inferences, results, paths = tidy(tested, list(study.hypotheses))
    for analysis, _ in study.analyses().values():
        results = analysis.annotate(results, frames)
    about = name, study.title or name, study.description, study.alpha, study.seed, study.report
    more |= {"primary": study.primary, "own_tables": study.tables, "own_figures": study.figures}
    more["controls"] = list_terms(control_lists(study, columns))
    if own := [
        one for one, _ in study.analyses().values() if type(one).views is not Analysis.views
    ]:
        more["views"] = lambda catalog: {k: v for one in own for k, v in one.views(catalog).items()}
    findings = Findings(
        *about, regressions, inferences, results, {"paths": paths, **frames}, **more
    )
    if study.hypotheses and study.fitting_analyses():
        others = (one for other in Catalog(findings).others.values() for one in other.regressions)
        terms = (one.terms for one in (*regressions, *(one for one in others if one.horizon)))
        check_hypotheses(hypotheses_of(study, columns), terms)
    absorbed = [name for model in study.models for name in study.key_of(model, "absorb")]
    described = columns if any(map(describes, study.tables.values())) else ()
    check_labels(findings, [*study.variables, *absorbed, *described])
    return findings


def at_once(
    name: str, study: Study, columns: Sequence[str], fits: Fits, test: Callable[[Case], Record]
) -> Findings:
    """Findings made in one process, by one `test` of each case and each analysis's outline."""
    cases = (case for some in fits.by_regression.values() for case in some)
    tested = [(case.key, str(case.procedure.method.label), test(case)) for case in cases]
    regressions = [Regression(**facts(key, model)) for key, model in fits.models.items()]
    labels = {k: label for clock in fits.clocks for k, label in clock.labels.items()}
    more = {"labels": labels, "models": lambda: fits.models}
    frames: dict[str, Any] = {}
    for one, options in study.analyses().values():
        frames |= one.completed({} if options is False else one.outline(fits, options))
    return assemble(name, study, columns, regressions, tested, frames, **more)
