"""The restricted wild cluster bootstrap, with joint tests and intervals that invert the test."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from math import ceil
from typing import Any

import numpy as np

from harflow import limits
from harflow.arrays import Array
from harflow.citations import Work
from harflow.critical.wild import GroupSums, Multipliers, SingleTest, wald_draws
from harflow.errors import InputError
from harflow.inference.estimators.base import VarianceEstimator
from harflow.inference.estimators.cluster import Clustered
from harflow.inference.group_basis import GroupBasis, check_crossing_effects
from harflow.inference.options import DEFAULT_DRAWS, DRAWS
from harflow.inference.procedure import Procedure
from harflow.inference.restrictions import Restrictions
from harflow.inference.sources.base import Compared, CriticalSource, check_draws, require_ols
from harflow.inference.studentized import Studentized
from harflow.inference.wording import SettingsRange
from harflow.models.design import Fitted

CAMERON_GELBACH_MILLER = Work(
    "Cameron, A. C.; Gelbach, J. B.; Miller, D. L. (2008). Bootstrap-based improvements for"
    " inference with clustered errors. *Review of Economics and Statistics* 90, 414–427."
)
_AUDIT_REJECTIONS = 10  # times one over the level, the draws in each sample of an audit


class WildBootstrap(CriticalSource):
    resamples = allows_uneven = True

    def suits(self, estimator: VarianceEstimator) -> bool:
        return isinstance(estimator, Clustered)

    def compare(self, t: Studentized, restrictions: Restrictions, statistic: Array) -> Compared:
        procedure, m, multipliers = t.procedure, len(t.contrasts), _multipliers(t.procedure)
        sample, alpha = _ByGroup(procedure, t.refitted()), procedure.alpha
        p_value, critical, *reach = np.full((4, len(statistic)), np.nan)
        for i in np.flatnonzero(~np.isnan(statistic)):
            if i < m:
                [sums], _ = sample.sums(t.contrasts[[i]])
                single = SingleTest(sums, multipliers)
                draws = single.draws(statistic[i])
                reach[0][i], reach[1][i] = (single.reach(side, alpha) for side in (1, -1))
            else:
                rows = list(restrictions.joint[i - m])
                [sums], whiten = sample.sums(t.contrasts[rows])
                distances = (t.estimates.values - restrictions.values)[rows] @ whiten
                draws = wald_draws(sums, distances, multipliers)
            p_value[i] = multipliers.p_value(draws, abs(statistic[i]))
            critical[i] = multipliers.critical_value(draws, alpha)
        return p_value, critical, {"reach": reach}

    def critical_values(self, batches: Sequence[Studentized], seed: int) -> list[Array]:
        """How far each interval reaches on the side of zero, in standard errors."""
        found = [np.full(t.estimates.values.shape, np.nan) for t in batches]
        for t, values in zip(batches, found, strict=True):
            for place, single, statistic, _ in _each(t, seed, _multipliers(t.procedure).asked):
                values[place] = single.reach(1 if statistic > 0 else -1, t.procedure.alpha)
        return found

    def rejections(self, batches: Sequence[Studentized], seed: int) -> list[Array]:
        found = [np.full(t.estimates.values.shape, np.nan) for t in batches]
        for t, values in zip(batches, found, strict=True):
            alpha = t.procedure.alpha
            draws = min(_multipliers(t.procedure).asked, ceil(_AUDIT_REJECTIONS / alpha) - 1)
            for place, single, statistic, multipliers in _each(t, seed, draws):
                values[place] = (
                    multipliers.p_value(single.draws(statistic), abs(statistic)) <= alpha
                )
        return found

    def check_model(self, procedure: Procedure) -> None:
        require_ols(procedure, "`critical: t`")

    def check_sample(self, procedure: Procedure) -> None:
        check_crossing_effects(procedure)
        multipliers = _multipliers(procedure)
        check_draws(multipliers.asked, procedure.alpha)
        if multipliers.groups * multipliers.count > limits.WILD_SIGNS:
            raise InputError(
                f"Groups times draws may be at most {limits.WILD_SIGNS:,}. With"
                f" {multipliers.groups:,} groups, lower `draws` or use `critical: t`."
            )

    def settings(self, procedure: Procedure) -> dict[str, Any]:
        drawn = _multipliers(procedure)
        return {"draws": drawn.count, "multipliers": drawn.kind, "seed": procedure.seed}

    def details(self, settings: SettingsRange) -> list[str]:
        inverted = "intervals invert the test"
        return [settings.span("draws", "draw"), settings.span("multipliers"), inverted]


def _multipliers(procedure: Procedure) -> Multipliers:
    draws = procedure.method.draws or DEFAULT_DRAWS
    return Multipliers(procedure.cells.count, draws, procedure.seed)


class _ByGroup:
    """One regression's sums by group. Other outcomes on its regressors share all but a few."""

    def __init__(self, procedure: Procedure, fitted: Fitted) -> None:
        self.fitted, self.basis = fitted, GroupBasis(fitted, procedure.cells)
        self.scale = procedure.scale * procedure.cells.count / (procedure.cells.count - 1)
        residuals = np.atleast_2d(fitted.residuals)
        # Draws go to the groups in an order that does not depend on how they are labelled.
        self._order = np.argsort(procedure.cells.sums(residuals[:1].T ** 2)[:, 0], kind="stable")
        self._bu = [self.basis.sums(u)[self._order] for u in residuals]

    def sums(self, contrasts: Array) -> tuple[list[GroupSums], Array]:
        """For each outcome; and the matrix that gives the estimates whose h is orthonormal."""
        along, triangle = np.linalg.qr((contrasts @ self.fitted.root).T)
        signs = np.sign(np.diag(triangle))  # so that h keeps the direction of its estimate
        along, triangle = along * signs, triangle * signs[:, None]
        k, h = len(along), self.fitted.regressors(self.fitted.root @ along)
        bh = np.stack([self.basis.sums(one) for one in h.T], axis=1)[self._order]
        hh = bh[..., :k] @ along
        every = [GroupSums(bu[:, :k] @ along, hh, bu, bh, self.scale) for bu in self._bu]
        return every, np.linalg.inv(triangle)


def _each(
    t: Studentized, seed: int, draws: int
) -> Iterator[tuple[tuple[int, int], SingleTest, float, Multipliers]]:
    """Every test of zero in a batch that has a statistic. Each regression has its own draws."""
    fitted, statistics = t.refitted(), t.estimates.values / t.estimates.std_error
    shared, base = fitted.x.ndim == 2, replace(_multipliers(t.procedure), asked=draws)
    drawn = np.random.default_rng(seed).integers(2**62, size=len(statistics))
    for first in range(1 if shared else len(statistics)):
        sample = _ByGroup(t.procedure, fitted if shared else fitted.member(first))
        for j, contrast in enumerate(t.contrasts):
            for i, sums in enumerate(sample.sums(contrast[None])[0], first):
                if not np.isnan(statistics[i, j]):
                    multipliers = replace(base, seed=int(drawn[i]))
                    yield (i, j), SingleTest(sums, multipliers), statistics[i, j], multipliers


_WORDS = "restricted wild cluster bootstrap critical values"
WILD = WildBootstrap("wild-bootstrap", _WORDS, CAMERON_GELBACH_MILLER, [DRAWS])
