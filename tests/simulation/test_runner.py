import tracemalloc

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import harflow
from harflow.inference.method import resolve
from harflow.inference.procedure import make_procedure
from harflow.inference.studentized import run_batch
from harflow.models.solve import solve
from harflow.simulation.experiment import Process
from harflow.simulation.runner import simulate
from harflow.simulation.sampler import Sampler

MEAN = {"replications": 200, "sample": {"periods": 20}, "errors": "normal()", "methods": ["iid"]}
SLOPE = {"variables": {"x": "ar(normal(), 0.7)"}, "regressors": "x", "errors": "ar(normal(), 0.7)"}
INSTRUMENTED = {
    "variables": {"e": "normal()", "z": "normal()", "w": "normal()", "x": "z + w + e"},
    "endogenous": "x",
    "instruments": ["z", "w"],
    "errors": "e",
}
PANEL = {"units": 6, "periods": 12, "absorb": "unit", "missing": "uniform() < 0.1"}


def of(table, quantity):
    return table[table["quantity"] == quantity]


def test_the_classical_t_test_has_its_exact_size_power_and_rmse():
    table = simulate(MEAN | {"replications": 20_000, "power": {"up_to": 0.5, "points": 1}})
    law, critical = stats.nct(19, 0.5 * np.sqrt(20)), stats.t.ppf(0.975, 19)
    power = law.sf(critical) + law.cdf(-critical)
    exact = {"size": 0.05, "power": power, "adjusted_power": power, "bias": 0, "rmse": 20**-0.5}
    for quantity, expected in exact.items():
        row = of(table, quantity).iloc[0]
        assert abs(row["value"] - expected) < 4 * row["simulation_error"] < 0.04


def as_a_user_would(sampler, design, member, formula, options):
    layout = sampler.layout
    x = np.broadcast_to(design.x, (len(design.y), *design.x.shape[-2:]))[member]
    data = pd.DataFrame(x, columns=sampler.terms).assign(y=design.y[member])
    if design.z is not None:
        data[["z", "w"]] = design.z[member, :, 1:]
    data["unit"] = layout.labels("unit").grouping.codes
    if layout.periods:
        data["t"] = layout.periods.codes
    if layout.coordinates is not None:
        data[["row", "column"]] = layout.coordinates
    return harflow.fit(formula, data, **options)


CASES = {
    "gaps": (SLOPE, {"periods": 60, "missing": "t % 7 == 3"}, "y ~ x", {"time": "t"}),
    "mean": ({"errors": "normal()"}, {"periods": 40}, "y ~ 1", {"time": "t"}),
    "2sls": (INSTRUMENTED, {"periods": 60}, "y ~ 1 + [x ~ z + w]", {"time": "t"}),
    "panel": (SLOPE, PANEL, "y ~ x", {"time": "t", "unit": "unit", "absorb": "unit"}),
    "lattice": (SLOPE, {"side": 8}, "y ~ x", {"coordinates": ["row", "column"]}),
}


def drawn(case):
    process, sample, formula, options = CASES[case]
    sampler = Sampler(Process(sample=sample, **process), 0)
    design = sampler.draw(np.random.default_rng(0), 3)
    fits = [as_a_user_would(sampler, design, member, formula, options) for member in range(3)]
    return sampler, design, fits


@pytest.mark.parametrize(
    ("case", "methods"),
    [
        ("gaps", ["ewc", "calibrated", "hac-andrews", "hac-kv", "pw", "cho", "cho-r"]),
        ("mean", ["ewp", {"method": "calibrated", "working_model": "ar1-noise"}]),
        ("2sls", ["ewc", {"method": "im", "groups": 3}]),
        ("panel", ["cluster", "two-way", "ewc"]),
        (
            "lattice",
            [{"method": "conley", "cutoff": 3}, {"method": "cluster", "groups": {"blocks": 4}}],
        ),
    ],
)
def test_each_replication_is_what_a_user_would_get(case, methods):
    sampler, design, fits = drawn(case)
    procedures = [make_procedure(resolve(method), design, sampler.layout) for method in methods]
    batch = run_batch(procedures, solve(design), sampler.contrast)
    for method, (found, critical) in zip(methods, batch, strict=True):
        ours = np.hstack([found.values, found.std_error, critical])
        rows = [fit.infer(method).table.iloc[-1] for fit in fits]
        theirs = [row[["estimate", "std_error", "critical_value"]].astype(float) for row in rows]
        np.testing.assert_allclose(ours, theirs, rtol=1e-7)


