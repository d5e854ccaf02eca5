"""What can grow is counted before it is built."""

import numpy as np
import pandas as pd
import pytest
from formulaic import Formula
from hypothesis import given
from hypothesis import strategies as st
from support import series

import harflow
from harflow import InputError, limits
from harflow.inference.estimators import conley
from harflow.models.term_count import within_limit
from harflow.study.schema import study_schema
from harflow.validation import validated
from harflow.variance.conley import count_pairs

NAMES = [f"x{j}" for j in range(30)]


@pytest.mark.parametrize(
    ("right", "message"),
    [
        (" * ".join(NAMES), "the limit is 2,000 regressors"),
        (f"({' + '.join(NAMES)})^8", "the limit is 2,000 regressors"),
        ("lag(x0, 1:900):lag(x1, 1:900)", "the limit is 2,000 regressors"),
        ("sum(lag(sum(lag(sum(lag(x0, 1:99)), 1:99)), 1:99))", "the limit is 500,000"),
        ("log(" * 41 + "x0" + ")" * 41, "nested over 40 deep"),
    ],
    ids=lambda text: text[:15],
)
def test_a_formula_past_a_limit_is_refused(right, message):
    data = pd.DataFrame(np.random.default_rng(0).random((20, 31)), columns=["y", *NAMES])
    with pytest.raises(InputError, match=message):
        harflow.fit(f"y ~ {right}", data.assign(t=range(20)), time="t")


algebra = st.recursive(
    st.sampled_from(["f0", "f1", "f2", "f3", "f4"]),
    lambda parts: (
        st.tuples(parts, st.sampled_from("+-*:"), parts).map(" ".join)
        | st.tuples(parts, st.sampled_from(["", "^2", "^3"])).map("({0[0]}){0[1]}".format)
    ),
    max_leaves=8,
)


@given(algebra)
def test_counting_a_formula_s_terms_leaves_them_and_their_order_as_they_were(text):
    def terms(text):
        return [str(term) for term in Formula(text, _ordering="none")]

    assert terms(within_limit(text)) == terms(text)


@pytest.mark.parametrize("right", ["log(x)w", "log(x)1", "x w"])
def test_terms_side_by_side_are_refused(right):
    with pytest.raises(InputError):
        harflow.fit(f"y ~ {right}", series().select_dtypes("number").abs())


def test_a_study_s_regressions_are_counted():
    keys = {
        "data": {"path": "a.csv"},
        "outcomes": [f"y{j}" for j in range(500)],
        "models": {f"m{j}": "x" for j in range(201)},
    }
    with pytest.raises(InputError, match="100,500 regressions, and the limit is 100,000"):
        validated(study_schema(), keys, "key").check()


def test_pairs_within_a_cutoff_are_counted_from_a_sample():
    points = np.random.default_rng(0).random((20_000, 2))
    share = (2 * 0.1 - 0.1**2) ** 2  # of pairs in the unit square within 0.1 along both axes
    assert count_pairs(points, 0.1, "product") == pytest.approx(share * 20_000**2 / 2, rel=0.03)


def test_conley_warns_of_the_time_ahead_and_refuses_past_the_limit(monkeypatch):
    data = pd.DataFrame(np.random.default_rng(0).random((300, 3)), columns=["y", "a", "b"])
    fit = harflow.fit("y ~ 1", data, coordinates=["a", "b"])
    monkeypatch.setattr(conley, "_MANY_PAIRS", 1000)
    with pytest.warns(UserWarning, match="pairs of rows, so Conley's errors may take"):
        fit.infer("conley", cutoff=0.2)
    monkeypatch.setattr(limits, "PAIRS", 2000)
    with pytest.raises(InputError, match="pairs of rows, and the limit is"):
        fit.infer("conley", cutoff=0.2)
    assert fit.infer("conley", cutoff=0.02).table.std_error.item() > 0
