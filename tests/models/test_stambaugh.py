"""The warning for a persistent regressor whose shocks move with the errors."""

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter
from support import warned

import harflow


def economy(seed, rho, delta, units=1, periods=300):
    v, e, u = np.random.default_rng(seed).normal(size=(3, units, periods))
    columns = {"x": lfilter([1], [1, -rho], v), "y": delta * v + np.sqrt(1 - delta**2) * e}
    columns["u"] = lfilter([1], [1, -rho], u)
    i, t = np.divmod(np.arange(units * periods), periods)
    return pd.DataFrame({"i": i, "t": t, **{k: one.ravel() for k, one in columns.items()}})


def warnings_in_twenty(formula, rho, delta):
    fits = (harflow.fit(formula, economy(seed, rho, delta), time="t") for seed in range(20))
    return sum(warned(fit, "Stambaugh") for fit in fits)


@pytest.mark.parametrize("formula", ["lead(y) ~ x", "y ~ lag(x)", "sum(lead(y, 1:12)) ~ x"])
def test_feedback_is_found_however_the_timing_is_written(formula):
    assert warnings_in_twenty(formula, 0.99, -0.9) >= 18


@pytest.mark.parametrize(
    "formula, rho, delta",
    [
        ("lead(y) ~ x", 0.99, 0),
        ("lead(y) ~ x", 0.3, -0.9),
        ("u ~ x", 0.95, 0),
        ("x ~ lag(x, 1:2)", 0.95, 0),
    ],
)
def test_persistence_or_feedback_alone_draws_no_warning(formula, rho, delta):
    assert warnings_in_twenty(formula, rho, delta) <= 1


@pytest.mark.parametrize("seed", range(5))
def test_an_overlapping_outcome_keeps_the_correlation_s_sign(seed):
    fit = harflow.fit("sum(lead(y, 1:12)) ~ x", economy(seed, 0.99, -0.9, periods=600), time="t")
    assert warned(fit, "(correlation -0.")


def test_in_a_panel_it_takes_unit_effects():
    data, keys = economy(0, 0.9, -0.9, 40, 30), {"time": "t", "unit": "i"}
    assert warned(harflow.fit("lead(y) ~ x", data, absorb="i", **keys), "`x`", "unit effects")
    assert not warned(harflow.fit("lead(y) ~ x", data, **keys), "Stambaugh")
