import pytest

from harflow import InputError
from harflow.data.join import join

PANEL = "firm,year,x\na,2001,1\na,2002,2\nb,2002,3\n"


@pytest.fixture
def panel(load):
    return load(PANEL, "panel.csv", time="year", unit="firm")


def rows(frame):
    return frame.astype(object).fillna("-").astype(str).agg(" ".join, axis=1).tolist()


def test_first_days_and_last_trading_days_join_and_losses_are_reported(load, said):
    first = load("month,x\n2021-01-01,1\n2021-02-01,2\n2021-03-01,3\n", "a.csv")
    last = load("date,y\n2021-04-30,6\n2021-03-31,5\n2021-02-26,4\n", "b.csv")
    frame = join([first, last])
    assert rows(frame) == ["2021-01 1.0 -", "2021-02 2.0 4.0", "2021-03 3.0 5.0", "2021-04 - 6.0"]
    assert frame.attrs["time"] == "month"
    assert "b.csv (2021-01)" in said(frame)
    assert "a.csv (2021-04)" in said(frame)
    assert list(last) == ["date", "y"]


def test_weeks_join_whatever_their_day(load):
    fridays = load("date,x\n2021-01-08,1\n2021-01-15,2\n")
    mondays = load("date,y\n2021-01-04,3\n2021-01-11,4\n")
    assert rows(join([fridays, mondays])) == ["2021-01-08 00:00:00 1 3", "2021-01-15 00:00:00 2 4"]


def test_a_series_is_spread_over_units_in_either_order(load, panel):
    macro = load("year,z\n2001,7\n2002,8\n")
    expected = ["a 2001 1.0 7", "a 2002 2.0 8", "b 2001 - 7", "b 2002 3.0 8"]
    assert rows(join([panel, macro])) == rows(join([macro, panel])[[*panel, "z"]]) == expected


def test_a_large_panel_gains_no_rows(load, said, panel, monkeypatch):
    monkeypatch.setattr("harflow.data.join.SPREAD_ROWS", 1)
    frame = join([panel, load("year,z\n1999,5\n2000,6\n2001,7\n2002,8\n")])
    assert frame.z.tolist() == [7, 8, 8]
    assert "panel is large" in said(frame)


def test_a_cross_section_is_spread_over_time(load, panel):
    assert join([panel, load("id,z\nb,8\na,7\n", unit="id")]).z.tolist() == [7, 7, 8]


def test_numbered_units_match_their_padded_labels(load):
    padded = load("fips,year,x\n01,2001,1\n10,2001,2\n", time="year", unit="fips")
    plain = load("id,t,y\n10,2001,4\n1,2001,3\n", time="t", unit="id")
    assert rows(join([padded, plain])) == ["01 2001 1 3", "10 2001 2 4"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("year,x\n2001,1\n2002,2\n", "both have a column `x`.*`rename`"),
        ("q,z\n2001Q1,1\n2001Q2,2\n", "annual and .* quarterly.*`convert`"),
        ("year,z\n1991,1\n1992,2\n", "no row in common"),
        ("z,w\n1,2\n3,4\n", "name its `time`"),
    ],
)
def test_sources_that_do_not_fit_are_refused(load, panel, text, message):
    with pytest.raises(InputError, match=message):
        join([panel, load(text)])


def test_rename_settles_a_clash(load, panel):
    other = load("year,x\n2002,9\n2001,8\n", rename={"x": "z", "year": "t"})
    assert join([panel, other]).z.tolist() == [8, 9, 8, 9]
