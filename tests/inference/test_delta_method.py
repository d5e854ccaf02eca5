import numpy as np
import pytest
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose
from support import panel, series, warned

import harflow

DATA = series(400).assign(y=lambda d: d.y + 2 * d.w + d.x)


@pytest.mark.parametrize(
    "text, function",
    [
        ("x / w", lambda b: b[1] / b[2]),
        ("x / (1 - w)", lambda b: b[1] / (1 - b[2])),
        ("100 * (exp(x) - 1)", lambda b: 100 * (np.exp(b[1]) - 1)),
        ("-log(2) / log(w) + x^2", lambda b: -np.log(2) / np.log(b[2]) + b[1] ** 2),
        ("sqrt(x * w) - Intercept", lambda b: np.sqrt(b[1] * b[2]) - b[0]),
    ],
)
@pytest.mark.parametrize("method", ["ewc", "hac", {"method": "im", "groups": 5}])
def test_a_nonlinear_function_has_the_error_of_its_numerical_gradient(text, function, method):
    result = harflow.fit("y ~ x + w", DATA, time="date").infer(method)
    b, test = result.table.estimate.to_numpy(), result.test(f"{text} = 0.5")
    gradient = np.array([function(b + 1e-20j * step).imag * 1e20 for step in np.eye(3)])
    error = np.sqrt(gradient @ result.covariance.to_numpy() @ gradient)
    expected = [function(b), error, (function(b) - 0.5) / error]
    assert_allclose([test.estimate, test.std_error, test.statistic], expected)
    assert test.conf_high == pytest.approx(function(b) + test.critical_value * error)


def test_nonlinear_restrictions_can_be_joint():
    result = harflow.fit("y ~ x + w", DATA, time="date").infer()
    (_, x, w), v = result.table.estimate, result.covariance.to_numpy()[1:, 1:]
    gap, jacobian = np.array([x * w - 2.5, w - 2]), np.array([[w, x], [0, 1]])
    wald = gap @ np.linalg.solve(jacobian @ v @ jacobian.T, gap)
    assert result.test(["x * w = 2.5", "w = 2"]).statistic == pytest.approx(wald)


def test_a_ratio_whose_denominator_may_be_zero_is_flagged():
    result = harflow.fit("y ~ x + w + z1", DATA, time="date").infer()
    assert warned(result.test("x / z1 = 1"), "far from linear")
    assert result.test("x / w = 1").warnings == []
    with pytest.raises(harflow.InputError, match="undefined"):
        result.test("log(-x) = 0")


@pytest.mark.parametrize(
    "terms, text, theirs",
    [
        ("x + C(quarter())", "C(quarter()) = 0", "C(q)"),
        ("x + C(q, base=2)", "C(q) = 0", "C(q)"),
        ("x * C(q)", "x:C(q) = 0", "x:C(q)"),
        ("x + firm", "firm = 0", "firm"),
    ],
)
def test_a_factor_is_tested_as_a_block(terms, text, theirs):
    data = panel().assign(q=lambda d: d.date.dt.quarter, firm=lambda d: "f" + d.firm)
    test = harflow.fit(f"y ~ {terms}", data, time="date", unit="firm").infer("iid").test(text)
    fit = smf.ols(f"y ~ x + {theirs} + {theirs.removeprefix('x:')}", data).fit()
    expected = fit.wald_test_terms(scalar=True).table.loc[theirs]
    assert test.restrictions == expected.df_constraint
    assert test.statistic / test.restrictions == pytest.approx(expected.statistic)
    assert test.p_value == pytest.approx(expected.pvalue)


def test_a_number_is_a_number_even_if_a_column_has_it_for_a_name():
    result = harflow.fit("y ~ `1` + `10`", DATA.rename(columns={"x": "1", "w": "10"})).infer()
    row = result.table.loc["10"]
    assert result.test("`10` = 1").statistic == pytest.approx((row.estimate - 1) / row.std_error)
    assert result.test("10 * `1` = 0").statistic == pytest.approx(result.table.statistic["1"])
