import pytest

from harflow import InputError

ROWS = "2001-01,1.5,10\n2001-02,2.5,20\n2001-03,3.5,30\n"
TABLE = "month,x,y\n" + ROWS
AROUND = {
    "title": "Prices, by month\n\n" + TABLE,
    "title with many commas": "Source: a, b, c, d, e, f\n" + TABLE,
    "padded title": "Prices,,\n,,\n" + TABLE,
    "export details": "Exported,2024-06-28\nRows,3\nVersion,2\n\n" + TABLE,
    "date as a title": "2024-06-28\n\n" + TABLE,
    "described columns": '"Description","An x","A y"\n"Multiplier:","1","1"\n' + TABLE,
    "group names": ",Prices,Volumes\n" + TABLE,
    "units": "month,x,y\n,USD,tonnes\n" + ROWS,
    "units in brackets": "month,x,y\n(month),(kg),(m)\n" + ROWS,
    "codes": "month,x,y\nTransform:,5,2\n" + ROWS,
    "details below the header": "month,x,y\nUnit,USD,\nAs of,14.04.2022 16:01 Uhr,\n" + ROWS,
    "footnotes": TABLE + "\nNote: revised in 2019, 2020\n,March is an estimate,\n",
    "date below": TABLE + "\n2024-06-28\n",
    "numbered footnote": TABLE + "\n1,Provisional\n",
    "levels of names": "Price,x,y\nTicker,SPY,SPY\nmonth,,\n" + ROWS,
    "totals": TABLE + "Total,7.5,60\n",
    "totals of a year": TABLE + "Total 2001,7.5,60\n",
    "second table": TABLE + "\nAnnual\nmonth,x,y\n2001,1,2\n2002,3,4\n2003,5,6\n2004,7,8\n",
    "empty rows": TABLE.replace("10\n", "10\n\n,,\n  \n"),
    "comments": "# made by a script\n" + TABLE.replace("10\n", "10\n# a break, here\n"),
    "repeated header": TABLE.replace("10\n", "10\nmonth,x,y\n"),
    "code fence": f"```csv\n{TABLE}```\n",
}


@pytest.mark.parametrize("options", [{}, {"time": "MONTH"}])
@pytest.mark.parametrize("kind", AROUND)
def test_lines_around_a_table_are_skipped_and_reported(load, said, kind, options):
    frame = load(AROUND[kind], **options)
    assert frame.astype({"month": str}).to_dict("list") == {
        "month": ["2001-01", "2001-02", "2001-03"],
        "x": [1.5, 2.5, 3.5],
        "y": [10, 20, 30],
    }
    assert "skipped" in said(frame).lower()


def test_a_second_table_is_chosen_by_its_lines(load):
    assert load(AROUND["second table"], header=7).x.tolist() == [1, 3, 5, 7]
    assert load(TABLE, first_line=3, last_line=3).x.tolist() == [2.5]


def test_unnamed_dates_get_a_name(load):
    text = "Made in 202011.\n\n,Mkt-RF,RF\n192607,  2.96,  0.22\n192608,  2.64,  0.25\n"
    assert list(load(text)) == ["date", "Mkt-RF", "RF"]
    assert load(text, time="month").month.astype(str).tolist() == ["1926-07", "1926-08"]


def test_names_may_be_numbers(load):
    rows = "2001-01,1.5,2\n2001-02,2.5,3\n"
    assert list(load("date,1,10\n" + rows)) == list(load(",1,10\n" + rows)) == ["date", "1", "10"]
    assert list(load("state,1990,2000\nAL,3,4\nAK,5,6\n")) == ["state", "1990", "2000"]


@pytest.mark.parametrize("title", ["", "Prices\n"])
def test_a_file_with_no_header_keeps_its_first_row(load, said, title):
    frame = load(title + ROWS)
    assert frame.column3.tolist() == [10, 20, 30]
    assert "No line of column names" in said(frame)


def test_repeated_and_absent_names_are_made_distinct(load):
    frame = load("x,x,,x_2,\n1,2,3,4,\n5,6,7,8,\n")
    assert frame.iloc[0].to_dict() == {"x": 1, "x_3": 2, "column3": 3, "x_2": 4}


def test_a_cross_section_keeps_rows_with_no_values_but_not_its_total(load):
    frame = load("Census\nstate,x,y\nAL,NA,NA\nAK,1,2\nAZ,,\nAR,3,4\nTotal,4,6\nSource: us\n")
    assert frame.state.tolist() == ["AL", "AK", "AZ", "AR"]


def test_a_firm_called_total_is_data(load):
    assert (
        len(load("firm,year,x\nBP,2001,1\nShell,2001,2\nTotal,2001,3\n", time="year", unit="firm"))
        == 3
    )


def test_a_table_of_words_is_read(load):
    assert load("state,region\nAL,South\nAK,West\n").region.tolist() == ["South", "West"]


@pytest.mark.parametrize("line", [2, 3, 4])
@pytest.mark.parametrize("date", ["2001-1x", ""])
def test_a_botched_date_is_an_error_even_at_the_edge(load, line, date):
    with pytest.raises(InputError, match=f"data.csv, line {line}:"):
        load(TABLE.replace(f"2001-0{line - 1}", date), time="month")


@pytest.mark.parametrize("line", [2, 3, 5])
@pytest.mark.parametrize("header", ["x,y", "name,x"])
def test_a_stray_word_is_an_error_even_at_the_edge(use, line, header):
    rows = [f"{i if header == 'x,y' else 'abcd'[i]},{i}.5" for i in range(4)]
    rows[line - 2] = rows[line - 2][:2] + "about 3"
    with pytest.raises(InputError, match=f"line {line}: `about 3`"):
        use("\n".join([header, *rows]), header[-1])


def test_a_row_with_too_many_cells_is_refused(load):
    with pytest.raises(InputError, match=r"line 3: .* has 4 cells"):
        load(TABLE.replace("2.5", "2,5"))


def test_a_short_row_is_reported(load, said):
    assert "too few cells on line 4" in said(load(TABLE[:-4]))


@pytest.mark.parametrize("text", ["", "\n \n", "month,x,y\n", "month,x,y\n,,\n"])
def test_a_file_with_no_data_is_refused(load, text):
    with pytest.raises(InputError, match=r"empty|no rows"):
        load(text)


WIDE = """"Source","Indicators",

"Updated","2024-06-28",

"Name","Code","1960 [YR1960]","1961","1962",
"Namibia","NA","","2.5","3",
"Yemen, Rep.","YE","4","..","6",
"""


def test_years_across_become_rows(load):
    frame = load(WIDE, years_across="gdp", unit="code")
    assert frame.fillna(-1).to_dict("list") == {
        "Name": ["Namibia"] * 3 + ["Yemen, Rep."] * 3,
        "Code": ["NA"] * 3 + ["YE"] * 3,
        "year": [1960, 1961, 1962] * 2,
        "gdp": [-1, 2.5, 3, 4, -1, 6],
    }
    assert (frame.attrs["time"], frame.attrs["unit"]) == ("year", "Code")


def test_quarters_may_run_across(load):
    frame = load("id,2001Q4,2002Q1\n7,1,2\n8,3,4\n", years_across=True, unit="id", time="quarter")
    assert frame.quarter.astype(str).tolist() == ["2001Q4", "2002Q1"] * 2
    assert frame.value.tolist() == [1, 2, 3, 4]
