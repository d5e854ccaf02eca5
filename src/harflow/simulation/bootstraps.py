"""Bootstrap critical values for a batch. Each member has its own draws, which methods share."""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np

from harflow.arrays import Array, Indices
from harflow.critical.resampling import MOST_ATTEMPTS, draw_periods, rejections_allowed
from harflow.inference.bootstrap import resampled
from harflow.inference.estimates import Estimates, estimate_variance
from harflow.inference.plan import Plan
from harflow.models.design import Design, Fitted
from harflow.models.estimate import estimate
from harflow.simulation.sharing import Batch, variance_key

_CELLS = 2**17  # of regressors in the draws that are refitted together


def bootstrap_values(plans: Sequence[Plan], batch: Batch, seed: int) -> dict[Plan, Array]:
    """Each plan's critical values, (members,), for the batch's one contrast."""
    alike: dict[tuple[int, int], dict[Hashable, Plan]] = defaultdict(dict)
    for plan in plans:
        alike[plan.block_length, plan.draws].setdefault(variance_key(plan), plan)
    values = {}
    for scheme, distinct in alike.items():
        found = _Resampler(batch, seed).critical_values(list(distinct.values()))
        values[scheme] = dict(zip(distinct, found, strict=True))
    return {plan: values[plan.block_length, plan.draws][variance_key(plan)] for plan in plans}


class _Resampler:
    def __init__(self, batch: Batch, seed: int) -> None:
        self.batch, self.seed, self.design = batch, seed, batch.fitted.design
        self.members, self.n = self.design.y.shape

        def stacked(matrix: Array) -> Array:
            full = np.broadcast_to(matrix, (self.members, *matrix.shape[-2:]))
            return np.moveaxis(full, -1, 0).reshape(matrix.shape[-1], -1).T

        # As one long regression, the batch gives each member its own rows in a single `take`.
        z = None if self.design.z is None else stacked(self.design.z)
        self.long = replace(self.design, y=self.design.y.ravel(), x=stacked(self.design.x), z=z)

    def critical_values(self, plans: list[Plan]) -> Array:
        """(plans, members). The plans agree in block length and number of draws."""
        first, draws = plans[0], plans[0].draws
        rank = rejections_allowed(first.alpha, draws)
        by_sums = bool(first.layout.panel or self.design.effects)
        step = 1 if by_sums else max(1, _CELLS // (draws * self.n * first.k))
        values = np.empty((len(plans), self.members))
        for start in range(0, self.members, step):
            members = np.arange(start, min(start + step, self.members))
            owners, drawn = members.repeat(draws), self._drawn(first, members, 0)
            shared = None if by_sums else self._refit(owners, drawn)
            for row, plan in enumerate(plans):
                sizes = self._statistics(plan, owners, drawn, shared)
                answered = np.isfinite(self.batch.variance(plan)[1].std_error[owners, 0])
                for attempt in range(1, MOST_ATTEMPTS + 1):
                    if not (failed := np.isnan(sizes) & answered).any():
                        break
                    fresh = self._drawn(plan, members, attempt)[failed]
                    sizes[failed] = self._statistics(plan, owners[failed], fresh, None)
                sizes = sizes.reshape(-1, draws)
                found = np.partition(sizes, -rank, axis=-1)[:, -rank]
                values[row, members] = np.where(np.isnan(sizes).any(axis=-1), np.nan, found)
        return values

    def _drawn(self, plan: Plan, members: Indices, attempt: int) -> Indices:
        first, count = int(members[0]) * plan.draws, len(members) * plan.draws
        periods = plan.periods.occupied
        return draw_periods(self.seed, attempt, first, count, periods, plan.block_length)

    def _refit(self, owners: Indices, drawn: Indices) -> Fitted:
        rows = drawn + self.n * owners[:, None]
        if self.design.x.shape == (self.n, 1):  # a constant is the same in every draw
            return estimate(replace(self.design, y=self.long.y[rows]))
        return estimate(self.long.take(rows))

    def _statistics(
        self, plan: Plan, owners: Indices, drawn: Indices, refitted: Fitted | None
    ) -> Array:
        """|t| in each draw, with its owner's smoothing and centred on its owner's estimate."""
        (smoothing, sample), contrasts = self.batch.variance(plan), self.batch.contrasts
        again: Estimates
        if plan.layout.panel or self.design.effects:
            own = smoothing[owners[0]] if smoothing.ndim else smoothing
            again = resampled(plan, self._member(int(owners[0])), drawn, own, contrasts)
        else:
            own = smoothing[owners] if smoothing.ndim else smoothing
            again = estimate_variance(plan, refitted or self._refit(owners, drawn), own, contrasts)
        sizes: Array = np.abs(again.values - sample.values[owners])[:, 0] / again.std_error[:, 0]
        return sizes

    def _member(self, index: int) -> Design:
        rows = slice(index * self.n, (index + 1) * self.n)
        long = self.long
        return replace(
            long, y=long.y[rows], x=long.x[rows], z=None if long.z is None else long.z[rows]
        )
