import pandas as pd
import pytest
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose
from statsmodels.stats.diagnostic import het_white
from support import DATA, series

import harflow

CERTIFIED = pd.read_csv(DATA / "nist/certified_coefficients.csv")


def nist(name, terms):
    data = pd.read_csv(DATA / f"nist/{name}.csv")
    result = harflow.fit(f"y ~ {' + '.join(terms)}", data).infer("iid")
    return result, CERTIFIED[CERTIFIED.dataset == name]


def powers(degree):
    return [f"I(x ** {power})" for power in range(1, degree + 1)]


def test_longley_has_nine_digits():
    result, certified = nist("longley", [f"x{i}" for i in range(1, 7)])
    columns = ["estimate", "std_error"]
    assert_allclose(result.table[columns], certified[columns], rtol=1e-9)


def test_filip_is_refused_as_ill_conditioned():
    with pytest.raises(harflow.InputError, match="ill-conditioned"):
        nist("filip", powers(10))


@pytest.mark.parametrize("number", range(1, 6))
def test_wampler_has_five_digits_and_its_exact_fits_have_no_errors(number):
    result, certified = nist(f"wampler{number}", powers(5))
    assert_allclose(result.table.estimate, certified.estimate, rtol=1e-5)
    assert_allclose(result.table.std_error.fillna(0), certified.std_error, rtol=1e-9)


@pytest.mark.filterwarnings("ignore:The design matrix is rank-deficient")  # a dummy is its square
@pytest.mark.parametrize("formula", ["y ~ x", "y ~ x + w + I(e > 0)"])
def test_white_s_test_matches_statsmodels(formula):
    theirs = smf.ols(formula, series()).fit()
    statistic, p_value, *_ = het_white(theirs.resid, theirs.model.exog)
    white = harflow.fit(formula, series()).white
    assert_allclose([white["statistic"], white["p_value"]], [statistic, p_value])
