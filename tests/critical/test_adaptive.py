import numpy as np
import pandas as pd
import pytest
from scipy import fft, linalg, signal
from support import ar1, panel, series, warned

import harflow
from harflow import limits
from harflow.critical import adaptive, spectra
from harflow.critical.working_models import WorkingModels, representatives
from harflow.models.feedback import has_feedback, holds_own_past
from harflow.simulation.schedule import SHIPPED, read_design

N = 40
COSINES = fft.dct(np.eye(N), norm="ortho", axis=0)


@pytest.fixture(scope="module")
def models():
    x, w, u = ar1(np.random.default_rng(0), (3, N), 0.7)
    basis = np.linalg.qr(np.column_stack([np.ones(N), w, x]))[0].T
    u -= basis.T @ basis @ u
    return WorkingModels(basis, u / np.linalg.norm(u), np.asarray(False), 0, np.exp(w))


def covariance(models, model, h):
    shape, pattern = divmod(model, len(models.spectra.prior))
    root = models.scale(shape, h)[:, None] * COSINES.T * models.spectra.roots(pattern)
    return root @ root.T


def test_a_pattern_is_the_variance_of_each_cosine_transform():
    r = spectra._ar2(0.9, 0.5, np.arange(N))
    response = signal.lfilter([1], [1, -1.4, 0.45], np.arange(2000) == 0)
    products = np.correlate(response, response, "full")[1999 : 1999 + N]
    np.testing.assert_allclose(r, products / products[0])
    expected = np.diag(COSINES @ linalg.toeplitz(r) @ COSINES.T)
    np.testing.assert_allclose(spectra.cosine_variances(r), expected)


@pytest.mark.parametrize("n", [10, 11, 37, 300, 20_001])
def test_every_pattern_has_unit_variance_and_is_positive(n):
    found = spectra.spectra(n)
    assert found.variances.min() > 0 and found.prior.min() > 0
    np.testing.assert_allclose(found.variances @ found.widths, n)


@pytest.mark.parametrize("shape", [0, 4, 9, 12, 17])
def test_the_restricted_likelihood_is_the_density_of_the_residuals(models, shape):
    h, rest = models.basis[-1], linalg.null_space(models.basis)
    left, count = rest.T @ models.residuals, len(models.spectra.prior)
    for pattern in range(0, count, 7):
        s = rest.T @ covariance(models, shape * count + pattern, h) @ rest
        expected = np.linalg.slogdet(s)[1] + (N - 3) * np.log(left @ np.linalg.solve(s, left))
        assert models._deviances(shape, h)[pattern] == pytest.approx(expected, abs=1e-6)


def test_each_models_critical_value_is_exact_on_errors_from_that_model(models):
    h, places = models.basis[-1], (np.arange(N) + 0.5) / N
    laws, generator = adaptive.model_laws(models, h, places, 5), np.random.default_rng(1)
    each = adaptive.exact_critical_values(laws.roots, 0.05)[laws.chosen]
    for place in (0, 15, 31):
        model = representatives(models.posterior(h, cautious=True), adaptive.MODELS)[place]
        u = models.errors(model, h, generator.standard_normal((40_000, N)))
        scores = (u - u @ models.basis.T @ models.basis) * h
        transforms = scores @ np.cos(np.pi * np.outer(places, np.arange(1, 6)))
        rate = np.mean((u @ h) ** 2 > each[place] ** 2 * 2 * np.mean(transforms**2, axis=1))
        assert rate == pytest.approx(0.05, abs=4 * np.sqrt(0.05 * 0.95 / 40_000))
    assert laws.critical_value(0.05) == np.quantile(each, 0.8, method="inverted_cdf")


