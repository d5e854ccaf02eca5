"""What `center`, `scale` and `winsorize` take from a regression's sample."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from harflow.arrays import Array, Mask
from harflow.errors import InputError


@dataclass(frozen=True, eq=False)
class SampleStatistics:
    """Over `rows`, or else all rows. Each is kept under its `key`, for use on new data."""

    rows: Mask | None = None
    weights: Array | None = None
    kept: dict[str, Any] = field(default_factory=dict)

    def moments(self, key: str, values: Array) -> tuple[float, float]:
        """The mean and the standard deviation, with any weights taken as analytic."""
        if key not in self.kept:
            weights = np.ones(len(values)) if self.weights is None else self.weights
            used = self._usable(values) & (weights > 0) & np.isfinite(weights)
            self.kept[key] = 0.5, 1.0  # too few rows are refused later, with their cause
            if (n := int(used.sum())) > 1:
                with np.errstate(all="ignore"):  # infinity is refused once it reaches a sample
                    mean = np.average(values[used], weights=weights[used])
                    spread = np.average((values[used] - mean) ** 2, weights=weights[used])
                self.kept[key] = mean, np.sqrt(spread * n / (n - 1))
        return self.kept[key][0], self.kept[key][1]

    def winsorized(self, key: str, values: Array, low: Any, high: Any, by: pd.Series) -> Array:
        """`values` kept between two quantiles within each group of `by`. Every row counts once."""
        given = [low, 1 - low if high is None and _is_number(low) else high]
        if not (all(map(_is_number, given)) and 0 <= given[0] < given[1] <= 1):
            raise InputError(
                "`winsorize` takes the share to cut from each tail, as in winsorize(x, 0.01), or"
                " two quantiles, as in winsorize(x, 0.01, 0.99)."
            )
        codes, labels = pd.factorize(by)

        def bounds(rows: Mask) -> pd.DataFrame:
            grouped = pd.Series(np.where(rows, values, np.nan)).groupby(codes)
            ends = pd.concat([grouped.quantile(float(share)) for share in given], axis=1)
            return ends.loc[0:].set_axis(pd.Index(list(labels), dtype=object))

        # A lag can reach a group that lies outside the sample, which then has its own bounds.
        own = bounds(np.isfinite(values))
        known = self.kept.setdefault(key, bounds(self._usable(values))).reindex(own.index)
        ends = np.vstack([np.where(known.isna(), own, known), [np.nan, np.nan]])[codes]
        return np.where(np.isinf(values), values, values.clip(*ends.T))

    def _usable(self, values: Array) -> Mask:
        return np.isfinite(values) if self.rows is None else np.isfinite(values) & self.rows


def _is_number(value: Any) -> bool:
    return value is not None and not isinstance(value, str) and np.ndim(value) == 0
