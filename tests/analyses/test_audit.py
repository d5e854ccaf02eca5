import numpy as np
import pandas as pd
import pytest
from scipy import stats

import harflow
from harflow.analyses.audit import rates as module
from harflow.analyses.audit.rates import audit
from harflow.inference.method import resolve

N = 60


@pytest.fixture(scope="module")
def data():
    generator = np.random.default_rng(0)
    walks = generator.standard_normal((N, 2)).cumsum(axis=0)
    frame = pd.DataFrame(walks + generator.standard_normal((N, 2)), columns=["y", "x"])
    return frame.assign(t=np.arange(N) + 3 * (np.arange(N) > 30), w=generator.uniform(1, 9, N))


@pytest.mark.parametrize("weights", [None, "w"])
def test_the_audit_matches_a_simulation_with_full_matrices(data, weights):
    table = harflow.fit("y ~ x", data, time="t", weights=weights).audit("iid", replications=20_000)
    root = np.sqrt(data[[weights]].to_numpy()) if weights else 1
    x, t = np.column_stack([np.ones(N), data["x"]]) * root, data["t"].to_numpy()
    correlation = table["persistence"].iloc[0] ** np.abs(t[:, None] - t)
    errors = np.random.default_rng(1).multivariate_normal(np.zeros(N), correlation, 20_000)
    inverse = np.linalg.pinv(x)
    for h, (_, row) in zip(inverse, table.iterrows(), strict=True):
        rates = []
        for u in (errors, errors * np.abs(h)):
            s2 = ((u - u @ inverse.T @ x.T) ** 2).sum(axis=1) / (N - 2)
            rates.append((np.abs(u @ h) > stats.t.ppf(0.975, N - 2) * np.sqrt(s2 * (h @ h))).mean())
        assert abs(row["rejection_rate"] - max(rates)) < 4 * np.sqrt(2) * row["rejection_rate_se"]


def test_the_table_is_by_term_and_method_with_each_intervals_length(data):
    fit = harflow.fit("y ~ x", data, time="t")
    table = fit.audit(["newey-west", "calibrated"])
    assert table.index.tolist() == [
        (t, m) for t in ("Intercept", "x") for m in ("NW", "calibrated")
    ]
    usual, calibrated = table.loc["x", "rejection_rate"]
    assert usual > 2 * calibrated
    row = fit.infer("newey-west").table.loc["x"]
    assert table.loc[("x", "NW"), "interval_length"] == row["conf_high"] - row["conf_low"]
    assert fit.audit().index[0] == ("Intercept", "EWC")


def test_a_bootstrap_is_audited_through_its_limiting_law_and_says_so(data):
    law = {"method": "chac", "groups": 6, "bandwidth": 2}
    table = harflow.fit("y ~ x", data, time="t").audit([law, law | {"critical": "iid-bootstrap"}])
    assert table.loc["x", "audited_through"].tolist() == ["", "fixed-G"]
    assert table.loc["x", "rejection_rate"].nunique() == 1


def test_a_remembered_audit_equals_a_fresh_one_whatever_ran_before(data):
    variants = [
        (data, {}, {}),
        (data, {}, {"seed": 1}),
        (data, {}, {"alpha": 0.1}),
        (data, {"gaps": "close"}, {}),
        (data.assign(x=data["x"] ** 2), {}, {}),
        (data.assign(y=data["w"]), {}, {}),
        (data.assign(g=np.arange(N) % 4), {}, {}),
    ]

    def rates(frame, fitting, options):
        frame = frame if "g" in frame else frame.assign(g=np.arange(N) // 15)
        fit = harflow.fit("y ~ x", frame, time="t", **fitting)
        return fit.audit(["ewc", {"method": "cluster", "groups": "g"}], **options)

    in_turn = [rates(*variant) for variant in variants]
    for variant, remembered in zip(variants, in_turn, strict=True):
        module._known.clear()
        pd.testing.assert_frame_equal(rates(*variant), remembered)


def test_the_work_shrinks_with_the_model_and_a_huge_one_is_left_to_be_asked_for():
    def model(n):
        frame = pd.DataFrame(np.random.default_rng(0).standard_normal((n, 2)), columns=["y", "x"])
        return harflow.fit("y ~ x", frame.assign(t=np.arange(n)), time="t")._model

    huge = model(300_000)
    assert [module.usual_replications(m, 2) for m in (model(100), model(50_000))] == [1000, 200]
    assert audit(huge, [resolve("iid")], np.eye(2), 0.05, 0) == [None]
    assert audit(huge, [resolve("iid")], np.eye(2), 0.05, 0, 2)[0].replications == 2


@pytest.mark.parametrize(
    ("formula", "fitting", "options", "message"),
    [
        ("y ~ x", {}, {}, "one time series"),
        ("y ~ [x ~ w]", {"time": "t"}, {}, "one time series"),
        ("I(2 * x) ~ x", {"time": "t"}, {}, "fits perfectly"),
        ("y ~ x", {"time": "t"}, {"replications": 0}, "whole number"),
        ("y ~ x", {"time": "t"}, {"seed": -1}, "whole number"),
        ("y ~ x", {"time": "t"}, {"alpha": 5}, "0.05 for 5%"),
        ("y ~ x", {"time": "t"}, {"methods": ["ewc", "ewc"]}, "`label`"),
        (
            "y ~ x",
            {"time": "t"},
            {"methods": {"method": "hc", "critical": "block-bootstrap"}},
            "none",
        ),
    ],
)
def test_what_cannot_be_audited_is_refused(data, formula, fitting, options, message):
    with pytest.raises(harflow.InputError, match=message):
        harflow.fit(formula, data, **fitting).audit(**options)
