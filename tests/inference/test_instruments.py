import full_matrices as full
import numpy as np
import pytest
from linearmodels import IV2SLS, IVGMM
from numpy.testing import assert_allclose
from scipy import stats
from support import ar1, balanced, series, warned

import harflow
from harflow.inference.method import resolve
from harflow.inference.procedure import make_procedure
from harflow.inference.studentized import run_batch
from harflow.models.design import Design
from harflow.models.layout import Layout
from harflow.models.solve import solve

FORMULA = "y ~ 1 + w + [e ~ z1 + z2 + x]"


@pytest.mark.parametrize(
    "ours, theirs",
    [
        ({"method": "hac", "lags": 4}, {"weight_type": "kernel", "bandwidth": 4}),
        (
            {"method": "hac", "kernel": "qs", "bandwidth": 5},
            {"weight_type": "kernel", "kernel": "qs", "bandwidth": 5},
        ),
        ({"method": "hc", "type": 0}, {"weight_type": "robust"}),
    ],
)
def test_gmm_matches_linearmodels(ours, theirs):
    data = series(200)
    result = harflow.fit(FORMULA, data, time="date", estimator="gmm").infer(ours)
    peer = IVGMM.from_formula(FORMULA, data, center=True, **theirs).fit()
    assert_allclose(result.table.estimate, peer.params)
    assert_allclose(
        [result.settings[k] for k in ("j_statistic", "j_p_value")],
        [peer.j_stat.stat, peer.j_stat.pval],
    )
    # linearmodels estimates the moments' variance again at the second step. We keep the first's.
    slopes = full.regressors(data, "w", "z1", "z2", "x").T @ full.regressors(data, "w", "e")
    assert_allclose(
        result.covariance, 200 * np.linalg.inv(slopes.T @ peer.weight_matrix.to_numpy() @ slopes)
    )


def test_gmm_with_cosines_is_corrected_as_hwang_and_sun_give():
    result = harflow.fit(FORMULA, series(200), time="date", estimator="gmm").infer("ewc", terms=10)
    j, row = result.settings["j_statistic"], result.table.loc["e"]
    assert row.p_value == pytest.approx(
        2 * stats.t.sf(abs(row.statistic) * np.sqrt(8 / (10 + j)), 8)
    )
    assert result.settings["j_p_value"] == pytest.approx(stats.f.sf(j * 9 / 20, 2, 9))


@pytest.mark.parametrize("method", ["ewc", "ewp", "hac", "pw", "varhac", "cho", "par", "iid"])
def test_exactly_identified_gmm_is_2sls_under_any_variance(method):
    options = {"ewp": {"ordinates": 5}, "pw": {"lags": 2}}.get(method, {})
    a, b = (
        harflow.fit("y ~ w + [e ~ z1]", series(), time="date", estimator=name).infer(
            method, **options
        )
        for name in ("gmm", "2sls")
    )
    assert_allclose(a.table[["estimate", "std_error"]], b.table[["estimate", "std_error"]])


def test_corrected_gmm_holds_its_size_where_plain_t_does_not():
    generator, shape = np.random.default_rng(0), (4000, 200)
    z = ar1(generator, (4000, 6, 200), 0.3).mT
    z[..., 0] = 1
    u = ar1(generator, shape, 0.3)
    x = np.stack(
        [z[..., 0], z[..., 1:].sum(axis=-1) + 0.5 * u + ar1(generator, shape, 0.3)], axis=-1
    )
    design = Design(u, x, z, estimator="gmm", endogenous=1)
    procedure = make_procedure(resolve("ewc", terms=10), design, Layout.series(200))
    [(found, critical)] = run_batch([procedure], solve(design), np.array([[0.0, 1.0]]))
    t = np.abs(found.values / found.std_error)
    assert 0.035 < np.mean(t > critical) < 0.07
    assert np.mean(t > stats.t.ppf(0.975, 10)) > 0.2


def test_gmm_refuses_more_moments_than_the_variance_has_rank():
    fit = harflow.fit(FORMULA, series(), time="date", estimator="gmm")
    with pytest.raises(harflow.InputError, match="5 moments"):
        fit.infer("ewc", terms=4)
    with pytest.raises(harflow.InputError, match="estimates its weight matrix"):
        fit.infer("hac", critical="fixed-b")