@pytest.mark.parametrize("case", ["gaps", "mean", "2sls", "panel"])
def test_a_batchs_bootstrap_is_the_users_for_one_member_and_differs_for_the_next(case):
    sampler, design, fits = drawn(case)
    methods = [
        {"method": "hac", "bandwidth": "andrews", "critical": "iid-bootstrap", "draws": 99},
        {"method": "cluster", "groups": 2, "critical": "block-bootstrap", "draws": 99},
    ]
    procedures = [make_procedure(resolve(method), design, sampler.layout) for method in methods]
    values = [one[:, 0] for _, one in run_batch(procedures, solve(design), sampler.contrast, 5)]
    for method, critical in zip(methods, values, strict=True):
        first = fits[0].infer(method, seed=5).table["critical_value"].iloc[-1]
        assert critical[0] == pytest.approx(first, rel=1e-7)
    second = fits[1].infer(methods[0], seed=5).table["critical_value"].iloc[-1]
    assert values[0][1] != pytest.approx(second, rel=1e-7)


def test_the_iid_bootstrap_of_a_slope_holds_its_size_on_independent_data():
    method = {"method": "hac", "lags": 10, "critical": "iid-bootstrap", "draws": 39}
    design = MEAN | {"variables": {"x": "normal()"}, "regressors": "x", "methods": [method]}
    size = of(simulate(design | {"replications": 3000, "sample": {"periods": 40}}), "size").iloc[0]
    assert abs(size["value"] - 0.05) < 4 * size["simulation_error"]


def test_other_cells_and_methods_do_not_move_a_result():
    design = MEAN | {"errors": "ar(normal(), $rho)", "vary": {"rho": 0.5}}
    alone = simulate(design)
    crowded = simulate(design | {"vary": {"rho": [-0.5, 0.5]}, "methods": ["ewc", "iid"]})
    crowded = crowded.query("rho == 0.5 and method == 'iid'").reset_index(drop=True)
    pd.testing.assert_frame_equal(alone, crowded)
    assert not alone.equals(simulate(design | {"seed": 1}))


def test_a_method_can_have_fewer_replications_and_a_test_can_take_any_of_several():
    each = {"method": "hac", "critical": "normal", "each": {"lags": [0, 15]}}
    methods = [
        each,
        each | {"any": True, "label": "either"},
        {"method": "iid", "replications": 130},
    ]
    sizes = of(simulate(MEAN | {"replications": 2000, "chunk": 100, "methods": methods}), "size")
    short, long, either, _ = sizes["value"]
    assert max(short, long) <= either < short + long
    assert sizes["replications"].tolist() == [2000, 2000, 2000, 130]


def test_memory_does_not_grow_with_replications():
    def peak(replications):
        tracemalloc.start()
        simulate(MEAN | {"replications": replications, "chunk": 10**6})
        used = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return used

    peak(10)
    assert peak(40_000) < 1.1 * peak(2_000)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"replicatons": 5}, "Did you mean `replications`"),
        ({"replications": 0}, "replications"),
        ({"replications": 10**9}, "Raise `chunk`"),
        ({"sample": {"period": 20}}, "Did you mean `periods`"),
        ({"sample": {}}, "needs `periods`"),
        ({"sample": {"periods": 10**9}}, "the limit"),
        ({"sample": {"periods": 20, "missing": "t >= 0"}}, "leaves no rows"),
        ({"errors": "ar(normal(), $roh)", "vary": {"rho": 0.5}}, "Did you mean `rho`"),
        ({"errors": "log(normal())"}, "missing or enormous"),
        ({"errors": "ar(normal(), 9)"}, "explosive"),
        ({"errors": "t"}, "nothing random"),
        ({"vary": {"value": [1, 2]}}, "names a column"),
        ({"vary": {"rho": [1, 1]}}, "twice"),
        ({"vary": {"rho": []}}, "from 1 to"),
        ({"regressors": "x"}, "Unknown variable `x`"),
        ({"variables": {"t": "normal()"}}, "already has a meaning"),
        ({"variables": {"x": "2"}, "regressors": "x"}, "collinear"),
        ({"variables": {"x": "normal()", "w": "2 * x"}, "regressors": ["x", "w"]}, "collinear"),
        (SLOPE | {"test": "x * x"}, "sum of multiples"),
        (SLOPE | {"test": "x - 1"}, "sum of multiples"),
        (SLOPE | {"estimator": "2sls"}, "need `endogenous`"),
        ({"methods": ["iid", "iid"]}, "`label`"),
        ({"methods": ["ewx"]}, r"methods\[1\]: Unknown method"),
        ({"methods": [{"method": "ewc", "terms": 30}]}, "at most 19"),
    ],
)
def test_a_bad_design_says_what_is_wrong(change, message):
    with pytest.raises(harflow.InputError, match=message):
        simulate(MEAN | change)


def test_singular_samples_give_no_result_and_do_not_stop_the_others():
    methods = ["calibrated", {"method": "calibrated", "working_model": "ar1-noise"}, "pw", "par"]
    rare = {"variables": {"x": "uniform() < 0.05"}, "regressors": "x", "methods": methods}
    lost = of(simulate(MEAN | rare), "no_result")
    assert (abs(lost["value"] - 0.95**20) < 4 * lost["simulation_error"]).all()
