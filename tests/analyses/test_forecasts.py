"""`harflow.forecast`, against its formulas in plain loops, and against changes to the future."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from studies import predictable
from support import NUMBERS, panel, warned

import harflow
from harflow import InputError, limits

DATA = predictable()


def forecast(predictors=("x", "w"), horizon=1, data=DATA, outcome="y", **keys):
    return harflow.forecast(outcome, predictors, data, horizon, **{"time": "month"} | keys)


def ivx_by_loops(y, x, horizon):
    n, k = len(y) - 1, x.shape[1]
    y, before, after = y[1:], x[:-1], x[1:]
    z = np.zeros((n, k))
    for t in range(1, n):
        z[t] = (1 - n**-0.95) * z[t - 1] + before[t] - before[t - 1]
    design = np.column_stack([np.ones(n), before])
    e = y - design @ np.linalg.lstsq(design, y)[0]
    u = after - before * (before * after).sum(axis=0) / (before**2).sum(axis=0)
    lags, uu, eu = int(n ** (1 / 3)), u.T @ u / n, u.T @ e / n
    for j in range(1, lags + 1):
        weight = (1 - j / (lags + 1)) / n
        uu += weight * (u[j:].T @ u[:-j] + u[:-j].T @ u[j:])
        eu += weight * u[j:].T @ e[:-j]
    m, variance = n - horizon + 1, e @ e / n
    ys, xs, zs = (
        np.array([v[t : t + horizon].sum(axis=0) for t in range(m)]) for v in (y, before, z)
    )
    inverse, mean = np.linalg.inv(z[:m].T @ (xs - xs.mean(axis=0))), zs.mean(axis=0)
    meat = variance * zs.T @ zs - m * np.outer(mean, mean) * (
        variance - eu @ np.linalg.solve(uu, eu)
    )
    return inverse @ z[:m].T @ (ys - ys.mean()), inverse @ meat @ inverse.T


def forecasts_by_loops(data, predictors, horizon, first, window=None):
    """The outcome and its forecast, by the row in which it starts."""
    y = data.y.rolling(horizon).sum().shift(-horizon).to_numpy()
    x, found = np.column_stack([np.ones(len(data)), data[predictors]]), {}
    whole = np.flatnonzero(np.isfinite(y) & data[["x", "w"]].notna().all(axis=1))
    for origin in whole[whole >= first - 1]:
        known = whole[whole + horizon <= origin][-(window or 0) :]
        found[origin + 1] = y[origin], x[origin] @ np.linalg.lstsq(x[known], y[known])[0]
    return pd.DataFrame(found).T


@pytest.mark.parametrize("horizon", [1, 6])
def test_ivx_is_the_paper_s_formula(horizon):
    beta, covariance = ivx_by_loops(DATA.y.to_numpy(), DATA[["x", "w"]].to_numpy(), horizon)
    result, wald = forecast(horizon=horizon).ivx(), beta @ np.linalg.solve(covariance, beta)
    assert [*result.table.index] == ["x", "w"]
    assert_allclose(result.table[["estimate", "std_error"]].T, [beta, np.diag(covariance) ** 0.5])
    joint = result.test("x = w = 0")
    assert_allclose([joint.statistic, joint.p_value], [wald, stats.chi2.sf(wald, 2)])
    assert warned(result, "scale of one period") == (horizon > 1)


def test_least_squares_is_the_regression_of_the_later_sum():
    plain = harflow.fit("sum(lead(y, 1:3)) ~ x + w", DATA, time="month").infer("hac", lags=4)
    assert_allclose(forecast(horizon=3).infer("hac", lags="h + 1").table, plain.table[NUMBERS])
    assert warned(forecast(horizon=12).infer("hac", lags=2), "overlap by 11 periods")
    assert warned(forecast(horizon=12).infer("cluster", group_size=4), "overlap by 11 periods")


def test_units_do_not_matter():
    data = DATA.assign(x=1e9 * DATA.x, w=1e-9 * DATA.w, y=1e4 * DATA.y + 1e6)
    one, other = forecast(horizon=3), forecast(horizon=3, data=data)
    assert_allclose(one.ivx().table.p_value, other.ivx().table.p_value)
    assert_allclose(*(f.out_of_sample(after=40).r_squared for f in (one, other)))


def test_a_sample_s_dates_bound_the_outcome():
    inside = forecast(horizon=4, sample={"from": "2002-01", "to": "2011-12"})
    cut = forecast(horizon=4, data=DATA[23:144])
    assert inside.n == cut.n == 117
    assert_allclose(inside.ivx().table, cut.ivx().table)


@pytest.mark.parametrize(
    "horizon, window, benchmark", [(1, None, []), (4, 30, []), (3, None, ["w"])]
)
@pytest.mark.parametrize("holes", [False, True])
def test_each_forecast_is_from_the_outcomes_complete_at_its_origin(
    horizon, window, benchmark, holes
):
    data = (
        DATA.assign(x=DATA.x.mask(DATA.index == 70), y=DATA.y.mask(DATA.index == 99))
        if holes
        else DATA
    )
    trial = forecast(horizon=horizon, data=data).out_of_sample(
        "2005-01", window=window, benchmark=benchmark or None
    )
    own, rival = (forecasts_by_loops(data, x, horizon, 60, window) for x in (["x", "w"], benchmark))
    assert_allclose(trial.forecasts.T, [own[0], own[1], rival[1]], atol=1e-10)
    assert [*trial.forecasts.index] == [*data.month[own.index]]
    losses = [((one[0] - one[1]) ** 2).sum() for one in (own, rival)]
    assert trial.r_squared == pytest.approx(1 - losses[0] / losses[1])


def test_after_counts_the_pairs_in_the_first_fit():
    made = forecast(horizon=3)
    assert made.out_of_sample(after=57).forecasts.equals(made.out_of_sample("2005-01").forecasts)


@pytest.mark.parametrize(
    "outcome, predictors",
    [
        ("y", ["x", "w"]),
        ("y", ["center(x) * center(w)", "abs(scale(x))"]),
        ("scale(y)", ["winsorize(x, 0.1)"]),
        ("winsorize(y, 0.1)", ["lag(center(x))**2", "sum(lag(y, 0:2))"]),
    ],
)
@pytest.mark.parametrize("horizon, window", [(1, None), (5, 40)])
def test_no_forecast_changes_with_later_data(outcome, predictors, horizon, window):
    data = DATA[:100]
    changed = data.copy()
    changed.loc[80:, ["y", "x", "w"]] = 1e3 * np.random.default_rng(0).normal(size=(20, 3)) + 1e4
    before, after = (
        forecast(predictors, horizon, one, outcome)
        .out_of_sample("2006-01", window=window)
        .forecasts.iloc[:, 1:]
        for one in (data, changed)
    )
    known = before.index <= data.month[80]
    assert known.sum() == 9
    assert_array_equal(before[known], after[known])
    assert (before.forecast != after.forecast)[~known].all()


def test_centring_a_predictor_changes_no_forecast():
    plain, centred = (forecast(x, 2).out_of_sample(after=150) for x in (["x"], ["scale(x)"]))
    assert_allclose(plain.forecasts, centred.forecasts)


@pytest.mark.parametrize("method", [{"method": "ewc", "terms": 9}, {"method": "hac", "lags": 4}])
def test_the_comparisons_test_the_mean_of_their_series(method):
    trial = forecast(horizon=2).out_of_sample(after=40)
    y, own, rival = (trial.forecasts[name] for name in trial.forecasts)
    gains = pd.DataFrame({"dm": (y - rival) ** 2 - (y - own) ** 2}).reset_index()
    gains["cw"] = gains.dm + ((own - rival) ** 2).to_numpy()
    dm, cw = (
        harflow.fit(f"{y} ~ 1", gains, time="month").infer(method).table.iloc[0]
        for y in ("dm", "cw")
    )
    found = trial.diebold_mariano(method), trial.clark_west(method)
    assert_allclose([one.statistic for one in found], [dm.statistic, cw.statistic])
    one_sided = cw.p_value / 2 if cw.statistic > 0 else 1 - cw.p_value / 2
    assert_allclose([one.p_value for one in found], [dm.p_value, one_sided])
    assert_allclose(trial.plot().lines[-1].get_ydata(), gains.dm.cumsum())


def test_clark_west_s_critical_value_is_one_sided():
    found = forecast().out_of_sample(after=40).clark_west("ewc", terms=9)
    assert found.critical_value == pytest.approx(stats.t.ppf(0.95, 9))


def test_what_ivx_and_clark_west_cannot_allow_for_draws_a_warning():
    calm, many = forecast(["x"]), DATA.assign(a=DATA.w.cumsum(), b=DATA.y.cumsum())
    assert not calm.ivx().warnings and warned(calm, "Stambaugh")
    assert warned(calm.out_of_sample(after=40).clark_west(), "only if IVX agrees")
    assert warned(forecast(["x", "a", "b"], data=many).ivx().test("x = a = b = 0"), "3 persistent")
    assert warned(
        forecast(["w"], outcome="y * w**2 + 9 * lag(w)**2 * w").ivx(), "constant variance"
    )
    assert warned(calm.out_of_sample(after=5), "only 5 pairs")


def test_both_print_as_tables():
    made = forecast()
    assert "IVX" in str(made) and "Clark-West" in made.out_of_sample(after=40).to_latex()


@pytest.mark.parametrize(
    "keys, trial, message",
    [
        ({"horizon": 400}, {}, "horizon 400 is longer than the data allow"),
        ({"horizon": 178}, {}, "horizon 178 may be longer than the data allow"),
        ({"horizon": 0}, {}, "whole number of periods"),
        ({"outcome": "lead(y)"}, {}, "reads a later period"),
        ({"predictors": ["lag(x, -1)"]}, {}, "reads a later period"),
        ({"predictors": ["C(w > 0)"]}, {}, "one column of numbers"),
        ({"predictors": ["xx"]}, {}, "Did you mean `x`"),
        ({"data": panel(), "time": "date"}, {}, "one series|twice"),
        ({}, {"start": "2000-03"}, "too little before the first forecast, in 2000-03"),
        ({}, {"start": "2001-01", "window": 60}, "the `window` needs 60"),
        ({}, {"start": "2030-01"}, "leaves 0 periods"),
        ({}, {"start": "2005-01", "after": 9}, "not both"),
        ({}, {}, "Give `start`"),
        ({}, {"window": 3}, "3 coefficients need at least 5"),
        ({}, {"after": 30, "benchmark": ["w", "x"]}, "the model itself"),
        ({"predictors": ["x * (trend() > 90)"]}, {"after": 30}, "There is no forecast"),
        ({"predictors": ["winsorize(x, by=year())"]}, {"after": 30}, "Leave out `by`"),
        ({"sample": {"where": "center(x) > 0"}}, {"after": 30}, "rests on the whole sample"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_bad_forecast_is_refused(keys, trial, message):
    with pytest.raises(InputError, match=message):
        forecast(**keys).out_of_sample(**trial)


def test_clark_west_needs_nested_models():
    trial = forecast(["x"]).out_of_sample(after=40, benchmark="w")
    assert np.isfinite(trial.diebold_mariano().p_value)
    with pytest.raises(InputError, match="Use Diebold and Mariano's"):
        trial.clark_west()


@pytest.mark.parametrize("limit", ["FORECAST_CELLS", "REFITTED_CELLS"])
def test_forecasts_past_a_limit_are_refused(monkeypatch, limit):
    monkeypatch.setattr(limits, limit, 1_000)
    with pytest.raises(InputError, match="the limit is 1,000"):
        forecast(["center(x)"]).out_of_sample(after=40)


def test_ivx_says_when_it_has_fewer_runs_than_there_are_pairs():
    made = forecast(["x"], 3, sample={"where": "w > -0.5"})
    assert warned(made.ivx(), f"uses only {made.ivx().settings['n']} of the {made.n}")


@pytest.mark.parametrize("horizon", [1, 4])
@pytest.mark.parametrize("dates", ["month", "day"])
def test_plain_columns_make_the_pairs_that_expressions_do(horizon, dates):
    random = np.random.default_rng(0)
    data = DATA.assign(day=pd.date_range("2020-01-01", periods=len(DATA)))
    data[["y", "x"]] = data[["y", "x"]].mask(random.random((len(data), 2)) < 0.03)
    data = data.assign(y=data.y.mask((data.day.dt.day_of_week > 4) & (dates == "day")))
    data = data.sample(frac=0.95, random_state=0)
    plain, made = (forecast(x, horizon, data, time=dates) for x in (["x", "w"], ["1 * x", "w"]))
    assert plain.n == made.n == plain.infer().settings["n"]
    pd.testing.assert_frame_equal(*(one.out_of_sample(after=30).forecasts for one in (plain, made)))


@pytest.mark.parametrize(
    "w, message", [(2 * DATA.x, "ollinear"), (3.0, "ollinear|constant"), (np.inf, "infinite")]
)
def test_a_faulty_predictor_is_refused_at_once(w, message):
    with pytest.raises(InputError, match=message):
        forecast(data=DATA.assign(w=w))
