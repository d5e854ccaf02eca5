import full_matrices as full
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from support import panel, series

import harflow
from harflow.critical.resampling import draw_periods
from harflow.inference.sources import bootstrap


def test_the_iid_bootstrap_approaches_fixed_g_on_gaussian_data():
    fit = harflow.fit("y ~ x", series(600, rho=0), time="date")
    options = {"groups": 6, "bandwidth": 3}
    drawn = fit.infer("chac", critical="iid-bootstrap", draws=19_999, **options).table
    assert_allclose(
        drawn.critical_value, fit.infer("chac", **options).table.critical_value, rtol=0.04
    )


@pytest.mark.parametrize("critical, length", [("iid-bootstrap", 1), ("block-bootstrap", 4)])
@pytest.mark.parametrize("is_panel", [False, True])
def test_draws_are_whole_periods_copied_and_refitted(critical, length, is_panel):
    data = panel(6) if is_panel else series(30)
    options = {"unit": "firm", "absorb": "firm"} if is_panel else {}
    fit = harflow.fit("y ~ w + [e ~ z1 + z2]", data, time="date", **options)
    result = fit.infer("hac", lags=2, critical=critical, draws=39, seed=5)
    by_period = [part for _, part in data.groupby("date")]
    t, wald = [], []
    for drawn in draw_periods(5, 0, 0, 39, 30, length):
        copy = pd.concat([by_period[p].assign(t=place) for place, p in enumerate(drawn)])
        fixed = pd.get_dummies(copy.firm).to_numpy(float) if is_panel else np.ones((30, 1))
        x, z = (np.column_stack([copy[names], fixed]) for names in (["w", "e"], ["w", "z1", "z2"]))
        weights = full.kernel_weights(copy.t.to_numpy(), "bartlett", 3)
        beta, covariance = full.sandwich(copy.y.to_numpy(), x, weights, z)
        miss = beta[:2] - fit.coefficients[["w", "e"]].to_numpy()
        t.append(abs(miss[1]) / np.sqrt(covariance[1, 1]))
        wald.append(miss @ np.linalg.solve(covariance[:2, :2], miss))
    row = result.table.loc["e"]
    assert row.critical_value == pytest.approx(sorted(t)[-2])
    assert row.p_value == (1 + sum(np.array(t) >= abs(row.statistic))) / 40
    assert result.test(["w = 0", "e = 0"]).critical_value == pytest.approx(sorted(wald)[-2])


def test_results_do_not_depend_on_how_draws_are_split(monkeypatch):
    fit = harflow.fit("y ~ x + I(trend() < 3)", series(40), time="date")
    whole = fit.infer("hac", critical="iid-bootstrap", draws=199)
    monkeypatch.setattr(bootstrap, "_CELLS", 7 * 120)
    split = fit.infer("hac", critical="iid-bootstrap", draws=199)
    assert_allclose(whole.table, split.table)
    assert whole.settings["redrawn"] == split.settings["redrawn"] > 0
    assert any("redrawn" in warning for warning in whole.warnings)


def test_blocks_default_to_a_group_or_the_cube_root():
    fit = harflow.fit("y ~ x", series(120), time="date")
    options = {"critical": "block-bootstrap", "draws": 19}
    assert fit.infer("chac", groups=10, **options).settings["block_length"] == 12
    assert fit.infer("ewc", **options).settings["block_length"] == 5


def test_groups_that_are_not_spans_of_time_refuse_a_bootstrap():
    fit = harflow.fit("y ~ x", panel(), time="date", unit="firm")
    with pytest.raises(harflow.InputError, match="must be spans of time"):
        fit.infer("cluster", critical="iid-bootstrap")
