import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose
from support import panel, series

import harflow

NEWEY_WEST = {"cov_type": "HAC", "cov_kwds": {"maxlags": 3}}


def counts(data):
    return data.assign(high=(data.y > data.y.median()) * 1.0, count=np.floor(np.exp(data.y / 3)))


@pytest.mark.parametrize(
    "name, outcome", [("logit", "high"), ("probit", "high"), ("poisson", "count")]
)
def test_likelihoods_match_statsmodels(name, outcome):
    data, formula = counts(series(200)), f"{outcome} ~ x + w"
    model = getattr(smf, name)(formula, data)
    ours = harflow.fit(formula, data, time="date", estimator=name)
    plain = model.fit(disp=0)
    assert_allclose(ours.coefficients, plain.params, rtol=1e-7)
    assert ours.r_squared == pytest.approx(plain.prsquared)
    assert_allclose(ours.infer("iid").table.p_value, plain.pvalues, rtol=1e-6)
    assert_allclose(
        ours.infer("hac", lags=3).covariance,
        model.fit(disp=0, **NEWEY_WEST).cov_params(),
        rtol=1e-6,
    )


def test_a_logit_can_be_refitted_by_group_and_by_bootstrap():
    data = counts(series(200))
    fit = harflow.fit("high ~ x", data, time="date", estimator="logit")
    halves = [smf.logit("high ~ x", half).fit(disp=0).params for half in (data[:100], data[100:])]
    assert_allclose(fit.infer("im", groups=2).table.estimate, np.mean(halves, axis=0), rtol=1e-6)
    assert (fit.infer("hac", critical="iid-bootstrap", draws=39).table.critical_value > 1).all()


def test_separation_and_impossible_outcomes_are_refused():
    with pytest.raises(harflow.InputError, match="no maximum"):
        harflow.fit("high ~ y", counts(series()), estimator="logit")
    with pytest.raises(harflow.InputError, match="outside 0 to 1"):
        harflow.fit("y ~ x", series(), estimator="probit")


@pytest.mark.parametrize(
    "make",
    [
        lambda data: smf.ols("y ~ x + w", data),
        lambda data: smf.wls("y ~ x + w", data, weights=data["size"]),
        lambda data: smf.probit("high ~ x + w", data),
        lambda data: smf.poisson("count ~ x + w", data, exposure=data["size"]),
        lambda data: smf.glm(
            "size ~ x + w", data, family=sm.families.Gamma(sm.families.links.Log())
        ),
    ],
)
def test_a_statsmodels_fit_on_shuffled_rows_gets_the_sorted_result(make):
    data = counts(series(200))
    options = {} if isinstance(make(data), sm.WLS | sm.GLM) else {"disp": 0}
    theirs = make(data).fit(**NEWEY_WEST, **options)
    fitted = make(data.sample(frac=1, random_state=0)).fit(**options)
    ours = harflow.from_statsmodels(fitted, time="date").infer("hac", lags=3)
    assert_allclose(ours.covariance, theirs.cov_params(), rtol=1e-5)


def test_time_follows_the_rows_that_statsmodels_dropped():
    data = series().assign(x=lambda d: d.x.mask(d.index % 9 == 4))
    expected = harflow.fit("y ~ x", data, time="date").infer().table
    arrays = sm.OLS(data.y.to_numpy(), sm.add_constant(data.x.to_numpy()), missing="drop").fit()
    indexed = smf.ols("y ~ x", data.set_index("date")).fit()
    for fit in (
        harflow.from_statsmodels(smf.ols("y ~ x", data).fit(), time="date"),
        harflow.from_statsmodels(arrays, time=data.date.array),
        harflow.from_statsmodels(arrays, time="date", data=data),
        harflow.from_statsmodels(indexed),
    ):
        assert_allclose(fit.infer().table, expected)


def test_a_statsmodels_panel_is_clustered_by_unit():
    data = counts(panel())
    clusters = {"groups": data.firm.astype(int)}
    theirs = smf.logit("high ~ x", data).fit(disp=0, cov_type="cluster", cov_kwds=clusters)
    ours = harflow.from_statsmodels(theirs, time="date", unit="firm").infer(small_sample=True)
    assert_allclose(ours.covariance, theirs.cov_params(), rtol=1e-6)


def test_fits_that_are_not_at_an_optimum_or_have_no_scores_are_refused():
    data = counts(series())
    with pytest.raises(harflow.InputError, match="penalised"):
        harflow.from_statsmodels(smf.logit("high ~ x", data).fit_regularized(alpha=5, disp=0))
    with pytest.raises(harflow.InputError, match="no scores"):
        harflow.from_statsmodels(smf.quantreg("y ~ x", data).fit())


@pytest.mark.parametrize("name", ["logit", "probit"])
@pytest.mark.parametrize("slope", [-1, 1])
def test_rows_far_in_the_tail_spoil_nothing(name, slope):
    generator = np.random.default_rng(11)
    x = np.append(generator.lognormal(0, 1.2, 500), 90)
    data = pd.DataFrame({"x": x, "y": (slope * (x - 1) + generator.logistic(size=501) > 0) * 1})
    theirs = getattr(smf, name)("y ~ x", data)
    with np.errstate(all="ignore"):
        expected = theirs.fit(disp=0, cov_type="HC0")
    ours = harflow.fit("y ~ x", data, estimator=name).infer("hc", type=0).table
    assert_allclose(ours[["estimate", "std_error"]].T, [expected.params, expected.bse], rtol=1e-6)
    if name == "logit":
        glm = smf.glm("y ~ x", data, family=sm.families.Binomial()).fit()
        assert_allclose(harflow.from_statsmodels(glm).infer("hc", type=0).table, ours, rtol=1e-3)


def test_a_dummy_that_predicts_the_outcome_is_refused():
    data = counts(series()).assign(top=lambda d: d.y > d.y.quantile(0.9))
    for formula, name in (("high ~ x + top", "logit"), ("I(count * (1 - top)) ~ top", "poisson")):
        with pytest.raises(harflow.InputError, match="no maximum"):
            harflow.fit(formula, data, estimator=name)


def test_the_scale_of_weights_does_not_matter():
    a, b = (
        harflow.fit("high ~ x", counts(series()), estimator="logit", weights=weights).infer("iid")
        for weights in ("size", "1000 * size")
    )
    assert_allclose(a.table, b.table, rtol=1e-7)


def test_a_hessian_that_is_a_mean_is_not_taken_for_a_sum():
    data = series(200)
    theirs = sm.tsa.ARIMA(data.y, exog=data.x, order=(1, 0, 0)).fit(cov_type="approx")
    ours = harflow.from_statsmodels(theirs, time=data.date).infer("iid")
    assert_allclose(ours.table.std_error, theirs.bse, rtol=1e-3)
