"""Results for other programs: a CSV file, and macros for a paper's text."""

import math
import re
from collections.abc import Iterator

import pandas as pd

from harflow.inference.sources.base import NUMBERS
from harflow.report.catalog import Catalog, MethodResult, TermResults, key
from harflow.report.numbers import MISSING, count, number, probability, stars
from harflow.report.text import Text

FIELDS = (*NUMBERS, "stars", "n")
_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
# What TeX cannot take in a macro's argument is spelt out.
_SPELT = {"%": "(percent)", "#": "(hash)", "\\": "(backslash)", "{": "(open)", "}": "(close)"}


def results_csv(results: pd.DataFrame) -> str:
    """Numbers at full precision. An apostrophe keeps a spreadsheet from running a label."""

    def guarded(value: object) -> object:
        return f"'{value}" if isinstance(value, str) and _FORMULA.match(value) else value

    words = [name for name in results if not pd.api.types.is_numeric_dtype(results[name])]
    safe = results.assign(**{str(name): results[name].map(guarded) for name in words})
    return safe.to_csv(index=False, lineterminator="\n")


def citable(catalog: Catalog, study: str) -> Iterator[tuple[str, list[Text | None]]]:
    """Each name that a paper can cite, with its FIELDS. One that has no value is None."""
    for regression in catalog.regressions:
        place = catalog.varying(*key(regression))[::-1]
        n = count(regression.n).whole
        for term, estimate in catalog.estimates(regression).items():
            value = number(estimate.value, catalog.options.digits, estimate.scale).whole
            shared = None if math.isnan(estimate.value) else value
            yield _name(study, *place, term), [shared, *[None] * (len(FIELDS) - 2), n]
            for method, result in estimate.results.items():
                yield _name(study, *place, term, method), [*_fields(catalog, estimate, result), n]


def _fields(catalog: Catalog, estimate: TermResults, result: MethodResult) -> list[Text | None]:
    digits = catalog.options.digits
    cells = [
        number(result.estimate, digits, estimate.scale),
        number(result.std_error, digits, estimate.scale),
        number(result.statistic, digits),
        probability(result.p_value, digits),
        number(result.critical_value, max(digits, 2)),
        number(result.conf_low, digits, estimate.scale),
        number(result.conf_high, digits, estimate.scale),
    ]
    return [*(None if c is MISSING else c.whole for c in cells), stars(catalog.stars(result))]


def _name(*parts: str) -> str:
    name = "/".join(" ".join(part.split()) for part in parts)
    return name.translate(str.maketrans(_SPELT)).replace("^^", "^(caret)")
