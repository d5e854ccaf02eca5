"""Factor models: whether assets' betas differ, and whether they price the assets' returns.

The arithmetic is in `first_pass`, `across`, `second_pass` and `weak_betas`. `model` gives it to
Python. For a study, `subjects` reads the `keys`, `estimates` computes, and `tables` and `figures`
show the results.
"""

from collections.abc import Iterator, Mapping

from harflow.analyses.base import Analysis, Frames
from harflow.analyses.factors import estimates, figures, tables
from harflow.analyses.factors.across import GIBBONS_ROSS_SHANKEN
from harflow.analyses.factors.keys import KEY, FactorKeys
from harflow.analyses.factors.model import factor_model
from harflow.analyses.factors.second_pass import KAN_ROBOTTI_SHANKEN, SHANKEN
from harflow.analyses.factors.weak_betas import KLEIBERGEN_ZHAN
from harflow.analyses.fits import Fits
from harflow.analyses.views import ABOUT, INDEX
from harflow.inference.estimators.ibragimov_muller import FAMA_MACBETH
from harflow.report.authored.exhibits import usual_table
from harflow.report.authored.view import View
from harflow.report.catalog import Catalog
from harflow.report.figures import Canvas, Plot
from harflow.report.findings import Commentary
from harflow.report.numbers import percent
from harflow.report.table import Table
from harflow.report.text import Text, joined, listed, text

__all__ = ["ANALYSIS", "factor_model"]


class FactorModels(Analysis):
    def compute(self, fits: Fits, options: FactorKeys) -> Frames:
        return estimates.compute(fits, options)

    def outline(self, fits: Fits, options: FactorKeys) -> Frames:
        return self.compute(fits, options)  # it is quick, and only the numbers show what fails

    def views(self, catalog: Catalog) -> Mapping[str, View]:
        return tables.views(catalog)

    def tables(self, catalog: Catalog) -> Iterator[Table]:
        replaced = {name.lower() for name in catalog.findings.own_tables}
        return (usual_table(catalog, name) for name in tables.NAMES if name not in replaced)

    def figures(self, canvas: Canvas) -> Iterator[Plot]:
        yield from figures.fit_figures(canvas)
        yield from figures.rolling_figures(canvas)

    def comment(self, catalog: Catalog) -> Commentary:
        settings = [one.settings for one in catalog.views["premia"].catalog.inferences.values()]
        works = [GIBBONS_ROSS_SHANKEN, FAMA_MACBETH, SHANKEN, KLEIBERGEN_ZHAN]
        works += [KAN_ROBOTTI_SHANKEN] * any(one.get("misspecified") for one in settings)
        words = (
            "Factor models are estimated in two passes, with joint tests across assets, and"
            " confidence sets that allow for weak betas and for the error in the factors' mean"
        )
        return Commentary(words, works, opening=_weakness(catalog))


def _weakness(main: Catalog) -> Text:
    catalog, weak = main.views["premia"].catalog, tables.weakly_identified(main)
    if not weak:
        return Text()
    which = Text()
    if len(weak) < len(catalog.regressions):
        which = " for " + listed(
            joined(catalog.place(one.sample, one.model), " in ") for one in weak
        )
    elif len(weak) > 1:
        which = text(" in any of the factor models")
    models = tables.about_models(main)
    about = [models[one.sample, one.model] for one in weak]
    alike = "equal" if about[0]["intercept"] else "zero"
    on = " on a factor, or on a mix of factors," * any(one["factors"][1:] for one in about)
    why = (
        f". An F test cannot rule out that the assets' betas{on} are all {alike}. So a"
        f" {percent(1 - catalog.alpha)} confidence set for a premium is unbounded, and the premia's"
        " usual standard errors should not be believed."
    )
    return "The betas are too weak to identify a risk premium" + which + why


_FRAMES = {"factor_views": INDEX, "factor_models": ABOUT}
ANALYSIS = FactorModels({**_FRAMES, "rolling_betas": (*ABOUT, "asset", "term", "time")}, KEY)
