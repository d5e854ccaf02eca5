import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import panel, series, warned

import harflow


def test_an_ordinary_regression_has_no_warnings():
    assert harflow.fit("y ~ x", series(), time="date").infer().warnings == []


@pytest.mark.parametrize(
    "method",
    [
        "ewc",
        "hac-kv",
        "pw",
        "cho-r",
        "calibrated",
        "iid",
        "varhac",
        {"method": "hac", "critical": "iid-bootstrap"},
    ],
)
@pytest.mark.parametrize("outcome", ["I(0.1 + 3 * x)", "I(0 * x)", "I(1e9 + 0 * x)"])
def test_a_perfect_fit_gives_no_tests(method, outcome):
    result = harflow.fit(f"{outcome} ~ x + w", series(), time="date").infer(method)
    assert result.table.drop(columns="estimate").isna().all(axis=None)
    assert warned(result, "fit is perfect")


def test_a_negative_variance_spoils_only_its_own_term():
    data = series(100, rho=0).assign(y=lambda d: (-1.0) ** np.arange(100) + 0.1 * d.w)
    data["x"] -= data.x.mean()
    result = harflow.fit("y ~ x", data, time="date").infer("hac", kernel="truncated", bandwidth=1)
    assert result.covariance.loc["Intercept", "Intercept"] < 0
    assert result.table.loc["Intercept"].drop("estimate").isna().all()
    assert result.table.loc["x"].notna().all()
    assert warned(result, "`Intercept` is not positive") and warned(result, "`ewc`")


def test_a_variance_that_is_zero_but_for_rounding_gives_no_test():
    result = harflow.fit("y ~ C(region)", panel()).infer("cluster", groups="region")
    assert result.table.p_value.isna().all()


def test_two_groups_give_t_with_one_degree_of_freedom_and_a_warning():
    result = harflow.fit("y ~ x", series(), time="date").infer("cluster", groups=2)
    row = result.table.loc["x"]
    assert row.p_value == pytest.approx(2 * stats.t.sf(abs(row.statistic), 1))
    assert warned(result, "only 2 groups")


def test_a_short_event_is_flagged_by_term():
    result = harflow.fit("y ~ x + I(38 < trend() < 44)", series(200), time="date").infer()
    [warning] = [words for words in result.warnings if "One fifth" in words]
    assert "trend()" in warning


def test_persistence_and_heteroskedasticity_are_flagged():
    assert warned(harflow.fit("y ~ x", series(rho=0.95), time="date").infer(), "highly persistent")
    fit = harflow.fit("I(w * x) ~ x", series(400), time="date")
    assert warned(fit.infer("cho"), "White's test") and not warned(fit.infer("ewc"), "White's test")


def test_sums_by_period_warn_of_unit_effects_and_short_panels():
    keys = {"time": "date", "unit": "firm"}
    assert warned(harflow.fit("y ~ x", panel(), **keys).infer("hac"), "Absorb `firm`")
    assert warned(
        harflow.fit("y ~ x", panel(periods=12), absorb="firm", **keys).infer("hac"), "12 periods"
    )
    result = harflow.fit("y ~ x", panel(), absorb="firm", **keys).infer("hac")
    assert not warned(result, "Absorb") and not warned(result, "only")


@pytest.mark.parametrize(
    "absorb, groups, expected",
    [
        (["firm", "date"], ["region", 3], True),
        (["firm", "date"], "region", False),
        (["firm", "date"], 3, False),
        (["date"], ["region", 3], False),
    ],
)
def test_groups_that_cut_across_unit_and_time_effects_are_flagged(absorb, groups, expected):
    fit = harflow.fit("y ~ x", panel(), time="date", unit="firm", absorb=absorb)
    assert warned(fit.infer("cluster", groups=groups), "footnote 21") == expected


def test_very_unequal_groups_are_pointed_to_fixed_g():
    data = series().assign(g=pd.cut(np.arange(120), [-1, 80, 90, 100, 110, 120], labels=False))
    assert warned(harflow.fit("y ~ x", data).infer("cluster", groups="g"), "fixed-g")


def test_one_treated_cluster_and_clusters_of_one_row_are_flagged():
    data = panel().assign(treated=lambda d: (d.firm == "003") & (d.date >= "1994Q1"))
    fit = harflow.fit("y ~ x + treated", data, time="date", unit="firm", absorb=["firm", "date"])
    [warning] = [words for words in fit.infer().warnings if "One group" in words]
    assert "`treated`" in warning
    assert warned(fit.infer("cluster", groups=["firm", "date"]), "two-way")


def test_dummies_count_as_effects():
    fit = harflow.fit("y ~ x + C(firm)", panel(), time="date", unit="firm")
    assert not warned(fit.infer("hac"), "Absorb")


def test_conley_warns_of_cutoffs_that_are_too_short_or_long_and_ignores_a_survey_s_dates():
    lat, lon = np.random.default_rng(0).uniform(30, 45, (2, 400))
    data, keys = series(400).assign(lat=lat, lon=lon), {"latitude": "lat", "longitude": "lon"}
    fit = harflow.fit("y ~ x", data, time="date", **keys)
    fair = fit.infer("conley", cutoff=200)
    assert fair.table.equals(harflow.fit("y ~ x", data, **keys).infer("conley", cutoff=200).table)
    assert fair.warnings == []
    assert warned(fit.infer("conley", cutoff=0.2), "Hardly any")
    assert warned(fit.infer("conley", cutoff=200_000), "spans much")


def test_many_useless_instruments_are_weak_under_a_variance_of_low_rank():
    for seed in range(20):
        fit = harflow.fit(
            "y ~ [w ~ lag(z1, 0:5) + lag(z2, 0:5)]", series(200, seed, 0), time="date"
        )
        assert warned(fit.infer(), "are weak")


def test_gmm_with_kernel_weights_points_to_cosines():
    fit = harflow.fit("y ~ [e ~ z1 + z2]", series(), time="date", estimator="gmm")
    assert warned(fit.infer("hac"), "`ewc` corrects") and not warned(fit.infer(), "`ewc` corrects")


@pytest.mark.parametrize("method, expected", [("cho", True), ("hac", True), ("hc", False)])
def test_gmm_warns_of_normal_values_where_its_weight_matrix_is_smoothed(method, expected):
    fit = harflow.fit("y ~ [e ~ z1 + z2]", series(), time="date", estimator="gmm")
    assert any("weight matrix is estimated" in w for w in fit.infer(method).warnings) == expected
