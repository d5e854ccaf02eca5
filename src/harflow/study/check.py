"""`harflow check`: a study against its data, with no variance estimated and nothing written."""

from contextlib import chdir
from pathlib import Path

from harflow.analyses.contrasts import contrasts_of
from harflow.errors import counted, located
from harflow.study.assembly import check_labels
from harflow.study.config import CONFIG, near_misses, read_config
from harflow.study.dataset import load_dataset
from harflow.study.project import STUDIES, read_study, study_files
from harflow.study.regressions import fit_study
from harflow.study.schema import make_study


def check_study(path: Path) -> list[str]:
    """What the study would do, and the notes on its data. Paths are from its project's folder."""
    home = path.parent.resolve()  # the study itself may be a link
    root = home.parents[1] if home.parts[-2:] == STUDIES.parts else Path()
    study_files(root / STUDIES)  # one bad name there would stop the whole workflow
    config = read_config(root / CONFIG)
    study = make_study(read_study(path), config, path)
    with chdir(root), located(path):
        data = load_dataset(study)
        fits = fit_study(study, data.clock)  # only a factorisation can find collinear regressors
        for analysis, options in study.analyses().values():
            if options is not False:
                analysis.check(fits, options)
        models, labels = fits.models, [str(method.label) for method in fits.methods]
        check_labels(study, (model.terms for model in models.values()), labels)
    each = (contrasts_of(study.hypotheses, model.terms).reported for model in models.values())
    tests = len(labels) * sum(map(len, each))
    sizes = sorted({model.layout.n for model in models.values()})
    rows = " to ".join(dict.fromkeys(f"{n:,}" for n in (sizes[0], sizes[-1])))
    return [
        f"{study.title or path.stem}: {counted(len(models), 'regression')} of {rows} rows,"
        f" {counted(tests, 'test')} at {100 * study.alpha:g}%.",
        f"Outcomes: {', '.join(study.outcomes)}.",
        *(f"Model {name}: {keys.formula}" for name, keys in study.models.items()),
        f"Methods: {', '.join(labels)}.",
        *near_misses(config),
        *data.notes,
        *dict.fromkeys(
            f"{key.sample}: {note}" for key, model in models.items() for note in model.notes
        ),
    ]
