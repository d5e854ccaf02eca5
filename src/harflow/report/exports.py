"""The names and numbers behind the macro that cites a result in a paper's text."""

import math
from collections.abc import Iterator
from contextlib import suppress

import pandas as pd

from harflow.inference.sources.base import NUMBERS
from harflow.report.catalog import Catalog, key
from harflow.report.findings import Regression
from harflow.report.numbers import MISSING, Cell, count, number, pieces_of, stars
from harflow.report.statistics import own_cell
from harflow.report.text import Text

FIELDS = (*NUMBERS, "stars", "n")
# What TeX cannot take in a macro's argument is spelt out.
_SPELT = {"%": "(percent)", "#": "(hash)", "\\": "(backslash)", "{": "(open)", "}": "(close)"}


def citable(catalog: Catalog, study: str) -> Iterator[tuple[str, list[Text | None]]]:
    """Each name that a paper can cite, with its FIELDS. One that has no value is None."""
    for regression in catalog.regressions:
        place = catalog.varying(*key(regression))[::-1]
        n = count(regression.n).whole
        for term, estimate in catalog.estimates(regression).items():
            value = number(estimate.value, catalog.options.digits, estimate.scale).whole
            shared = None if math.isnan(estimate.value) else value
            yield _name(study, *place, term), _alone(shared, n)
            for method, result in estimate.results.items():
                cells = catalog.cells(estimate, result).values()
                own = [None if cell is MISSING else cell.whole for cell in cells]
                # IVX, and a test out of sample, rest on other rows than their regression.
                settings = result.inference.further.get(term, result.inference.settings)
                used = count(settings["n"]).whole if regression.horizon and "n" in settings else n
                yield _name(study, *place, term, method), [*own, stars(catalog.stars(result)), used]
        for *names, cell in _further(catalog, regression):
            yield (
                _name(study, *place, *filter(None, names)),
                _alone(None if cell is MISSING else cell.whole, n),
            )
    for name, other in catalog.others.items():
        yield from citable(other, f"{study}/{name}")


def other_results(catalog: Catalog) -> Iterator[tuple[str, pd.DataFrame]]:
    """The file of each analysis's own estimates, with rows like those of results.csv."""
    for name, other in catalog.others.items():
        rows = other.findings.results
        if any(other.horizons):
            parts = [other.parts(("", "", outcome, "")) for outcome in rows["outcome"]]
            rows = rows.assign(outcome=[one[2] for one in parts])
            rows.insert(3, "horizon", [one[4] for one in parts])
            with suppress(ValueError):  # as text, a negative one would be guarded as a formula
                rows["horizon"] = rows["horizon"].astype(int)
        yield f"results-{name}.csv", rows


def _further(catalog: Catalog, regression: Regression) -> Iterator[tuple[str, str, str, Cell]]:
    """The numbers that are no field of a test, each after the parts of its name."""
    digits = catalog.options.digits
    for name, rows in regression.measures.items():
        form = catalog.findings.forms.get(name)
        yield from ((name, term, "", own_cell(form, value, digits)) for _, term, value in rows)
    for term, estimate in catalog.estimates(regression).items():
        for method, result in estimate.results.items():
            if restrictions := result.inference.restrictions.get(term):
                yield term, method, "f", number(result.statistic / restrictions, digits)
            if (pieces := result.inference.robust_sets.get(term)) is not None:
                yield term, method, "robust_set", pieces_of(pieces, digits, estimate.scale)
            if (
                strength := result.inference.settings.get("first_stage_f", {}).get(term)
            ) is not None:
                yield term, method, "first_stage_f", number(strength, 1)
            for end in ("band_low", "band_high") * (not math.isnan(result.band_low)):
                yield term, method, end, number(getattr(result, end), digits, estimate.scale)


def _alone(value: Text | None, n: Text) -> list[Text | None]:
    return [value, *[None] * (len(FIELDS) - 2), n]


def _name(*parts: str) -> str:
    name = "/".join(" ".join(part.split()) for part in parts)
    return name.translate(str.maketrans(_SPELT)).replace("^^", "^(caret)")
