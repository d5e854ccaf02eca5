"""Long series are worked on in blocks, which must give what one block does."""

import pytest
from numpy.testing import assert_allclose
from support import series

import harflow
from harflow.critical import calibrated
from harflow.variance import fourier


@pytest.mark.parametrize(
    "method",
    [
        {"method": "cho-r"},
        {"method": "hac", "kernel": "qs"},
        {"method": "calibrated"},
        {"method": "calibrated", "working_model": "ar1-noise"},
    ],
)
def test_blocks_change_nothing(method, monkeypatch):
    fit = harflow.fit("y ~ x + w", series(150, rho=0.9).drop(index=[16, 17, 60]), time="date")
    whole = fit.infer(method).table
    monkeypatch.setattr(fourier, "_LONGEST_PLAIN", 1)
    monkeypatch.setattr(calibrated, "_ROWS", 16)
    assert_allclose(fit.infer(method).table, whole, rtol=1e-8)
