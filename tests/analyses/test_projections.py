"""`harflow.project`, against one fit for each horizon and against full matrices."""

import re

import full_matrices as full
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.signal import lfilter
from support import NUMBERS, asking, panel, series, warned

import harflow
from harflow import InputError, limits
from harflow.inference.method import presets

DATA = series(160)
LEVEL = "lead(y, h) ~ x + lag(y)"
PANEL = {"time": "date", "unit": "firm"}


def project(formula=LEVEL, horizons=range(4), data=DATA, **keys):
    return harflow.project(formula, data, horizons, **{"time": "date"} | keys)


def by_hand(h, data=DATA):
    """The outcome, the regressors and the rows of `LEVEL`."""
    columns = pd.DataFrame({"y": data.y.shift(-h), "x": data.x, "l": data.y.shift()}).dropna()
    return columns.y.to_numpy(), full.regressors(columns, "x", "l"), columns.index.to_numpy()


def stacked(horizons):
    """The responses to x, and their scores with zeros where a horizon lacks a row."""
    estimates, scores = [], np.zeros((len(DATA), len(horizons)))
    for i, h in enumerate(horizons):
        y, x, rows = by_hand(h)
        weights = np.linalg.pinv(x)
        estimates.append(weights[1] @ y)
        scores[rows, i] = weights[1] * (y - x @ weights @ y)
    return np.array(estimates), scores[scores.any(axis=1)]


def path_of(result, term="x"):
    return result.table.xs(term, level="term")


def test_newey_west_with_lags_that_grow_is_the_sandwich_at_each_horizon():
    found = path_of(project(horizons=[-3, 0, 2, 7]).infer("newey-west", lags="h + 1"))
    for h in found.index:
        y, x, rows = by_hand(h)
        beta, covariance = full.sandwich(y, x, full.kernel_weights(rows, "bartlett", abs(h) + 2))
        assert_allclose(found.loc[h, ["estimate", "std_error"]], [beta[1], covariance[1, 1] ** 0.5])


@pytest.mark.parametrize(
    "formula, keys",
    [
        ("lead(y, h) - lag(y) ~ x + lag(diff(y))", {}),
        ("sum(lead(y, 0:h)) ~ x + w", {"weights": "size"}),
        ("lead(y, h) ~ x*C(w > 0)", {"sample": {"from": "1995Q1", "to": "2020Q4"}}),
        ("lead(y, h) ~ x + lead(w, h)", {"sample": {"where": "lead(z1, h) > -2"}}),
        ("sum(lead(y, 0:h)) ~ w + [sum(lead(e, 0:h)) ~ z1 + z2]", {}),
        ("lead(y, h) ~ w + [e ~ z1 + z2]", {"estimator": "gmm"}),
        ("lead(y, h) > 1 ~ x", {"estimator": "logit"}),
        ("lead(scale(y), h) ~ center(x)", {}),
        ("lead(y, h) ~ x + lag(y)", PANEL | {"absorb": ["firm", "date"]}),
        ("lead(y, h) ~ x", PANEL),
    ],
)
def test_each_horizon_is_the_regression_with_its_number_for_h(formula, keys):
    data = panel() if "unit" in keys else DATA.assign(y=DATA.y.mask(DATA.index == 50)).drop(90)
    result = project(formula, [0, 1, 3], data, **keys).infer()
    for h in (0, 1, 3):
        own = {"time": "date"} | eval(repr(keys).replace("h)", f"{h})"))
        plain = harflow.fit(formula.replace("h)", f"{h})"), data, **own).infer()
        assert_allclose(result.table.loc[h, NUMBERS], plain.table[NUMBERS], rtol=1e-8)
        assert result.at(h).settings["n"] == plain.settings["n"]


@pytest.mark.parametrize("name", [*presets(), "moving-block", "wild-bootstrap"])
def test_every_method_gives_its_own_intervals_within_a_wider_band(name):
    pooled = name in ("two-way", "conley", "fama-macbeth", "wild-bootstrap")
    keys = PANEL | {"coordinates": ["lat", "lon"]} if pooled else {"time": "date"}
    method = {
        "two-way": {"method": name},
        "moving-block": {"method": "hac", "critical": "block-bootstrap", "draws": 99},
        "wild-bootstrap": {"method": "cluster", "critical": name, "draws": 99},
    }.get(name) or asking(name)
    data = panel() if pooled else DATA[:80]
    found = path_of(project(LEVEL, [0, 2], data, shocks="x", **keys).infer(method))
    plain = harflow.fit("lead(y, 2) ~ x + lag(y)", data, **keys).infer(method).table
    assert_allclose(found.loc[2, NUMBERS], plain.loc["x", NUMBERS], rtol=1e-7)
    assert (found.band_low <= found.conf_low).all() and (found.conf_high <= found.band_high).all()
    assert (found.band_high - found.band_low < 1.6 * (found.conf_high - found.conf_low)).all()


