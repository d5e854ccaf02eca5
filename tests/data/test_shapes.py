"""Tables are written at random in the shapes that publishers use, and read back."""

import calendar

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import harflow
from harflow import InputError

seeds = st.integers(0, 2**32 - 1)
separators = st.sampled_from(",;\t")
years = st.integers(1900, 2020)
titles = st.sampled_from([[], [["Prices of all items"]], [["Table 3"], ["Index, 2010=100"], []]])
SUMMARIES = ["Mean", "Total", "Std. dev.", "Full sample mean", "Past 4 qtrs", "1990-1999", "Avg"]
FOOTERS = [["Source:", "Statistical office"], ["Last update:", "23.04.2020"], ["p = provisional"]]


def draws(seed, *shape):
    return np.random.default_rng(seed).integers(-9999, 9999, shape) / 100


def written(rows, separator):
    width = max(map(len, rows))
    cells = ([*map(str, row), *[""] * (width - len(row))] for row in rows)
    quoted = ([f'"{cell}"' if separator in cell else cell for cell in row] for row in cells)
    return "".join(separator.join(row) + "\n" for row in quoted)


@given(
    seeds,
    separators,
    titles,
    st.sampled_from(["%Y:Q%q", "%Y-%m-%d", "%Y%q", "%m/%d/%Y"]),
    st.integers(8, 40),
    st.lists(st.sampled_from(SUMMARIES), max_size=60),
    st.lists(st.sampled_from(FOOTERS), max_size=4),
    st.booleans(),
)
def test_means_totals_and_footers_are_skipped_however_many(
    read_text, seed, separator, title, form, count, summaries, footers, parted
):
    periods, values = pd.period_range("1990Q1", periods=count, freq="Q"), draws(seed, count, 2)
    rows = [["date", "y", "x"], *zip(periods.strftime(form), *values.T, strict=True)]
    under = [*([name, 1.25, 2.5] for name in summaries), *footers]
    frame = read_text(written([*title, *rows, *[[]] * parted, *under], separator))
    assert frame.date.tolist() == periods.tolist()
    np.testing.assert_array_equal(frame[["y", "x"]], values)
    assert any("Skipped below the data" in note for note in frame.attrs["notes"]) == bool(under)


@given(seeds, years, st.sampled_from([("M", 12), ("Q", 4)]), st.integers(1, 5), st.booleans())
def test_annual_averages_among_the_periods_are_skipped(read_text, seed, year, kind, count, named):
    letter, length = kind
    values = draws(seed, count, length + 1)
    rows = [["S1", year + i, f"{letter}{j + 1:02}", x] for (i, j), x in np.ndenumerate(values)]
    text = written([["series_id", "year", "period", "value"], *rows], "\t")
    frame = read_text(text, time=["year", "period"] if named else None)
    assert (
        frame.date.tolist() == pd.period_range(f"{year}-01", None, count * length, letter).tolist()
    )
    np.testing.assert_array_equal(frame.value, values[:, :-1].ravel())
    assert any("Averages and totals" in note for note in frame.attrs["notes"])


@given(seeds, years, st.integers(2, 30), st.booleans())
def test_frequency_picks_from_a_column_of_several(read_text, seed, year, count, shuffled):
    kinds = {
        "annual": ("Y", 1, "%Y"),
        "quarterly": ("Q", 4, "%Y Q%q"),
        "monthly": ("M", 12, "%Y %b"),
    }
    series = {
        name: pd.Series(
            draws(seed, count * n), pd.period_range(f"{year}-01", None, count * n, code)
        )
        for name, (code, n, _) in kinds.items()
    }
    rows = [
        [p.strftime(kinds[k][2]).upper(), x] for k, one in series.items() for p, x in one.items()
    ]
    if shuffled:
        rows.sort(key=lambda row: row[0][:4])
    head = [["Title", "Some index"], ["CDID", "ABCD"], ["Release date", "17-11-2021"], ["Notes"]]
    text = written([*head, *rows], ",")
    with pytest.raises(InputError, match="setting `frequency`"):
        read_text(text)
    for name, one in series.items():
        frame = read_text(text, frequency=name)
        assert frame.iloc[:, 0].astype(str).tolist() == one.index.astype(str).tolist()
        assert frame.ABCD.tolist() == one.tolist()


