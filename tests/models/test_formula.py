import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose
from support import series

import harflow


def data():
    return series().assign(g=np.tile(["b", "a", "c"], 40), k=np.repeat([3, 1], 60))


def slopes(formula, frame=None, **options):
    return harflow.fit(
        formula, data() if frame is None else frame, time="date", **options
    ).coefficients


@pytest.mark.parametrize(
    "formula",
    [
        "y ~ x * w",
        "y ~ (x + w + e)**2 - x:e",
        "y ~ x + g",
        "y ~ 0 + g + x",
        "y ~ x - 1",
        "y ~ C(k) * g + x:g",
        "y ~ I(x ** 2) + np.log(size)",
    ],
)
def test_terms_and_dummies_match_statsmodels(formula):
    theirs = smf.ols(formula, data()).fit()
    ours = harflow.fit(formula, data())
    assert_allclose(np.sort(ours.coefficients), np.sort(theirs.params))
    assert ours.r_squared == pytest.approx(theirs.rsquared)


def test_terms_keep_their_order_and_get_regular_names():
    names = slopes("y ~ lag(x,0:1):w + C(g, base='c') + {x*2} + lead( w )").index.tolist()
    assert names == [
        "Intercept", "lag(x, 0):w", "lag(x, 1):w", "C(g, base='c')[T.a]", "C(g, base='c')[T.b]",
        "I(x * 2)", "lead(w)",
    ]  # fmt: skip


def test_a_caret_is_a_power_inside_a_call_and_refused_outside():
    assert_allclose(
        slopes("y ~ I(2 * x^2 + 1)"), slopes("y ~ v", data().assign(v=lambda d: 2 * d.x**2 + 1))
    )
    for formula in ("y ~ x^2", "y ~ x + x**2", "y ~ log(size)^2"):
        with pytest.raises(harflow.InputError, match=r"I\(x\^2\)"):
            slopes(formula)


def test_a_minus_on_the_left_subtracts():
    assert_allclose(slopes("x - w ~ e"), slopes("v ~ e", data().assign(v=lambda d: d.x - d.w)))


def test_centring_a_lag_keeps_the_sample_and_uses_its_mean():
    fit = harflow.fit("y ~ center(lag(x))", data(), time="date", sample={"from": "2000"})
    assert fit.n == 80
    assert fit.coefficients["Intercept"] == pytest.approx(data().y[40:].mean())


@pytest.mark.parametrize(
    "formula", ["y ~ log(v)", "log(v) ~ x", "y ~ I(1 / v)", "y ~ I(log(v - 1) > 0)"]
)
def test_an_undefined_value_is_an_error_that_names_the_row(formula):
    frame = data().assign(v=lambda d: (d["size"] + 1).mask(d.index == 5, 0))
    with pytest.raises(harflow.InputError, match="infinite or undefined in 1991Q2"):
        slopes(formula, frame)
    assert len(slopes(formula.replace(" > 0", " > 0.1"), frame, sample={"where": "v > 0"})) == 2


def test_a_repeated_index_with_missing_values_is_harmless():
    frame = data().assign(x=lambda d: d.x.mask(d.index % 7 == 0))
    assert slopes("y ~ x + g", frame.set_axis([0, 1] * 60)).equals(slopes("y ~ x + g", frame))


@pytest.mark.parametrize("name", ["diff", "lag", "C", "I", "log", "yield", "µ", "f0"])
def test_a_column_may_have_any_name(name):
    formula = "y ~ {0} + diff(lag({0})) + C(k) + I({0} ** 2)"
    renamed = data().rename(columns={"x": name})
    assert_allclose(slopes(formula.format(name), renamed), slopes(formula.format("x")))


def test_backticks_quote_a_name():
    renamed = data().rename(columns={"x": "Mkt-RF (%)", "y": "my ~ y"})
    assert slopes("`my ~ y` ~ `Mkt-RF (%)` + lag(`Mkt-RF (%)`)", renamed).index[1] == "Mkt-RF (%)"


def test_a_sum_of_leads_is_a_long_horizon_outcome():
    frame = data().assign(v=lambda d: d.y.rolling(4).sum().shift(-4))
    assert_allclose(slopes("sum(lead(y, 1:4)) ~ x"), slopes("v ~ x", frame))


@pytest.mark.parametrize(
    "formula, message",
    [
        ("y ~ sizes", "Did you mean `size`"),
        ("y ~ lgo(x)", "Did you mean `log`"),
        ("y x", "not a formula"),
        ("y + w ~ x", "several outcomes"),
        ("y ~ x - w", r"I\(a - b\)"),
        ("y ~ x / w", r"I\(a / b\)"),
        ("y ~ 2 * x", r"inside I\("),
        ("y ~ x + 2", r"inside I\("),
        ("y ~ x > 0", r"inside I\("),
        ("y ~ x | g", "absorb"),
        ("y ~ x w", "not a model"),
        ("y ~ x +", "not a model"),
        ("y ~ log(x", "nothing closes"),
        ("y ~ lag(x, 0.5)", "whole number"),
        ("y ~ lag(x, 1:99999)", "at most 2,000"),
        ("y ~ date", "trend"),
        ("g ~ x", "holds text"),
        ("y ~ 0", "no coefficient"),
        ("y ~ x.__class__", "not something"),
    ],
)
def test_bad_formulas_are_refused_with_the_cause(formula, message):
    with pytest.raises(harflow.InputError, match=message):
        slopes(formula)


def test_a_stray_word_does_not_turn_numbers_into_dummies():
    frame = data().astype({"x": object})
    frame.loc[3, "x"] = "n.a."
    with pytest.raises(harflow.InputError, match=r"holds 'n\.a\.' in 1990Q4"):
        slopes("y ~ x", frame)


def test_too_many_dummies_are_refused_at_once():
    frame = pd.DataFrame({"y": np.arange(9000.0), "g": np.arange(9000) // 3})
    with pytest.raises(harflow.InputError, match="limit is 2,000"):
        harflow.fit("y ~ C(g)", frame)