@pytest.mark.parametrize("method", ["ewc", "hac", "newey-west", "hc"])
def test_several_outcomes_are_each_as_it_would_be_alone(method):
    together = project("lead(each(y, e), h) ~ x + lag(w)").infer(method)
    for name in ("y", "e"):
        alone = project(f"lead({name}, h) ~ x + lag(w)").infer(method).table
        assert_allclose(together.table.loc[f"lead({name}, h)"], alone, rtol=1e-8)
        assert_allclose(together.of(f"lead({name}, h)").table, alone, rtol=1e-8)
    with pytest.raises(InputError, match="Pick one with `of`"):
        together.test("x")


@pytest.mark.parametrize("terms", [4, 16])
def test_the_band_is_the_quantile_with_a_denominator_for_each_horizon(terms):
    _, scores = stacked(range(6))
    covariance = scores.T @ full.cosine_weights(np.arange(len(scores)), terms) @ scores
    draws = np.random.default_rng(0).multivariate_normal([0] * 6, covariance, (60_000, terms + 1))
    largest = np.abs(draws[:, 0] / np.sqrt(np.mean(draws[:, 1:] ** 2, axis=1))).max(axis=1)
    found = path_of(project(horizons=5).infer("ewc", terms=terms))
    reach = (found.band_high - found.estimate) / found.std_error
    assert_allclose(reach, reach[0])
    # Ours has 8,192 draws, so a standard error of 0.0024.
    assert np.mean(largest > reach[0]) == pytest.approx(0.05, abs=0.0075)


def test_with_one_horizon_the_band_is_the_interval():
    table = project(horizons=[2]).infer().table
    assert_allclose(table[["band_low", "band_high"]], table[["conf_low", "conf_high"]])


def test_the_joint_test_is_hotelling_s_on_the_stacked_scores():
    estimates, scores = stacked([1, 2, 3])
    covariance = scores.T @ full.cosine_weights(np.arange(len(scores)), 12) @ scores
    wald = estimates @ np.linalg.solve(covariance, estimates)
    found = project().infer("ewc", terms=12).test("x", [1, 2, 3])
    assert (found.statistic, found.restrictions) == (pytest.approx(wald), 3)
    assert found.p_value == pytest.approx(stats.f.sf(wald * 10 / 36, 3, 10))


def test_a_joint_test_takes_five_cosines_more_than_its_horizons():
    estimates, scores = stacked(range(16))
    covariance = scores.T @ full.cosine_weights(np.arange(len(scores)), 21) @ scores
    found = project(horizons=15).infer("ewc").test("x")
    assert found.statistic == pytest.approx(estimates @ np.linalg.solve(covariance, estimates))
    assert warned(found, "21")


def test_states_are_compared_at_each_horizon_and_over_all():
    data = DATA.assign(boom=(DATA.w > 0) * 1.0, slump=(DATA.w <= 0) * 1.0)
    split = project("lead(y, h) ~ x:boom + x:slump + boom", data=data).infer("ewc", terms=12)
    gap = project("lead(y, h) ~ x + x:boom + boom", data=data).infer("ewc", terms=12)
    assert_allclose(split.path("x:boom = x:slump"), path_of(gap, "x:boom"), rtol=1e-7)
    assert split.test("x:boom = x:slump").p_value == pytest.approx(gap.test("x:boom").p_value)
    assert "x:boom" in str(split) and "x:slump" in str(split)


def test_instruments_have_a_first_stage_and_a_robust_set_at_each_horizon():
    formula = "sum(lead(y, 0:h)) ~ w + [sum(lead(e, 0:h)) ~ z1]"
    result = project(formula, [0, 4]).infer("newey-west", lags="h + 1")
    plain = harflow.fit(formula.replace("h)", "4)"), DATA, time="date").infer("newey-west", lags=5)
    assert_allclose(result.first_stage_f.loc[4], [*plain.settings["first_stage_f"].values()])
    assert_allclose(result.robust_set()[4], plain.robust_set())
    assert [*result.first_stage_f] == ["sum(lead(e, 0:h))"]


