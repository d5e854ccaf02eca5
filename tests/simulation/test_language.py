import numpy as np
import pytest
from scipy.signal import lfilter

from harflow import InputError
from harflow.simulation.language import evaluate, functions_on
from harflow.simulation.processes import stationary_ar1

SHOCKS = np.random.default_rng(0).standard_normal((3, 4, 30))


def value(text, shape=SHOCKS.shape, lattice=False, **names):
    functions = functions_on(shape, np.random.default_rng(1), lattice)
    return evaluate(text, {"e": SHOCKS} | names, functions)


@pytest.mark.parametrize(
    ("text", "moving", "auto"),
    [
        ("ar(e, 0.9)", [1], [1, -0.9]),
        ("ar(e, 1.3, -0.4)", [1], [1, -1.3, 0.4]),
        ("ma(e, 0.5, -0.2)", [1, 0.5, -0.2], [1]),
        ("ar(ma(e, 0.3), sqrt(0.25))", [1, 0.3], [1, -0.5]),
        ("rolling(e, 4)", [1, 1, 1, 1], [1]),
        ("lag(e, 2)", [0, 0, 1], [1]),
        ("interrupted(e, 0.5, 0)", [1], [1, -0.5]),
        ("garch(e, 0, 0.5)", [1], [1]),
    ],
)
def test_filters_match_scipy(text, moving, auto):
    np.testing.assert_allclose(value(text), lfilter(moving, auto, SHOCKS), atol=1e-12)


def test_a_jump_replaces_the_series_which_then_resumes_from_before_it():
    series = value("interrupted(e, 0.5, 9 * (t == 5))", t=np.arange(30.0)[None, None])
    assert (series[..., 5] == 9).all()
    np.testing.assert_allclose(series[..., 6], 0.5 * series[..., 4] + SHOCKS[..., 6])


def test_garch_has_unit_variance_and_clustered_squares():
    squares = value("garch(normal(), 0.1, 0.8)", (4000, 1, 60))[:, 0, -2:] ** 2
    assert squares.mean() == pytest.approx(1, abs=0.08)
    assert np.corrcoef(squares.T)[0, 1] == pytest.approx(0.14, abs=0.07)


def test_nearby_weights_by_the_larger_coordinate_difference():
    impulse = (np.arange(49) == 24).astype(float)[None, :, None]
    field = value("nearby(i, 0.5, 2)", (1, 49, 1), lattice=True, i=impulse).reshape(7, 7)
    distance = np.maximum(*np.abs(np.mgrid[-3:4, -3:4]))
    np.testing.assert_allclose(field, 0.5**distance * (distance <= 2))


def test_effects_are_constant_along_the_other_axis():
    assert value("by_unit(e)").shape == (3, 4, 1)
    assert value("by_period(e)").shape == (3, 1, 30)


def test_stationary_ar1_has_the_stated_correlations_across_gaps():
    period = np.array([0, 1, 4, 5, 9])
    factor = stationary_ar1(np.eye(5), 0.8 ** np.diff(period))
    np.testing.assert_allclose(factor.T @ factor, 0.8 ** np.abs(period[:, None] - period))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("e ^ 2", r"\*\* for powers"),
        ("e.real", "not allowed"),
        ("0 < e < 1", "one comparison"),
        ("ar(e", "cannot be read"),
        ("norml()", "Did you mean `normal`"),
        ("f + 1", "Unknown name `f`"),
        ("lag(e)", r"Write `lag\(series, periods\)`"),
        ("lag(e, -1)", "whole number from 0"),
        ("ar(e, e)", "plain numbers"),
        ("garch(e, 0.5, 0.5)", "sum to under 1"),
        ("nearby(e, 0.5, 1)", "needs a lattice"),
    ],
)
def test_a_bad_expression_says_what_is_wrong(text, message):
    with pytest.raises(InputError, match=message):
        value(text)
