"""One row of an author's table, and how it finds its numbers in each column."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from harflow.errors import InputError, located
from harflow.report.authored.keys import DIMENSIONS, ExhibitKeys, RowKeys
from harflow.report.authored.picks import named, one_of
from harflow.report.catalog import Catalog, Use, unique
from harflow.report.findings import with_horizon
from harflow.report.lag_sums import summed
from harflow.report.statistics import Measure
from harflow.report.term_results import MethodResult, TermResults
from harflow.report.text import Text

_LINEAR = ("coefficient", "restriction")


class Borrowing:
    """Where a row with `model`, `under` or their like takes its numbers, in a table of `uses`."""

    def __init__(self, catalog: Catalog, row: RowKeys, uses: Sequence[Use]) -> None:
        self._catalog, self._under = catalog, [named(catalog, name) for name in row.under]
        asked = {kind: getattr(row, kind) for kind in DIMENSIONS}
        self.instead = {
            k: [one_of(catalog, k, n) for n in names] for k, names in asked.items() if names
        }
        self._outcomes, self._methods = ({catalog.parts(u)[i] for u in uses} for i in (2, 3))
        self._own = {
            model: unique(one.plain_outcome for one in catalog.regressions if one.model == model)
            for model in self.instead.get("model", ())
        }
        places = range(max(map(len, self.instead.values()), default=1))
        self.sources = [*filter(None, (self.source(use, i) for use in uses for i in places))]
        if not self.sources:
            raise InputError("No regression fits both this row's keys and one of the columns.")

    def source(self, use: Use, position: int) -> Use | None:
        """For the cell of this `use`. A model keeps an outcome or a method that no column has."""
        parts = self._catalog.parts(use)
        if self._under and not any(parts[i] == name for i, name in self._under):
            return None
        asked = {kind: names[position % len(names)] for kind, names in self.instead.items()}
        wanted = dict(zip(DIMENSIONS, parts, strict=True)) | asked
        sample, model, outcome, method, horizon = wanted.values()
        own = self._own.get(model, [])
        if "outcome" not in asked and len(own) == 1 and own[0] not in self._outcomes:
            outcome = own[0]
        outcome = with_horizon(outcome, horizon) if horizon else outcome
        if (found := (sample, model, outcome, method)) in self._catalog.inferences:
            return found
        with suppress(KeyError):
            primary = self._catalog.primary(self._catalog.regression(found))
            if primary and "method" not in asked and primary not in self._methods:
                return sample, model, outcome, primary
        return None


@dataclass(frozen=True, eq=False)
class Entry:
    """Some `terms`, of which a regression has one at most; a `measure`; or the author's text."""

    label: Text
    keys: RowKeys
    place: str  # in the study, for errors
    foot: bool = False
    terms: Sequence[str] = ()
    mark: str = ""  # what a pattern matched
    measure: Measure | None = None
    borrowing: Borrowing | None = None

    def estimate(self, catalog: Catalog, use: Use) -> TermResults | None:
        regression = catalog.regression(use)
        found = [*filter(None, (catalog.find(regression, term) for term in self.terms))]
        with located(self.place):
            if len(found) > 1:
                raise InputError(
                    f"`{found[0].term}` and `{found[1].term}` cannot share a row, since the model"
                    f" `{regression.model}` has both."
                )
            if found and self.keys.cumulative:
                return summed(catalog, found[0])
        return found[0] if found else None

    def units(self, table: ExhibitKeys, estimate: TermResults) -> tuple[float, bool]:
        """Its scale, and whether it is exponentiated. The table's own are for what is linear."""
        own, inference = self.keys, next(iter(estimate.results.values())).inference
        shared = estimate.kind in _LINEAR and estimate.term not in inference.nonlinear
        raised = table.exponentiate and shared if own.exponentiate is None else own.exponentiate
        return own.scale or (table.scale if shared else None) or 1.0, raised


def in_units(result: MethodResult, scale: float, exponentiated: bool) -> MethodResult:
    """The exponential's error is by the delta method. The test stays the coefficient's own."""
    names = ("estimate", "conf_low", "conf_high", "band_low", "band_high")
    values = [scale * getattr(result, name) for name in names]
    error = scale * result.std_error
    if exponentiated:
        with np.errstate(all="ignore"):
            values = np.exp(values).tolist()
        if np.isinf(values[0]):
            raise InputError(f"{scale * result.estimate:,.0f} is too large to exponentiate.")
        error *= values[0]
    return replace(result, std_error=error, **dict(zip(names, values, strict=True)))
