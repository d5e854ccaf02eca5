"""Time is found however a file writes it, or else the result says that it was not used."""

import datetime
import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from typer.testing import CliRunner

import harflow
from harflow import InputError
from harflow.cli import app


def table(**columns):
    count = len(next(iter(columns.values())))
    y, x = np.random.default_rng(0).standard_normal((2, count)).round(4)
    return pd.DataFrame({**columns, "y": y, "x": x}).to_csv(index=False)


def times(frame):
    return frame[frame.attrs["time"]].astype(str).tolist()


def unused(result):
    return [words for words in result.warnings if "`time`" in words]


MONTHS = pd.period_range("2019-11", periods=14, freq="M")
QUARTERS = pd.period_range("2019Q3", periods=14, freq="Q")
DAYS = pd.period_range("2019-12-25", periods=14, freq="D")


@pytest.mark.parametrize(
    ("columns", "periods"),
    [
        ({"Year": MONTHS.year, "Month": MONTHS.month}, MONTHS),
        ({"month": MONTHS.strftime("%B"), "yr": MONTHS.year}, MONTHS),
        ({"Jahr": MONTHS.year, "Monat": MONTHS.strftime("%m")}, MONTHS),
        ({"year": MONTHS.year, "period": MONTHS.strftime("M%m")}, MONTHS),
        ({"year": MONTHS.year, "quarter": MONTHS.quarter, "month": MONTHS.month}, MONTHS),
        ({"Year": QUARTERS.year, "Quarter": QUARTERS.quarter}, QUARTERS),
        ({"fyear": QUARTERS.year, "fqtr": QUARTERS.strftime("Q%q")}, QUARTERS),
        ({"YEAR": DAYS.year, "MONTH": DAYS.month, "DAY": DAYS.day}, DAYS),
        ({"DATES": np.cumsum([2019 + 10 / 12 - 1e-12, *[1 / 12] * 13])}, MONTHS),
        ({"obs": 2019.5 + np.arange(14) * (0.25 - 2e-13)}, QUARTERS),
        ({"date": np.float32(2019 + (10 + np.arange(14)) / 12)}, MONTHS),
    ],
    ids=lambda value: " ".join(value) if isinstance(value, dict) else "",
)
def test_time_is_found_in_parts_and_in_fractions_that_drift(load, columns, periods):
    assert times(load(table(**columns))) == periods.astype(str).tolist()


def test_a_repeated_flag_gives_the_parts(tmp_path):
    (path := tmp_path / "a.csv").write_text(table(a=MONTHS.year, b=MONTHS.month))
    done = CliRunner().invoke(app, ["infer", str(path), "y ~ x", "--time", "a", "--time", "b"])
    assert "2019-11 to 2020-12" in done.output


def test_fit_takes_the_parts_and_warns_of_one_that_is_left_out():
    data = pd.read_csv(io.StringIO(table(year=MONTHS.year, month=MONTHS.month)))
    parts = harflow.fit("y ~ lag(x)", data[::-1], time=["year", "month"]).infer("hac")
    whole = harflow.fit("y ~ lag(x)", data.assign(t=MONTHS), time="t").infer("hac")
    pd.testing.assert_frame_equal(parts.table, whole.table)
    assert not unused(parts)
    assert (
        "set `time` to [year, month]"
        in unused(harflow.fit("y ~ x", data[:12], time="month").infer())[0]
    )
    assert "`time` to [year, month]" in unused(harflow.fit("y ~ x", data).infer())[0]


@pytest.mark.parametrize("form", ["%Y%m%d", "%Y%m", "%Y-%m-%d"])
def test_a_panel_s_dates_are_used_with_a_unit_and_warned_of_without(load, form):
    ends = MONTHS.to_timestamp(how="end").strftime(form)
    text = table(PERMNO=np.repeat([10001, 10002], 14), date=np.tile(ends, 2))
    assert times(load(text, unit="PERMNO")) == 2 * MONTHS.astype(str).tolist()
    (warning,) = unused(harflow.fit("y ~ x", load(text)).infer())
    assert "Set `time` to `date`, and since it repeats, `unit` to `PERMNO`" in warning


@pytest.mark.parametrize(
    "columns",
    [
        {"birth_year": 1950 + np.arange(30) * 7 % 40},
        {"age": 20 + np.arange(30), "commute_time": np.linspace(5, 60, 30)},
        {"price": 1900 + np.arange(30) * 37 % 150},
    ],
    ids=" ".join,
)
def test_a_cross_section_gets_no_warning_of_time(load, columns):
    assert not unused(harflow.fit("y ~ x", load(table(**columns))).infer())


