import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from support import panel, series

import harflow
from harflow.data.frames import clock_of
from harflow.models.fitting import fit_outcomes
from harflow.models.specification import Specification

PANEL = {"time": "date", "unit": "firm"}


def test_lags_follow_the_calendar_across_a_gap_unless_it_is_closed():
    data = series(40).drop(index=20)
    sizes = {
        gaps: harflow.fit("y ~ lag(x)", data, time="date", gaps=gaps).n
        for gaps in ("calendar", "close")
    }
    assert sizes == {"calendar": 37, "close": 38}
    with pytest.raises(harflow.InputError, match="between 1994Q4 and 1995Q2"):
        harflow.fit("y ~ x", data, time="date", gaps="error")
    assert "keeps their distance" in harflow.fit("y ~ x", data, time="date").warnings[0]


def test_daily_data_close_their_weekends():
    data = series(50).assign(date=pd.bdate_range("2024-01-01", periods=50))
    result = harflow.fit("y ~ lag(x)", data, time="date").infer()
    assert (result.settings["n"], result.settings["gaps"], result.settings["law"]) == (
        49,
        "close",
        "t(5)",
    )


def test_lags_never_cross_units_and_give_first_differences():
    data = panel()
    earlier = data.assign(date=data.date + 1)[["firm", "date", "x", "y"]]
    pairs = data.merge(earlier, on=["firm", "date"], suffixes=("", "0"))
    ours = harflow.fit("diff(y) ~ diff(x)", data, **PANEL)
    assert ours.n == len(pairs)
    assert_allclose(ours.coefficients[::-1], np.polyfit(pairs.x - pairs.x0, pairs.y - pairs.y0, 1))


def test_lags_are_taken_before_the_sample_is_cut():
    fit = harflow.fit("y ~ lag(x, 4)", series(), time="date", sample={"from": 1995, "to": "1999"})
    assert (fit.n, fit.warnings) == (20, [])


def test_a_sample_by_condition_may_compare_dates_and_labels():
    where = "date >= '2000Q1' and firm in ['001', '002']"
    data = panel(periods=60)
    expected = ((data.date >= "2000Q1") & data.firm.isin(["001", "002"])).sum()
    assert harflow.fit("y ~ x", data, sample={"where": where}, **PANEL).n == expected


def test_time_and_unit_may_be_the_index():
    data = series()
    expected = harflow.fit("y ~ lag(x)", data, time="date").infer().table
    for indexed in (
        data.set_index("date"),
        data.set_axis(data.date.dt.to_timestamp().values).drop(columns="date"),
    ):
        assert harflow.fit("y ~ lag(x)", indexed).infer().table.equals(expected)
    assert (
        harflow.fit("y ~ x", panel().set_index(["firm", "date"]), **PANEL)
        .infer()
        .settings["groups"]
        == 12
    )


def test_one_mask_covers_every_column_and_group_labels_follow_it():
    data = panel()
    for row, column in enumerate(["y", "w", "e", "z1", "size", "lat", "lon"]):
        data.loc[10 * row, column] = np.nan
    options = {"weights": "size", "latitude": "lat", "longitude": "lon"}
    holed, clean = (
        harflow.fit("y ~ w + [e ~ z1]", rows, **options) for rows in (data, data.dropna())
    )
    for method in ({"method": "cluster", "groups": "firm"}, {"method": "conley", "cutoff": 500}):
        assert holed.infer(method).table.equals(clean.infer(method).table)
    assert holed.infer().settings["rows_dropped"] == 7
    assert holed.warnings[-1].startswith(f"7 of {len(data)} rows dropped")


def test_outcomes_get_their_own_samples_and_share_a_factorisation_where_they_can():
    data = series().assign(w=lambda d: d.w.mask(d.index < 10))
    y, w, e = fit_outcomes(clock_of(data, "date"), ["y", "w", "e"], Specification("x"))
    assert (y.layout.n, w.layout.n) == (120, 110)
    assert np.shares_memory(y.fitted.root, e.fitted.root)
    assert_allclose(w.fitted.coefficients, harflow.fit("w ~ x", data).coefficients)


