"""CR2, the jackknife, the wild bootstrap and two-way errors with lags, against full matrices."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import balanced, panel, warned

import harflow
from harflow import limits
from harflow.critical.wild import Multipliers
from harflow.inference import group_basis

WILD = {"critical": "wild-bootstrap"}
SHAPES = [
    {},
    {"weights": "size"},
    {"absorb": ["firm"]},
    {"absorb": ["firm", "date"], "weights": "size"},
    {"absorb": ["firm[w]", "date"]},
]


def dense(data, absorb=(), weights=None):
    """The weighted y and X of `y ~ x + e`, with effects as dummies after the two slopes."""
    columns = [data[["x", "e"]].to_numpy(), np.ones((len(data), 1))]
    for effect in absorb:
        dummies = pd.get_dummies(data[effect.removesuffix("[w]")]).to_numpy(float)
        columns += [dummies, dummies * data[["w"]].to_numpy()] if "[" in effect else [dummies]
    root = np.sqrt(data[weights].to_numpy()) if weights else np.ones(len(data))
    x = np.hstack(columns) * root[:, None]
    inverse = np.linalg.pinv(x, rcond=1e-10)
    members = [np.flatnonzero(data["firm"] == firm) for firm in np.unique(data["firm"])]
    return data["y"].to_numpy() * root, x, inverse[:2], np.eye(len(x)) - x @ inverse, members


def fitted(data, **shape):
    return harflow.fit("y ~ x + e", data, time="date", unit="firm", **shape)


def cr2_columns(h, maker, members):
    """(groups, contrasts, n): the a_g."""
    found = []
    for rows in members:
        values, vectors = np.linalg.eigh(maker[np.ix_(rows, rows)])
        power = np.where(values > 1e-9, np.abs(values) + 1e-300, np.inf) ** -0.5
        found.append(h[:, rows] @ (vectors * power) @ vectors.T @ maker[rows])
    return np.array(found)


@pytest.mark.parametrize("size", [(7, 14), (150, 5)])
@pytest.mark.parametrize("shape", SHAPES)
def test_cr2_and_its_degrees_of_freedom_are_those_of_full_matrices(shape, size):
    data = panel(*size, kept=0.93)
    y, _, h, maker, members = dense(data, **shape)
    result, a = fitted(data, **shape).infer("cluster", type=2), cr2_columns(h, maker, members)
    np.testing.assert_allclose(result.covariance.loc["x":, "x":], (a @ y).T @ (a @ y), 1e-8)
    for i, term in enumerate(["x", "e"]):
        g = a[:, i] @ a[:, i].T
        expected = stats.t.isf(0.025, np.trace(g) ** 2 / np.trace(g @ g))
        assert result.table.loc[term, "critical_value"] == pytest.approx(expected, 1e-8)
    # Pustejovsky and Tipton's equation 13, with the mean of the variance made the identity.
    a = np.linalg.inv(np.linalg.cholesky(np.einsum("gsn,gtn->st", a, a))) @ a
    p = np.einsum("gsn,htn->ghst", a, a)
    df = 6 / (np.einsum("ghst,ghts->", p, p) + np.einsum("ghss,ghtt->", p, p))
    test = result.test("x = 0.3, e = 0.2")
    assert test.p_value == pytest.approx(
        stats.f.sf(test.statistic * (df - 1) / (2 * df), 2, df - 1)
    )


@pytest.mark.parametrize("size", [(7, 14), (150, 5)])
@pytest.mark.parametrize("shape", SHAPES)
def test_the_jackknife_is_a_refit_without_each_group(shape, size):
    data = panel(*size, kept=0.93)
    y, x, h, _, members = dense(data, **shape)
    if size[0] > 10 and shape.get("absorb"):
        without = [fitted(data.drop(index=rows), **shape).coefficients[-2:] for rows in members]
    else:
        parts = ((np.delete(x, rows, 0), np.delete(y, rows)) for rows in members)
        without = [np.linalg.lstsq(*part, rcond=1e-10)[0][:2] for part in parts]
    changes, result = np.array(without) - h @ y, fitted(data, **shape).infer("cluster", type=3)
    expected = changes.T @ changes * (1 - 1 / len(members))
    np.testing.assert_allclose(result.covariance.loc["x":, "x":], expected, 1e-7)
    assert result.settings["law"] == f"t({len(members) - 1})"


def treated(count, units=27):
    data = balanced(units).assign(i=lambda d: "{" + d.i.astype(str).str.zfill(2) + "}")
    data["d"] = 1.0 * ((data.i < f"{{{count:02}}}") & (data.t >= 5))
    return harflow.fit("y ~ d + x", data, time="t", unit="i", absorb=["i", "t"])


def test_the_jackknife_refuses_a_term_that_rests_on_one_group_and_names_it():
    result = treated(1).infer("cluster", type=3)
    assert result.table["std_error"].isna().tolist() == [True, False]
    assert warned(result, "Without the group i {00}", "`d`") and not warned(result, "not positive")
    assert warned(result.test("d = x = 0"), "Without the group i {00}")


@pytest.mark.parametrize("options", [{}, {"type": 2}, {"type": 3}, WILD])
def test_with_two_treated_groups_no_method_is_recommended(options):
    [warning] = treated(2).infer("cluster", **options).warnings
    assert "no other robust method can either" in warning and "Compare" not in warning


def test_with_five_treated_groups_the_warning_names_the_methods_that_hold():
    fit = treated(5, 50)
    assert warned(fit.infer("cluster"), "`type: 2`", "wild-bootstrap")
    assert fit.infer("cluster", type=2).warnings == fit.infer("cluster", **WILD).warnings == []


def refitted_walds(data, shape, rows, null, weights):
    """Wald's statistic on the data and on each bootstrap sample, each fitted in full."""
    y, _, h, maker, members = dense(data, **shape)
    h, each = h[rows], np.zeros((len(members), len(y)))
    for g, own in enumerate(sorted(members, key=lambda own: np.sum((maker @ y)[own] ** 2))):
        each[g, own] = 1
    under_null = maker @ y + h.T @ np.linalg.solve(h @ h.T, h @ y - null)
    errors = np.vstack([under_null, weights @ each * under_null])
    scores = np.einsum("dn,gn,mn->dgm", errors @ maker, each, h, optimize=True)
    variances, distances = scores.mT @ scores * len(each) / (len(each) - 1), errors @ h.T
    walds = np.vecdot(distances, np.linalg.solve(variances, distances[..., None])[..., 0])
    return walds[0], walds[1:]


