"""The jobs that estimate: the fit, the three steps of the tests, and each analysis."""

from collections.abc import Callable
from dataclasses import replace

import pandas as pd

from harflow.analyses import stage_of
from harflow.analyses.base import Frames
from harflow.analyses.coefficients import records
from harflow.analyses.facts import facts
from harflow.analyses.fits import Case, Fits
from harflow.inference.method import Method
from harflow.pipeline.storage import load_models, save_models
from harflow.pipeline.workers.shares import map_on_cores
from harflow.pipeline.workspace import Workspace
from harflow.study.regressions import default_methods, fit_study, with_methods


def fit(work: Workspace) -> None:
    fits = fit_study(work.study, work.clocks)
    save_models(fits.models, work)
    defaults = default_methods(work.study, fits.models, work.clocks)
    regressions = [facts(key, model) for key, model in fits.models.items()]
    work.save("fits_summary", {"regressions": regressions, "default_methods": defaults})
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
    methods = work.study.methods_by_model(work.load("fits_summary")["default_methods"])
    if any(wanted(method) for some in methods.values() for method in some):
        for case in with_methods(work.study, load_models(work), work.clocks).cases(wanted):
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
                    with_methods(work.study, load_models(work), work.clocks), each=map_on_cores
                )
                analysis.check(fits, options)
                frames = analysis.compute(fits, options)
            for title, frame in analysis.completed(frames).items():
                if fits and "method" in analysis.frames[title]:
                    frame["method"] = _method_numbers(frame, fits)
                frame.to_parquet(folder / f"{title}.parquet", index=False)


def _method_numbers(frame: pd.DataFrame, fits: Fits) -> list[int]:
    places = {m: {one.label: i for i, one in enumerate(own)} for m, own in fits.own_methods.items()}
    return [
        places[model][label] for model, label in zip(frame["model"], frame["method"], strict=True)
    ]
