"""A toy estimator, source of critical values and analysis, added with no edit to the source.

docs/architecture.md walks through them. `register` stands for the three lines in the registries.
"""

import json
import re
import sys
import textwrap
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from projects import jobs, run, snakemake
from pydantic import Field
from report.printed import page
from support import ROOT, series

import harflow
from harflow.analyses import ANALYSES, Registration
from harflow.analyses.base import Analysis
from harflow.analyses.fits import Fits, Key, stacked
from harflow.citations import Work
from harflow.critical.laws import Student
from harflow.inference.estimators import VARIANCE_ESTIMATORS
from harflow.inference.estimators.base import Sandwich
from harflow.inference.gmm import row_scores
from harflow.inference.method import resolve
from harflow.inference.options import Option, Positive
from harflow.inference.procedure import make_procedure
from harflow.inference.sources import CRITICAL_SOURCES
from harflow.inference.sources.base import LawSource
from harflow.models.fitting import refit
from harflow.report.figures import Plot
from harflow.report.findings import Commentary
from harflow.report.numbers import number
from harflow.report.pivot import pivot
from harflow.report.text import text
from harflow.result import Result
from harflow.study.scaffold import create_project

WHITE = Work("White, H. (1984). Asymptotic theory for econometricians. *Academic Press*.")
JORDA = Work(
    "Jordà, Ò. (2005). Estimation and inference of impulse responses by local projections."
    " *American Economic Review* 95, 161–182."
)
FACTOR = Option("factor", Positive, "How many times White's variance.")


class Inflated(Sandwich):
    def meat(self, procedure, fitted, smoothing, by):
        scores = row_scores(procedure, fitted, by)
        return procedure.method.factor * scores.mT @ scores

    def t_law(self, procedure, smoothing):
        return Student(procedure.residual_df, wishart=False)

    def check_options(self, given):
        if given["factor"] < 1:
            raise harflow.InputError("Its `factor` must be 1 or more.")

    def sample_cautions(self, procedure, model):
        yield "The factor is a guess."

    def settings(self, procedure, smoothing):
        return {"factor": procedure.method.factor}


INFLATED = Inflated(
    "inflated", "Inflated", "{factor} times White's", "rows", "t", WHITE, {FACTOR: 2.0}
)


class ChebyshevLaw:
    name = "Chebyshev's bound"

    def critical_value(self, alpha):
        return alpha**-0.5

    def p_value(self, statistic):
        return np.minimum(1, statistic**-2)


class Chebyshev(LawSource):
    joint = False

    def suits(self, estimator):
        return estimator.sums_by == "rows"

    def law(self, t):
        return ChebyshevLaw()


CHEBYSHEV = Chebyshev("chebyshev", "critical values from Chebyshev's bound")


def leads(fit, last):
    """The model with its outcome 0 to `last` periods ahead, all on one sample."""
    return [harflow.Fit(model) for model in _ahead(fit._model, last)]


def _ahead(model, last):
    outcomes = [f"lead({model.outcome}, {h})" for h in range(last + 1)]
    return refit(model, outcomes, common_sample=True)


class Leads(Analysis):
    def check(self, fits, options):
        if any(model.layout.n <= options for model in fits.models.values()):
            raise harflow.InputError("`leads` reaches past the sample.")

    def compute(self, fits, options):
        parts = []
        for case in fits.cases():
            method = case.procedure.method
            for h, model in enumerate(_ahead(case.model, options)):
                procedure = make_procedure(method, model.fitted.design, model.layout, fits.alpha)
                high = Result(procedure, model).table["conf_high"].iloc[-1]
                parts.append((case.key, {"method": method.label, "horizon": [h], "high": high}))
        return {"leads": stacked(parts)}

    def tables(self, catalog):
        frame = catalog.frames["leads"]
        frame = frame.assign(entry=[number(value, 6) for value in frame["high"]])
        yield pivot(frame, {"horizon": "h"}, ["model", "method"], "Upper ends", "leads")

    def figures(self, canvas):
        sheet = canvas.sheet([text("Upper ends")], 1, 2, (0.5, 0, 0.1, 0.4))
        sheet.axes[0].plot("horizon", "high", "o", data=canvas.catalog.frames["leads"])
        yield Plot("leads", [], sheet, "Responses", "One point a horizon.")

    def comment(self, catalog):
        return Commentary("Responses are local projections", [JORDA], ["Leads overlap."])


ANALYSIS = Leads(
    {"leads": (*Key._fields, "method", "horizon")},
    (int | None, Field(None, ge=0, description="The last horizon.")),
)


def register(setitem):
    setitem(VARIANCE_ESTIMATORS, "inflated", INFLATED)
    setitem(CRITICAL_SOURCES, "chebyshev", CHEBYSHEV)
    setitem(ANALYSES, "leads", Registration("test_registries", exports=("leads",)))


def by_full_matrices(data, h, last):
    """The upper end of the slope's interval, with 3 times White's variance and 1 / sqrt(0.05)."""
    y, x = data.y.to_numpy()[h : len(data) - last + h], data.x.to_numpy()[: len(data) - last]
    x = np.column_stack([np.ones(len(x)), x])
    inverse = np.linalg.pinv(x)
    variance = 3 * inverse @ np.diag((y - x @ inverse @ y) ** 2) @ inverse.T
    return (inverse @ y)[1] + np.sqrt(variance[1, 1] * 20)


