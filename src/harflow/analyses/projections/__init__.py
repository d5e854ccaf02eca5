"""Local projections: impulse responses from one regression for each horizon.

`horizons` fits them, `paths` tests them, and `stacked` joins the horizons for bands and tests.
`projection` gives all that to Python. For a study, `estimates` computes from the `keys`, and
`exhibits` shows the results.
"""

from collections.abc import Iterator, Mapping
from itertools import chain

from harflow.analyses.base import Analysis, Frames
from harflow.analyses.fits import Fits
from harflow.analyses.projections import estimates, exhibits
from harflow.analyses.projections.bias import HERBST_JOHANNSEN
from harflow.analyses.projections.horizons import regressors_vary, varies
from harflow.analyses.projections.keys import KEY, ProjectKeys
from harflow.analyses.projections.projection import project
from harflow.analyses.projections.stacked import MONTIEL_OLEA_PLAGBORG_MOLLER
from harflow.analyses.views import ABOUT, INDEX, leading_methods, read_about
from harflow.citations import Work
from harflow.data.dates.clock import Clock
from harflow.inference.anderson_rubin import ANDERSON_RUBIN
from harflow.models.specification import Specification
from harflow.report.authored.view import View
from harflow.report.catalog import Catalog
from harflow.report.concerns import doubts_about
from harflow.report.figures import Canvas, Plot
from harflow.report.findings import Commentary
from harflow.report.numbers import percent
from harflow.report.table import Table
from harflow.report.text import Text, joined

__all__ = ["ANALYSIS", "project"]

JORDA = Work(
    "Jordà, Ò. (2005). Estimation and inference of impulse responses by local projections."
    " *American Economic Review* 95, 161–182."
)


class Projections(Analysis):
    def takes(self, clock: Clock, outcome: str, asked: Specification) -> bool:
        return varies(clock, outcome) or regressors_vary(clock, asked)

    def compute(self, fits: Fits, options: ProjectKeys) -> Frames:
        return estimates.compute(fits, options)

    def outline(self, fits: Fits, options: ProjectKeys) -> Frames:
        return self.compute(fits, options)  # only a fit shows that a horizon is too long

    def views(self, catalog: Catalog) -> Mapping[str, View]:
        return exhibits.views(catalog)

    def tables(self, catalog: Catalog) -> Iterator[Table]:
        return exhibits.tables(catalog)

    def figures(self, canvas: Canvas) -> Iterator[Plot]:
        return exhibits.figures(canvas)

    def comment(self, catalog: Catalog) -> Commentary:
        own = catalog.views[estimates.RESPONSES].catalog
        biased = any(one["corrected"] for one in read_about(catalog.frames["projections"]).values())
        robust = any(one.robust_sets for one in own.inferences.values())
        words = "Impulse responses are local projections, with joint bands over the horizons"
        words += ", a correction for small-sample bias" * biased
        words += ", and confidence sets that allow for weak instruments" * robust
        works = [JORDA, MONTIEL_OLEA_PLAGBORG_MOLLER, *[HERBST_JOHANNSEN] * biased]
        return Commentary(
            words, works + [ANDERSON_RUBIN] * robust, headline=_headline(catalog, own)
        )


def _headline(main: Catalog, catalog: Catalog) -> Text:
    """For each leading method, how many joint bands leave out zero, from the shock on."""
    found: dict[str, dict[tuple[str, ...], list[str]]] = {}
    doubted, leading = False, {m: leading_methods(main, catalog, m) for m in catalog.models}
    for one in (one for one in catalog.regressions if int(one.horizon) >= 0):
        for estimate in (e for e in catalog.estimates(one).values() if e.kind == "coefficient"):
            for method in leading[one.model]:
                path = (one.sample, one.model, one.plain_outcome, estimate.term)
                result = estimate.results[method]
                apart = result.band_low > 0 or result.band_high < 0
                found.setdefault(method, {}).setdefault(path, []).extend([one.horizon] * apart)
                doubted |= apart and any(doubts_about(catalog, estimate, method))
    if not found:
        return Text()
    single, each = len({*chain(*found.values())}) == 1, []
    for method, paths in found.items():
        hits = [horizons for horizons in paths.values() if horizons]
        where = "at " + (catalog.at_horizons(hits[0]) if hits else "no horizon")
        some = where if single else f"for {len(hits) or 'none'} of {len(paths):,}"
        each.append(some + " under " + catalog.method(method))
    whose = "The impulse response's" if single else "An impulse response's"
    opening = f"{whose} joint {percent(1 - catalog.alpha)} band excludes zero "
    opening += "at some horizon " * (not single)
    return opening + joined(each, "; ") + "." + " A warning puts that in doubt." * doubted


ANALYSIS = Projections({"projection_views": INDEX, "projections": ABOUT}, KEY)
