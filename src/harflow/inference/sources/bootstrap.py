"""The iid and moving-block bootstraps of Gonçalves and Vogelsang (2011).

Each draw resamples whole periods, refits the model, and computes the same statistic at the same
smoothing, centred on the sample's estimate.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from math import ceil
from typing import Any

import numpy as np

from harflow.arrays import Array, Indices
from harflow.citations import Work
from harflow.critical.resampling import MOST_ATTEMPTS, Tally, draw_periods, rejections_allowed
from harflow.errors import InputError, counted
from harflow.inference.estimates import Estimates, noise_floor
from harflow.inference.estimators.base import Summed, Sums, VarianceEstimator
from harflow.inference.groups import in_time_order
from harflow.inference.options import DEFAULT_DRAWS, DRAWS, Count, Option
from harflow.inference.procedure import Procedure
from harflow.inference.restrictions import Restrictions
from harflow.inference.sources.base import Compared, CriticalSource, check_draws
from harflow.inference.studentized import Studentized
from harflow.inference.wording import SettingsRange
from harflow.models.design import Design, Fitted
from harflow.models.solve import solve
from harflow.progress import progress
from harflow.variance.grouping import Grouping

GONCALVES_VOGELSANG = Work(
    "Gonçalves, S.; Vogelsang, T. J. (2011). Block bootstrap HAC robust tests: The sophistication"
    " of the naive bootstrap. *Econometric Theory* 27, 745–791."
)
BLOCK_LENGTH = Option(
    "block_length",
    Count,
    "The periods in a bootstrap block.",
    last=True,
    needs="`block-bootstrap`",
    by_horizon=True,
)
_CELLS = 2**17  # of regressors in the draws that are refitted together, to stay in the cache


class PeriodBootstrap(CriticalSource):
    """Resamples single periods, or overlapping blocks of them if it has `block_length`."""

    resamples = True

    def suits(self, estimator: VarianceEstimator) -> bool:
        return estimator.bootstraps

    def scheme(self, procedure: Procedure) -> tuple[int, int]:
        """The number of draws, and the periods in a block."""
        method, periods = procedure.method, procedure.periods.occupied
        groups, draws = procedure.fewest_groups, method.draws or DEFAULT_DRAWS
        if BLOCK_LENGTH not in self.options:
            return draws, 1
        usual = round(periods / groups) if groups else ceil(periods ** (1 / 3) - 1e-9)
        return draws, method.block_length or method.group_size or usual

    def compare(self, t: Studentized, restrictions: Restrictions, statistic: Array) -> Compared:
        procedure, (draws, length) = t.procedure, self.scheme(t.procedure)
        tally, redrawn = Tally(statistic, procedure.alpha, draws), 0
        periods, size = procedure.periods.occupied, max(1, _CELLS // t.fitted.design.x.size)

        def statistics(drawn: Indices) -> Array:
            again = _resampled(procedure, t.fitted.design, drawn, t.smoothing, t.contrasts)
            found = restrictions.statistics(again, t.estimates.values)
            return np.where(np.isnan(statistic), 0, found)

        for first in progress(range(0, draws, size), "Bootstrap"):
            chunk = (first, min(size, draws - first), periods, length)
            values = statistics(draw_periods(procedure.seed, 0, *chunk))
            for attempt in range(1, MOST_ATTEMPTS + 1):
                if not (failed := np.isnan(values).any(axis=-1)).any():
                    break
                redrawn += int(failed.sum())
                values[failed] = statistics(draw_periods(procedure.seed, attempt, *chunk)[failed])
            else:
                raise procedure.refusal(
                    "Nearly every bootstrap sample is singular, as happens with dummies for a few"
                    " periods. Use fixed-b or fixed-G critical values."
                )
            tally.add(values)
        return tally.p_value, tally.critical_value, {"redrawn": redrawn}

    def critical_values(self, batches: Sequence[Studentized], seed: int) -> list[Array]:
        """For one contrast. Each regression has its own draws, which the methods share."""
        alike = defaultdict(list)
        found: dict[Studentized, Array] = {}
        for t in batches:
            alike[self.scheme(t.procedure)].append(t)
        for scheme, some in alike.items():
            values = _BatchResampler(some[0].fitted.design, seed, *scheme).critical_values(some)
            found |= dict(zip(some, values, strict=True))
        return [found[t][:, None] for t in batches]

    def stand_in(self, procedure: Procedure) -> Procedure | None:
        """Its limiting law, since thousands of draws in each simulated sample would take hours."""
        limit = procedure.variance.bootstrap_limit(procedure, self.scheme(procedure)[1])
        method = procedure.method.model_copy(update={"critical": limit})
        return replace(procedure, method=method) if limit else None

    def check_sample(self, procedure: Procedure) -> None:
        periods, variance, alpha = procedure.periods, procedure.variance, procedure.alpha
        if procedure.groups and in_time_order(procedure.cells, periods) is None:
            raise InputError(
                f"`{self.name}` resamples whole periods, so the groups must be spans of time. Use"
                " `critical: t`, `fixed-g` or `wild-bootstrap`."
            )
        by_sums = isinstance(variance, Summed) and not variance.own_estimate(procedure)
        if _reweights(procedure) and not by_sums:
            raise InputError(
                "With several rows in a period, or absorbed effects, the bootstraps are for methods"
                " that sum the scores by period and do not refit, such as `ewc` and `hac`."
            )
        draws, length = self.scheme(procedure)
        if length >= periods.occupied:
            raise InputError(
                f"Blocks of {counted(length, 'period')} leave nothing to resample in"
                f" {periods.occupied:,}. Shorten `block_length`."
            )
        check_draws(draws, alpha)

    def cautions(self, settings: Mapping[str, Any]) -> Iterator[str]:
        if redrawn := settings.get("redrawn"):
            yield (
                f"{counted(redrawn, 'singular bootstrap sample')} had to be redrawn. Many redraws"
                " mean that a regressor varies in only a few periods."
            )

    def settings(self, procedure: Procedure) -> dict[str, Any]:
        draws, length = self.scheme(procedure)
        return {"draws": draws, "block_length": length, "seed": procedure.seed}

    def details(self, settings: SettingsRange) -> list[str]:
        blocks = f"blocks of {settings.span('block_length', 'period')}"
        return [settings.span("draws", "draw"), blocks * (BLOCK_LENGTH in self.options)]


def _reweights(procedure: Procedure) -> bool:
    """Whether a draw weights the sample's rows by how often they were drawn, and copies none."""
    return bool(procedure.layout.pooled or procedure.effects)


