import numpy as np
import pytest
from report.printed import shows, unmarked

from harflow.report.numbers import number, probability


@pytest.mark.parametrize(
    ("value", "scale", "printed"),
    [
        (-1.23456, 0.5, "−1.235"),
        (-0.0002, 0.5, "0.000"),
        (0.0002, 0.00005, "0.000200"),
        (1234567.891, 100, "1,234,567.891"),
        (-2.5e-12, 1e-12, "−2.50×10<sup>−12</sup>"),
        (9.999e11, 1e10, "1.00×10<sup>12</sup>"),
        (float("nan"), 1, "n/a"),
        (float("-inf"), 1, "−∞"),
    ],
)
def test_numbers_print_with_real_minus_signs_at_any_size(value, scale, printed):
    assert number(value, 3, scale).whole.html == printed


def test_a_standard_error_of_any_size_prints_correctly_rounded_and_never_as_zero():
    random = np.random.default_rng(1)
    for value, digits in zip(
        10 ** random.uniform(-20, 20, 2000), random.integers(0, 9, 2000), strict=True
    ):
        cell = unmarked(number(value, int(digits), value).whole.latex)
        assert shows(cell, value)
        assert cell.strip("0.")


def test_a_p_value_never_prints_as_zero():
    assert probability(1e-9, 2).whole.plain == "<0.001"
    assert probability(0.0014, 2).whole.plain == "0.001"