PARTS = [
    ("M", calendar.month_abbr[1:]),
    ("M", calendar.month_name[1:]),
    ("M", [f"M{j:02}" for j in range(1, 13)]),
    ("M", range(1, 13)),
    ("Q", ["Q1", "Q2", "Q3", "Q4"]),
    ("Q", ["Qtr1", "Qtr2", "Qtr3", "Qtr4"]),
    ("Q", ["I", "II", "III", "IV"]),
]
means = st.sampled_from([[], ["Annual"], ["HALF1", "HALF2"], ["Avg"]])


@given(seeds, separators, titles, years, st.sampled_from(PARTS), st.integers(2, 9), means)
def test_months_or_quarters_run_across_with_years_down(
    read_text, seed, separator, title, year, parts, count, extra
):
    code, names = parts
    values = draws(seed, count, len(names) + len(extra))
    rows = [["Year", *names, *extra], *([year + i, *row] for i, row in enumerate(values))]
    if seed % 2:
        rows = [rows[0], ["", *["index"] * len(names)], *rows[1:], ["Mean", *values.mean(axis=0)]]
    frame = read_text(written([*title, *rows], separator), years_across="cpi")
    assert frame.date.tolist() == pd.period_range(f"{year}-01", None, len(frame), code).tolist()
    np.testing.assert_array_equal(frame.cpi, values[:, : len(names)].ravel())
    assert set(frame) == {"Year", "date", "cpi"}


@given(seeds, separators, titles, years, st.sampled_from(PARTS), st.integers(0, 3), st.booleans())
def test_periods_run_across_in_two_rows(read_text, seed, separator, title, year, parts, skip, once):
    code, names = parts
    pairs = [(year + i, name) for i in range(2) for name in names][skip:]
    tops = [
        "" if once and j and top == pairs[j - 1][0] else top for j, (top, _) in enumerate(pairs)
    ]
    values = draws(seed, 3, len(pairs))
    head = [["Item", *tops], ["", *(name for _, name in pairs)]]
    rows = [[item, *row] for item, row in zip(["GDP", "Exports", "Imports"], values, strict=True)]
    frame = read_text(written([*title, *head, *rows], separator), years_across="v", unit="Item")
    periods = pd.period_range(f"{year}-01", None, skip + len(pairs), code)[skip:]
    assert frame.date.tolist() == 3 * periods.tolist()
    np.testing.assert_array_equal(frame.v, values.ravel())


@given(seeds, separators, st.integers(2, 4), st.integers(2, 4), st.booleans())
def test_two_rows_of_names_are_merged(read_text, seed, separator, fields, tickers, by_pandas):
    names = [["Close", "High", "Low", "Volume"][:fields], ["AAA", "BBB", "CCC", "DDD"][:tickers]]
    columns = pd.MultiIndex.from_product(names, names=["Price", "Ticker"])
    days = pd.bdate_range("2021-01-04", periods=12, name="Date")
    data = pd.DataFrame(draws(seed, 12, len(columns)), days, columns)
    tops = [top * (ticker == "AAA") for top, ticker in columns]
    rows = [["", *tops], ["Date", *columns.get_level_values(1)]]
    rows += [[day.date(), *row] for day, row in zip(days, data.values, strict=True)]
    frame = read_text(data.to_csv(sep=separator) if by_pandas else written(rows, separator))
    assert list(frame) == ["Date", *map(" ".join, columns)]
    np.testing.assert_array_equal(frame.iloc[:, 1:], data)


def test_a_name_that_is_enough_alone_is_not_merged(load):
    frame = load(",Raw,,Logs,\nyear,IP,UE,LIP,UE\n2001,1.5,2.5,0.4,0.9\n2002,3.5,4.5,1.3,1.5\n")
    assert list(frame) == ["year", "IP", "Raw UE", "LIP", "Logs UE"]


def test_header_may_list_the_rows_to_merge(load):
    frame = load("year,GDP,CPI\n,real,core\n2001,1.5,2.5\n2002,3.5,4.5\n", header=[1, 2])
    assert list(frame) == ["year", "GDP real", "CPI core"]


