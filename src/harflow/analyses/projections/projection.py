"""`harflow.project`, the `Projection` that it returns, and the `Responses` that this infers."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from harflow.analyses.contrasts import check_hypotheses
from harflow.analyses.projections.bias import corrected
from harflow.analyses.projections.horizons import HorizonFits, checked_horizons, fit_horizons
from harflow.analyses.projections.paths import Paths, by_horizon, fit_warnings, paths_of
from harflow.analyses.projections.shocks import named_shocks, usual_shocks
from harflow.analyses.projections.steps import Procedures
from harflow.data.frames import clock_of
from harflow.data.name_patterns import distinct_columns
from harflow.errors import InputError, listing, located, runs_of, unknown
from harflow.inference.method import default_method, resolve
from harflow.inference.sources.base import NUMBERS
from harflow.models.arguments import flag, specified, texts
from harflow.report.options import matches
from harflow.result import Printable, Result, Test, joint_result

Hypothesis = str | Sequence[str]


class Projection:
    """A regression at each horizon, from `project`. `infer` gives the responses their errors."""

    def __init__(self, fits: Sequence[HorizonFits], shocks: Sequence[str]) -> None:
        self._fits, self._shocks = fits, shocks

    def infer(
        self, method: str | Mapping[str, Any] | None = None, *, alpha: float = 0.05, **options: Any
    ) -> "Responses":
        """Intervals at each horizon, and bands that hold a whole path, by one method.

        Parameters
        ----------
        method : str or mapping, optional
            As in `Fit.infer`, with the same default.
        alpha : float
            0.05 gives 95% intervals and bands.
        **options
            The method's own. Its smoothing may be arithmetic in the horizon's size, such as
            `lags="h + 1"`.

        Returns
        -------
        Responses
        """
        nearest = min(self._fits[0].models, key=abs)
        resolved = resolve(
            method or default_method(self._fits[0].models[nearest].layout), **options
        )
        procedures = Procedures(resolved, alpha)
        terms = self._shocks or {term for one in self._fits for term in one.terms}
        return Responses(paths_of(self._fits, procedures, terms, {}), procedures, self._shocks)

    def __repr__(self) -> str:
        return "\n".join(f"{one.formula}  (h = {runs_of(one.models)})" for one in self._fits)


class Responses(Printable):
    """One method's inference at every horizon, from `Projection.infer`. Print it to see a table."""

    def __init__(
        self, paths: Sequence[Paths], procedures: Procedures, shocks: Sequence[str]
    ) -> None:
        self._paths, self._procedures, self._named = paths, procedures, shocks

    @cached_property
    def table(self) -> pd.DataFrame:
        """By horizon and term: a result's columns, and the joint band's `band_low` and `band_high`.

        Several outcomes make a further, first level of the index.
        """
        rows = {
            (one.fits.outcome, *key): row for one in self._paths for key, row in _rows(one).items()
        }
        index = pd.MultiIndex.from_tuples(list(rows), names=["outcome", "horizon", "term"])
        frame = pd.DataFrame(np.array([*rows.values()]), index, [*NUMBERS, "band_low", "band_high"])
        return frame if len(self._paths) > 1 else frame.droplevel("outcome")

    @cached_property
    def warnings(self) -> list[str]:
        """Sentences on the fits and the method, each with the horizons that it concerns."""
        found = []
        for paths in self._paths:
            fits, shocks = paths.fits, self._shocks(paths)
            shown = paths if self._named else paths_of([fits], self._procedures, shocks, {})[0]
            each = {
                h: [*fit_warnings(fits, h, shocks), *record["inference"]["warnings"]]
                for h, record in shown.records.items()
            }
            found.append(by_horizon(each))
        shared = [one for one in found[0] if all(one in others for others in found)]
        pairs = zip(self._paths, found, strict=True)
        return shared + [
            f"`{p.fits.outcome}`: {w}" for p, own in pairs for w in own if w not in shared
        ]

    def _shocks(self, paths: Paths) -> list[str]:
        return [term for term in self._named or usual_shocks(paths.fits) if term in paths.places]

    def of(self, outcome: str) -> "Responses":
        """Those of one of several outcomes, named as in `table`."""
        known = {one.fits.outcome: one for one in self._paths}
        if len(found := matches(str(outcome), known)) != 1:
            raise unknown("outcome", outcome, known)
        return Responses([known[found[0]]], self._procedures, self._named)

    @property
    def _only(self) -> Paths:
        if len(self._paths) > 1:
            names = listing(f"`{one.fits.outcome}`" for one in self._paths)
            raise InputError(f"The outcomes are {names}. Pick one with `of`.")
        return self._paths[0]

    def at(self, horizon: int) -> Result:
        """The result at one horizon, with its `settings`, `test` and `anderson_rubin`."""
        model = self._only.fits.models[self._known([horizon])[0]]
        return Result(self._procedures.of(horizon, model), model)

    def _known(self, horizons: Iterable[int] | int) -> list[int]:
        have, asked = self._only.fits.models, checked_horizons(horizons)
        if lacking := [h for h in asked if h not in have]:
            raise InputError(f"There is no horizon {lacking[0]}. They are {runs_of(have)}.")
        return asked

    def _following(self, hypothesis: Hypothesis) -> tuple[Paths, str]:
        """With the path's name, which no term has."""
        fits = self._only.fits
        name = f"({hypothesis if isinstance(hypothesis, str) else 'jointly'})"
        check_hypotheses({name: hypothesis}, (one.terms for one in fits.models.values()))
        return paths_of([fits], self._procedures, (), {name: hypothesis})[0], name

    def path(self, hypothesis: Hypothesis) -> pd.DataFrame:
        """The columns of `table`, by horizon, for a hypothesis such as `"x:boom = x:slump"`."""
        rows = _rows(self._following(hypothesis)[0])
        index = pd.Index([horizon for horizon, _ in rows], name="horizon")
        return pd.DataFrame([*rows.values()], index, [*NUMBERS, "band_low", "band_high"])

    def test(self, hypothesis: Hypothesis, horizons: Iterable[int] | None = None) -> Test:
        """Test that a hypothesis holds at every horizon.

        Parameters
        ----------
        hypothesis : str or list of str
            As in `Result.test`. A term's name alone tests that there is no response.
        horizons : list of int, optional
            The default is all, but for any that the regressors fit exactly.

        Returns
        -------
        Test
            With Wald's statistic, or the t of a single restriction. It needs a method that works on
            scores, such as `ewc`, `hac`, `hc` or `cluster`.
        """
        asked = self._known(self._only.fits.models if horizons is None else horizons)
        if len(asked) == 1:
            return self.at(asked[0]).test(hypothesis)
        paths, name = self._following(hypothesis)
        return joint_result(*paths.joint_test(name, asked).reported)

    @property
    def first_stage_f(self) -> pd.DataFrame:
        """By horizon, that of each instrumented term."""
        each = {h: one["inference"]["settings"] for h, one in self._only.records.items()}
        if not all("first_stage_f" in settings for settings in each.values()):
            raise InputError("A first stage needs instruments, as in lead(y, h) ~ w + [x ~ z].")
        rows = [settings["first_stage_f"] for settings in each.values()]
        return pd.DataFrame(rows, pd.Index(list(each), name="horizon"))

    def robust_set(self, term: str | None = None) -> dict[int, list[tuple[float, float]]]:
        """By horizon, the Anderson-Rubin set of an instrumented term, as in `Result.robust_set`."""
        fits, found = self._only.fits, {}
        for horizon in (h for h in fits.models if h not in fits.exact):
            with located(f"At h = {horizon}"):
                found[horizon] = self.at(horizon).robust_set(term)
        return found

    def plot(self, ax: Any = None) -> Any:
        """Draw each shock's path, with its intervals shaded dark and its joint band light.

        Parameters
        ----------
        ax : matplotlib Axes or an array of them, optional
            One for each outcome and shock. The default is a new grid, with outcomes down.

        Returns
        -------
        The Axes, or an array of them if there are several.
        """
        from harflow.analyses.projections.shown import plot_paths

        return plot_paths([(one, self._shocks(one)) for one in self._paths], ax)

    def _rendered(self, form: str) -> str:
        from harflow.analyses.projections.shown import render_paths

        return render_paths([(one, self._shocks(one)) for one in self._paths], self.warnings, form)