@pytest.mark.parametrize("shape", SHAPES)
def test_the_wild_bootstrap_is_a_refit_under_every_pattern_of_signs(shape):
    data, signs = panel(10, 9), np.array([*product([1, -1], repeat=10)])
    result = fitted(data, **shape).infer("cluster", **WILD)

    def p_value(rows, null):
        own, drawn = refitted_walds(data, shape, rows, null, signs)
        return np.mean(drawn >= own * (1 - 2e-9))

    assert result.settings["draws"] == 1024
    assert result.table.loc["x", "p_value"] == p_value([0], 0)
    assert result.test("x = 0.35").p_value == p_value([0], 0.35)
    assert result.test("x = 0.3, e = 0.2").p_value == p_value([0, 1], [0.3, 0.2])
    low, high = result.table.loc["x", ["conf_low", "conf_high"]]
    assert max(p_value([0], low - 1e-6), p_value([0], high + 1e-6)) <= 0.05
    assert min(p_value([0], low + 1e-6), p_value([0], high - 1e-6)) > 0.05


@pytest.mark.parametrize(("groups", "points"), [(6, 6), (25, 2)])
def test_random_draws_are_webbs_under_ten_groups_and_count_the_sample_too(groups, points):
    data, drawn = panel(groups, 9), np.vstack([*Multipliers(groups, 999, 4).chunks()])
    assert len(np.unique(drawn)) == points and np.mean(np.unique(drawn) ** 2) == pytest.approx(1)
    assert abs(drawn.mean()) < 4 / np.sqrt(drawn.size)
    result = fitted(data, absorb="date").infer("cluster", draws=999, seed=4, **WILD)
    own, walds = refitted_walds(data, {"absorb": ["date"]}, [0], 0.2, drawn)
    assert result.test("x = 0.2").p_value == (1 + np.sum(walds >= own * (1 - 2e-9))) / 1000


def test_the_wild_bootstrap_does_not_depend_on_the_groups_labels():
    data = panel(20, 9)
    a, b = (fitted(data.assign(firm=f)) for f in (data.firm, data.firm.str[::-1]))
    np.testing.assert_allclose(a.infer("cluster", **WILD).table, b.infer("cluster", **WILD).table)


@pytest.mark.parametrize("options", [{"type": 2}, {"type": 3}, WILD])
def test_equalize_is_the_same_method_on_the_reweighted_fit(options):
    data = panel(11, 12, kept=0.7)
    data["share"] = 1 / data.groupby("firm")["y"].transform("size")
    ours = fitted(data, absorb="date").infer("cluster", equalize=True, **options)
    theirs = fitted(data, absorb="date", weights="share").infer("cluster", **options)
    np.testing.assert_allclose(ours.table, theirs.table, 1e-7)
    assert ours.test("x = e = 0.2").p_value == pytest.approx(theirs.test("x = e = 0.2").p_value)


