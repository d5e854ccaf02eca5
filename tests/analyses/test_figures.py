import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_hex
from report.synthetic import METHODS, draw, findings, plots

from harflow.report.catalog import Catalog
from harflow.report.figures import Canvas

EWC = {"EWC": METHODS["EWC"]}
PLACE = {"sample": "Full", "model": "Growth", "outcome": "P1"}


def plot(found, kind):
    return next(one for one in plots(Canvas(Catalog(found))) if one.kind == kind)


def drawn(found, kind):
    return plot(found, kind).sheet.figure


def with_frames(found, **frames):
    return replace(found, frames=found.frames | frames)


def test_every_methods_interval_is_drawn_on_its_own_row_and_filled_where_it_rejects():
    found = findings([f"P{i}" for i in range(6)])
    for ax, (_, rows) in zip(
        drawn(found, "intervals").axes,
        found.results.query("term == 'growth'").groupby("outcome"),
        strict=True,
    ):
        lines = sorted(
            (s[0, 1], s[0, 0], s[1, 0]) for c in ax.collections for s in c.get_segments()
        )
        assert lines == list(zip(range(4), rows["conf_low"], rows["conf_high"], strict=True))
        filled = [line for line in ax.lines[1:] if to_hex(line.get_markerfacecolor()) != "#ffffff"]
        assert list(filled[0].get_ydata()) == list(np.flatnonzero(rows["reject"]))


def test_tiny_ticks_carry_their_own_power_of_ten():
    figure = drawn(findings(["P1"], unit=1e-9), "intervals")
    figure.draw_without_rendering()
    ax = figure.axes[0]
    labels = [float(label.get_text().replace("−", "-")) for label in ax.get_xticklabels()]
    assert labels == pytest.approx(ax.get_xticks(), rel=1e-9, abs=1e-20)
    assert not ax.xaxis.get_offset_text().get_text()


def test_a_restrictions_interval_is_set_against_its_own_null():
    found = findings(["P1"])
    found.results["kind"] = "restriction"
    found.results["statistic"] = (found.results["estimate"] - 1) / found.results["std_error"]
    assert drawn(found, "intervals").axes[0].lines[0].get_xdata()[0] == pytest.approx(1)


def test_sensitivity_marks_the_chosen_value_and_warns_against_choosing_after_looking():
    _, _, sheet, _, note, *_ = plot(findings(["P1"]), "sensitivity")
    figure = sheet.figure
    assert [ax.get_xlabel() for ax in figure.axes] == ["Bandwidth", "Groups"]
    assert [ax.lines[-1].get_xdata()[0] for ax in figure.axes] == [4, 4]
    assert "Table 3 of Steigerwald and Erb" in note.plain


def test_only_panels_on_one_scale_share_their_ticks():
    found = findings()
    assert len(drawn(found, "diagnostics").axes[0].get_xticks()) == 0
    later = found["series"]["outcome"].eq("P1") & found["series"]["time"].gt("1990")
    assert len(
        drawn(with_frames(found, series=found["series"][~later]), "diagnostics")
        .axes[0]
        .get_xticks()
    )


@pytest.mark.parametrize(
    ("start", "step"),
    [("0001", "YS"), ("1500", "MS"), ("2020", "D"), ("2020", "min"), ("2020", "s")],
)
def test_time_is_drawn_at_any_frequency_and_in_any_century(start, step):
    found = findings(["P1"])
    found["series"]["time"] = pd.date_range(f"{start}-01-01", periods=60, freq=step, unit="s")
    figure = drawn(found, "diagnostics")
    figure.draw_without_rendering()
    assert 2 <= len({label.get_text() for label in figure.axes[0].get_xticklabels()}) <= 7


def test_a_distributed_lag_has_its_path_beside_its_cumulative_path():
    steps = np.array([0.5, 0.25, 0.125])
    paths = pd.concat(
        pd.DataFrame(
            PLACE
            | {"method": "EWC", "variable": "x", "lag": range(3), "cumulative": cumulative}
            | {"estimate": values, "conf_low": values - 1, "conf_high": values + 1}
        )
        for cumulative, values in ((False, steps), (True, steps.cumsum()))
    )
    found = findings(["P1"], {"Growth": ["x", "lag(x)", "lag(x, 2)"]}, methods=EWC)
    axes = drawn(with_frames(found, paths=paths), "paths").axes
    assert [list(ax.lines[-1].get_ydata()) for ax in axes] == [list(steps), list(steps.cumsum())]


def test_a_map_across_the_date_line_keeps_neighbours_together():
    places = {"latitude": [0, 1, 2, 0, 1, 2.0], "longitude": [178, 179, 178, -179, -179, -179.0]}
    maps = pd.DataFrame(PLACE | {"method": "EWC", "group": [0, 0, 0, 1, 1, 1]} | places)
    ax = drawn(with_frames(findings(["P1"]), maps=maps), "map").axes[0]
    assert np.ptp(ax.get_xlim()) < 5
    assert [label.get_text() for label in ax.texts] == ["1", "2"]


def test_a_label_changes_a_figures_caption_but_not_its_file(tmp_path):
    found = findings(["P1"], samples=["Early", "Late"], labels={"Late": "After 1983"})
    draw(
        with_frames(found, sensitivity=found["sensitivity"][:0], series=found["series"][:0]),
        tmp_path,
    )
    last = json.loads((tmp_path / "contents.json").read_text("utf-8"))["exhibits"][-1]
    assert last["caption"]["plain"].endswith(": After 1983")
    assert (tmp_path / "intervals-late.pdf").exists()


def test_the_report_says_what_its_figures_leave_out_or_cannot_draw(tmp_path, monkeypatch):
    first = Canvas.first
    monkeypatch.setattr(Canvas, "first", lambda self, _, *rest: first(self, 1, *rest))
    draw(findings(["円", "P2"], methods=EWC), tmp_path)
    remarks = " ".join(json.loads((tmp_path / "contents.json").read_text("utf-8"))["remarks"])
    assert "first 1 of 2 estimates" in remarks
    assert "U+5186" in remarks
