import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from support import ar1, panel, series

import harflow
from harflow.inference.catalogue import METHODS
from harflow.inference.method import resolve
from harflow.inference.planning import make_plan
from harflow.models.design import Design
from harflow.models.estimate import estimate
from harflow.models.layout import Layout
from harflow.simulation.sharing import Batch

FIXED = [
    {"method": name} for name in ("iid", "hc", "par", "cho", "cho-r", "ewc", "hac", "calibrated")
] + [
    {"method": "hac", "kernel": "qs", "bandwidth": 6, "prewhiten": True},
    {"method": "varhac", "order": 2},
    {"method": "ewp", "ordinates": 4},
    {"method": "chac", "groups": 12, "bandwidth": 3},
    {"method": "cewc", "group_size": 7, "terms": 4},
    {"method": "cluster", "groups": 5, "equalize": True},
    {"method": "im", "groups": 4},
]
PLUG_IN = [{"method": name} for name in ("hac-kv", "pw", "ewp", "varhac")] + [
    {"method": "hac", "lags": "nw94"},
    {"method": "hac", "kernel": "qs", "bandwidth": "spj"},
    {"method": "chac", "groups": 12, "kernel": "parzen"},
]
BOOTSTRAP = {"method": "hac", "critical": "block-bootstrap", "draws": 99}
seeds = st.integers(0, 10_000)


@given(seeds, st.sampled_from([*FIXED, *PLUG_IN, BOOTSTRAP]))
def test_row_order_never_matters(seed, method):
    data = series(80, seed)
    a, b = (
        harflow.fit("y ~ x + lag(w)", rows, time="date").infer(method).table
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


@pytest.mark.parametrize("method", [*FIXED, BOOTSTRAP])
@pytest.mark.parametrize("scale", [1e-9, 1e12])
def test_units_never_change_a_test_at_fixed_smoothing(method, scale):
    data = series(rho=0.9)
    a, b = (
        harflow.fit("y ~ x + w", rows, time="date").infer(method).table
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
@pytest.mark.parametrize("method", FIXED + PLUG_IN)
def test_a_batch_equals_a_loop(method, shared):
    generator = np.random.default_rng(3)
    y, x = ar1(generator, (5, 60), 0.6), ar1(generator, (5, 3, 60), 0.6).mT
    x[..., 0] = 1
    design = Design(y, x[0] if shared else x)
    plan = make_plan(resolve(method), design, Layout.series(60))
    batch = Batch(estimate(design), np.eye(3)).trials(plan)
    for i in range(5):
        one = Batch(estimate(Design(y[i], x[0 if shared else i])), np.eye(3)).trials(plan)
        assert_allclose(batch.estimate[i], one.estimate)
        assert_allclose(batch.std_error[i], one.std_error)
        # A batch interpolates its laws between fractional bandwidths.
        tolerance = 1e-3 if one.smoothing % 1 else 1e-7
        assert_allclose(batch.critical_value[i], one.critical_value, rtol=tolerance)


@pytest.mark.parametrize("formula", ["y ~ 1", "y ~ 0 + x"])
@pytest.mark.parametrize("name", METHODS)
def test_every_method_works_with_a_single_coefficient(name, formula):
    options = {"two-way": {}, "conley": {"cutoff": 900}}.get(name, {})
    if name in ("two-way", "conley", "fama-macbeth"):
        fit = harflow.fit(
            formula, panel(), time="date", unit="firm", latitude="lat", longitude="lon"
        )
    else:
        fit = harflow.fit(formula, series(), time="date")
        options = {"groups": 6} if name in ("chac", "cewc", "cluster", "im") else {}
    result = fit.infer(name, **options)
    row = result.table.iloc[0]
    assert result.table.shape == (1, 7) and row.conf_low < row.estimate < row.conf_high
    assert all(isinstance(warning, str) for warning in result.warnings)


@pytest.mark.parametrize("method", [*FIXED, BOOTSTRAP])
def test_an_interval_ends_where_the_p_value_is_alpha(method):
    result = harflow.fit("y ~ x", series(), time="date").infer(method, alpha=0.1)
    row = result.table.loc["x"]
    inside, outside = (result.test(f"x = {row.conf_high + step}") for step in (-1e-6, 1e-6))
    assert outside.p_value <= 0.1 < inside.p_value
