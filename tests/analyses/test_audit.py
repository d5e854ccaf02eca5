import numpy as np
import pandas as pd
import pytest
from scipy import signal, stats
from support import ar1, balanced

import harflow
from harflow.simulation.audit import rates
from harflow.simulation.schedule import SHIPPED, read_design

N = 60


@pytest.fixture(scope="module")
def data():
    generator = np.random.default_rng(0)
    walks = generator.standard_normal((N, 2)).cumsum(axis=0)
    frame = pd.DataFrame(walks + generator.standard_normal((N, 2)), columns=["y", "x"])
    return frame.assign(t=np.arange(N) + 3 * (np.arange(N) > 30), w=generator.uniform(1, 9, N))


@pytest.mark.parametrize(
    ("design", "case", "methods"),
    [
        ("stress", "No dependence", ["newey-west", "cho-r"]),
        ("stress", "Persistent component under noise", ["newey-west", "ewc", "cho-r"]),
        ("stress", "AR(1), 0.9, 50 periods, error scaled by x", ["newey-west", "cho-r"]),
        ("stress", "Feedback and overlapping returns", ["newey-west", "ewc"]),
        ("stress-clusters", "5 of 50, AR(1) errors at 0.8", ["hc", "cluster"]),
        ("stress-panels", "Common AR(1), 0.9", ["cluster", "ewc"]),
    ],
)
def test_on_average_the_audit_finds_the_true_rate(design, case, methods):
    values = read_design(SHIPPED / f"{design}.yaml")
    values["vary"] = [one for one in values["vary"] if one["case"] == case]
    asked = [{"method": name, "audit_every": 40} for name in methods]
    table = harflow.simulate(values | {"replications": 1200, "methods": asked})
    true, audited = (table[table["quantity"] == name] for name in ("size", "audited_size"))
    error = np.hypot(true["simulation_error"].to_numpy(), audited["simulation_error"].to_numpy())
    assert (np.abs(true["value"].to_numpy() - audited["value"].to_numpy()) < 0.04 + 2 * error).all()
    daggers = table.query("quantity == 'daggers'")["value"].to_numpy()
    assert (daggers[true["value"] < 0.07] <= 0.1).all() and (
        daggers[true["value"] > 0.3] > 0.7
    ).all()


@pytest.mark.parametrize("power", [0, -0.5])
def test_with_weights_it_finds_whether_the_errors_shrink_with_them(power):
    generator = np.random.default_rng(0)
    x, w, u = ar1(generator, (3, 1500), 0.0)
    frame = pd.DataFrame({"t": range(1500), "x": x, "w": np.exp(w), "y": u * np.exp(power * w)})
    # The classical test is exact if they do. If not, its variance is too small by this ratio.
    weights = frame["w"]
    ratio = 1 if power else np.average(weights, weights=weights * x**2) / weights.mean()
    for time in ("t", None):
        row = harflow.fit("y ~ x", frame, time=time, weights="w").audit("iid").loc["x"].iloc[0]
        assert row["rejection_rate"] == pytest.approx(
            2 * stats.norm.sf(1.96 / ratio**0.5), abs=0.04
        )


def test_a_lagged_outcome_does_not_lend_its_persistence_to_the_errors():
    y = signal.lfilter([1], [1, -1.3, 0.35], np.random.default_rng(1).standard_normal(400))
    fit = harflow.fit("y ~ lag(y, 1:4)", pd.DataFrame({"t": range(400), "y": y}), time="t")
    table = fit.audit("newey-west")
    assert table["persistence"].abs().max() < 0.1 and table["rejection_rate"].max() < 0.1


def test_absorbed_effects_do_not_hide_persistence():
    found = []
    for x, y in ar1(np.random.default_rng(0), (10, 2, 240), 0.9):
        frame = pd.DataFrame({"x": x, "y": y}, pd.period_range("2000", periods=240, freq="M"))
        found += [harflow.fit("y ~ x", frame, absorb="year()").audit(replications=1)["persistence"]]
    assert np.mean(found) == pytest.approx(0.9, abs=0.04)
    dummies = harflow.fit("y ~ x + C(year())", frame).audit(replications=1)
    assert dummies.loc["x", "persistence"].item() == pytest.approx(found[-1].item())


