from support import series

import harflow
from harflow.analyses.coefficients.records import smoothing, tidy, variance
from harflow.analyses.coefficients.records import tests as run_tests
from harflow.analyses.fits import Fits, Key
from harflow.inference.method import resolve


def test_methods_share_a_row_only_if_their_standard_errors_are_equal():
    data = series().assign(lat=lambda data: data.z1, lon=lambda data: data.z2)
    models = {
        Key("all", name, "y"): harflow.fit("y ~ x", data, time="date", coordinates=places)._model
        for name, places in {"one": ["lat", "lon"], "other": ["lat", "w"]}.items()
    }
    methods = [resolve("cluster", groups={"blocks": 4}, critical=c) for c in ("t", "fixed-g")]
    cases = Fits(models, methods, {}, 0.05, 0).cases()
    tested = [(c.key, "label", run_tests(c, variance(c, smoothing(c)))) for c in cases]
    first, elsewhere, second, _ = tidy(tested, [])[0]
    assert first.settings == elsewhere.settings
    assert second.variance == first.variance != elsewhere.variance
