"""Refuses a term or a label, in a study's options, that matches none of its names."""

from collections.abc import Iterable, Iterator

from harflow.errors import InputError
from harflow.models.spellings import pieces, shifted
from harflow.report.catalog import Catalog, key, unique
from harflow.report.findings import Findings
from harflow.report.options import check_names


def check_labels(findings: Findings, others: Iterable[str] = ()) -> None:
    """`others` are further names that can take a label."""
    terms = unique(findings.results["term"])
    if findings.options.terms and not findings.regressions:
        raise InputError("report.terms: It is for plain regressions. Give `terms` to a table.")
    check_names(findings.options.terms or (), terms, "term", "report.terms")
    labels = {"report": findings.options.labels}
    labels |= {f"tables.{name}": one.labels for name, one in findings.own_tables.items()}
    labels |= {f"figures.{name}": one.labels for name, one in findings.own_figures.items()}
    if any(labels.values()):
        known = unique([*terms, *_names(findings), *others, *_parts([*terms, *others])])
        for other in Catalog(findings).others.values() if findings.views else ():
            own = other.findings
            named = [*unique(own.results["term"]), *(term for _, term, _ in own.phrases.values())]
            named += unique(term for one in own.regressions for term in one.terms)
            known += [*named, *_parts(named), *_names(own), *other.outcomes, *other.horizons]
        known = [*filter(None, known)]
        for place, asked in labels.items():
            check_names(asked, known, "name", f"{place}.labels")


def _names(findings: Findings) -> Iterator[str]:
    yield from (one.method for one in findings.inferences)
    yield from (name for one, terms in findings.controls.items() for name in (one, *terms))
    for one in findings.regressions:
        effects = [*one.absorbed, *(name for pair in one.slopes for name in pair)]
        measured = [term for rows in one.measures.values() for _, term, _ in rows if term]
        yield from (*measured, *_parts(measured))
        yield from (*key(one), *effects, *_parts(effects), *filter(None, (one.weights, one.offset)))
    for keys in findings.own_tables.values():
        described = [*(keys.summary or ()), *(keys.correlations or ()), *filter(None, [keys.by])]
        yield from described


def _parts(terms: Iterable[str]) -> Iterator[str]:
    """The factors of each term, and what they are levels or lags of."""
    for piece in (piece for term in terms for piece in pieces(term)):
        yield from (piece.factor, piece.variable, shifted(piece.variable)[0])
