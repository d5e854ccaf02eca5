import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from support import series

import harflow


@pytest.mark.parametrize(
    "dtype",
    ["date32[pyarrow]", "date64[pyarrow]", "timestamp[ms][pyarrow]", "string[pyarrow]", "category"],
)
@pytest.mark.parametrize("as_index", [False, True])
def test_dates_of_any_type_give_the_same_fit(dtype, as_index):
    data = series().assign(date=pd.date_range("1990", periods=120, freq="MS"))
    other = data.astype({"date": dtype})
    a, b = (
        harflow.fit("y ~ lag(x) + I(date >= '1995-01')", rows, time="date").infer().table
        for rows in (data, other.set_index("date") if as_index else other)
    )
    assert_allclose(a, b)


@pytest.mark.parametrize("dtype", ["float32", "Float32", "float[pyarrow]"])
@pytest.mark.parametrize(
    "where, rows",
    [
        ("r >= 0.7", 30),
        ("r == 0.7", 10),
        ("r <= 0.1", 20),
        ("r in [0.1, 0.3]", 20),
        ("floor(10 * r) == 7", 10),
        ("0.3 < r", 60),
    ],
)
def test_single_precision_is_compared_as_it_was_written(dtype, where, rows):
    data = series(100).assign(r=pd.Series(np.arange(100) % 10 / 10).astype(dtype))
    assert harflow.fit("y ~ x", data, sample={"where": where}).n == rows


@pytest.mark.parametrize("estimator", ["ols", "logit"])
@pytest.mark.parametrize("kind", [int, bool])
def test_an_outcome_of_numeric_categories_is_numbers(estimator, kind):
    data = series().assign(y=lambda d: (d.y > 1).astype(kind))
    a, b = (
        harflow.fit("y ~ x", d, estimator=estimator) for d in (data, data.astype({"y": "category"}))
    )
    assert_allclose(a.coefficients, b.coefficients)


def test_an_outcome_of_labels_is_pointed_to_a_condition():
    data = series().assign(y=lambda d: pd.Categorical(np.where(d.y > 1, "yes", "no")))
    with pytest.raises(harflow.InputError, match=r"I\(y == 'yes'\)"):
        harflow.fit("y ~ x", data, estimator="logit")
