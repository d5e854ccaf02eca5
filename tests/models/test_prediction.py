import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose
from support import panel, series

import harflow

KEYS = {"time": "date", "unit": "firm"}


def test_residuals_keep_the_data_s_index_and_match_statsmodels():
    data = series().sample(frac=1, random_state=0).rename(index="row {}".format)
    data.loc["row 5", "x"] = np.nan
    ours = harflow.fit("y ~ x + w", data, time="date", weights="size")
    theirs = smf.wls("y ~ x + w", data, weights=data["size"]).fit()
    pd.testing.assert_series_equal(ours.residuals, theirs.resid, check_names=False)
    pd.testing.assert_series_equal(ours.fitted, theirs.fittedvalues, check_names=False)
    assert ours.adjusted_r_squared == pytest.approx(theirs.rsquared_adj)


@pytest.mark.parametrize(
    "absorb, dummies",
    [
        (["firm"], "C(firm)"),
        (["firm", "date"], "C(firm) + C(date)"),
        (["region:date"], "C(region):C(date)"),
        (["firm[w]"], "C(firm) * w"),
    ],
)
def test_absorbed_effects_predict_as_dummies_do(absorb, dummies):
    data = panel(15, 12, kept=1).astype({"date": str})
    old, new = data[:160], data[160:]
    ours = harflow.fit("y ~ x", old, absorb=absorb, weights="size", **KEYS)
    theirs = smf.wls(f"y ~ x + {dummies}", old, weights=old["size"]).fit()
    assert_allclose(ours.fitted, theirs.fittedvalues)
    assert_allclose(ours.predict(new.drop(columns="y")), theirs.predict(new))
    assert ours.adjusted_r_squared == pytest.approx(theirs.rsquared_adj)


def test_a_level_that_the_sample_lacks_has_no_prediction():
    data = panel()
    for formula, absorb in [("y ~ x + C(firm)", None), ("y ~ x", "firm")]:
        fit = harflow.fit(formula, data[data.firm != "003"], absorb=absorb, **KEYS)
        predicted = fit.predict(data)
        assert predicted.isna().equals(data.firm == "003")
        assert "No prediction" in predicted.attrs["notes"][0]


@pytest.mark.parametrize("rows", [slice(100, None), slice(110, 112)])
def test_trends_statistics_and_levels_keep_the_meaning_they_had_in_the_fit(rows):
    data, formula = series(), "y ~ trend() + scale(x) + winsorize(w, 0.2) + C(quarter()) + lag(e)"
    old = data[:100]
    made = data.assign(
        t=data.index, w=data.w.clip(*old.w[1:].quantile([0.2, 0.8])), q=data.index % 4
    ).assign(e=data.e.shift())
    expected = smf.ols("y ~ t + x + w + C(q) + e", made[:100]).fit().predict(made[rows][1:])
    predicted = harflow.fit(formula, old, time="date").predict(data[rows])
    assert np.isnan(predicted.iloc[0])
    assert_allclose(predicted[1:], expected)


@pytest.mark.parametrize("estimator", ["2sls", "gmm"])
def test_instrumented_fits_use_the_regressors_and_not_their_projections(estimator):
    data = series()
    fit = harflow.fit("y ~ [e ~ z1 + z2]", data, estimator=estimator)
    expected = fit.coefficients.Intercept + fit.coefficients.e * data.e
    assert_allclose(fit.fitted, expected)
    assert_allclose(fit.predict(data[["e"]]), expected)


@pytest.mark.parametrize(
    "estimator, family", [("poisson", sm.families.Poisson()), ("logit", sm.families.Binomial())]
)
def test_an_offset_matches_statsmodels(estimator, family):
    data = series(300).assign(y=lambda d: 1 * (d.y > 1))
    ours = harflow.fit("y ~ x", data, time="date", estimator=estimator, offset="log(size)")
    model = smf.glm("y ~ x", data, family=family, offset=np.log(data["size"]))
    theirs = model.fit(cov_type="HC0", tol=1e-13)
    assert_allclose(ours.coefficients, theirs.params)
    assert_allclose(ours.infer("hc", type=0).covariance, theirs.cov_params(), rtol=1e-6)
    assert_allclose(ours.predict(data), theirs.fittedvalues)
    assert_allclose(ours.residuals, theirs.resid_response)
    assert ours.r_squared == pytest.approx(theirs.pseudo_rsquared("mcf"))
    assert ours.adjusted_r_squared is None


@pytest.mark.parametrize(
    "method",
    [{"method": "im", "groups": 3}, {"method": "hac", "critical": "iid-bootstrap", "draws": 39}],
)
@pytest.mark.parametrize("keys, data", [({"time": "date"}, series(200)), (KEYS, panel())])
def test_a_refit_keeps_the_offset(method, keys, data):
    """An offset of x takes one from its coefficient, and changes nothing else."""
    data = data.assign(y=np.exp(data.x / 3 + data.w / 2).round())
    plain, shifted = (
        harflow.fit("y ~ x", data, estimator="poisson", offset=offset, **keys).infer(method).table
        for offset in (None, "x")
    )
    assert_allclose(shifted.loc["x", ["conf_low", "conf_high"]] + 1, plain.iloc[1, -2:])


def test_least_squares_refuses_an_offset():
    with pytest.raises(harflow.InputError, match="subtract it from the outcome"):
        harflow.fit("y ~ x", series(), offset="w")
