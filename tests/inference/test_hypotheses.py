import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from support import series

import harflow
from harflow.inference.hypotheses import parse_hypotheses

TERMS = [
    "Intercept",
    "x",
    "e",
    "x:e",
    "lag(x, 1)",
    "lag(x, 2)",
    "C(g)[T.a b]",
    "I(x == 1)",
    "my var",
]


@pytest.mark.parametrize(
    "text, rows, values",
    [
        ("x = -0.5", [{1: 1}], [-0.5]),
        ("e = 1e-3", [{2: 1}], [0.001]),
        ("x:e = 0", [{3: 1}], [0]),
        ("e : x", [{3: 1}], [0]),
        ("lag(x,1) = 0", [{4: 1}], [0]),
        ("x = e = 0", [{1: 1}, {2: 1}], [0, 0]),
        ("x = 1, e == 2", [{1: 1}, {2: 1}], [1, 2]),
        ("2 * (x - e / 4) + 1 = lag(x)", [{1: 2, 2: -0.5, 4: -1}], [-1]),
        ("sum(lag(x, 0:2)) = 1", [{1: 1, 4: 1, 5: 1}], [1]),
        ("lag(x, 1:2) = 0", [{4: 1}, {5: 1}], [0, 0]),
        ("C(g)[T.a b] = I(x == 1) + `my var`", [{6: 1, 7: -1, 8: -1}], [0]),
    ],
)
def test_hypotheses_are_read_as_meant(text, rows, values):
    found = parse_hypotheses(text, TERMS)
    assert_allclose(found.contrasts, [[row.get(i, 0) for i in range(len(TERMS))] for row in rows])
    assert_allclose(found.values, values)
    assert bool(found.joint) == (len(rows) > 1)


@pytest.mark.parametrize(
    "text, message",
    [
        ("x > 0", "two-sided"),
        ("x >= 0", "two-sided"),
        ("lag(x, 3) = 0", r"Unknown term `lag\(x, 3\)`"),
        ("intercep = 0", "Did you mean `Intercept`"),
        ("x = x", "needs a coefficient"),
        ("x =", "empty"),
        (["x = 0", "2 * x = 1"], "repeats or contradicts"),
        ([], "is text"),
    ],
)
def test_bad_hypotheses_are_refused(text, message):
    with pytest.raises(harflow.InputError, match=message):
        parse_hypotheses(text, TERMS)


def test_the_classical_joint_test_is_the_f_test():
    import statsmodels.formula.api as smf

    theirs = smf.ols("y ~ x + w", series()).fit().f_test("x = 0.2, w = 0")
    ours = harflow.fit("y ~ x + w", series()).infer("iid").test(["x = 0.2", "w = 0"])
    assert_allclose([ours.statistic / 2, ours.p_value], [theirs.fvalue, theirs.pvalue])


def test_a_normal_joint_test_is_chi_square():
    test = harflow.fit("y ~ x + w", series(), time="date").infer("newey-west").test("x = w = 0")
    assert test.p_value == pytest.approx(stats.chi2.sf(test.statistic, 2))
    assert np.isnan(test.estimate)


def test_a_kernel_s_simulated_joint_law_agrees_with_the_f_law_where_they_meet():
    fit = harflow.fit("y ~ x + w", series(), time="date")
    kernel, cluster = (
        result.test("x = w = 0.1")
        for result in (fit.infer("chac", groups=10, bandwidth=1), fit.infer("cluster", groups=10))
    )
    assert kernel.p_value == pytest.approx(cluster.p_value, rel=0.03)
    assert kernel.critical_value * 9 / 10 == pytest.approx(cluster.critical_value, rel=0.02)


def test_a_list_of_one_is_the_squared_t_test():
    result = harflow.fit("y ~ x", series(), time="date").infer("cho-r")
    t, wald = result.test("x = 0.1"), result.test(["x = 0.1"])
    assert (wald.statistic, wald.p_value) == pytest.approx((t.statistic**2, t.p_value))


@pytest.mark.parametrize(
    "method, message",
    [
        ({"method": "cluster", "groups": 3}, "rank 2"),
        ({"method": "ewc", "terms": 2}, "rank 2"),
        ({"method": "calibrated"}, "one restriction"),
        ({"method": "hac-kv"}, "one restriction"),
    ],
)
def test_joint_tests_that_a_method_cannot_make_are_refused(method, message):
    result = harflow.fit("y ~ x + w", series(), time="date").infer(method)
    with pytest.raises(harflow.InputError, match=message):
        result.test("Intercept = x = w = 0")