@pytest.mark.parametrize(
    ("form", "order"),
    [
        ("%y%m%d", "year-first"),
        ("%y%m%d", None),
        ("%d%m%y", "day-first"),
        ("%m%d%y", "month-first"),
    ],
)
@pytest.mark.parametrize("start", ["1999-12-20", "2019-12-20"])
def test_an_order_governs_six_digits(load, form, order, start):
    days = pd.date_range(start, periods=40)
    assert load(table(date=days.strftime(form)), dates=order).date.tolist() == days.tolist()


@pytest.mark.parametrize(
    "form", ["%G-W%V", "%GW%V", "%Gw%-V", "%G W%V", "%G-W%V-1", "W%V %G", "%G week %V", "%G%V"]
)
def test_weeks_are_read_in_their_usual_spellings(load, form):
    mondays = pd.date_range("2020-10-05", periods=60, freq="7D")
    written = [datetime.date.strftime(day, form) for day in mondays]
    assert load(table(week=written)).week.tolist() == mondays.tolist()


def test_weeks_are_read_from_two_columns(load):
    mondays = pd.date_range("2020-10-05", periods=60, freq="7D")
    year, week, _ = mondays.isocalendar().to_numpy().T
    assert load(table(year=year, week=week)).date.tolist() == mondays.tolist()


@pytest.mark.parametrize("ticks", [1, 10**3, 10**6, 10**9])
@pytest.mark.parametrize("step", ["1D", "5min"])
def test_unix_times_are_read_in_any_unit(load, ticks, step):
    moments = pd.date_range("2021-03-01", periods=50, freq=step, unit="s")
    frame = load(table(timestamp=moments.asi8 * ticks))
    assert frame.timestamp.dt.tz_localize(None).tolist() == moments.tolist()


@pytest.mark.parametrize("keys", [{}, {"frequency": "integer"}])
def test_irregular_stamps_are_steps_and_not_a_calendar_of_seconds(load, keys):
    stamps = 1_600_000_000 + np.cumsum(np.random.default_rng(1).integers(100, 90_000, 300))
    data = load(table(time=stamps), **keys)
    found = harflow.fit("y ~ x", data).infer("hac", lags=5)
    steps = harflow.fit("y ~ x", data.assign(t=np.arange(300)), time="t").infer("hac", lags=5)
    pd.testing.assert_frame_equal(found.table, steps.table)
    with pytest.raises(InputError, match="irregular"):
        harflow.fit("y ~ x", data, gaps="calendar").infer("hac")


@given(
    st.sampled_from(
        ["Australia/Sydney", "America/Los_Angeles", "Asia/Kolkata", "Pacific/Auckland"]
    ),
    st.dates(datetime.date(2015, 1, 1), datetime.date(2023, 1, 1)),
)
def test_times_with_an_offset_keep_their_local_day(read_text, zone, start):
    local = pd.date_range(start, periods=24 * 40, freq="h", tz=zone)
    frame = read_text(table(time=[moment.isoformat() for moment in local]))
    assert frame.time.tolist() == local.tolist()
    assert frame.time.dt.date.tolist() == local.date.tolist()


def fiscal(closes):
    ends = [pd.Period(f"{year}-{month}", "M") for month in closes for year in range(2010, 2016)]
    return table(gvkey=np.repeat(range(len(closes)), 6), datadate=[e.end_time.date() for e in ends])


@given(st.lists(st.integers(1, 12), min_size=2, max_size=6))
def test_fiscal_year_ends_make_an_annual_panel(read_text, closes):
    frame = read_text(fiscal(closes), unit="gvkey")
    assert frame.datadate.tolist() == [*range(2010, 2016)] * len(closes)
    assert harflow.fit("y ~ lag(x)", frame).residuals.count() == 5 * len(closes)


def test_a_firm_that_closes_twice_in_a_year_is_not_merged_in_silence(load):
    frame = load(fiscal([3, 6, 12]) + "0,2015-12-31,1.5,2.5\n", unit="gvkey")
    assert len(frame) == 19
    assert "set the source's `frequency` to annual" in " ".join(
        harflow.fit("y ~ x", frame).infer().warnings
    )


def test_years_under_another_name_are_warned_of_and_not_taken(load):
    data = load(table(x6=np.arange(1947, 1963)))
    assert data.attrs["time"] is None
    assert "Set `time` to `x6`" in unused(harflow.fit("y ~ x6", data).infer())[0]
