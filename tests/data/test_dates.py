import datetime

import numpy as np
import pandas as pd
import pytest

from harflow import InputError
from harflow.data.dates.calendar import timeline


def table(dates):
    return "when;x\n" + "".join(f"{date};{i}\n" for i, date in enumerate(dates.split("|")))


def labels(values):
    calendar, ticks = timeline(values)
    return "|".join(calendar.label(tick) for tick in ticks)


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("1973Q4|1974q1|1974-Q2|Q3 1974|4Q1974", "1973Q4|1974Q1|1974Q2|1974Q3|1974Q4"),
        ("1973:3|1973:4|1974:1|1974:2", "1973Q3|1973Q4|1974Q1|1974Q2"),
        ("1973.3|1973.4|1974.1|1974.2", "1973Q3|1973Q4|1974Q1|1974Q2"),
        ("1973.75|1974|1974.25", "1973Q4|1974Q1|1974Q2"),
        ("19733|19734|19741|19742|19743", "1973Q3|1973Q4|1974Q1|1974Q2|1974Q3"),
        ("1973m1|1973M02|1973-03|04/1973|May 1973", "1973-01|1973-02|1973-03|1973-04|1973-05"),
        ("1973 Jan|Februar 1973|Mär 1973", "1973-01|1973-02|1973-03"),
        ("197312|197401", "1973-12|1974-01"),
        ("1871.09|1871.1|1871.11", "1871-09|1871-10|1871-11"),
        ("1871.04|1871.13|1871.21", "1871-01|1871-02|1871-03"),
        ("1973.917|1974.000|1974.083", "1973-12|1974-01|1974-02"),
        ("Dec-68|Jan-69", "1968-12|1969-01"),
        ("19730131|19730201", "1973-01-31|1973-02-01"),
        ("19-Sep-03|22sep2003|Sep 23, 2003", "2003-09-19|2003-09-22|2003-09-23"),
        ("31/12/99|03/01/00|04/01/00", "1999-12-31|2000-01-03|2000-01-04"),
        ("12.01.2003|13.01.2003", "2003-01-12|2003-01-13"),
        ("1/12/2003|1/13/2003 0:00", "2003-01-12|2003-01-13"),
        ("11/1/1959|12/1/1959|1/1/1960", "1959-11|1959-12|1960-01"),
        ("1/7/1959|1/10/1959|1/1/1960", "1959Q3|1959Q4|1960Q1"),
        ("1/1/1959|1/1/1960|1/1/1961", "1959|1960|1961"),
        ("2021-01-29|2021-02-26|2021-03-31", "2021-01|2021-02|2021-03"),
        ("36526|36557|36586|36617", "2000-01|2000-02|2000-03|2000-04"),
        ("14640|14669|14700|14730", "2000-01|2000-02|2000-03|2000-04"),
        ("2000-01|2001-02|2002-03", "2000|2001|2002"),
        ("2020-W53|2021-W01", "2020-12-28|2021-01-04"),
        ("1.0|2.0|4.0", "1|2|4"),
        ("1500-01-01|1501-01-01", "1500|1501"),
        ("2020-03-06 00:00:00-05:00|2020-03-09 00:00:00-04:00", "2020-03-06|2020-03-09"),
        ("1/13/2020 12:30 AM|1/13/2020 1:30 PM", "2020-01-13 00:30:00|2020-01-13 13:30:00"),
        (
            "2020-11-01T01:30-04:00|2020-11-01T01:30-05:00",
            "2020-11-01 01:30:00|2020-11-01 01:30:00",
        ),
    ],
)
def test_dates_mean_the_same_whether_read_at_once_or_later(load, tmp_path, written, meant):
    frame = load(table(written), time="when")
    frame.to_parquet(tmp_path / "saved.parquet")
    saved = pd.read_parquet(tmp_path / "saved.parquet")
    assert saved.attrs == frame.attrs
    assert labels(frame.when) == labels(saved.when) == meant
    assert labels(load(table(written)).when) == labels(pd.Series(written.split("|"))) == meant


