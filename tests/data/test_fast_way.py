"""A long text file is read the fast way, and must give what the careful way gives."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import harflow
from harflow import InputError
from harflow.data.cells import grid
from harflow.data.dtypes import few_rows
from harflow.data.files import text, text_body

ROWS = 2500
DAYS = pd.bdate_range("2001-01-01", periods=ROWS)
COLUMNS = {
    "decimals": lambda r: r.standard_normal(ROWS).round(4),
    "thirds": lambda r: [f"{x:.3f}" for x in r.uniform(1, 900, ROWS)],
    "exponents": lambda r: r.standard_normal(ROWS) * 1e-9,
    "counts": lambda r: r.integers(-5, 500, ROWS),
    "late": lambda r: [*r.integers(0, 9, ROWS - 500), *r.random(500).round(2)],
    "blanks": lambda r: np.where(r.random(ROWS) < 0.1, "", r.random(ROWS).round(2).astype(str)),
    "marks": lambda r: r.choice(["1.25", "-99", "NA", ".", "2.5", "3"], ROWS),
    "absent": lambda r: r.choice(["1.25", "NA", "-2.5"], ROWS),
    "padded": lambda r: [f"{x:8.2f}" for x in r.standard_normal(ROWS)],
    "ids": lambda r: 2**53 + np.arange(ROWS),
    "codes": lambda r: [f"{n:05}" for n in r.integers(0, 20000, ROWS)],
    "labels": lambda r: r.choice(["North", "south", "São Paulo", " East", "NA", ""], ROWS),
    "runs": lambda r: np.repeat(["a", "b", "a", "Inf.", "c"], ROWS // 5),
    "names": lambda r: [f"P{i}" for i in range(ROWS)],
    "quoted": lambda r: r.choice(['"Korea, Rep."', '"A ""B"""', "Chad"], ROWS),
    "percent": lambda r: [f"{n}%" for n in r.integers(0, 99, ROWS)],
    "truth": lambda r: r.choice(["TRUE", "false"], ROWS),
}
CELLS = ["oops", "", "NA", " NA", "nan", "inf", "1,5", "007", "1e400", "5.4 b", "0x1F", "+3", "-0"]
CELLS += ['"', ' "a"', '"7"', "1" * 25, "\xa0", "２", "2001-02-30", "# note", "a\rb", " -99", "1_0"]
LINES = ["", ",,", "# a comment", "Total,1,2", "1", "{header}", "{row}", "{row},9", '"two\nlines"']
KEYS = [{}, {}, {"missing": -99}, {"time": "date"}, {"unit": "runs"}, {"decimal": ","}]
KEYS += [{"text": "counts"}, {"where": "counts > 9"}, {"first_line": 9}, {"last_line": ROWS - 3}]
anywhere = st.sampled_from([0, 1, 999, 1400, 1801, ROWS - 400, ROWS - 2, ROWS - 1])


@st.composite
def files(draw):
    generator = np.random.default_rng(draw(st.integers(0, 99)))
    names = ["counts", "runs", *draw(st.sets(st.sampled_from(sorted(COLUMNS)), max_size=4))]
    columns = {name: list(map(str, COLUMNS[name](generator))) for name in sorted(set(names))}
    form = draw(st.sampled_from(["%Y-%m-%d", "%Y%m%d", "%d/%m/%Y", "%Y-%m-%d 16:00"]))
    days = DAYS[np.arange(ROWS) % draw(st.sampled_from([ROWS, ROWS // 5]))]
    columns = {"date": days.strftime(form).tolist(), **columns}
    if draw(st.booleans()):
        columns[draw(st.sampled_from(list(columns)))][draw(anywhere)] = draw(st.sampled_from(CELLS))
    separator = draw(st.sampled_from(",,;\t"))
    header, *lines = (
        separator.join(row) for row in [columns, *zip(*columns.values(), strict=True)]
    )
    if separator == ";":
        lines = [line.replace(".", ",") for line in lines]
    if not draw(st.integers(0, 3)):
        at = draw(anywhere)
        lines.insert(at, draw(st.sampled_from(LINES)).format(header=header, row=lines[at]))
    above = draw(st.sampled_from([[], ["A title", ""]]))
    below = draw(st.sampled_from([[], [""], ["", "Source: an office"]]))
    return draw(st.sampled_from(["\n", "\r\n"])).join([*above, header, *lines, *below])


def outcome(read, content, keys):
    try:
        frame = read(content, **keys)
    except InputError as error:
        return pd.DataFrame(), str(error)
    return frame, frame.attrs


def irregular(*_):
    raise text.Irregular


@settings(max_examples=80)
@given(files(), st.sampled_from(KEYS))
def test_the_fast_and_careful_ways_agree(read_text, content, keys):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(text_body, "_BLOCK", 2**13)
        patch.setattr(grid, "_GLANCE", 1100)
        fast, said = outcome(read_text, content, keys)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(text, "_fast", irregular)
        careful, meant = outcome(read_text, content, keys)
    assert said == meant
    pd.testing.assert_frame_equal(fast, careful, check_exact=True)


@pytest.fixture
def clean(monkeypatch):
    """A panel and its text. Reading it the careful way fails the test."""
    monkeypatch.setattr(text, "read_table", lambda *_: pytest.fail("The careful way was taken."))
    monkeypatch.setattr(text_body, "_BLOCK", 2**16)
    generator = np.random.default_rng(0)
    firms = np.repeat([f"F{i}" for i in range(12)], ROWS)
    x = np.where(generator.random(len(firms)) < 0.1, np.nan, generator.standard_normal(len(firms)))
    frame = pd.DataFrame({"firm": firms, "date": np.tile(DAYS, 12), "x": x, "y": x**2})
    return frame, frame.to_csv(index=False, date_format="%d/%m/%Y")


def test_a_clean_file_is_read_fast_and_to_the_last_bit(load, clean):
    frame, content = clean
    found = load(f"A title\n\n{content}\nSource: an office\n", unit="firm")
    pd.testing.assert_frame_equal(found, frame.astype({"date": "M8[s]"}), check_exact=True)


@pytest.mark.parametrize(
    ("last", "message"),
    [
        ("F12,01/01/2001,oops,1.5", "`oops` in column `x` is not a number"),
        ("F12,31/02/2001,1.5,1.5", "`31/02/2001` in column `date` is not a day"),
        ("F3,02/01/2001,1.5,1.5", r"2001-01-02 appears twice for `F3` \(first on line 7503\)"),
    ],
)
def test_a_fault_on_the_last_line_is_named(load, clean, last, message):
    with pytest.raises(InputError, match=f"line 30002: {message}"):
        harflow.fit("y ~ x", load(clean[1] + last, time="date", unit="firm"))


def test_a_few_rows_of_long_text_are_those_that_pandas_takes():
    parts = [pd.Series([f"{i} {j}" for j in range(40_000)], dtype="str") for i in range(3)]
    values = pd.concat(parts, ignore_index=True).mask(lambda text: text == "1 0")
    values = pd.concat([values[:5], values[5:70_000], values[70_000:]])
    rows = np.array([0, 4, 5, 40_000, 69_999, 70_000, 119_999])
    pd.testing.assert_series_equal(few_rows(values, rows), values.iloc[rows])
