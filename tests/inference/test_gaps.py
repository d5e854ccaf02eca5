import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from support import ar1, balanced, series, warned

import harflow


@pytest.mark.parametrize("method", ["pw", "varhac", "par", "cho"])
@pytest.mark.parametrize("pattern", ["random", "seasons"])
def test_missing_periods_do_not_shrink_an_autoregression(method, pattern):
    generator, t = np.random.default_rng(0), np.arange(40_000)
    x, y = ar1(generator, (2, len(t)), 0.8)
    seen = generator.random(len(t)) < 0.6 if pattern == "random" else t % 12 < 5
    fit = harflow.fit("y ~ x", pd.DataFrame({"t": t, "x": x, "y": y})[seen], time="t")
    pairs = sum((seen[j:] & seen[:-j]).sum() * 0.64**j for j in range(1, 60))
    truth = np.sqrt(seen.sum() + 2 * pairs) / seen.sum()
    assert fit.infer(method).table.std_error["x"] == pytest.approx(truth, rel=0.07)


@pytest.mark.parametrize("method", ["pw", "varhac", "par", "cho-r", "newey-west", "calibrated"])
def test_quarterly_data_in_a_monthly_file_are_quarterly(method):
    quarterly = series(rho=0.8)
    months = pd.period_range("1990-01", periods=360, freq="M")
    monthly = quarterly[["y", "x"]].set_axis(months[2::3]).reindex(months).assign(other=1.0)
    a, b = harflow.fit("y ~ x", monthly), harflow.fit("y ~ x", quarterly, time="date")
    assert_allclose(a.infer(method).table, b.infer(method).table)
    assert warned(a, "one period in every 3")


@pytest.mark.parametrize("method", ["pw", "varhac", "par"])
def test_gaps_that_leave_no_neighbours_are_refused(method):
    data = series().assign(t=np.tile([2, 3], 60).cumsum())
    with pytest.raises(harflow.InputError, match="neighbouring periods"):
        harflow.fit("y ~ x", data, time="t").infer(method)
    assert harflow.fit("y ~ x", data, time="t", gaps="close").infer(method).settings["n"] == 120


def test_a_daily_panel_stamped_at_each_market_s_close_is_daily():
    data = balanced(3, 80).assign(day=lambda d: pd.bdate_range("2020", periods=80)[d.t])
    data["close"] = data.day + pd.to_timedelta(6 + 5 * data.i, "h")
    a, b = (harflow.fit("y ~ lag(x, 2)", data, time=t, unit="i") for t in ("close", "day"))
    assert_allclose(a.infer("hac").table, b.infer("hac").table)
    assert a.n == 3 * 78 and warned(a, "hours in `close` were ignored")


def test_a_variable_that_is_closed_at_weekends_keeps_its_mondays():
    data = series(280).assign(date=pd.date_range("2021-01-04", periods=280))
    data["y"] = data.y.where(data.date.dt.day_of_week < 5)
    a, b = (harflow.fit("diff(y) ~ x", rows, time="date") for rows in (data, data.dropna()))
    assert a.n == 199 and warned(a, "Saturdays and Sundays")
    assert_allclose(a.coefficients, b.coefficients)


def test_units_with_different_weekends_each_count_their_own_days():
    data = balanced(2, 280).assign(day=lambda d: pd.date_range("2021-01-04", periods=280)[d.t])
    data = data[(data.day.dt.day_of_week + data.i) % 7 < 5]
    fit = harflow.fit("y ~ lag(x)", data, time="day", unit="i")
    by_hand = harflow.fit("y ~ x", data.assign(x=data.groupby("i").x.shift()))
    assert fit.n == by_hand.n == 398
    assert_allclose(fit.coefficients, by_hand.coefficients)


@pytest.mark.parametrize(
    "method",
    ["ewc", "hac", "fama-macbeth", {"method": "hac", "critical": "iid-bootstrap", "draws": 39}],
)
def test_repeated_cross_sections_are_summed_by_period_as_a_panel_is(method):
    data = balanced(12, 30).sample(frac=0.9, random_state=0)
    a = harflow.fit("y ~ x + w", data.drop(columns="i"), time="t")
    b = harflow.fit("y ~ x + w", data, time="t", unit="i")
    assert_allclose(a.infer(method).table, b.infer(method).table)
    assert warned(a, "repeated cross-sections")


def test_cross_sections_have_lags_only_of_what_a_period_s_rows_share():
    data = balanced(12, 30).assign(m=lambda d: np.sin(d.t))
    a, b = (harflow.fit("y ~ lag(m)", data, time="t", unit=unit) for unit in (None, "i"))
    assert_allclose(a.coefficients, b.coefficients)
    assert warned(a, "`i`", "name it as `unit`")
    with pytest.raises(harflow.InputError, match="has no lag"):
        harflow.fit("y ~ lag(x)", data, time="t")
    with pytest.raises(harflow.InputError, match="one time series"):
        a.infer("cho")


def test_a_few_repeated_dates_are_still_an_error():
    with pytest.raises(harflow.InputError, match="appears twice"):
        harflow.fit("y ~ x", pd.concat([series(), series(seed=2)[:3]]), time="date")