def test_a_common_sample_is_the_rows_that_every_horizon_has():
    result = project(horizons=[-3, 0, 5], common_sample=True).infer("hc")
    y, x, rows = by_hand(0)
    kept = (rows >= 3) & (rows < len(DATA) - 5)
    assert {result.at(h).settings["n"] for h in (-3, 0, 5)} == {kept.sum()}
    assert_allclose(result.table.loc[0, "estimate"], np.linalg.lstsq(x[kept], y[kept])[0])
    assert warned(result, "share one sample")


def test_a_horizon_that_the_controls_fit_exactly_is_zero_and_out_of_the_tests():
    result = project("lead(y, h) - lag(y) ~ x", range(-3, 2)).infer()
    exact = path_of(result).loc[-1]
    assert exact.estimate == 0 and exact[["p_value", "band_low"]].isna().all()
    assert result.test("x", [-3, -2, -1]).restrictions == 2
    assert warned(result, "h = -1", "by construction")


def test_the_bias_correction_is_herbst_and_johannsen_s_recursion():
    plain, better = (path_of(project(bias_correction=b).infer("hc")) for b in (None, "x"))
    w = by_hand(0)[1][:, 2] - by_hand(0)[1][:, 2].mean()
    n, expected = len(w), []
    traces = [w[j:] @ w[: n - j] / (n - j) / (w @ w / n) for j in range(4)]
    for h, b in enumerate(plain.estimate):
        earlier = sum((1 + traces[j]) * expected[h - j] for j in range(1, h + 1))
        expected.append(b + earlier / (n - h))
    assert_allclose(better.estimate, expected)
    assert_allclose(better.std_error, plain.std_error)
    assert_allclose(better.statistic, better.estimate / better.std_error)
    assert_allclose(better.band_high - plain.band_high, better.estimate - plain.estimate, atol=1e-9)


def test_white_s_errors_on_a_cumulated_shock_draw_a_warning():
    paths = project("sum(lead(y, 0:h)) ~ sum(lead(x, 0:h)) + lag(y, 1:2)", 6)
    assert warned(paths.infer("hc"), "overlap", "no serial correlation")
    assert not warned(paths.infer("newey-west", lags="h + 1"), "overlap")
    assert not warned(project(horizons=6).infer("hc"), "overlap")


def test_ill_conditioned_regressors_keep_their_digits():
    data = DATA.assign(near=DATA.x + 1e-7 * DATA.w, late=(DATA.index > 156) + 1e-6 * DATA.z1)
    for formula in ("lead(y, h) ~ x + near", "lead(y, h) ~ x + late"):
        plain = harflow.fit(formula.replace("h)", "3)"), data, time="date").infer("hc").table
        assert_allclose(
            project(formula, data=data).infer("hc").table.loc[3, NUMBERS], plain[NUMBERS]
        )


def test_a_known_response_is_recovered_and_drawn():
    shock, noise = np.random.default_rng(0).normal(size=(2, 5_000))
    data = pd.DataFrame(
        {"date": range(5_000), "x": shock, "y": lfilter([1], [1, -0.7], shock + noise)}
    )
    result = project(horizons=range(-3, 6), data=data).infer()
    found = path_of(result)
    assert_allclose(found.estimate, [0, 0, 0, *0.7 ** np.arange(6)], atol=0.1)
    ax = result.plot()
    assert any(np.array_equal(line.get_ydata(), found.estimate) for line in ax.lines)
    assert len(ax.collections) == 2 and r"\toprule" in result.to_latex()