def test_the_toys_work_in_python(monkeypatch):
    register(monkeypatch.setitem)
    data, method = series(), {"method": "inflated", "factor": 3, "critical": "chebyshev"}
    fit = harflow.fit("y ~ x", data, time="date")
    for h, ahead in enumerate(harflow.leads(fit, 2)):
        assert_allclose(ahead.infer(method).table.conf_high["x"], by_full_matrices(data, h, 2))
    printed = " ".join(str(fit.infer(method)).split())
    assert "3 times White's; critical values from Chebyshev's bound" in printed
    assert "The factor is a guess." in printed
    assert fit.infer("hc", critical="chebyshev").table.critical_value["x"] == 0.05**-0.5
    rates = fit.audit([method, "hc"]).loc["x", "rejection_rate"]
    assert rates.iloc[0] < 0.01 < rates.iloc[1]
    for asked, message in [
        ({"method": "inflated", "factor": 0.5}, "1 or more"),
        ({"method": "hc", "factor": 2}, "no option `factor`"),
        ({"method": "ewc", "critical": "chebyshev"}, "are for .* and inflated"),
        ({"method": "inflated", "critical": "fixed-b"}, "the choices are t, normal and chebyshev"),
    ]:
        with pytest.raises(harflow.InputError, match=message):
            fit.infer(asked)


def test_the_examples_in_the_architecture_page_run(monkeypatch):
    page, names = (ROOT / "docs/architecture.md").read_text(), globals().copy()
    for block in re.findall(r"```python\n(.*?)```", page, re.S):
        exec(textwrap.dedent(block), names)
    register(monkeypatch.setitem)
    monkeypatch.setitem(VARIANCE_ESTIMATORS, "inflated", names["INFLATED"])
    data, method = series(), resolve("inflated", factor=3, critical="chebyshev")
    models = {Key("all", "x", "y"): harflow.fit("y ~ x", data, time="date")._model}
    frames = names["ANALYSIS"].compute(Fits(models, [method], {}, 0.05, 0), 1)
    [table] = names["ANALYSIS"].tables(SimpleNamespace(frames=frames))
    shown = [row.cells[0].whole.plain for row in table.rows]
    assert shown == [f"{by_full_matrices(data, h, 1):.3f}" for h in range(2)]


STUDY = """\
data: data/first_study.csv
outcomes: y
models: {A: x}
methods: [ewc, {method: inflated, factor: 3, critical: chebyshev, label: Toy}]
leads: 2
"""


def test_the_toys_work_in_a_study_and_its_report(tmp_path):
    create_project(tmp_path)
    (tmp_path / "sitecustomize.py").write_text(
        "import operator, test_registries\ntest_registries.register(operator.setitem)\n"
    )
    toys = {"environment": {"PYTHONPATH": f"{tmp_path}:{ROOT / 'tests'}"}}
    study, report = tmp_path / "config/studies/first_study.yaml", tmp_path / "reports/first_study"
    study.write_text(STUDY.replace("leads: 2", "leads: 999"))
    assert "past the sample" in run(tmp_path, "harflow", "check", check=False, **toys).stderr
    schema = json.loads(run(tmp_path, "harflow", "schema", **toys).stdout)
    assert "leads" in schema["properties"] and "factor" in schema["$defs"]["Method"]["properties"]
    manual = run(tmp_path, sys.executable, "-m", "pydoc", "harflow.Fit.infer", **toys).stdout
    assert "inflated : " in manual and "chebyshev : " in manual and "factor : " in manual

    study.write_text(STUDY)
    assert "leads" in jobs(snakemake(tmp_path, **toys))["first_study"]
    data, shown = pd.read_csv(tmp_path / "data/first_study.csv"), page(report)
    toy = pd.read_csv(report / "results.csv").query("term == 'x' and method == 'Toy'").iloc[0]
    assert_allclose(toy.conf_high, by_full_matrices(data, 0, 0))
    assert toy.rejection_rate < 0.01
    expected = [f"{by_full_matrices(data, h, 2):.6f}" for h in range(3)]
    assert [row[2] for row in shown.tables["table-4"]] == expected
    for words in (
        "Toy uses 3 times White's (White 1984), with critical values from Chebyshev's bound.",
        "Responses are local projections (Jordà 2005).",
        "Estimation and inference of impulse responses",
        "The factor is a guess.",
        "Leads overlap.",
        "One point a horizon.",
    ):
        assert words in shown.text
    assert "figures/leads.pdf" in (report / "report.tex").read_text()

    study.write_text(STUDY.replace("Toy", "Renamed"))
    assert jobs(snakemake(tmp_path, **toys))["first_study"] == {"tables", "figures", "report"}
    assert "Renamed" in (report / "tables/leads.tex").read_text()
    study.write_text(STUDY.replace("leads: 2", ""))
    assert not {"fit", "leads"} & jobs(snakemake(tmp_path, **toys))["first_study"]
    assert not (report / "tables/leads.tex").exists()