@given(seeds, st.sampled_from([",", ";", "\t", "  "]), titles, st.integers(1, 4))
def test_a_header_that_is_one_cell_short_lacks_the_dates(read_text, seed, separator, title, width):
    months, values = pd.period_range("1926-07", periods=15, freq="M"), draws(seed, 15, width)
    names = ["Mkt-RF", "SMB", "HML", "RF"][:width]
    rows = [*title, names, *zip(months.strftime("%Y%m"), *values.T, strict=True)]
    frame = read_text("".join(separator.join(map(str, row)) + "\n" for row in rows))
    assert list(frame) == ["date", *names]
    assert frame.date.tolist() == months.tolist()
    np.testing.assert_array_equal(frame[names], values)


@given(seeds, st.lists(st.sampled_from(["", " b", " e", " p", " bep", "*", " (p)"]), min_size=12))
def test_flags_are_cut_and_reported(read_text, seed, flags):
    values = draws(seed, 3, 4)
    cells = np.char.add(values.astype(str), np.reshape(flags[:12], (3, 4))).tolist()
    cells[1][2], values[1, 2] = ": c", np.nan
    rows = [[f"A,PC,{geo}", *row] for geo, row in zip(["AT", "BE", "CY"], cells, strict=True)]
    text = written(
        [["freq,unit,geo\\TIME_PERIOD", "2018 ", "2019 ", "2020 ", "2021 "], *rows], "\t"
    )
    frame = read_text(text, years_across="v", unit="geo")
    np.testing.assert_array_equal(frame.v, values.ravel())
    assert frame.geo.tolist() == np.repeat(["AT", "BE", "CY"], 4).tolist()
    assert any("cut from" in note for note in frame.attrs["notes"]) == any(flags[:6] + flags[7:12])


@given(st.lists(st.tuples(st.integers(1, 99999), st.sampled_from("KMB")), min_size=2, max_size=30))
def test_letters_after_numbers_are_multiplied_out(read_text, cells):
    text = "".join(f"{i + 1},{n / 100:.2f}{letter}\n" for i, (n, letter) in enumerate(cells))
    sizes = {"K": 10, "M": 10**4, "B": 10**7}
    assert read_text("t,Vol.\n" + text)["Vol."].tolist() == [n * sizes[k] for n, k in cells]


def test_maturities_are_not_millions(load):
    assert load("tenor,x\n1M,1.5\n3M,2.5\n6M,3.5\n").tenor.tolist() == ["1M", "3M", "6M"]


CODES = "date,a,b,c\n" + "".join(f"2021-01-{i + 1:02},{i}.5,{i % 3}.25,0.{i}\n" for i in range(20))


@pytest.mark.parametrize("code", ["-999.99", "-99", "-66", "9999", "-9999", "1e+30"])
def test_a_likely_code_is_warned_of_where_it_is_used(load, code):
    def warned(formula, **keys):
        data = load(CODES.replace(",7.5,", f",{code},"), **keys)
        return any(f"`a` holds {code}" in w for w in harflow.fit(formula, data).infer().warnings)

    assert warned("b ~ a")
    assert warned("a ~ b")
    assert not warned("b ~ c")
    assert not warned("b ~ a", missing=code)
    assert not warned("b ~ a", missing=[])


def test_a_stray_word_stops_only_what_uses_its_column(load, said):
    data = load(CODES.replace(",7.5,", ",see note,"))
    assert "`a` cannot be used: line 9: `see note`" in said(data)
    assert harflow.fit("b ~ c", data).residuals.count() == 20
    uses = [{"weights": "a"}, {"absorb": "a"}, {"sample": {"where": "a > 1"}}]
    for formula, keys in [("b ~ a", {}), ("b ~ C(a)", {}), *(("b ~ c", keys) for keys in uses)]:
        with pytest.raises(InputError, match="line 9: `see note` in column `a`"):
            harflow.fit(formula, data, **keys)
    with pytest.raises(InputError, match="line 9: `see note`"):
        harflow.fit("b ~ c", data).infer("cluster", groups="a")
