"""`harflow check`: a study against its data, with no regression tested and nothing written."""

from contextlib import chdir
from pathlib import Path

from harflow.analyses.coefficients.records import outline
from harflow.errors import counted, runs_of
from harflow.report.authored.exhibits import OwnExhibits
from harflow.report.catalog import Catalog, unique
from harflow.report.closing import view_cautions
from harflow.report.text import joined, message
from harflow.study.assembly import at_once
from harflow.study.config import CONFIG, near_misses, read_config
from harflow.study.dataset import load_datasets
from harflow.study.project import STUDIES, read_study, study_files
from harflow.study.regressions import columns_of, fit_study
from harflow.study.schema import make_study
from harflow.yaml_files import by_line


def check_study(path: Path) -> list[str]:
    """What the study would do, and the notes on its data. Paths are from its project's folder."""
    home = path.parent.resolve()  # the study itself may be a link
    root = home.parents[1] if home.parts[-2:] == STUDIES.parts else Path()
    study_files(root / STUDIES)  # one bad name there would stop the whole workflow
    config = read_config(root / CONFIG)
    study = make_study(read_study(path), config, path)
    with by_line(path), chdir(root):
        data = load_datasets(study)
        clocks = [one.clock for one in data]
        fits = fit_study(study, clocks)  # only a factorisation can find collinear regressors
        for analysis, options in study.analyses().values():
            if options is not False:
                analysis.check(fits, options)
        findings = at_once(path.stem, study, columns_of(clocks), fits, outline)
        exhibits = OwnExhibits(findings)
        exhibits.descriptives()
    catalog = exhibits.catalog
    others = (one.findings for one in catalog.others.values() if any(one.horizons))
    every = [findings, *others]
    regressions = [
        regression for one in every for regression in one.regressions if regression.terms
    ]
    own = {"Tables": list(study.tables), "Figures": list(study.figures)}
    sizes = sorted({one.n for one in regressions})
    rows = " to ".join(dict.fromkeys(f"{n:,}" for n in (sizes[0], sizes[-1])))
    terms = {one.model: one.formula.partition("~")[2].strip() for one in regressions}
    horizons = sorted({int(one.horizon) for one in regressions if one.horizon})
    said = {message(note) for one in findings.regressions for note in one.warnings}
    further = view_cautions(catalog, said) if horizons else []
    return [
        f"{findings.title}: {counted(len(regressions), 'regression')} of {rows} rows,"
        f" {counted(sum(len(one.results) for one in every), 'test')} at {100 * study.alpha:g}%.",
        f"Outcomes: {', '.join(unique(one.plain_outcome for one in regressions))}.",
        *(f"Model {name}: {formula}" for name, formula in terms.items()),
        *[f"Horizons: {runs_of(horizons)}."] * bool(horizons),
        *_shocks(catalog),
        f"Methods: {', '.join(unique(one.method for own in every for one in own.inferences))}.",
        *(f"{kind}: {', '.join(names)}." for kind, names in own.items() if names),
        *near_misses(config),
        *unique(note for one in data for note in one.notes),
        *unique(f"{one.sample}: {note}" for one in findings.regressions for note in one.warnings),
        *(joined([one.where, one.words], ": ").plain for one, *_ in further),
    ]


def _shocks(catalog: Catalog) -> list[str]:
    """A projection may have guessed them."""
    if not (responses := catalog.others.get("responses")):
        return []
    rows = responses.findings.results
    return [f"Shocks: {', '.join(unique(rows['term'][rows['kind'] == 'coefficient']))}."]
