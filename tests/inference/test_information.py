import re

import full_matrices as full
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from support import balanced, series, warned

import harflow

KEYS = {"time": "t", "unit": "i"}


def treated(units, seed=0):
    data = balanced(seed=seed).assign(d=lambda d: (d.i < units) & (d.t > 4))
    return harflow.fit("y ~ x + d", data, absorb=["i", "t"], **KEYS)


def test_the_effective_number_of_groups_follows_its_formula():
    data = balanced().assign(d=lambda d: 1 * (d.i < 4), size=lambda d: np.exp(d.w / 3))
    x = full.regressors(data, "x", "d") * np.sqrt(data[["size"]].to_numpy())
    shares = pd.Series(np.linalg.pinv(x)[2] ** 2).groupby(data.i).sum()
    [warning] = harflow.fit("y ~ x + d", data, weights="size", **KEYS).infer().warnings
    assert f"behind `d` is only {shares.sum() ** 2 / (shares**2).sum():.1f}, out of 50" in warning


@pytest.mark.parametrize("units, expected", [(1, 1), (2, 1), (4, 1), (12, 0), (25, 0)])
def test_few_treated_units_are_flagged_where_the_test_rejects_too_often(units, expected):
    warnings = treated(units).infer().warnings
    assert len(warnings) == expected and all("`d`" in w and "`x`" not in w for w in warnings)
    size = np.mean([treated(units, s).infer().table.p_value["d"] <= 0.05 for s in range(400)])
    assert (size > 0.1) == expected


def test_the_critical_value_that_is_advised_holds_the_size():
    [warning] = treated(4).infer().warnings
    safer = float(re.search(r"critical value of ([\d.]+\d)", warning)[1])
    statistics = np.array([treated(4, s).infer().table.statistic["d"] for s in range(500)])
    assert 0.02 < np.mean(np.abs(statistics) > safer) < 0.08


@pytest.mark.parametrize(
    "method", ["hc", "ewc", "newey-west", "varhac", {"method": "conley", "cutoff": 0.3}]
)
@pytest.mark.parametrize("estimator", ["ols", "poisson"])
def test_a_dummy_for_one_row_is_flagged_once(method, estimator):
    data = series(200, rho=0).assign(d=np.arange(200) == 70, y=lambda d: np.exp(d.y / 4))
    keys = {"time": "date", "coordinates": ["z1", "z2"], "estimator": estimator}
    result = harflow.fit("y ~ x + d", data, **keys).infer(method)
    assert sum("`d`" in warning for warning in result.warnings) == 1
    assert result.test("d = 1").warnings and not result.test("x = 1").warnings


def test_a_one_period_event_is_flagged_under_two_way_clusters_but_not_classical_errors():
    fit = harflow.fit("y ~ x + I(t == 5)", balanced(40, 30), **KEYS)
    assert warned(fit.infer("two-way"), "`I(t == 5)`") and fit.infer("iid").warnings == []


@pytest.mark.parametrize("method", ["hc", "cluster", "two-way", "ewc", "hac", "fama-macbeth"])
def test_ordinary_panels_are_quiet(method):
    for seed in range(10):
        fit = harflow.fit("y ~ x + w + I(z > 0)", balanced(30, 40, seed), **KEYS)
        assert [words for words in fit.infer(method).warnings if "Absorb" not in words] == []


@pytest.mark.parametrize("lags, expected", [(2, False), (20, True), (252, True)])
def test_more_lags_than_normal_critical_values_can_bear_are_flagged(lags, expected):
    fit = harflow.fit("y ~ x", series(40, rho=0), time="date")
    assert warned(fit.infer("newey-west", lags=lags), f"{lags} lags on 40 periods") == expected
    assert not warned(fit.infer("hac", lags=lags), "lags on")


@pytest.mark.parametrize("method", ["cho", "cho-r"])
def test_cho_is_flagged_for_a_mean_and_not_for_a_slope(method):
    result = harflow.fit("y ~ x", series(200), time="date").infer(method)
    assert warned(result, "`Intercept`", "Use `ewc`") and not warned(result, "`x`")


def test_varhac_says_when_controls_hide_the_dependence_from_its_rule():
    noise = pd.DataFrame(np.random.default_rng(0).normal(size=(200, 10))).add_prefix("c")
    data = series(200, rho=0.8).join(noise)
    result = harflow.fit(f"y ~ x + {' + '.join(noise)}", data, time="date").infer("varhac")
    assert result.settings["order"] == 0 and warned(result, "order 0", "`x`")


def test_weights_count_in_the_shares_of_fixed_g_and_in_equalize():
    data = balanced(6, 20).assign(size=lambda d: 1 + 9 * (d.i == 0))
    copied = data.loc[data.index.repeat(data["size"])]
    weighted, repeated = harflow.fit("y ~ x", data, weights="size"), harflow.fit("y ~ x", copied)
    for options in ({"critical": "fixed-g"}, {"equalize": True}):
        a, b = (fit.infer("cluster", groups="i", **options).table for fit in (weighted, repeated))
        assert_allclose(a, b)


def test_fama_macbeth_goes_on_without_a_thin_period_and_says_so():
    data = balanced(30, 12)
    thin, without = data[(data.t != 4) | (data.i < 2)], data[data.t != 4]
    a, b = (harflow.fit("y ~ x + w", d, **KEYS).infer("fama-macbeth") for d in (thin, without))
    assert_allclose(a.table, b.table)
    assert (a.settings["n"], a.settings["groups"]) == (330, 11) and warned(a, "1 of 12 periods")


def test_a_joint_test_is_not_advised_the_critical_value_of_a_t_test():
    joint = treated(4).infer().test("d = x = 0")
    assert warned(joint, "effective number") and not warned(joint, "critical value")
