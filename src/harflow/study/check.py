"""`harflow check`: a study against its data, with no variance estimated and nothing written."""

from contextlib import chdir
from pathlib import Path

from harflow import yaml_files
from harflow.errors import InputError, counted, located
from harflow.inference.estimates import check_moments
from harflow.inference.planning import default_method
from harflow.inference.reference import check_rank
from harflow.inference.smoothing import choose_smoothing
from harflow.study.cases import Case, cases
from harflow.study.collect import check_labels
from harflow.study.ingest import ingest
from harflow.study.project import CONFIG, STUDIES
from harflow.study.regressions import fit_study
from harflow.study.schema import load_study


def check_study(path: Path) -> list[str]:
    """What the study would do, and the notes on its data. Paths are from its project's folder."""
    home = path.resolve().parent
    root = home.parents[1] if home.parts[-2:] == STUDIES.parts else Path()
    config = (yaml_files.load(root / CONFIG) if (root / CONFIG).exists() else None) or {}
    if not isinstance(config, dict):
        raise InputError(f"{root / CONFIG}: Expected keys and their values, such as `seed: 1`.")
    study = load_study(path, config)
    with chdir(root), located(path):
        data = ingest(study)
        # Only a factorisation can find collinear regressors.
        models = fit_study(study, data.clock)
        methods = study.resolved(default_method(next(iter(models.values())).layout))
        tests = sum(map(_count_tests, cases(study, models, methods)))
        labels = [str(method.label) for method in methods]
        check_labels(study, (model.terms for model in models.values()), labels)
    sizes = sorted({model.layout.n for model in models.values()})
    rows = " to ".join(dict.fromkeys(f"{n:,}" for n in (sizes[0], sizes[-1])))
    return [
        f"{study.title or path.stem}: {counted(len(models), 'regression')} of {rows} rows,"
        f" {counted(tests, 'test')} at {100 * study.alpha:g}%.",
        f"Outcomes: {', '.join(study.outcomes)}.",
        *(f"Model {name}: {keys.formula}" for name, keys in study.models.items()),
        f"Methods: {', '.join(labels)}.",
        *data.notes,
        *dict.fromkeys(
            f"{key.sample}: {note}" for key, model in models.items() for note in model.notes
        ),
    ]


def _count_tests(case: Case) -> int:
    plan, fitted = case.plan, case.model.fitted
    with located(case.key):
        smoothing = choose_smoothing(plan, fitted)
        check_moments(plan, fitted, smoothing)
        for rows in case.questions.restrictions.joint:
            check_rank(plan, fitted, smoothing, len(rows))
    return len(case.questions.asked)
