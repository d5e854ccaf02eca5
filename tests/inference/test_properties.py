import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from support import ar1, asking, panel, series

import harflow
from harflow.inference.estimators import VARIANCE_ESTIMATORS
from harflow.inference.method import criticals, presets, resolve
from harflow.inference.procedure import make_procedure
from harflow.inference.studentized import run_batch, studentize
from harflow.models.design import Design
from harflow.models.solve import solve

PLACED = {"time": "date", "coordinates": ["z1", "z2"]}


def fitted(formula, data):
    return harflow.fit(formula, data.assign(region=data.index % 5), **PLACED)


# A new estimator, preset or source joins these lists by being registered.
NAMED = [asking(name) for name in presets()]
PAIRED = [
    asking(name, critical=critical, **{"lags": 2} if (name, critical) == ("im", "fixed-b") else {})
    for name, estimator in VARIANCE_ESTIMATORS.items()
    for critical in criticals(estimator)[1:]
]
OPTIONS = [
    {"method": "hac", "kernel": "qs", "bandwidth": 6, "prewhiten": True},
    {"method": "varhac", "order": 2},
    {"method": "ewp", "ordinates": 4},
    {"method": "chac", "groups": 12, "bandwidth": 3},
    {"method": "cewc", "group_size": 7, "terms": 4},
    {"method": "cluster", "groups": 5, "equalize": True},
    {"method": "hac", "lags": "nw94"},
    {"method": "hac", "kernel": "qs", "bandwidth": "spj"},
    {"method": "chac", "groups": 12, "kernel": "parzen"},
]
EVERY = [*NAMED, *PAIRED, *OPTIONS]
# These rules depend on the regressors' units, as they do in R.
UNIT_FREE = [m for m in EVERY if not {"andrews", "nw94"} & set(resolve(m).given().values())]
BY_LAW = [method for method in EVERY if not resolve(method).source().resamples]
BOOTSTRAP = {"method": "hac", "critical": "block-bootstrap", "draws": 99}
seeds = st.integers(0, 10_000)


@pytest.mark.parametrize("method", EVERY, ids=str)
@settings(max_examples=2)
@given(seeds)
def test_row_order_never_matters(method, seed):
    data = series(80, seed)
    a, b = (
        fitted("y ~ x + lag(w)", rows).infer(method).table
        for rows in (data, data.sample(frac=1, random_state=seed))
    )
    assert a.equals(b)


@pytest.mark.parametrize(
    "method",
    [
        BOOTSTRAP,
        {"method": "two-way"},
        {"method": "cluster", "groups": [{"blocks": 3}, 2]},
        {"method": "chac", "groups": "year"},
    ],
)
def test_row_order_never_matters_in_a_panel(method):
    options = {
        "time": "date",
        "unit": "firm",
        "absorb": "firm",
        "latitude": "lat",
        "longitude": "lon",
    }
    a, b = (
        harflow.fit("y ~ x + lag(w)", rows, **options).infer(method).table
        for rows in (panel(), panel().sort_values(["firm", "date"]))
    )
    assert_allclose(a, b, rtol=1e-8)


@pytest.mark.parametrize("method", UNIT_FREE, ids=str)
@pytest.mark.parametrize("scale", [1e-9, 1e12])
def test_units_never_change_a_test_at_fixed_smoothing(method, scale):
    data = series(rho=0.9)
    a, b = (
        fitted("y ~ x + w", rows).infer(method).table
        for rows in (data, data.assign(x=data.x * scale, y=data.y * scale**0.5))
    )
    assert_allclose(
        a[["statistic", "critical_value"]], b[["statistic", "critical_value"]], rtol=1e-7
    )


@given(seeds, st.sampled_from(["bartlett", "parzen", "qs"]), st.floats(1, 40))
def test_chac_with_one_period_per_group_is_hac(seed, kernel, bandwidth):
    fit = harflow.fit("y ~ x", series(40, seed), time="date")
    options = {"kernel": kernel, "bandwidth": bandwidth, "critical": "fixed-g"}
    assert_allclose(
        fit.infer("chac", group_size=1, **options).table, fit.infer("hac", **options).table
    )


@given(seeds)
def test_zero_lags_is_white(seed):
    fit = harflow.fit("y ~ x + w", series(30, seed), time="date")
    assert_allclose(fit.infer("hac", lags=0).covariance, fit.infer("hc", type=0).covariance)


@pytest.mark.parametrize("shared", [False, True])
@pytest.mark.parametrize("method", BY_LAW, ids=str)
def test_a_batch_equals_a_loop(method, shared):
    generator = np.random.default_rng(3)
    y, x = ar1(generator, (5, 60), 0.6), ar1(generator, (5, 3, 60), 0.6).mT
    x[..., 0] = 1
    design = Design(y, x[0] if shared else x)
    procedure = make_procedure(resolve(method), design, fitted("y ~ x", series(60))._model.layout)
    [(batch, critical)] = run_batch([procedure], solve(design), np.eye(3))
    for i in range(5):
        t = studentize(procedure, solve(Design(y[i], x[0 if shared else i])), np.eye(3))
        assert_allclose(batch.values[i], t.estimates.values)
        assert_allclose(batch.std_error[i], t.estimates.std_error)
        # A batch interpolates its laws between fractional bandwidths.
        tolerance = 1e-3 if t.smoothing % 1 else 1e-7
        assert_allclose(critical[i], procedure.source.critical_values([t], 0)[0], rtol=tolerance)


@pytest.mark.parametrize("formula", ["y ~ 1", "y ~ 0 + x"])
@pytest.mark.parametrize("method", NAMED, ids=str)
def test_every_method_works_with_a_single_coefficient(method, formula):
    result = fitted(formula, series()).infer(method)
    row = result.table.iloc[0]
    assert result.table.shape == (1, 7) and row.conf_low < row.estimate < row.conf_high
    assert all(isinstance(warning, str) for warning in result.warnings)


@pytest.mark.parametrize("method", EVERY, ids=str)
def test_an_interval_ends_where_the_test_starts_to_reject(method):
    cubic = resolve(method).critical == "kv-cubic"  # it is for 5% alone, and has no p-value
    alpha = 0.05 if cubic else 0.1
    result = fitted("y ~ x", series()).infer(method, alpha=alpha)
    row = result.table.loc["x"]
    inside, outside = (result.test(f"x = {row.conf_high + step}") for step in (-1e-6, 1e-6))
    assert abs(inside.statistic) < inside.critical_value < abs(outside.statistic)
    assert cubic or outside.p_value <= alpha < inside.p_value
