import numpy as np
import pandas as pd
import pytest

from harflow import InputError
from harflow.data.dates.calendar import check_span, timeline


def dates(rule, count=60):
    return pd.Series(pd.date_range("1999-01-01", periods=count, freq=rule))


@pytest.mark.parametrize(
    ("rule", "frequency"),
    [
        ("YS", "annual"),
        ("BYE", "annual"),
        ("5YS", "annual"),
        ("QS", "quarterly"),
        ("BQE", "quarterly"),
        ("6MS", "quarterly"),
        ("MS", "monthly"),
        ("BME", "monthly"),
        ("WOM-3FRI", "monthly"),
        ("W-FRI", "weekly"),
        ("4W", "weekly"),
        ("D", "daily"),
        ("5min", "intraday"),
    ],
)
def test_consecutive_periods_are_one_tick_apart(rule, frequency):
    calendar, ticks = timeline(dates(rule).drop(7))
    assert calendar.frequency == frequency
    assert (ticks - ticks[0]).tolist() == [t for t in range(60) if t != 7]


def test_a_weekly_date_may_move_for_a_holiday():
    fridays = dates("W-FRI")
    fridays[3] -= pd.Timedelta(days=1)
    assert (np.diff(timeline(fridays)[1]) == 1).all()


@pytest.mark.parametrize(
    ("rule", "value", "first", "last"),
    [
        ("MS", 2000, "2000-01", "2000-12"),
        ("MS", "2000Q2", "2000-04", "2000-06"),
        ("MS", "2000.10", "2000-10", "2000-10"),
        ("QS", "2000-05-17", "2000Q2", "2000Q2"),
        ("YS", "2000m3", "2000", "2000"),
        ("D", "2000-02", "2000-02-01", "2000-02-29"),
        ("W-FRI", "1999-02", "1999-02-05", "1999-02-26"),
        ("h", "1999-01-02", "1999-01-02 00:00:00", "1999-01-02 23:00:00"),
        ("h", "1999-01-02 10:00", "1999-01-02 10:00:00", "1999-01-02 10:00:00"),
    ],
)
def test_bounds_cover_the_period_that_is_named(rule, value, first, last):
    calendar, _ = timeline(dates(rule))
    assert [calendar.label(tick) for tick in calendar.bounds(value)] == [first, last]


@pytest.mark.parametrize("value", ["soon", "01/02/2003", "2000-13", "", 123456])
def test_a_bound_must_be_a_plain_date(value):
    with pytest.raises(InputError, match="not a date"):
        timeline(dates("MS"))[0].bounds(value)


@pytest.mark.parametrize("span", ["week", "month", "quarter", "year"])
def test_spans_agree_with_pandas(span):
    days = dates("B", 600)
    calendar, ticks = timeline(days)
    expected = pd.factorize(days.dt.to_period(span[0].upper()))[0]
    np.testing.assert_array_equal(pd.factorize(calendar.spans(ticks, span))[0], expected)


@pytest.mark.parametrize("typo", ["2901-01", "0201-01", "2101-01"])
def test_one_mistyped_year_is_named(typo):
    months = dates("MS").dt.strftime("%Y-%m")
    check_span(*timeline(months))
    months[24] = typo
    with pytest.raises(InputError, match=f"{typo} lies"):
        check_span(*timeline(months))
