import pytest
from support import balanced, warned

import harflow

KEYS = {"time": "t", "unit": "i"}


@pytest.mark.parametrize(
    "formula, absorb, shape, expected",
    [
        ("y ~ lag(y)", "i", (200, 6), True),
        ("y ~ lag(y, 1:2) + C(i)", None, (30, 8), True),
        ("diff(y) ~ lag(y)", ["i", "t"], (200, 6), True),
        ("y ~ before", "i", (200, 6), True),
        ("y ~ lag(y)", "i[trend()]", (200, 8), True),
        ("y ~ lag(y)", "t", (200, 6), False),
        ("y ~ lag(x)", "i", (200, 6), False),
        ("y ~ lag(y)", "i", (10, 200), False),
        ("diff(y) ~ [lag(diff(y)) ~ lag(y, 2)]", None, (200, 6), False),
    ],
)
def test_a_lagged_outcome_beside_unit_effects_is_flagged(formula, absorb, shape, expected):
    data = balanced(*shape).assign(before=lambda d: d.groupby("i").y.shift())
    assert warned(harflow.fit(formula, data, absorb=absorb, **KEYS).infer(), "Nickell") == expected


@pytest.mark.parametrize(
    "terms, expected",
    [
        ("w + x:w + [x ~ z]", True),
        ("I(x^2) + [x ~ z]", True),
        ("w + product + [x ~ z]", True),
        ("x + [I(x^2) ~ z]", True),
        ("w + [x + x:w ~ z + z:w]", False),
        ("lag(x) + [x ~ z]", False),
        ("lag(x, 2) + [x ~ lag(x)]", False),
    ],
)
def test_a_control_built_from_an_instrumented_variable_is_flagged(terms, expected):
    data = balanced().assign(product=lambda d: d.x * d.w)
    assert warned(harflow.fit(f"y ~ {terms}", data, **KEYS), "taken as exogenous") == expected
