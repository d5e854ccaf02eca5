import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from harflow import InputError
from harflow.data.expressions.evaluator import Evaluator
from harflow.data.frames import clock_of

NAN = np.nan
FRAME = pd.DataFrame(
    {
        "t": [199412, 199501, 199502, 199503],
        "x": [-1, 2, NAN, 4],
        "event": pd.to_datetime(["1995-06-30", "1995-01-01", None, "1995-07-01"]),
        "typed": ["12/31/1994", "1/15/1995", "10/1/1995", "2/1/1995"],
        "grade": pd.Categorical(["top", "low", None, "mid"], ["low", "mid", "top"], ordered=True),
        "code": pd.Categorical([1, 2, 10, 20]),
        "id": 10**17 + np.arange(4),
        "word": list("abca"),
        "flag": pd.array([True, False, None, True], "bool[pyarrow]"),
    }
)


def value(text):
    return Evaluator(clock_of(FRAME, "t")).value(text)


@pytest.mark.parametrize(
    "text, expected",
    [
        ("t >= 1995", [0, 1, 1, 1]),
        ("'1995-02' > t", [1, 1, 0, 0]),
        ("event <= '1995-06'", [1, 1, NAN, 0]),
        ("t >= event", [0, 1, NAN, 0]),
        ("typed >= '1995-02'", [0, 0, 1, 1]),
        ("grade >= 'mid'", [1, 0, NAN, 1]),
        ("code >= 10", [0, 0, 1, 1]),
        ("code in [1, 20]", [1, 0, 0, 1]),
        ("id == 100000000000000001", [0, 1, 0, 0]),
        ("word != 'a'", [0, 1, 1, 0]),
        ("missing(x) or x < 3", [1, 1, 1, 0]),
        ("x > 0 and log(x) < 1", [0, 1, NAN, 0]),
        ("2 * flag", [2, 0, NAN, 2]),
        ("where(x > 0, log(x), 0) > 1", [0, 0, NAN, 1]),
        ("month() + trend()", [13, 3, 5, 7]),
    ],
)
def test_an_expression_means_what_it_says(text, expected):
    assert_array_equal(value(text), expected)


def test_huge_labels_stay_apart():
    assert value("C(id)").nunique() == 4


@pytest.mark.parametrize(
    "text, message",
    [("word > 'a'", "have an order"), ("word == 'z'", "Unknown value"), ("x # 2", "means nothing")],
)
def test_an_expression_that_could_be_misread_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        value(text)