def test_two_way_with_lags_is_clusters_by_unit_plus_corrected_driscoll_kraay():
    data = panel().loc[lambda d: d.date != d.date.min() + 5]
    y, _, h, maker, _ = dense(data, ["firm"], "size")
    scores, b = h * (maker @ y), 4 / 30
    t, firm = data["date"].astype("int64").to_numpy(), data["firm"].to_numpy()
    kernel = np.maximum(1 - np.abs(t[:, None] - t) / 4, 0) / (1 - b + b**2 / 3)
    for groups in (None, ["date", "firm"]):
        result = fitted(data, absorb="firm", weights="size").infer("two-way", lags=3, groups=groups)
        expected = scores @ (kernel + (firm[:, None] == firm)) @ scores.T
        np.testing.assert_allclose(result.covariance, expected, 1e-9)
        assert result.settings["law"] == "normal" and "3 lags" in repr(result)


@pytest.mark.parametrize(
    ("method", "options", "message"),
    [
        ("cluster", {"type": 0}, "2 for CR2"),
        ("cluster", {"type": 2, "small_sample": True}, "own correction"),
        ("cluster", {"type": 3, **WILD}, "are for `type: 1`"),
        ("cluster", {"type": 2, "critical": "fixed-g"}, "are for `type: 1`"),
        ("cluster", {"type": 3, "critical": "satterthwaite"}, "for `type: 2`"),
        ("cluster", {"draws": 9, **WILD}, "can never reject"),
        ("two-way", WILD, "are for cluster"),
        ("two-way", {"lags": "andrews"}, "whole number"),
        ("two-way", {"lags": 30}, "under the 30 periods"),
        ("two-way", {"lags": 2, "groups": ["firm", "region"]}, "must be the time column"),
    ],
)
def test_options_that_clash_are_refused(method, options, message):
    with pytest.raises(harflow.InputError, match=message):
        fitted(panel()).infer(method, **options)


@pytest.mark.parametrize("options", [{"type": 2}, {"type": 3}, WILD])
def test_instruments_and_too_many_crossing_effects_are_refused(options, monkeypatch):
    with pytest.raises(harflow.InputError, match="for OLS"):
        harflow.fit("y ~ [e ~ z1]", panel(), time="date", unit="firm").infer("cluster", **options)
    monkeypatch.setattr(limits, "CROSSING_CELLS", 300)
    with pytest.raises(harflow.InputError, match="have 30 levels"):
        fitted(panel(), absorb=["firm", "date"]).infer("cluster", **options)


def test_cr2_agrees_with_club_sandwich():
    """The values are from `coef_test` and `Wald_test` of R's clubSandwich 0.5.8."""
    data = panel(9, 12, kept=0.7)
    result = fitted(data, absorb=["firm", "date"]).infer("cluster", type=2)
    assert result.settings["degrees_of_freedom"] == pytest.approx([6.59374159982, 6.49387920247])
    assert result.test("x = 0.3, e = 0.2").p_value == pytest.approx(0.679141837069)
    test = fitted(data).infer("cluster", type=2).test("x = 0.3, e = 0.2, Intercept = 6")
    assert test.p_value == pytest.approx(0.381511423242)


@pytest.mark.parametrize("kind", [2, 3])
@pytest.mark.parametrize(
    "absorb", [["t"], ["i", "t"], ["i[z]", "t[z]"], ["i", "half", "t", "third"]], ids=str
)
def test_tabulated_effects_give_what_dummies_written_out_do(kind, absorb, monkeypatch):
    data = balanced(300, 8).sample(frac=0.9, random_state=0)
    data["half"], data["third"] = 2 * (data.i // 2) + data.t % 2, (data.i + data.t) % 3
    # One group has most of the leverage on `w`, and so is beyond a power series.
    data = data.assign(g=data.i // 2, w=data.w * np.where(data.i < 2, 30, 1), size=np.exp(data.z))
    fit = harflow.fit("y ~ x + w", data, absorb=absorb, weights="size")
    expected = fit.infer("cluster", groups="g", type=kind)
    joint = expected.test("x = w = 0").p_value
    monkeypatch.setattr(group_basis, "_WRITTEN_OUT", 100)
    result = fit.infer("cluster", groups="g", type=kind)
    np.testing.assert_allclose(result.table, expected.table, 1e-7)
    assert result.test("x = w = 0").p_value == pytest.approx(joint, 1e-7)
