"""One fitted regression, with its names, its sample and what is known about its fit."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from harflow.arrays import Array, Indices
from harflow.models import diagnostics
from harflow.models.design import Fitted
from harflow.models.layout import Layout

if TYPE_CHECKING:  # simulations have no use for pandas
    from harflow.data.dates.clock import Clock
    from harflow.models.specification import Specification


@dataclass(frozen=True, eq=False)
class Model:
    """A regression's estimates, with the names and the rows that they belong to."""

    outcome: str
    formula: str
    terms: Sequence[str]
    fitted: Fitted
    layout: Layout
    rows: Indices  # of the data
    rows_dropped: int = 0
    notes: Sequence[str] = ()  # whole sentences on dropped rows, gaps and the fit
    origin: "tuple[Clock, Specification] | None" = None  # unless statsmodels fitted it

    @cached_property
    def r_squared(self) -> float | None:
        return diagnostics.r_squared(self.fitted)

    @cached_property
    def white(self) -> dict[str, float] | None:
        """White's test, for least squares on one series."""
        return None if self.layout.panel else diagnostics.white_test(self.fitted)

    @cached_property
    def concentration(self) -> Array:
        """For each term, the most of its information that any fifth of the span holds."""
        periods = self.layout.periods
        if periods is None:
            return np.zeros(len(self.terms))
        return diagnostics.concentration(self.fitted, periods, max(1, periods.count // 5))