@pytest.mark.parametrize(
    ("written", "options", "meant"),
    [
        ("01/02/2003|02/02/2003", {"dates": "day-first"}, "2003-02-01|2003-02-02"),
        ("01/02/2003|02/02/2003", {"dates": "month-first"}, "2003-01|2003-02"),
        ("03/02/01|03/02/02", {"dates": "year-first"}, "2003-02-01|2003-02-02"),
        ("01022003|02022003", {"dates": "%d%m%Y"}, "2003-02-01|2003-02-02"),
        ("260701|260702", {"dates": "%y%m%d", "first_year": 1900}, "1926-07-01|1926-07-02"),
        ("Jan-26|Feb-26", {"first_year": 1900}, "1926-01|1926-02"),
        ("36526|36527", {"dates": "spreadsheet"}, "2000-01-01|2000-01-02"),
        ("-1|0", {"dates": "stata-daily"}, "1959-12-31|1960-01-01"),
        ("-1|0", {"dates": "stata-monthly"}, "1959-12|1960-01"),
        ("-1|0", {"dates": "stata-quarterly"}, "1959Q4|1960Q1"),
        ("197312|197401", {"frequency": "integer"}, "197312|197401"),
        ("1973.1|1973.2", {"frequency": "quarterly"}, "1973Q1|1973Q2"),
        ("2001-01-01|2001-02-01", {"frequency": "daily"}, "2001-01-01|2001-02-01"),
        ("2001-01-09|2001-02-20", {"frequency": "monthly"}, "2001-01|2001-02"),
    ],
)
def test_every_guess_can_be_overridden(load, written, options, meant):
    assert labels(load(table(written), time="when", **options).when) == meant


@pytest.mark.parametrize(
    ("written", "message"),
    [
        ("01/02/2003|02/02/2003|03/02/2003", "line 2: .*day-first or month-first.*`dates`"),
        ("13/01/2003|14/01/2003|01/15/2003", "line 4: `01/15/2003`"),
        ("2003-02-28|2003-02-29", "line 3: `2003-02-29`"),
        ("197311|197312|197313", "line 4: `197313`"),
        ("197311|197312|1974", "line 4: `1974`"),
        ("14610|14641|14670|14701", "`spreadsheet` or `stata-daily`"),
        ("21-03-14|21-03-15|21-03-16", "day-first or year-first"),
        ("1973Q4|1973Q5", "line 3: `1973Q5`"),
        ("1973Q3|1973Q4|1974-01", "line 4: `1974-01`"),
        ("1973Q3|soon|1974Q1", "line 3: `soon`"),
        ("1994Q2|1994Q3|1994Q3", r"line 4: 1994Q3 appears twice \(first on line 3\).*`unit`"),
        (
            "|".join(f"2020-{month:02}-01" for month in range(1, 12)) + "|2020-11-02",
            "line 13: 2020-11-02 is a second date in its month",
        ),
    ],
)
def test_bad_dates_are_refused_by_line(load, written, message):
    with pytest.raises(InputError, match=message):
        load(table(written), time="when")


def test_a_fault_in_a_guessed_time_column_is_only_a_note(load, said):
    frame = load(table("01/02/2003|02/02/2003"))
    assert frame.attrs["time"] is None
    assert "day-first" in said(frame)


def test_a_panel_may_repeat_a_date_but_not_for_one_unit(load):
    text = "firm,year,x\na,2001,1\nb,2001,2\n"
    assert len(load(text, time="year", unit="firm")) == 2
    with pytest.raises(InputError, match=r"line 4: 2001 appears twice for `a` \(first on line 2"):
        load(text + "a,2001,3\n", time="year", unit="firm")


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        ("year,period,x\n1970,M12,1\n1971,M01,2\n", "1970-12|1971-01"),
        ("year,month,x\n1970,12,1\n1971,1,2\n", "1970-12|1971-01"),
        ("year,quarter,x\n1970,4,1\n1971,1,2\n", "1970Q4|1971Q1"),
        ("year,month,day,x\n1970,12,31,1\n1971,1,1,2\n", "1970-12-31|1971-01-01"),
    ],
)
def test_time_may_come_in_parts(load, text, meant):
    assert labels(load(text, time=text.partition(",x")[0].split(",")).date) == meant


def test_a_frame_may_hold_time_in_any_type():
    months = pd.period_range("1999-11", periods=3, freq="M")
    for values in (
        months,
        months.astype(object),
        months.to_timestamp(),
        months.to_timestamp().tz_localize("Asia/Tokyo"),
        months.astype(str).astype("category"),
        [datetime.date(m.year, m.month, 28) for m in months],
        np.array([199911, 199912, 200001], np.int32),
        pd.array([199911, 199912, 200001], "Int64"),
        [1999.11, 1999.12, 2000.01],
    ):
        assert labels(pd.Series(values)) == "1999-11|1999-12|2000-01"


def test_a_long_count_is_not_taken_for_dates():
    for start in (0, 19_731, 36_526, 197_301, 19_730_101):
        assert timeline(pd.Series(start + np.arange(400)))[0].frequency == "integer"
