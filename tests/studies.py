"""A study run in this process, with no workflow and no audit, for tests of what it shows."""

from contextlib import chdir

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from harflow.analyses.coefficients.records import smoothing, tests, variance
from harflow.report.authored.exhibits import OwnExhibits
from harflow.report.estimates_table import estimates_table
from harflow.report.formats.tidy import as_frame
from harflow.study.assembly import at_once
from harflow.study.dataset import load_datasets
from harflow.study.project import read_study
from harflow.study.regressions import columns_of, fit_study
from harflow.study.schema import make_study

PANEL = "data: {path: d.csv, time: year, unit: firm}\n"


def panel(seed=0):
    random = np.random.default_rng(seed)
    data = pd.DataFrame({"firm": np.repeat(range(40), 10), "year": np.tile(range(2000, 2010), 40)})
    data[["x", "w", "z", "c1", "c2", "c3", "u"]] = random.normal(size=(400, 7))
    data["g"], data["p"] = random.choice(["a", "b", "c"], 400), random.uniform(0.8, 1.2, 400)
    return data.assign(y=1 + data.x + data.u, y2=data.w + data.u, e=0.05 * data.z + data.c3)


def market(seed=0, assets=8, factors=2, periods=180, strength=1.0, unpriced=0.0):
    """Monthly returns r0, r1, ... on factors f0, f1, ..., each with a mean and a premium of 0.5."""
    random = np.random.default_rng(seed)
    f, betas = (
        0.5 + 2 * random.normal(size=(periods, factors)),
        random.normal(1, 1, (factors, assets)),
    )
    errors = random.normal(size=(periods, assets)) + random.normal(size=(periods, 1))
    returns = strength * f @ betas + errors + unpriced * np.linspace(-1, 1, assets)
    data = pd.concat(
        [pd.DataFrame(returns).add_prefix("r"), pd.DataFrame(f).add_prefix("f")], axis=1
    )
    return data.assign(month=pd.period_range("2000-01", periods=periods, freq="M"))


def predictable(seed=0, periods=180):
    """Monthly y, whose news moves against that of its persistent predictor x. w is noise."""
    v, e, w = np.random.default_rng(seed).normal(size=(3, periods))
    x = lfilter([1], [1, -0.98], v)
    data = pd.DataFrame({"y": 0.05 * np.append(0, x[:-1]) - 0.9 * v + 0.4 * e, "x": x, "w": w})
    return data.assign(month=pd.period_range("2000-01", periods=periods, freq="M"))


def exhibits_of(path, root):
    study = make_study(read_study(path), {}, path)
    with chdir(root):
        clocks = [one.clock for one in load_datasets(study)]
    fits = fit_study(study, clocks)
    return OwnExhibits(at_once(path.stem, study, columns_of(clocks), fits, _tested))


def _tested(case):
    return tests(case, variance(case, smoothing(case)))


def saved(folder, text):
    """The path of a study, with `panel` beside it as d.csv unless there is such a file."""
    if not (folder / "d.csv").exists():
        panel().to_csv(folder / "d.csv", index=False)
    (folder / "s.yaml").write_text(text, encoding="utf-8")
    return folder / "s.yaml"


def exhibits(folder, text):
    return exhibits_of(saved(folder, text), folder)


def own_table(folder, text):
    return next(exhibits(folder, text).tables())


def usual_table(folder, text):
    catalog = exhibits(folder, text).catalog
    return estimates_table(catalog, catalog.samples[0])


def values(table, **where):
    frame = as_frame(table)
    return frame[(frame[[*where]] == pd.Series(where)).all(axis=1)].value.to_numpy()


def rows_of(table):
    """The first line of each row, by its label."""
    return {r.label.plain: [c.whole.plain for c in r.cells] for r in table.rows if r.label}


def notes_of(table):
    return " ".join(note.plain for note in table.notes)


def heads_of(table):
    return [tuple(one.plain for one in (*(h.tiers or [h.group]), h.label)) for h in table.headings]
