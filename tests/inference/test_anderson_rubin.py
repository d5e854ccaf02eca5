import numpy as np
import pytest
from scipy import optimize, stats
from support import panel, series, warned

import harflow
from harflow.inference.anderson_rubin import set_in_words

METHODS = [
    {"method": "iid"},
    {"method": "hc", "type": 3},
    {"method": "ewc", "terms": 12},
    {"method": "hac", "lags": 5},
    {"method": "hac", "lags": 2, "prewhiten": True},
    {"method": "chac", "groups": 12, "bandwidth": 2},
    {"method": "par"},
    {"method": "varhac", "order": 1},
    {"method": "im", "groups": 6},
    {"method": "cluster", "groups": 10, "equalize": True},
    {"method": "hac", "lags": 3, "critical": "block-bootstrap", "draws": 199},
]


def weak(strength, seed=1):
    data = series(seed=seed)
    return data.assign(e=data.e - (1 - strength) * (data.z1 + data.z2))


@pytest.mark.parametrize("method", METHODS, ids=lambda one: "-".join(map(str, one.values())))
def test_the_test_is_the_joint_test_of_the_instruments_and_the_set_inverts_it(method):
    data = weak(0.6)
    result = harflow.fit("y ~ x + [e ~ z1 + z2]", data, time="date", weights="size").infer(method)
    direct = harflow.fit("I(y - 0.4 * e) ~ x + z1 + z2", data, time="date", weights="size")
    ours, theirs = result.anderson_rubin(0.4), direct.infer(method).test("z1 = z2 = 0")
    assert (ours.statistic, ours.p_value) == pytest.approx((theirs.statistic, theirs.p_value))
    pieces = result.robust_set()
    for end in filter(np.isfinite, np.ravel(pieces)):
        test = result.anderson_rubin(end)
        assert test.statistic == pytest.approx(
            test.critical_value, 5e-3 if "draws" in method else 1e-7
        )
    for value in (-30, -1, -0.2, 0, 0.1, 0.5, 2):
        kept = result.anderson_rubin(value).p_value > 0.05
        assert kept == any(low <= value <= high for low, high in pieces)


def test_a_panel_keeps_its_absorbed_effects_and_a_rule_its_first_choice():
    shape = {"time": "date", "unit": "firm", "absorb": ["firm", "date"]}
    result = harflow.fit("y ~ x + [e ~ z1]", panel(), **shape).infer("hac", bandwidth="andrews")
    direct = harflow.fit("I(y - 2 * e) ~ x + z1", panel(), **shape)
    row = direct.infer("hac", bandwidth=result.settings["bandwidth"]).table.loc["z1"]
    test = result.anderson_rubin({"e": 2})
    assert (test.statistic, test.p_value) == pytest.approx((row.statistic**2, row.p_value))


def test_classical_sets_solve_their_quadratic_whether_bounded_split_whole_or_empty():
    seen = set()
    for seed in range(24):
        data = weak([1, 0.15, 0.05][seed % 3], seed)
        data["y"] += (seed % 4 == 0) * (data.z1 - data.z2) / 2
        data["y"] *= 10.0 ** (seed % 5 * 4 - 8)
        pieces = harflow.fit("y ~ [e ~ z1 + z2]", data).infer("iid").robust_set()
        v, z = (data[c].to_numpy() - data[c].to_numpy().mean(0) for c in (["y", "e"], ["z1", "z2"]))
        fit = z @ np.linalg.lstsq(z, v)[0]
        q = fit.T @ fit - 2 * stats.f.isf(0.05, 2, 117) / 117 * (v - fit).T @ (v - fit)
        roots = np.sort(np.roots([q[1, 1], -2 * q[0, 1], q[0, 0]]))
        if np.iscomplexobj(roots):
            expected = [] if q[1, 1] > 0 else [-np.inf, np.inf]
        else:
            expected = roots if q[1, 1] > 0 else [-np.inf, *roots, np.inf]
        np.testing.assert_allclose(np.ravel(pieces), expected, 1e-7)
        seen.add((q[1, 1] > 0, len(pieces)))
    assert len(seen) == 4


@pytest.mark.parametrize("others", [["x"], ["x", "w"]])
def test_with_several_terms_a_set_is_the_projection_of_the_joint_one(others):
    data = series(200)
    data = data.assign(x=data.x + data.z1, w=data.w + data.e / 2 + data.z2.shift(1).fillna(0))
    formula = f"y ~ [e + {' + '.join(others)} ~ z1 + z2 + lag(z2) + lag(z1)]"
    result = harflow.fit(formula, data, time="date").infer("ewc", terms=30)
    [ends], start = result.robust_set("e"), result.table.loc[others, "estimate"]
    for end in ends:
        least = optimize.minimize(lambda b, e=end: result.anderson_rubin([e, *b]).statistic, start)
        assert least.fun == pytest.approx(result.anderson_rubin([end, *start]).critical_value, 1e-5)
    with pytest.raises(harflow.InputError, match="Name one of them"):
        result.robust_set()


def test_a_weak_first_stage_is_warned_of_with_its_set_or_with_why_there_is_none():
    fit = harflow.fit("y ~ [e ~ z1 + z2]", weak(0.1), time="date")
    assert warned(fit.infer("ewc"), "are weak", set_in_words(fit.infer("ewc").robust_set()))
    assert warned(fit.infer("hac-kv"), "are weak", "cannot be given", "no joint test")
    assert warned(fit.infer("ewc", terms=1), "are weak", "rank 1")


def test_sets_print_as_what_they_are():
    sets = [], [(-np.inf, np.inf)], [(-np.inf, -2.0), (0.12345, np.inf)], [(1000.01, 1000.02)]
    expected = ["empty", "the whole line", "(-∞, -2] and [0.123, ∞)", "[1000.01, 1000.02]"]
    assert [*map(set_in_words, sets)] == expected


@pytest.mark.parametrize("values", [[1, 2], "a", np.nan, {"x": 1}, None, [[1]]])
def test_a_null_must_be_one_number_for_each_instrumented_term(values):
    result = harflow.fit("y ~ x + [e ~ z1]", series(), time="date").infer()
    with pytest.raises(harflow.InputError, match="one finite number for each"):
        result.anderson_rubin(values)


def test_a_model_with_no_instruments_is_refused():
    with pytest.raises(harflow.InputError, match="needs instruments"):
        harflow.fit("y ~ x", series(), time="date").infer().robust_set()


@pytest.mark.parametrize("states, seed", [(2, 1), (2, 2), (2, 3), (2, 4), (3, 5), (3, 6)])
def test_a_term_of_one_state_has_the_set_of_that_state_s_rows(states, seed):
    data = series(240, seed).assign(g=np.arange(240) % states)
    data["e"] -= data.z1 * 0.9 * (data.g == 1)  # weak in one state
    data = data.assign(**{f"s{i}": 1.0 * (data.g == i) for i in range(states)})
    own, instruments = (" + ".join(f"{x}:s{i}" for i in range(states)) for x in ("e", "z1"))
    white = {"method": "hc", "type": 0, "critical": "normal"}
    result = harflow.fit(f"y ~ C(g) + [{own} ~ {instruments}]", data, time="date").infer(white)
    alpha = stats.chi2.sf(stats.chi2.isf(0.05, states), 1)
    for i in range(states):
        alone = harflow.fit("y ~ [e ~ z1]", data[data.g == i]).infer(white, alpha=alpha)
        np.testing.assert_allclose(result.robust_set(f"e:s{i}"), alone.robust_set(), rtol=1e-6)