def _rows(paths: Paths) -> dict[tuple[int, str], list[float]]:
    bands, found = {name: paths.band(name) for name in paths.places}, {}
    for h, (case, _, table) in paths.steps.items():
        numbers = np.array([table.columns[name] for name in NUMBERS]).T.tolist()
        for name, _, place in case.contrasts.reported:
            found[h, name] = [*numbers[place], *bands[name].get(h, (np.nan, np.nan))]
    return found


def project(
    formula: str,
    data: Any,
    horizons: Iterable[int] | int,
    *,
    shocks: str | Sequence[str] | None = None,
    common_sample: bool = False,
    bias_correction: str | Sequence[str] | bool | None = None,
    time: str | Sequence[str] | None = None,
    unit: str | None = None,
    absorb: str | Sequence[str] | None = None,
    weights: str | None = None,
    latitude: str | None = None,
    longitude: str | None = None,
    coordinates: Sequence[str] | None = None,
    gaps: str | None = None,
    estimator: str | None = None,
    sample: Mapping[str, Any] | None = None,
    offset: str | None = None,
) -> Projection:
    """Estimate impulse responses by local projections: one regression for each horizon.

    Parameters
    ----------
    formula : str
        As in `fit`, with `h` for the horizon: `"lead(y, h) ~ shock + lag(y, 1:4)"`. The outcome may
        be a long difference, `lead(y, h) - lag(y)`, or a sum, `sum(lead(y, 0:h))`, and
        `lead(each(y, w), h)` is two. A multiplier has `[sum(lead(g, 0:h)) ~ news]` on the right.
    data : DataFrame
        As in `fit`. No column may be called `h`.
    horizons : list of int, or int
        Such as `range(-4, 21)`. One number stands for 0 up to it.
    shocks : str or list of str, optional
        The only terms to test, with their interactions, which is quicker. By default `table` has
        every term, and printing shows the instrumented ones or else the first that is no lag.
    common_sample : bool
        Whether every horizon uses only the rows that all can. By default each uses all it can.
    bias_correction : str, list of str or True, optional
        The shocks whose responses get Herbst and Johannsen's correction, for OLS on one series.
    time, unit, absorb, weights, latitude, longitude, coordinates, gaps, estimator, sample, offset
        As in `fit`. The sample's dates are those of the shock, and its condition may hold `h`.

    Returns
    -------
    Projection
        Its `infer` gives `table`, `test`, `path`, `at`, `first_stage_f`, `robust_set`, `warnings`,
        `plot` and `to_latex`.

    Examples
    --------
    >>> import harflow, numpy as np, pandas as pd
    >>> shock, u = np.random.default_rng(0).normal(size=(2, 400))
    >>> y = np.convolve(shock, [1, 0.5, 0.25])[:400] + u
    >>> data = pd.DataFrame({"t": range(400), "shock": shock, "y": y})
    >>> paths = harflow.project("lead(y, h) ~ shock + lag(y)", data, range(3), time="t")
    >>> result = paths.infer("newey-west", lags="h + 1")
    >>> result.table.xs("shock", level="term")["estimate"].round(1).tolist()
    [1.1, 0.6, 0.2]
    >>> result.test("shock", horizons=[1, 2]).p_value < 0.01
    True
    """
    keys: dict[str, Any] = {"time": time, "unit": unit, "absorb": absorb, "weights": weights}
    keys |= {"latitude": latitude, "longitude": longitude, "coordinates": coordinates}
    outcome, asked = specified(
        formula, sample, gaps=gaps, estimator=estimator, offset=offset, **keys
    )
    steps, clock = checked_horizons(horizons), clock_of(data, time, unit, gaps)
    outcomes = distinct_columns([outcome], clock.variables)
    common = flag("common_sample", common_sample)
    fits = fit_horizons(clock, outcomes, asked, steps, common, quickly=True)
    with located("`shocks`"):
        terms = list(dict.fromkeys(term for one in fits for term in one.terms))
        named = [] if shocks is None else named_shocks(texts(shocks), terms)
    if isinstance(bias_correction, bool | np.bool_ | None):
        biased = (named or usual_shocks(fits[0])) if bias_correction else []
    else:
        with located("`bias_correction`"):
            biased = named_shocks(texts(bias_correction), terms)
    return Projection([corrected(one, biased) for one in fits] if biased else fits, named)
