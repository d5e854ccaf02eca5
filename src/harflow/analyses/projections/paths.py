"""One method at every horizon of one outcome: pointwise tests, joint bands and joint tests.

A path is a term or a hypothesis, followed over the horizons.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import cache, cached_property

import numpy as np

from harflow.analyses.coefficients.records import Record, recorded
from harflow.analyses.contrasts import Hypotheses, Reported
from harflow.analyses.fits import Case
from harflow.analyses.overlap import overlap_cautions
from harflow.analyses.projections.horizons import HorizonFits, range_of
from harflow.analyses.projections.stacked import Stack, joins_horizons
from harflow.analyses.projections.steps import Procedures, Step, Tester
from harflow.data.expressions.horizon import at_horizon, has_horizon
from harflow.data.expressions.provenance import periods_ahead
from harflow.doubts import Flagged, routine, serious, skeleton
from harflow.errors import InputError, listing, located, runs_of
from harflow.inference.scores import JointTest
from harflow.inference.settings import describe
from harflow.inference.sources.base import SIZED
from harflow.inference.studentized import Studentized
from harflow.models.design import INTERCEPT
from harflow.models.formula import single_factors

_EXACT = "The outcome is fitted exactly, by construction, so there is no interval or test."


class Paths:
    """Make them with `paths_of`."""

    def __init__(self, fits: HorizonFits, steps: Mapping[int, Step]) -> None:
        self.fits, self.steps, self._stack = fits, steps, cache(self._stacked)
        self.places: dict[str, dict[int, Reported]] = {}  # by path and horizon
        for h, step in steps.items():
            for one in step.case.contrasts.reported:
                self.places.setdefault(one.name, {})[h] = one

    def column(self, path: str, name: str) -> dict[int, float]:
        """One of a result's columns, by horizon."""
        places = self.places[path].items()
        return {h: float(self.steps[h].table.columns[name][one.place]) for h, one in places}

    def _stacked(self, horizons: tuple[int, ...]) -> Stack:
        models = {h: self.fits.models[h] for h in horizons}
        return Stack(self.fits.clock, models, {h: self.steps[h].t for h in horizons})

    def band(self, path: str) -> dict[int, tuple[float, float]]:
        """The ends of the band that holds the whole path, at the horizons that have a test."""
        critical, places = self.column(path, "critical_value"), self.places[path]
        live = tuple(h for h in places if places[h].kind != "joint" and critical[h] > 0)
        if not live:
            return {}
        value, error, low, high = (
            np.array([found[h] for h in live])
            for found in (self.column(path, name) for name in SIZED)
        )
        if len(live) > 1:
            joint, pointwise = self._stack(live).critical_values(
                {h: [places[h].place] for h in live}
            )
            if pointwise is None:
                reach = max(joint, *(critical[h] for h in live)) * error
                low, high = value - reach, value + reach
            else:
                low, high = (value + (end - value) * joint / pointwise for end in (low, high))
        return dict(zip(live, zip(low.tolist(), high.tolist(), strict=True), strict=True))

    @property
    def has_joint_tests(self) -> bool:
        return all(joins_horizons(one.t.procedure) for one in self.steps.values())

    def _doubts_about(self, path: str, horizons: Sequence[int]) -> list[str]:
        """The serious warnings on its tests at these horizons, which a joint test inherits."""
        found = {}
        for h in sorted((h for h in horizons if h in self.records), key=abs):
            every = [*fit_warnings(self.fits, h, [path]), *self.records[h]["inference"]["warnings"]]
            for one in serious(every):
                if not one.terms or path in one.terms:
                    found[one.name] = Flagged(one.words, one.name, one.terms, one.brief)
        return list(found.values())

    def joint_test(self, path: str, horizons: Sequence[int]) -> JointTest:
        """That the path is at its null at all these horizons, but for any that is exact."""
        live = tuple(h for h in horizons if h in self.places[path] and h not in self.fits.exact)
        if not live or any(self.fits.models[h].fitted.perfect for h in live):
            raise InputError("None of these horizons has an estimate with a standard error.")
        rows, departures = {}, []
        for h in live:
            case, t, _ = self.steps[h]
            rows[h] = case.contrasts.rows_of(self.places[path][h])
            nulls = case.contrasts.restrictions.corrected(t.fitted.corrections).values
            departures.append((t.estimates.values - nulls)[rows[h]])
        found = self._stack(live).test(rows, np.concatenate(departures))
        return found._replace(warnings=[*found.warnings, *self._doubts_about(path, live)])

    @cached_property
    def records(self) -> dict[int, Record]:
        """Each horizon's tests with their settings and warnings, as a study keeps them."""
        found = {}
        for h, (case, t, table) in self.steps.items():
            found[h] = record = recorded(case, t, table, describe(t, case.model))
            own, more = record["inference"], [*self._overlap(h, t), *_shared_shocks(case)]
            own["warnings"] = [*own["warnings"], *more] * (h not in self.fits.exact)
            own["doubts"] = serious(own["warnings"])
        return found

    def _overlap(self, horizon: int, t: Studentized) -> Iterator[str]:
        """Lags among the controls cannot remove what later shocks share."""
        side, variables = self.fits.asked.terms, self.fits.asked.variables
        moving = (f for term in side.instruments or side.exogenous for f in term if has_horizon(f))
        # A range such as lead(x, 1:h) makes each later shock a control, and cumulates none.
        whole = (one for one in (at_horizon(f, horizon) for f in moving) if not range_of(one))
        if ahead := periods_ahead((one for f in whole for one in single_factors(f)), variables):
            what = "Neighbouring rows' shocks"
            yield from overlap_cautions(t.procedure, float(t.smoothing), min(ahead, horizon), what)