@pytest.mark.parametrize(
    "keys, message",
    [
        ({"horizons": [0, 400]}, "horizon 400 is longer than the data allow"),
        ({"horizons": [0, 157]}, "horizon 157 is longer than the data allow"),
        ({"horizons": range(10**12)}, "more than 500"),
        ({"horizons": [1, 1]}, "lists 1 twice"),
        ({"horizons": [0.5]}, "whole numbers"),
        ({"horizons": []}, "whole numbers"),
        ({"data": DATA.assign(h=1)}, "column `h`"),
        ({"formula": "y ~ x"}, "same at every horizon"),
        ({"formula": "lead(y, h) ~ x + h"}, "no regressor"),
        ({"formula": "lead(y, h) ~ x + lead(x, h)"}, "At h = 0"),
        ({"shocks": "xx"}, "`shocks`.*Unknown term"),
        ({"bias_correction": "x", "horizons": [0, 2]}, "every horizon from 0"),
        ({"bias_correction": "x", "weights": "size"}, "unweighted OLS on one series"),
        ({"bias_correction": "x", "formula": "lead(y, h) ~ x + lead(w, h)"}, "same regressors"),
        ({"common_sample": "yes"}, "common_sample"),
        ({"time": None, "data": DATA.drop(columns="date")}, "time"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_bad_projection_is_refused(keys, message):
    with pytest.raises(InputError, match=message):
        project(**keys)


def test_what_a_method_cannot_do_is_refused_with_a_reason(monkeypatch):
    with pytest.raises(InputError, match="no joint test over horizons"):
        project().infer("iid").test("x")
    with pytest.raises(InputError, match="estimates of its own"):
        project(bias_correction=True).infer("im", groups=6)
    with pytest.raises(InputError, match="At h = 0"):
        project().infer("hac", lags="h - 1")
    with pytest.raises(InputError, match="horizon"):
        harflow.fit("y ~ x", DATA, time="date").infer("hac", lags="h + 1")
    monkeypatch.setattr(limits, "PROJECTION_CELLS", 1_000)
    with pytest.raises(InputError, match="the limit is 1,000"):
        project("lead(y, h) ~ lead(x, h)")


@pytest.mark.parametrize(
    "right, shocks",
    [
        ("x:up + x:down + up", ["x:up", "x:down"]),
        ("up + x:up + x:down", ["up:x", "x:down"]),
        ("x * lag(up) + w", ["x", "x:lag(up)"]),
        ("up * w", ["up", "up:w"]),
        ("trend() + diff(lag(y)) + log(lag(size)) + C(quarter()) + x", ["x"]),
        ("trend() + lag(x) + lag(y)", ["lag(x)"]),
        ("lag(y) + C(up)", ["C(up)[T.1]"]),
    ],
)
def test_the_usual_shock_is_the_first_variable_that_is_no_lag_in_every_state(right, shocks):
    data = DATA.assign(up=(DATA.w > 0) * 1.0, down=(DATA.w <= 0) * 1.0)
    printed = str(project(f"lead(y, h) ~ {right}", [1], data).infer("hc"))
    found = re.findall(r"lead\(y, h\) on (.*\S)", printed)
    assert [{*one.split(":")} for one in found] == [{*one.split(":")} for one in shocks]


def test_later_shocks_as_controls_are_none_at_zero():
    result = project("lead(y, h) ~ x + lead(x, 1:h)", [0, 2]).infer("hc")
    table = result.table
    assert not warned(result, "overlap")
    for h, right in {0: "x", 2: "x + lead(x, 1:2)"}.items():
        plain = harflow.fit(f"lead(y, {h}) ~ {right}", DATA, time="date")
        assert_allclose(table.loc[h, "estimate"], plain.coefficients)


def test_each_may_come_twice_in_a_long_difference():
    both = project("lead(each(y, e), h) - lag(each(y, e)) ~ x").infer("hc")
    alone = project("lead(e, h) - lag(e) ~ x").infer("hc")
    assert_allclose(both.of("lead(e, h) - lag(e)").table, alone.table)


def test_multipliers_by_state_are_compared_in_either_order_of_their_factors():
    data, e = DATA.assign(a=(DATA.w > 0) * 1.0, b=(DATA.w <= 0) * 1.0), "sum(lead(e, 0:h))"
    formula = f"sum(lead(y, 0:h)) ~ a + [{e}:a + {e}:b ~ z1:a + z1:b]"
    result = project(formula, [2], data).infer()
    gap = result.table.estimate.iloc[-2] - result.table.estimate.iloc[-1]
    for hypothesis in (f"{e}:a = {e}:b", f"a:{e} = b:{e}"):
        assert result.path(hypothesis).estimate[2] == pytest.approx(gap)


def test_a_shock_that_all_units_share_needs_sums_by_period():
    data = panel().assign(common=lambda d: np.sin(d.date.array.asi8**2))
    shared, own = (
        project(f"lead(y, h) ~ {x}", 1, data, absorb="firm", **PANEL) for x in ("common", "x")
    )
    methods = [None, "hc", "ewc", "two-way", {"method": "cluster", "groups": "date"}]
    assert [warned(shared.infer(one), "All units share") for one in methods] == [1, 1, 0, 0, 0]
    assert not warned(own.infer(), "All units share")