def test_the_range_is_wide_where_the_data_leave_the_model_in_doubt(data):
    row = harflow.fit("y ~ t", data, time="t").audit("ewc", replications=4000).loc["t"].iloc[0]
    assert row["rejection_rate_high"] - row["rejection_rate_low"] > 10 * row["rejection_rate_se"]
    sure = harflow.fit("y ~ x", balanced()).audit("hc", replications=4000).loc["x"].iloc[0]
    assert 0.035 < sure["rejection_rate_low"] < sure["rejection_rate_high"] < 0.07


def test_it_keeps_the_treatment_pattern_and_counts_samples_with_no_result(data):
    def audited(treated):
        frame = balanced().assign(d=lambda d: 1.0 * ((d.i < treated) & (d.t >= 5)))
        fit = harflow.fit("y ~ d", frame, time="t", unit="i", absorb=["i", "t"])
        others = [{"type": 2}, {"type": 3}, {"critical": "wild-bootstrap"}]
        return fit.audit(["cluster", *({"method": "cluster"} | one for one in others)])

    usual, cr2, _, wild = audited(2)["rejection_rate"]
    assert usual == pytest.approx(0.32, abs=0.05) and max(cr2, wild) < 0.02
    jackknife = audited(1).iloc[2]
    assert jackknife["no_result"] == 1 and np.isnan(jackknife["rejection_rate"])
    indefinite = {"method": "hac", "kernel": "truncated", "bandwidth": 30}
    row = harflow.fit("y ~ x", data, time="t").audit(indefinite).loc["x"].iloc[0]
    assert 0.1 < row["no_result"] <= 1 - row["rejection_rate"]


@pytest.mark.parametrize("time", [None, "row"])
def test_groups_share_an_effect_as_in_moultons_formula(time):
    frame = balanced(100, 20)
    frame = frame.assign(x=frame.x[frame.i].to_numpy(), y=frame.y + frame.w[frame.i].to_numpy() / 2)
    frame["row"] = np.random.default_rng(1).permutation(len(frame))
    table = harflow.fit("y ~ x", frame, time=time).audit(
        ["iid", {"method": "cluster", "groups": "i"}]
    )
    # The errors' correlation is 0.2, so the classical variance is 4.8 times too small.
    assert table.loc["x", "rejection_rate"].tolist() == pytest.approx([0.37, 0.055], abs=0.07)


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


@pytest.mark.parametrize(
    "method", ["adaptive", {"method": "cluster", "critical": "wild-bootstrap"}]
)
def test_a_test_that_allows_for_the_dependence_passes(method):
    frame = balanced(12, 30).assign(y=lambda d: d.y + 2 * np.sin(d.i), x=lambda d: d.x.cumsum())
    fit = harflow.fit("y ~ x", frame, time="t", unit="i", absorb="i")
    assert 0.02 < fit.audit(method, replications=600)["rejection_rate"].item() < 0.09


def test_large_data_get_fewer_replications_and_still_an_answer(monkeypatch):
    monkeypatch.setattr(rates, "_HEAVY_WORK", 1e6)
    x, y = ar1(np.random.default_rng(0), (2, 40_000), 0.9)
    frame = pd.DataFrame({"t": range(40_000), "x": x, "y": y})
    row = harflow.fit("y ~ lag(x, 0:5)", frame, time="t").audit("iid").iloc[0]
    assert row["replications"] == rates.FEWEST and row["rejection_rate_low"] > 0.3
    assert row["persistence"] == pytest.approx(0.9, abs=0.03)


@pytest.mark.parametrize(
    ("formula", "fitting", "options", "message"),
    [
        ("y ~ x", {"coordinates": ["t", "w"]}, {}, "spatial correlation"),
        ("y ~ [x ~ w]", {"time": "t"}, {}, "is for OLS"),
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