def _resampled(
    procedure: Procedure, design: Design, drawn: Indices, smoothing: Array, contrasts: Array
) -> Estimates:
    """Estimates on samples whose observed periods are `drawn`, (draws, periods)."""
    variance = procedure.variance
    if not _reweights(procedure):
        fitted = solve(design.take(np.ascontiguousarray(drawn)))
        return variance.estimates(procedure, fitted, smoothing, contrasts)
    assert isinstance(variance, Summed)
    periods = Grouping.of(procedure.periods.codes)
    offsets = periods.count * np.arange(len(drawn))[:, None]
    counts = np.bincount((drawn + offsets).ravel(), minlength=drawn.size).reshape(drawn.shape)
    fitted = solve(design.reweighted(counts[:, periods.codes].astype(float)))
    cell = np.zeros(periods.count, dtype=np.intp)
    cell[periods.codes] = procedure.cells.codes
    cells = replace(procedure.cells, codes=cell)

    def sums(loadings: Array) -> Array:
        once = periods.sums(fitted.scores(loadings)) / np.maximum(counts, 1)[..., None]
        return cells.sums(np.take_along_axis(once, drawn[..., None], axis=-2))

    by = fitted.loadings(contrasts)
    meat = variance.summed_meat(procedure, Sums(sums, by, fitted.root), smoothing)
    values, floor = fitted.coefficients @ contrasts.T, noise_floor(fitted, contrasts)
    return Estimates(values, procedure.scale * meat, floor)


