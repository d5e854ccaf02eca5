"""Forecasts: predictive regressions by least squares and IVX, and their record out of sample.

`pairs` does the timing, `ivx` the test, `trial` the forecasts and `comparisons` their tests.
`forecast` gives all that to Python. For a study, `estimates` computes from the `keys`, and
`tables`, `notes` and `figures` show the results.
"""

from collections.abc import Iterator, Mapping

from harflow.analyses.base import Analysis, Frames
from harflow.analyses.fits import Fits
from harflow.analyses.forecasts import estimates, figures, tables
from harflow.analyses.forecasts.comparisons import CLARK_WEST, WORKS
from harflow.analyses.forecasts.estimates import FORECASTS, JOINT
from harflow.analyses.forecasts.forecast import forecast
from harflow.analyses.forecasts.ivx import IVX, KOSTAKIS_MAGDALINOS_STAMATOGIANNIS
from harflow.analyses.forecasts.keys import KEY, ForecastKeys
from harflow.analyses.views import ABOUT, INDEX
from harflow.report.authored.view import View
from harflow.report.catalog import Catalog
from harflow.report.concerns import doubts_about
from harflow.report.figures import Canvas, Plot
from harflow.report.findings import Commentary
from harflow.report.numbers import percent
from harflow.report.table import Table
from harflow.report.text import Text, joined, text

__all__ = ["ANALYSIS", "forecast"]


class Forecasts(Analysis):
    def compute(self, fits: Fits, options: ForecastKeys) -> Frames:
        return estimates.compute(fits, options)

    def outline(self, fits: Fits, options: ForecastKeys) -> Frames:
        return self.compute(fits, options)  # only the windows show that a start is too early

    def views(self, catalog: Catalog) -> Mapping[str, View]:
        return tables.views(catalog)

    def tables(self, catalog: Catalog) -> Iterator[Table]:
        return tables.tables(catalog)

    def figures(self, canvas: Canvas) -> Iterator[Plot]:
        return figures.gain_figures(canvas)

    def comment(self, catalog: Catalog) -> Commentary:
        own = catalog.views[FORECASTS].catalog
        works = [work for name, work in WORKS.items() if name in own.hypotheses]
        words = "Predictors are tested by IVX, which allows for their persistence and for feedback"
        words += ", and by forecasts out of sample" * bool(works)
        words += ", where Clark and West's test is one-sided" * (CLARK_WEST in own.hypotheses)
        headline = joined([_by_ivx(own), _out_of_sample(catalog, own)], " ")
        return Commentary(words, [KOSTAKIS_MAGDALINOS_STAMATOGIANNIS, *works], headline=headline)


def _by_ivx(catalog: Catalog) -> str:
    """A model's test is the joint one, or that of its only predictor."""
    each = ((catalog.estimates(one), one.terms[-1]) for one in catalog.regressions)
    tested = [own.get(JOINT) or own[last] for own, last in each]
    hits, level = [one for one in tested if one.results[IVX].reject], percent(catalog.alpha)
    if not (made := sum(one.results[IVX].reject is not None for one in tested)):
        return ""
    some = len(hits) or ("either" if made == 2 else "any")
    which = f"in {some} of the {made:,} predictive regressions" if made > 1 else ""
    finds = "predictability" if hits else "no predictability"
    doubted = any(any(doubts_about(catalog, one, IVX)) for one in hits)
    return (
        f"IVX finds {finds} at {level} {which}".strip()
        + "."
        + " A warning puts that in doubt." * doubted
    )


def _out_of_sample(main: Catalog, catalog: Catalog) -> Text:
    every = catalog.regressions
    if not every[0].measures:
        return Text()
    wins = sum(one.measures["out_of_sample_r_squared"][0][2] > 0 for one in every)
    one_of = "the regression beats" if wins else "the regression does not beat"
    several = f"{wins:,} of the {len(every):,} beat{'s' * (wins == 1)}" if wins else "none beats"
    some = several if every[1:] else one_of
    words = text(f"Out of sample, {some} the benchmark")
    nested = [found for one in every if (found := catalog.estimates(one).get(CLARK_WEST))]
    methods = tables.least_squares_methods(main, catalog)
    counts = {m: sum(bool(one.results[m].reject) for one in nested) for m in methods if nested}
    if len({*counts.values()}) == 1:
        count = max(counts.values())
        alone = "rejects" if count else "does not reject"
        verdict = f"rejects for {count or 'none'}" if every[1:] else alone
        return words + f", and Clark and West's test {verdict}."
    each = (f"{count or 'none'} under " + catalog.method(m) for m, count in counts.items())
    return (
        words
        + (", and Clark and West's test rejects for " + joined(each, "; ") if counts else "")
        + "."
    )


_FRAMES = {"forecast_views": INDEX, "forecasts": ABOUT, "gains": (*ABOUT, "of", "time")}
ANALYSIS = Forecasts(_FRAMES, KEY)