@pytest.mark.parametrize("shape", [{}, {"weights": "size", "absorb": "year()"}, {"unit": "firm"}])
def test_it_has_ewcs_errors_and_its_intervals_end_where_its_test_rejects(shape):
    data = panel() if "unit" in shape else series(rho=0.8).drop(index=[3, 4, 50])
    fit = harflow.fit("y ~ x + w", data, time="date", **shape)
    result = fit.infer("adaptive", alpha=0.1)
    assert result.table["std_error"].equals(fit.infer("ewc").table["std_error"])
    assert result.test(f"x = {result.table.loc['x', 'conf_high']}").p_value == pytest.approx(0.1)
    assert "harflow's own" in repr(result)


def test_absorbed_effects_are_the_same_as_dummies():
    data, shape = series(100, rho=0.9), {"time": "date", "weights": "size"}
    absorbed = harflow.fit("y ~ x", data, absorb="year()", **shape).infer("adaptive")
    dummies = harflow.fit("y ~ x + C(year())", data, **shape).infer("adaptive")
    np.testing.assert_allclose(absorbed.table.loc["x"], dummies.table.loc["x"], 1e-6)


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("y ~ lag(y, 1:4)", True),
        ("diff(y) ~ x + lag(y)", True),
        ("lead(y, 12) ~ y + C(month())", True),
        ("y ~ made_earlier", True),
        ("y ~ x + lag(x) + trend()", False),
        ("y ~ 1", False),
    ],
)
def test_the_outcomes_past_is_found_among_the_regressors_however_it_is_written(formula, expected):
    x, y = ar1(np.random.default_rng(0), (2, 400), 0.95)
    data = pd.DataFrame({"x": x, "y": y}, pd.period_range("1980", periods=400, freq="M"))
    data = data.assign(made_earlier=3 * data.y.shift(2).round(4)).drop(index=data.index[[9, 70]])
    fit = harflow.fit(formula, data)
    assert holds_own_past(fit._model.fitted.design, fit._model.layout.periods.codes) == expected
    assert warned(fit.infer("calibrated"), "outcome's past", "`adaptive`") == expected


@pytest.mark.parametrize("seed", range(4))
def test_feedback_is_found_in_a_predictive_regression_and_not_in_two_random_walks(seed):
    v, e = np.random.default_rng(seed).standard_normal((2, 300))
    data = pd.DataFrame({"t": range(300), "x": v.cumsum(), "r": e / 2 - v, "y": e.cumsum()})
    for formula, expected in (("sum(lead(r, 1:12)) ~ x", True), ("y ~ x", False)):
        model = harflow.fit(formula, data, time="t")._model
        assert has_feedback(model.fitted.design, model.layout.periods.codes) == expected


@pytest.mark.parametrize(
    ("design", "case"),
    [
        ("stress", "AR(1), 0.9, 50 periods, error scaled by x"),
        ("stress", "Persistent component under noise"),
        ("stress", "Dummy for 8 periods in a row"),
        ("stress", "Lagged outcome"),
        ("stress-unseen", "A season's dummy"),
        ("stress-panels", "Common and own, 0.7, 20 periods"),
    ],
)
def test_it_holds_its_size_and_has_power(design, case):
    values = read_design(SHIPPED / f"{design}.yaml")
    values["vary"] = [one for one in values["vary"] if one["case"] == case]
    table = harflow.simulate(values | {"replications": 1000, "methods": "adaptive"})
    assert 0.025 < table.query("quantity == 'size'")["value"].item() < 0.075
    assert (table.query("quantity == 'power'")["value"][5:] > 0.35).all()


def test_what_it_cannot_do_is_refused(monkeypatch):
    with pytest.raises(harflow.InputError, match="for OLS"):
        harflow.fit("y ~ [e ~ z1]", series(), time="date").infer("adaptive")
    with pytest.raises(harflow.InputError, match="needs 10 periods"):
        harflow.fit("y ~ x", series(9), time="date").infer("adaptive")
    monkeypatch.setattr(limits, "WEIGHED_COLUMNS", 20)
    with pytest.raises(harflow.InputError, match="31 coefficients and absorbed effects"):
        harflow.fit("y ~ x", series(), time="date", absorb="year()").infer("adaptive")