def _shared_shocks(case: Case) -> Iterator[str]:
    """A regressor that all units share needs a method that lets their errors move together."""
    procedure, model = case.procedure, case.model
    periods, variance = model.layout.periods, procedure.variance
    if periods is None or not model.layout.pooled or variance.over_time:
        return
    if procedure.method.cutoff or any(periods.within(way.grouping) for way in procedure.groups):
        return
    x, some_row = model.fitted.design.x, np.zeros(periods.count, dtype=np.intp)
    some_row[periods.codes] = np.arange(len(x))
    tested = (one for one in case.contrasts.reported if one.kind == "coefficient")
    columns = {one.name: x[:, one.place] for one in tested if one.name != INTERCEPT}
    if terms := [k for k, one in columns.items() if (one == one[some_row[periods.codes]]).all()]:
        brief = (
            "All units share {}, and this method takes their errors to be unrelated. Under other"
            " common shocks its intervals are far too short."
        )
        words = brief.format(listing((f"`{term}`" for term in terms), 3))
        yield Flagged(f"{words} Use `ewc` or `hac`, which sum by period.", "groups", terms, brief)


def paths_of(
    every: Sequence[HorizonFits],
    procedures: Procedures,
    terms: Collection[str],
    hypotheses: Hypotheses,
) -> list[Paths]:
    """For each outcome, those of these `terms` and of the `hypotheses`."""
    tester, steps = Tester(procedures, terms, hypotheses), [dict[int, Step]() for _ in every]
    for h in every[0].models:
        with located(f"At h = {h}"):
            found = tester.steps(h, [fits.models[h] for fits in every])
        for own, step in zip(steps, found, strict=True):
            own |= {h: step} if step else {}
    return [*map(Paths, every, steps)]


def fit_warnings(fits: HorizonFits, horizon: int, shocks: Collection[str]) -> list[str]:
    """Those of one horizon's fit, less any that are only about controls."""
    kept = []
    for one in fits.models[horizon].warnings:
        name, terms = (one.name, one.terms) if isinstance(one, Flagged) else ("data", ())
        if not (terms and {*terms}.isdisjoint(shocks)) and not (
            name == "fit" and horizon in fits.exact
        ):
            kept.append(one)
    return kept + routine(_EXACT) * (horizon in fits.exact)


def by_horizon(warnings: Mapping[int, Sequence[str]]) -> list[str]:
    """Each kind of warning once, in the words of the farthest horizon that has it."""
    kinds: dict[str, dict[int, str]] = {}
    for h, some in warnings.items():
        for one in some:
            kinds.setdefault(skeleton(one), {})[h] = one
    found = []
    for some_of in kinds.values():
        farthest, same = max(some_of, key=abs), len({*some_of.values()}) == 1
        where = f"At h = {runs_of(some_of)}" + f" (the numbers are for {farthest})" * (not same)
        found.append(
            some_of[farthest]
            if same and len(some_of) == len(warnings)
            else f"{where}: {some_of[farthest]}"
        )
    return found
