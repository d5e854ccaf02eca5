import numpy as np
import pytest
from numpy.testing import assert_allclose
from support import balanced

import harflow

KEYS = {"time": "t", "unit": "i"}


def test_center_and_scale_use_the_sample_s_weights():
    data = balanced().assign(size=lambda d: np.exp(d.x))
    some = data[data.w > 0]
    mean = np.average(some.x, weights=some["size"])
    variance = np.average((some.x - mean) ** 2, weights=some["size"]) * len(some) / (len(some) - 1)
    a = harflow.fit("y ~ z * scale(x)", data, weights="size", sample={"where": "w > 0"})
    b = harflow.fit("y ~ z * x", some.assign(x=(some.x - mean) / variance**0.5), weights="size")
    assert_allclose(a.coefficients, b.coefficients)


@pytest.mark.parametrize(
    "arguments, shares, by",
    [("", (0.01, 0.99), None), (", 0.1", (0.1, 0.9), None), (", 0, 0.8, by=t", (0, 0.8), "t")],
)
def test_winsorize_clips_at_the_quantiles_of_the_sample_or_of_each_period(arguments, shares, by):
    data = balanced()
    some = data[data.w > -1]
    groups = some.x.groupby(some[by] if by else 0 * some.t)
    clipped = groups.transform(lambda x: x.clip(*np.quantile(x, shares)))
    a = harflow.fit(f"y ~ winsorize(x{arguments})", data, sample={"where": "w > -1"}, **KEYS)
    assert_allclose(a.coefficients, harflow.fit("y ~ x", some.assign(x=clipped)).coefficients)


@pytest.mark.parametrize("arguments", ["1", "5, 95", "0.9, 0.1", "'a'", "w", "by='t'"])
def test_winsorize_refuses_what_is_not_a_share_or_a_column(arguments):
    with pytest.raises(harflow.InputError, match="takes"):
        harflow.fit(f"y ~ winsorize(x, {arguments})", balanced(), **KEYS)
