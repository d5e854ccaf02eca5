"""One row of an author's table, and how it finds its numbers in each column."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from harflow.errors import InputError, located
from harflow.report.authored.keys import ExhibitKeys, RowKeys
from harflow.report.catalog import Catalog, Use
from harflow.report.lag_sums import summed
from harflow.report.statistics import Measure
from harflow.report.term_results import MethodResult, TermResults
from harflow.report.text import Text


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
    instead: Mapping[int, str] = field(default_factory=dict)  # parts of a `Use` that it replaces
    under: Sequence[tuple[int, str]] = ()

    def source(self, catalog: Catalog, use: Use) -> Use | None:
        """Where its numbers come from in the cell of this `use`, if it has any there."""
        if self.under and not any(use[i] == name for i, name in self.under):
            return None
        sample, model, outcome, method = (self.instead.get(i, one) for i, one in enumerate(use))
        found = sample, model, outcome, method
        return found if found in catalog.inferences else None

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
        """Its scale, and whether it is exponentiated. The table's own leave hypotheses alone."""
        own, shared = self.keys, estimate.kind == "coefficient"
        raised = table.exponentiate and shared if own.exponentiate is None else own.exponentiate
        return own.scale or (table.scale if shared else None) or 1.0, raised


def in_units(result: MethodResult, scale: float, exponentiated: bool) -> MethodResult:
    """The exponential's error is by the delta method. The test stays the coefficient's own."""
    value, error, low, high = (
        scale * one
        for one in (result.estimate, result.std_error, result.conf_low, result.conf_high)
    )
    if exponentiated:
        with np.errstate(all="ignore"):
            value, low, high = np.exp([value, low, high]).tolist()
        error *= value
    return replace(result, estimate=value, std_error=error, conf_low=low, conf_high=high)
