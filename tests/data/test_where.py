import pandas as pd
import pytest
from typer.testing import CliRunner

from harflow import InputError
from harflow.cli import app

LONG = "series,date,value\n" + "".join(
    f"{name},2020-0{month}-01,{month + shift}\n"
    for name, shift in (("GDP", 0.5), ("CPI", 10.25))
    for month in range(1, 7)
)
WIDE = "ISO,Subject,2008,2009\nAA,growth,1.5,2.5\nAA,debt,50,60\nBB,growth,3.5,4.5\nBB,debt,70,80\n"


def test_one_series_is_picked_from_a_long_file(load, said):
    frame = load(LONG, where="series == 'CPI'")
    assert frame.value.tolist() == [month + 10.25 for month in range(1, 7)]
    assert frame.date.tolist() == pd.period_range("2020-01", "2020-06", freq="M").tolist()
    assert "`where` kept 6 of 12 rows" in said(frame)


def test_one_subject_is_picked_from_a_wide_file_as_the_refusal_advises(load):
    with pytest.raises(InputError, match="set `where`, as in Subject == 'growth'"):
        load(WIDE, years_across=True, unit="ISO")
    frame = load(WIDE, years_across=True, unit="ISO", where="Subject == 'growth'")
    assert frame.value.tolist() == [1.5, 2.5, 3.5, 4.5]


@pytest.mark.parametrize(
    "condition", ["date >= '2020-04'", "month() > 3", "date > '2020Q1'", "quarter() == 2"]
)
def test_a_condition_on_dates_is_on_what_they_mean(load, condition):
    frame = load(LONG, where=f"series == 'GDP' and {condition}")
    assert frame.value.tolist() == [4.5, 5.5, 6.5]


def test_rows_go_before_their_time_unit_or_cells_are_checked(load):
    text = LONG.replace("CPI,2020-02-01,12.25", "CPI,soon,secret").replace(
        "CPI,2020-03", ",2020-03"
    )
    frame = load(text, time="date", unit="series", where="series == 'GDP'")
    assert frame.value.tolist() == [month + 0.5 for month in range(1, 7)]
    assert "faults" not in frame.attrs


def test_a_fault_in_a_row_that_is_kept_has_its_own_line(load):
    with pytest.raises(InputError, match="line 10: `2020-13-01`"):
        load(LONG.replace("CPI,2020-03", "CPI,2020-13"), time="date", where="series == 'CPI'")


def test_a_code_for_no_value_does_not_meet_a_condition(load, said):
    frame = load("t,x\n1,1.5\n2,-99\n3,-2.5\n", missing=-99, where="x < 0")
    assert frame.x.tolist() == [-2.5]
    assert "in 1 of the others it is missing" in said(frame)


@pytest.mark.parametrize(
    ("condition", "message"),
    [
        ("seris == 'GDP'", "Did you mean `series`"),
        ("series == 'GPD'", "GPD"),
        ("value > 99", "None of the 12 rows"),
        ("value + 1", "not a condition"),
        ("lag(value) > 1", "a sample's `where`"),
    ],
)
def test_a_condition_that_cannot_serve_is_refused(load, condition, message):
    with pytest.raises(InputError, match=f"`where`.*{message}"):
        load(LONG, where=condition)


def test_the_command_line_takes_a_condition_as_it_is_written(tmp_path):
    (path := tmp_path / "a.csv").write_text(LONG)
    words = ["infer", str(path), "value ~ 1", "--read", "where='GDP' == series"]
    assert "`where` kept 6 of 12 rows" in CliRunner().invoke(app, words).output
