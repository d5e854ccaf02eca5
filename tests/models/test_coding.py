import json
import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from support import EXPECTED, balanced, warned

import harflow

R = json.loads((EXPECTED / "coding.json").read_text())
DATA = pd.DataFrame(R["data"])
TWO_WAY = {"time": "t", "unit": "i", "absorb": ["i", "t"]}


def by_parts(coefficients):
    """R writes aq:bt where we write a[T.q]:b[T.t], and in its own order."""
    return {
        frozenset(re.sub(r"\[T\.|[][()]", "", name).split(":")): value
        for name, value in coefficients.items()
    }


@pytest.mark.parametrize("formula", R["coefficients"])
def test_factors_are_coded_as_in_r_in_any_order(formula):
    expected = pytest.approx(by_parts(R["coefficients"][formula]), abs=1e-10)
    assert by_parts(harflow.fit(f"y ~ {formula}", DATA).coefficients) == expected
    if formula[0] not in "0(":  # with no intercept the first factor keeps its base, as in R
        backwards = " + ".join(formula.split(" + ")[::-1])
        assert by_parts(harflow.fit(f"y ~ {backwards}", DATA).coefficients) == expected


@pytest.mark.parametrize(
    "keys",
    [{"sample": {"where": "a != 'q'"}}, {"weights": "1 * (a != 'q')"}],
)
def test_a_named_base_that_leaves_the_sample_is_refused(keys):
    with pytest.raises(harflow.InputError, match="no row at `q`, the base level"):
        harflow.fit("y ~ C(a, base='q')", DATA, **keys)


def test_the_first_category_that_leaves_the_sample_is_reported():
    data = DATA.assign(a=pd.Categorical(DATA.a, ["r", "q", "p"]))
    assert warned(harflow.fit("y ~ a", data, sample={"where": "a != 'r'"}), "against `q`")


def events():
    data = balanced(30, 7)
    return data.assign(treated=1 * (data.i < 15), k=data.t - 3)


@pytest.mark.parametrize("term", ["treated:C(k, base=-1)", "C(k, -1):treated"])
def test_an_event_study_is_differences_in_differences_against_its_base(term):
    data = events()
    means = data.groupby(["k", "treated"]).y.mean().unstack()
    gaps = means[1] - means[0]
    fit = harflow.fit(f"y ~ {term}", data, **TWO_WAY)
    assert_allclose(fit.coefficients, (gaps - gaps[-1]).drop(-1))
    assert fit.warnings == []


def test_several_bases_are_merged():
    data = events()
    merged = harflow.fit("y ~ C(k, base=[-1, 3])", data).coefficients
    by_hand = harflow.fit("y ~ C(k, base=-1)", data.assign(k=data.k.replace(3, -1))).coefficients
    assert_allclose(merged, by_hand)


def test_an_empty_cell_is_dropped_and_reported():
    fit = harflow.fit("y ~ a * b", DATA, sample={"where": "not (a == 'r' and b == 't')"})
    assert len(fit.coefficients) == 5 and warned(fit, "a[T.r]:b[T.t]", "dropped")


@pytest.mark.parametrize("dtype", [object, "category", "string[pyarrow]"])
@pytest.mark.parametrize("blank", ["", "  "])
def test_a_blank_label_is_missing_and_never_a_base(blank, dtype):
    data = DATA.assign(a=DATA.a.mask(DATA.index < 7, blank).astype(dtype))
    fit = harflow.fit("y ~ a", data)
    assert_allclose(fit.coefficients, harflow.fit("y ~ a", DATA[7:]).coefficients)
    assert warned(fit, "7 of 90 rows dropped")


def mended(formula, message):
    """The formula after doing what a refusal says."""
    outcome, terms = formula.split(" ~ ")
    gone = re.search(r"[Dd]rop ((?:`[^`]+`(?:, | and )?)+)", message)
    dropped = re.findall("`([^`]+)`", gone[1]) if gone else []
    terms = " + ".join(term for term in terms.split(" + ") if term not in dropped)
    for new, old in re.findall("[Ww]rite `([^`]+)` for `([^`]+)`", message):
        terms = terms.replace(old, new)
    return f"{outcome} ~ {terms}"


@pytest.mark.parametrize(
    "formula, keys, names",
    [
        ("y ~ x + z + w + I(x - w)", {}, ["`x`", "`w`", "`I(x - w)`"]),
        ("y ~ x + treated + C(i)", {}, ["`treated`", "`C(i)`"]),
        ("y ~ x + w + I(2 * x) + I(3 * w)", {}, ["`I(2 * x)`", "`I(3 * w)`"]),
        ("y ~ C(t) + trend() + x", {"time": "t", "unit": "i"}, ["`trend()`"]),
        ("y ~ x + C(age, base=-1)", TWO_WAY, ["C(age, base=-1)"]),
    ],
)
def test_a_refusal_for_collinearity_names_the_set_and_a_mend_that_works(formula, keys, names):
    data = events().assign(age=lambda d: d.t - 2 - d.i % 3)
    with pytest.raises(harflow.InputError, match="collinear") as refusal:
        harflow.fit(formula, data, **keys)
    message = str(refusal.value)
    assert all(name in message for name in names) and "`z`" not in message
    assert harflow.fit(mended(formula, message), data, **keys).n == len(data)


@pytest.mark.parametrize("estimator", ["poisson", "logit", "probit"])
@pytest.mark.parametrize("levels", [[0], [4], [2, 7]])
def test_a_refusal_for_separation_names_the_levels_and_a_mend_that_works(estimator, levels):
    data = balanced(10, 30)
    data["y"] = (data.y > 0) * ~data.i.isin(levels)
    with pytest.raises(harflow.InputError, match=f"`i` is {levels[0]}") as refusal:
        harflow.fit("y ~ x + C(i)", data, estimator=estimator)
    where = re.search("`where: (.*)`", str(refusal.value))[1]
    fit = harflow.fit("y ~ x + C(i)", data, estimator=estimator, sample={"where": where})
    assert fit.n == 300 - 30 * len(levels)


def test_regressors_that_separate_together_are_named():
    data = balanced(10, 30).assign(y=lambda d: d.x + d.w > 0)
    with pytest.raises(harflow.InputError, match="`x` and `w` together") as refusal:
        harflow.fit("y ~ z + x + w", data, estimator="logit")
    fit = harflow.fit(mended("y ~ z + x + w", str(refusal.value)), data, estimator="logit")
    assert np.isfinite(fit.coefficients).all()
