"""The stages from fit to audit. Each loads what came before, calls the library, and saves."""

from collections.abc import Callable, Iterable
from itertools import groupby

from harflow.data.dates.clock import Clock, clock_of
from harflow.inference.method import Method
from harflow.inference.planning import default_method
from harflow.inference.smoothing import choose_smoothing
from harflow.study import description, sensitivity
from harflow.study.cases import Case, cases
from harflow.study.regressions import Key, fit_study, specification
from harflow.study.run import Record, Run
from harflow.study.storage import load_models, save_models


def _clock(run: Run) -> Clock:
    return clock_of(run.load_frame("data"), gaps=run.study.gaps)


def _cases(run: Run, wanted: Callable[[Method], bool] = bool) -> Iterable[Case]:
    methods = [method for method in run.methods if wanted(method)]
    if not methods:
        return ()
    models = load_models(run.folder / "fits.npz", run.folder / "fits.json", run.study, _clock(run))
    return cases(run.study, models, methods)


def _by_regression(run: Run) -> dict[Key, list[Case]]:
    ordered = sorted(_cases(run), key=lambda case: case.key)
    return {key: list(group) for key, group in groupby(ordered, lambda case: case.key)}


def fit(run: Run) -> None:
    models = fit_study(run.study, _clock(run))
    save_models(models, run.folder / "fits.npz", run.folder / "fits.json")
    series = {key: description.series(model) for key, model in models.items()}
    run.save_frame("series", description.stacked(series, "time", "observed", "fitted", "residual"))
    scores = {key: description.autocorrelations(model) for key, model in models.items()}
    run.save_frame(
        "autocorrelations", description.stacked(scores, "term", "lag", "autocorrelation")
    )
    run.save_frame("summary", description.summary(models))
    facts = [
        description.facts(key, model, specification(run.study, key.sample, key.model))
        for key, model in models.items()
    ]
    default = default_method(next(iter(models.values())).layout)
    run.save("fits_summary", {"regressions": facts, "default_method": default})


def bandwidth(run: Run) -> None:
    chosen = [c.record(smoothing=choose_smoothing(c.plan, c.model.fitted)) for c in _cases(run)]
    run.save("bandwidths", chosen)


def variance(run: Run) -> None:
    chosen = run.records("bandwidths")
    run.save(
        "variances", [case.variance(chosen[case.identity]["smoothing"]) for case in _cases(run)]
    )


def critical_values(run: Run) -> None:
    run.save("critical_values", _tests(run, lambda method: not method.bootstraps))


def bootstrap(run: Run) -> None:
    run.save("bootstrap", _tests(run, lambda method: method.bootstraps))


def _tests(run: Run, wanted: Callable[[Method], bool]) -> list[Record]:
    variances = run.records("variances")
    return [case.tests(variances[case.identity]) for case in _cases(run, wanted)]


def vary_smoothing(run: Run) -> None:
    bandwidths, parts = run.records("bandwidths"), {}
    for key, group in _by_regression(run).items():
        chosen = [(case.plan, bandwidths[case.identity]["smoothing"]) for case in group]
        parts[key] = sensitivity.sensitivity(
            group[0].model, group[0].questions, chosen, run.study.alpha
        )
    run.save_frame("sensitivity", description.stacked(parts, *sensitivity.COLUMNS))


def audit(run: Run) -> None:
    from harflow.simulation import audit

    study, records = run.study, []
    for group in _by_regression(run).values() if study.audit else ():
        model, questions = group[0].model, group[0].questions
        if not audit.auditable(model):
            continue
        places = [question.place for question in questions.singles]
        methods = [case.plan.method for case in group]
        found = audit.audit(
            model, methods, questions.single_restrictions.contrasts, study.alpha, study.seed
        )
        records += [
            case.record(places=places, **vars(one))
            for case, one in zip(group, found, strict=True)
            if one
        ]
    run.save("audit", records)
