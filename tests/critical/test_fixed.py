import full_matrices as full
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import harflow
from harflow.critical import fixed
from harflow.critical.laws import Cubic
from harflow.variance.kernels import KERNELS


@pytest.mark.parametrize("groups", [2, 5, 40])
def test_equal_clusters_give_student_s_t_far_into_the_tail(groups):
    law, t = harflow.fixed_g("bartlett", 1, [3] * groups), np.array([0.01, 1, 3, 30, 1000])
    assert_allclose(
        law.p_value(t), 2 * stats.t.sf(t * np.sqrt(1 - 1 / groups), groups - 1), rtol=1e-7
    )


@pytest.mark.parametrize("kernel", ["bartlett", "parzen", "qs", "daniell", "steep"])
@pytest.mark.parametrize("b", [0.03, 0.4])
def test_fixed_b_is_the_limit_of_fixed_g(kernel, b):
    coarse, fine = (
        harflow.fixed_g(kernel, b * g, [1] * g).critical_value(0.05) for g in (400, 800)
    )
    assert harflow.fixed_b(kernel, b).critical_value(0.05) == pytest.approx(
        (4 * fine - coarse) / 3, rel=1e-4
    )


def test_fixed_b_tends_to_the_normal():
    assert harflow.fixed_b("qs", 1e-9).critical_value(0.05) == pytest.approx(1.959964, rel=1e-6)


def test_uneven_groups_match_the_integral():
    group = np.repeat([0, 1, 3, 4], [10, 10, 10, 3])
    values = full.eigenvalues(full.kernel_weights(group, "qs", 2))
    assert harflow.fixed_g("qs", 2, [10, 10, 0, 10, 3]).p_value(2.8) == pytest.approx(
        full.tail(values, 2.8)
    )


@pytest.mark.parametrize(
    "make",
    [
        lambda shares: fixed.kernel_law(KERNELS["bartlett"], 3, shares),
        lambda shares: fixed.kernel_law(KERNELS["qs"], 120, shares),
        fixed.cluster_law,
        lambda shares: fixed.cosine_law(400, shares),
        lambda shares: fixed.periodogram_law(200, shares),
    ],
)
def test_laws_for_many_groups_are_close_to_exact_and_say_so(make, monkeypatch):
    sizes = np.random.default_rng(0).integers(1, 5, 1200) * np.repeat([1, 3], 600)
    exact = make(sizes / sizes.sum())
    monkeypatch.setattr(fixed, "LARGEST_EIGENPROBLEM", 300)
    monkeypatch.setattr(fixed, "_COARSE_GRID", 300)
    near = make(sizes / sizes.sum())
    assert near.approximation and not exact.approximation
    assert near.critical_value(0.05) == pytest.approx(exact.critical_value(0.05), rel=5e-4)


def test_the_cubic_gives_steigerwald_and_erb_s_values():
    found = [
        Cubic(lags / periods).critical_value(0.05) for periods in (50, 32) for lags in (1, 2, 3)
    ]
    assert_allclose(found, [2.0196, 2.0794, 2.1395, 2.0532, 2.1471, 2.2416], atol=5e-5)


@pytest.mark.parametrize(
    "make, message",
    [
        (lambda: harflow.fixed_b("truncated", 0.1), "negative variance"),
        (lambda: harflow.fixed_b("qs", 0), "above zero"),
        (lambda: harflow.fixed_g("qs", 1, [5]), "two groups"),
        (lambda: harflow.fixed_b("qs", 0.1).critical_value(5), "between 0 and 1"),
    ],
)
def test_impossible_laws_are_refused(make, message):
    with pytest.raises(harflow.InputError, match=message):
        make()
