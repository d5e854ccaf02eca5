import numpy as np
import pandas as pd
import pytest
from support import panel, series

import harflow
from harflow.inference.blocks import spatial_blocks
from harflow.inference.method import resolve


@pytest.mark.parametrize(
    "method, options, message",
    [
        ("hack", {}, "Did you mean `hac`"),
        ("hac", {"bandwith": 3}, "Did you mean `bandwidth`"),
        ("hac", {"kernel": "barlett"}, "Did you mean `bartlett`"),
        ("hac", {"bandwidth": "andrew"}, "Did you mean `andrews`"),
        ("hac", {"lags": "andrew"}, "Did you mean `andrews`"),
        ("hac", {"critical": "fixedb"}, "Did you mean `fixed-b`"),
        ("hac", {"bandwidth": 0}, "above zero"),
        ("hac", {"bandwidth": -2.5}, "above zero"),
        ("hac", {"bandwidth": float("nan")}, "above zero"),
        ("hac", {"lags": 2.5}, "whole number"),
        ("hac", {"lags": True}, "whole number"),
        ("hac", {"lags": 3, "bandwidth": 4}, "not both"),
        ("hac", {"critical": "rothenberg"}, "are for cho. With `hac` the choices are fixed-b"),
        ("hac", {"kernel": "truncated"}, "as a number"),
        ("hac", {"kernel": "tukey-hanning", "critical": "fixed-b"}, "negative variance"),
        ("hac", {"kernel": "qs", "bandwidth": "nw94"}, "Bartlett"),
        ("hac", {"draws": 99}, "only when"),
        ("hac", {"critical": "iid-bootstrap", "draws": 10**9}, "at most 10,000,000"),
        ("hac", {"critical": "iid-bootstrap", "draws": 9}, "at least 19"),
        ("hac-kv", {"alpha": 0.1}, "at 5%"),
        ("ewc", {"kernel": "qs"}, "no option `kernel`"),
        ("ewc", {"alpha": 5}, "between 0 and 1"),
        ("ewc", {"terms": 120}, "at most 119"),
        ("cewc", {"groups": 4, "terms": 4}, "at most 3"),
        ("chac", {}, "needs `groups`"),
        ("chac", {"groups": 500}, "cannot be made from 120 periods"),
        ("chac", {"groups": "season"}, "consecutive spans"),
        ("chac", {"groups": "yeer"}, "Did you mean `year`"),
        ("chac", {"groups": "week"}, "quarterly"),
        ("cluster", {"groups": 1}, "at least two groups"),
        ("cluster", {"groups": {"blocks": 3}}, "latitude"),
        ("conley", {}, "cutoff"),
        ("im", {"group_size": 7}, "2019Q4, which has 1 row"),
    ],
)
def test_bad_methods_are_refused_with_the_cause(method, options, message):
    fit = harflow.fit("y ~ x", series().assign(season=np.arange(120) % 4), time="date")
    with pytest.raises(harflow.InputError, match=message):
        fit.infer(method, **options)


def test_a_method_over_time_needs_a_time_column():
    with pytest.raises(harflow.InputError, match="name the `time` column"):
        harflow.fit("y ~ x", series()).infer("hac")


@pytest.mark.parametrize("method", ["par", "cho", "calibrated"])
def test_methods_for_one_series_refuse_panels(method):
    with pytest.raises(harflow.InputError, match="one time series"):
        harflow.fit("y ~ x", panel(), time="date", unit="firm").infer(method)


def test_the_default_method_suits_the_data():
    fits = [
        ({"time": "date"}, series()),
        ({"time": "date", "unit": "firm"}, panel()),
        ({}, series()),
    ]
    found = [harflow.fit("y ~ x", data, **keys).infer().settings["method"] for keys, data in fits]
    assert found == ["ewc", "cluster", "hc"]


def test_an_override_replaces_the_preset_s_rival_option():
    method = resolve("hac-kv", bandwidth=np.int64(4))
    assert (method.bandwidth, method.lags, method.critical) == (4, None, "kv-cubic")
    assert resolve("hac", bandwidth="2.5").bandwidth == 2.5
    assert resolve("newey-west", lags=0).label == "NW (0 lags)"


def test_the_llsw_rule_survives_floating_point():
    data = series(1000).assign(date=np.arange(1000))
    assert harflow.fit("y ~ x", data, time="date").infer().settings["terms"] == 40


def test_weeks_run_from_monday_to_sunday():
    data = series(30).assign(date=pd.date_range("2024-01-03", periods=30))
    settings = harflow.fit("y ~ x", data, time="date").infer("chac", groups="week").settings
    assert (settings["groups"], settings["smallest_group"], settings["largest_group"]) == (5, 4, 7)


def test_spans_named_by_a_column_are_put_in_time_order():
    data = series().assign(era=np.repeat(["war", "boom", "slump", "calm"], 30))
    fit = harflow.fit("y ~ x", data, time="date")
    named, counted = (fit.infer("chac", groups=groups, bandwidth=2).table for groups in ("era", 4))
    assert named.equals(counted)


@pytest.mark.parametrize(
    "relabel",
    [
        lambda firm: firm.astype("category"),
        lambda firm: firm.astype("int64") * 10**17 // 2 + 1,
        lambda firm: firm.map(lambda label: "0" * int(label) + "7"),
    ],
)
def test_labels_may_be_categories_huge_integers_or_differ_only_in_leading_zeros(relabel):
    a, b = (
        harflow.fit("y ~ lag(x)", data, time="date", unit="firm", absorb="firm").infer()
        for data in (panel(), panel().assign(firm=lambda data: relabel(data.firm)))
    )
    pd.testing.assert_frame_equal(a.table, b.table)
    assert b.settings["groups"] == 12


def test_a_missing_label_is_an_error_only_inside_the_sample():
    data = panel().astype({"region": float})
    data.loc[7, "region"] = np.nan
    with pytest.raises(harflow.InputError, match="`region` is missing in row 8"):
        harflow.fit("y ~ x", data).infer("cluster", groups="region")
    data.loc[7, "y"] = np.nan
    assert harflow.fit("y ~ x", data).infer("cluster", groups="region").settings["groups"] == 3


def test_im_names_a_group_in_which_the_model_cannot_be_estimated():
    data = panel().assign(x=lambda data: data.x.where(data.region != 1, 0))
    with pytest.raises(harflow.InputError, match="in the group region 1"):
        harflow.fit("y ~ x", data).infer("im", groups="region")


def test_spatial_blocks_are_equal_and_compact_across_the_date_line():
    north, east = (values.ravel() for values in np.meshgrid(np.arange(10.0), np.arange(170.5, 190)))
    wrapped, shifted = (
        spatial_blocks(np.column_stack([north, longitude]), False, 8)
        for longitude in ((east + 180) % 360 - 180, east - 100)
    )
    assert wrapped.sizes.tolist() == [25] * 8 and wrapped.within(shifted)
    assert all(np.ptp(east[wrapped.codes == block]) == 4 for block in range(8))