def test_a_fit_is_not_changed_by_later_edits_to_the_data():
    data = series().assign(g=np.arange(120) // 10)
    fit = harflow.fit("y ~ x", data, time="date", weights="size")
    expected = (
        harflow.fit("y ~ x", data.copy(), time="date", weights="size").infer("im", groups="g").table
    )
    data.loc[:50, ["y", "x", "size", "g"]] = 1
    assert fit.infer("im", groups="g").table.equals(expected)


@pytest.mark.parametrize("weights", [None, "size"])
@pytest.mark.parametrize("absorb", [["firm"], ["firm", "date"], ["firm", "region:date", "k"]])
def test_absorbed_effects_equal_dummies_on_an_unbalanced_panel(absorb, weights):
    data = panel(15, 12).assign(
        k=lambda d: d.index % 5, cell=lambda d: d.region.astype(str) + d.date.astype(str)
    )
    ours = harflow.fit("y ~ x + w", data, absorb=absorb, weights=weights, **PANEL)
    dummies = pd.get_dummies(data[[n.replace("region:date", "cell") for n in absorb]].astype(str))
    basis = np.linalg.svd(dummies.to_numpy(float))[0][
        :, : np.linalg.matrix_rank(dummies.to_numpy(float))
    ]
    explicit = data.join(pd.DataFrame(basis).add_prefix("d"))
    formula = "y ~ 0 + x + w + " + " + ".join(f"d{i}" for i in range(basis.shape[1]))
    theirs = harflow.fit(formula, explicit, weights=weights, **PANEL)
    for method in ("iid", "hc", "cluster", "hac"):
        assert_allclose(ours.infer(method).table, theirs.infer(method).table[:2], rtol=1e-7)


def test_singletons_and_absorbed_regressors_are_reported():
    data = pd.concat([panel(), series(1).assign(firm="lone", lat=0.0)])
    fit = harflow.fit("y ~ x + lat", data, absorb="firm", **PANEL)
    assert fit.coefficients.index.tolist() == ["x"] and fit.n == len(data) - 1
    assert "1 singleton row" in fit.warnings[0] and "`lat`" in fit.warnings[1]


@pytest.mark.parametrize(
    "formula, change, options, message",
    [
        ("y ~ x", lambda d: pd.concat([d, d[5:6]]), {}, "1991Q2 appears twice.*`unit`"),
        (
            "y ~ x + w + v + e",
            lambda d: d.assign(v=d.x - d.w),
            {},
            "regressors `x`, `w` and `v` are collinear",
        ),
        ("y ~ x + v", lambda d: d.assign(v=0), {}, "`v` is zero"),
        (
            "y ~ x",
            lambda d: d.assign(x=d.x.mask(d.index == 4, np.inf)),
            {},
            "`x` is infinite.*1991Q1",
        ),
        ("y ~ x + w", lambda d: d[:3], {}, "too few observations"),
        ("y ~ x", lambda d: d.assign(y=np.nan), {}, "No row is left"),
        ("y ~ x", lambda d: d, {"weights": "w"}, "`w` is negative"),
        ("y ~ x", lambda d: d, {"sample": {"from": 2050}}, "run from 1990Q1 to 2019Q4"),
        ("y ~ x", lambda d: d, {"sample": {"where": "x"}}, "not a condition"),
        ("y ~ x", lambda d: d, {"gaps": "closed"}, "Did you mean `close`"),
        ("y ~ x", lambda d: d, {"estimator": "gmm"}, "needs instruments"),
        (
            "y ~ x",
            lambda d: d.assign(a=-100, b=40),
            {"latitude": "a", "longitude": "b"},
            "±90.*swapped",
        ),
    ],
)
def test_bad_data_are_refused_with_the_place(formula, change, options, message):
    with pytest.raises(harflow.InputError, match=message):
        harflow.fit(formula, change(series()), time="date", **options)


def test_a_repeated_unit_and_period_is_named():
    data = panel().sort_values(["firm", "date"])
    with pytest.raises(harflow.InputError, match=f"firm 000, {data.date.iloc[2]} appears twice"):
        harflow.fit("y ~ x", pd.concat([data, data[2:3]]), **PANEL)


@pytest.mark.parametrize("formula", ["y ~ x", "diff(y) ~ x"])
def test_a_missing_unit_is_an_error(formula):
    data = panel()
    data.loc[4, "firm"] = None
    with pytest.raises(harflow.InputError, match="`firm` is missing in row 5"):
        harflow.fit(formula, data, **PANEL)


@pytest.mark.parametrize("absorb", ["region + k", "region^k", "region#k", "region*k"])
def test_other_programs_ways_to_write_effects_are_not_taken_for_arithmetic(absorb):
    with pytest.raises(harflow.InputError, match="not one effect"):
        harflow.fit("y ~ x", panel().assign(k=lambda d: d.index % 5), absorb=absorb)


def test_a_listed_holiday_is_closed_up_like_an_absent_one():
    data = series(50).assign(date=pd.bdate_range("2024-01-01", periods=50))[["date", "y", "x"]]
    blank = data.copy()
    blank.loc[20, ["y", "x"]] = np.nan
    listed, absent = (
        harflow.fit("y ~ lag(x, 1:3)", d, time="date") for d in (blank, data.drop(index=20))
    )
    assert listed.infer().table.equals(absent.infer().table)
    assert "no values" in listed.warnings[0]


@pytest.mark.parametrize(
    "options",
    [
        {"absorb": True},
        {"absorb": series().x},
        {"weights": [1]},
        {"sample": {"where": series().x > 0}},
    ],
)
def test_values_in_place_of_names_are_refused(options):
    with pytest.raises(harflow.InputError, match="as text"):
        harflow.fit("y ~ x", series(), **options)