def test_weighted_2sls_and_its_first_stage_match_linearmodels():
    data = series()
    peer = IV2SLS.from_formula(FORMULA, data, weights=data["size"]).fit(
        cov_type="kernel", bandwidth=3
    )
    result = harflow.fit(FORMULA, data, time="date", weights="size").infer("hac", lags=3)
    assert_allclose(result.covariance, peer.cov)
    wald = peer.first_stage.diagnostics.loc["e", "f.stat"]
    assert result.settings["first_stage_f"]["e"] == pytest.approx(wald / 3)
    assert not any("weak" in warning for warning in result.warnings)


def test_two_regressors_that_lean_on_one_instrument_are_weakly_identified():
    data = series(300).assign(e=lambda d: 3 * d.z1 + d.w, f=lambda d: 3 * d.z1 + d["size"])
    result = harflow.fit("y ~ [e + f ~ z1 + z2]", data).infer("hc")
    assert sum("are weak" in warning for warning in result.warnings) == 2


@pytest.mark.parametrize(
    "formula, message",
    [
        ("y ~ [e + x ~ z1]", "1 excluded instrument for 2"),
        ("y ~ w + [e ~ w]", "0 excluded instruments"),
        ("y ~ e + [e ~ z1]", "only once"),
        ("y ~ [e ~ z1 + I(2 * z1)]", "instruments `z1` and `I.2 . z1.` are collinear"),
        ("y ~ [e ~ z1] + [x ~ z2]", "one pair of brackets"),
    ],
)
def test_unidentified_models_are_refused(formula, message):
    with pytest.raises(harflow.InputError, match=message):
        harflow.fit(formula, series())


def test_2sls_has_sargan_s_and_hansen_s_tests():
    data, formula = series(300), "y ~ 1 + x + [e ~ z1 + z2 + w]"
    fit = harflow.fit(formula, data, time="date")
    sargan, ours = IV2SLS.from_formula(formula, data).fit().sargan, fit.infer("iid").settings
    assert_allclose([ours["j_statistic"], ours["j_p_value"]], [sargan.stat, sargan.pval])
    gmm = IVGMM.from_formula(formula, data, weight_type="kernel", bandwidth=4, center=True)
    hansen, ours = gmm.fit().j_stat, fit.infer("newey-west", lags=4).settings
    assert_allclose([ours["j_statistic"], ours["j_p_value"]], [hansen.stat, hansen.pval])
    assert ours["j_df"] == 2


@pytest.mark.parametrize("method", ["ewc", "hac", "hc", {"method": "cluster", "groups": 12}])
def test_the_j_test_of_2sls_holds_its_size_and_finds_a_bad_instrument(method):
    def p_value(seed, leak):
        data = series(200, seed, 0).assign(y=lambda d: d.y + leak * d.z1)
        fit = harflow.fit("y ~ [e ~ z1 + z2]", data, time="date")
        return fit.infer(method).settings["j_p_value"]

    assert 0.015 < np.mean([p_value(seed, 0) <= 0.05 for seed in range(300)]) < 0.09
    assert p_value(0, 1.5) < 0.05


def test_useless_instruments_with_a_slope_for_each_region_are_weak():
    data = balanced(4, 100)
    result = harflow.fit("y ~ C(i) + [x:C(i) ~ z:C(i)]", data).infer("hc")
    assert max(result.settings["first_stage_f"].values()) < 10 and warned(result, "are weak")


def test_im_reports_the_strength_of_the_instruments_in_its_groups():
    data = balanced(20, 50).assign(x=lambda d: d.x + 0.25 * d.z)
    fit = harflow.fit("y ~ [x ~ z]", data)
    each = [
        harflow.fit("x ~ z", rows).infer("hc").table.statistic.z ** 2
        for _, rows in data.groupby("i")
    ]
    result = fit.infer("im", groups="i")
    assert result.settings["first_stage_f"]["x"] == pytest.approx(np.median(each), rel=0.1)
    assert warned(result, "median group") and not warned(fit.infer("cluster", groups="i"), "weak")


def test_a_constant_can_be_an_instrument():
    data = series().assign(e=lambda d: d.e + 2)
    beta, _ = full.sandwich(
        data.y.to_numpy(), data[["e"]].to_numpy(), np.eye(120), full.regressors(data, "z1")
    )
    assert_allclose(harflow.fit("y ~ 0 + [e ~ 1 + z1]", data).coefficients, beta)


def test_2sls_does_not_move_with_large_constants():
    data = series(500)
    moved = data.assign(y=data.y + 1e9, e=data.e + 1e6, z1=data.z1 + 1e6)
    a, b = (harflow.fit("y ~ [e ~ z1 + z2]", d).infer().table.loc["e"] for d in (data, moved))
    assert_allclose(a, b, rtol=1e-5, atol=1e-7)