class _BatchResampler:
    """Bootstraps every regression of a simulation's batch, several regressions at a time."""

    def __init__(self, design: Design, seed: int, draws: int, block_length: int) -> None:
        self.design, self.seed, self.draws, self.block_length = design, seed, draws, block_length
        self.members, self.n = design.y.shape

        def stacked(matrix: Array) -> Array:
            full = np.broadcast_to(matrix, (self.members, *matrix.shape[-2:]))
            return np.moveaxis(full, -1, 0).reshape(matrix.shape[-1], -1).T

        # As one long regression, the batch gives each member its own rows in a single `take`.
        z = None if design.z is None else stacked(design.z)
        self.long = replace(design, y=design.y.ravel(), x=stacked(design.x), z=z)

    def critical_values(self, batches: Sequence[Studentized]) -> Array:
        """One row for each method, with a value for each regression."""
        first, draws = batches[0].procedure, self.draws
        rank, periods = rejections_allowed(first.alpha, draws), first.periods.occupied
        step = 1 if _reweights(first) else max(1, _CELLS // (draws * self.n * first.k))
        values = np.empty((len(batches), self.members))
        for start in range(0, self.members, step):
            members = np.arange(start, min(start + step, self.members))
            chunk = (start * draws, len(members) * draws, periods, self.block_length)
            owners, drawn = members.repeat(draws), draw_periods(self.seed, 0, *chunk)
            shared = None if _reweights(first) else self._refit(owners, drawn)
            for row, t in enumerate(batches):
                sizes = self._statistics(t, owners, drawn, shared)
                answered = np.isfinite(t.estimates.std_error[owners, 0])
                for attempt in range(1, MOST_ATTEMPTS + 1):
                    if not (failed := np.isnan(sizes) & answered).any():
                        break
                    fresh = draw_periods(self.seed, attempt, *chunk)[failed]
                    sizes[failed] = self._statistics(t, owners[failed], fresh, None)
                sizes = sizes.reshape(-1, draws)
                found = np.partition(sizes, -rank, axis=-1)[:, -rank]
                values[row, members] = np.where(np.isnan(sizes).any(axis=-1), np.nan, found)
        return values

    def _refit(self, owners: Indices, drawn: Indices) -> Fitted:
        rows = drawn + self.n * owners[:, None]
        if self.design.x.shape == (self.n, 1):  # a constant is the same in every draw
            return solve(replace(self.design, y=self.long.y[rows]))
        return solve(self.long.take(rows))

    def _statistics(
        self, t: Studentized, owners: Indices, drawn: Indices, refitted: Fitted | None
    ) -> Array:
        """|t| in each draw, with the smoothing and the estimate of the regression that owns it."""
        if _reweights(t.procedure):
            own = t.smoothing[owners[0]] if t.smoothing.ndim else t.smoothing
            rows, long = slice(owners[0] * self.n, (owners[0] + 1) * self.n), self.long
            z = None if long.z is None else long.z[rows]
            member = replace(long, y=long.y[rows], x=long.x[rows], z=z)
            again = _resampled(t.procedure, member, drawn, own, t.contrasts)
        else:
            own = t.smoothing[owners] if t.smoothing.ndim else t.smoothing
            fitted = refitted or self._refit(owners, drawn)
            again = t.procedure.variance.estimates(t.procedure, fitted, own, t.contrasts)
        sizes: Array = np.abs(again.values - t.estimates.values[owners]) / again.std_error
        return sizes[:, 0]


_WORDS = "iid bootstrap critical values"
IID = PeriodBootstrap("iid-bootstrap", _WORDS, GONCALVES_VOGELSANG, [DRAWS])
_WORDS = "moving-block bootstrap critical values"
BLOCK = PeriodBootstrap("block-bootstrap", _WORDS, GONCALVES_VOGELSANG, [DRAWS, BLOCK_LENGTH])
