"""The jobs that estimate: the fit, the three steps of the tests, and each analysis."""

from collections.abc import Callable
from dataclasses import replace

from harflow.analyses import stage_of
from harflow.analyses.base import Frames
from harflow.analyses.coefficients import records
from harflow.analyses.fits import Case, Fits
from harflow.data.frames import clock_of
from harflow.inference.method import Method, default_method
from harflow.pipeline.storage import load_models, save_models
from harflow.pipeline.workers.shares import map_on_cores
from harflow.pipeline.workspace import Workspace
from harflow.study.regressions import facts, fit_study, with_methods


def fit(work: Workspace) -> None:
    fits = fit_study(work.study, clock_of(work.data(), gaps=work.study.gaps))
    save_models(fits.models, work)
    default = default_method(next(iter(fits.models.values())).layout)
    regressions = [facts(key, model) for key, model in fits.models.items()]
    work.save("fits_summary", {"regressions": regressions, "default_method": default})
    analyse(work, "fit", fits)


def bandwidth(work: Workspace) -> None:
    _save_each(work, "bandwidths", lambda case, _: records.smoothing(case), ())


def variance(work: Workspace) -> None:
    _save_each(work, "variances", records.variance, ("bandwidths",))


def critical_values(work: Workspace) -> None:
    _save_each(work, "critical_values", records.tests, ("variances",), lambda m: not _resamples(m))


def bootstrap(work: Workspace) -> None:
    _save_each(work, "bootstrap", records.tests, ("variances",), _resamples)


def _resamples(method: Method) -> bool:
    return method.source().resamples


def _save_each(
    work: Workspace,
    name: str,
    step: Callable[[Case, records.Record], records.Record],
    after: tuple[str, ...],
    wanted: Callable[[Method], bool] = bool,
) -> None:
    """Take a `step` for each `wanted` method on each regression, from what earlier jobs saved."""
    earlier, found = work.records(*after), []
    if any(map(wanted, work.study.resolved(work.load("fits_summary")["default_method"]))):
        for case in with_methods(work.study, load_models(work)).cases(wanted):
            where = (*case.key, case.number)
            found.append([*where, step(case, earlier[where] if after else {})])
    work.save(name, found)


def analyse(work: Workspace, stage: str, fits: Fits | None = None) -> None:
    """Save the frames of the analyses that run in this stage, with methods by their number."""
    own = [pair for name, pair in work.study.analyses().items() if stage_of(name) == stage]
    with work.new_folder(f"frames/{stage}") as folder:
        for analysis, options in own:
            frames: Frames = {}
            if options is not False:
                fits = fits or replace(
                    with_methods(work.study, load_models(work)), each=map_on_cores
                )
                analysis.check(fits, options)
                frames = analysis.compute(fits, options)
            for title, frame in analysis.completed(frames).items():
                if fits and "method" in analysis.frames[title]:
                    numbers = {method.label: i for i, method in enumerate(fits.methods)}
                    frame["method"] = [numbers[label] for label in frame["method"]]
                frame.to_parquet(folder / f"{title}.parquet", index=False)
