import numpy as np
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose
from support import panel, series, warned

import harflow

DATA, KEYS = panel(), {"time": "date", "unit": "firm"}
MODELS = {
    "formula": lambda d: smf.ols("y ~ x + np.log(size)", d).fit(),
    "frames": lambda d: sm.OLS(d.y, sm.add_constant(d[["x", "w"]])).fit(),
    "arrays": lambda d: sm.OLS(d.y.to_numpy(), sm.add_constant(d[["x", "w"]].to_numpy())).fit(),
    "logit": lambda d: smf.logit("I(1 * (y > 6)) ~ x", d).fit(disp=0),
}


def errors(result, data):
    return harflow.from_statsmodels(result, data=data, **KEYS).infer().table.std_error


@pytest.mark.parametrize("model", MODELS)
def test_a_frame_sorted_after_the_fit_is_matched_by_the_model_s_values(model):
    result = MODELS[model](DATA)
    assert_allclose(
        errors(result, DATA.sort_values("firm", ignore_index=True)), errors(result, DATA)
    )


@pytest.mark.parametrize("model", ["formula", "frames", "logit"])
def test_a_longer_frame_gives_the_model_s_own_rows(model):
    some = DATA[DATA.x > -0.5].reset_index(drop=True)
    result = MODELS[model](some)
    assert_allclose(errors(result, DATA), errors(result, some))


def test_other_data_are_refused_or_flagged():
    result = MODELS["formula"](DATA)
    with pytest.raises(harflow.InputError, match="are not the model's"):
        harflow.from_statsmodels(result, data=panel(seed=2), **KEYS)
    fit = harflow.from_statsmodels(MODELS["frames"](DATA), data=panel(seed=2), **KEYS)
    assert warned(fit, "`data`", "check its rows")


def test_a_column_given_in_another_order_is_refused():
    firms = DATA.sort_values("firm", ignore_index=True).firm
    with pytest.raises(harflow.InputError, match="rows of `unit` are not the model's"):
        harflow.from_statsmodels(MODELS["formula"](DATA), unit=firms)


@pytest.mark.parametrize("method", ["hac-andrews", "pw", "ewp", {"method": "hac", "lags": "nw94"}])
def test_the_constant_s_place_does_not_matter(method):
    data = series(300, rho=0.8).assign(x=series(300, 2, rho=0).x / 10)
    first, last = (
        harflow.from_statsmodels(
            sm.OLS(data.y, sm.add_constant(data.x, prepend)).fit(), time=data.date
        )
        for prepend in (True, False)
    )
    assert_allclose(first.infer(method).table.loc["x"], last.infer(method).table.loc["x"])


def test_a_poisson_s_exposure_is_kept():
    data = series().assign(y=lambda d: np.exp(d.y / 2).round())
    theirs = smf.poisson("y ~ x", data, exposure=data["size"]).fit(disp=0)
    ours = harflow.fit("y ~ x", data, time="date", estimator="poisson", offset="log(size)")
    adopted = harflow.from_statsmodels(theirs, time="date")
    assert_allclose(adopted.infer("im", groups=3).table, ours.infer("im", groups=3).table)
