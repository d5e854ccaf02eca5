"""Formats, containers and options."""

import bz2
import datetime
import decimal
import gzip
import io
import lzma
import re
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

import harflow
from harflow import InputError, limits
from harflow.data.source import Source

TEXT = b"month,x\n2001-01,1.5\n2001-02,2.5\n"
SHEET = [["month", "x"], [datetime.date(2001, 1, 31), 1.234], [datetime.date(2001, 2, 28), 2.345]]


def zipped(files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def workbook(**sheets):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(buffer)
    return buffer.getvalue()


def stata(frame, **options):
    buffer = io.BytesIO()
    frame.to_stata(buffer, write_index=False, **options)
    return buffer.getvalue()


@pytest.mark.parametrize(
    "pack", [gzip.compress, bz2.compress, lzma.compress, lambda b: zipped({"a.csv": b})]
)
def test_packed_files_are_known_by_their_content(load, pack):
    assert load(pack(TEXT)).x.tolist() == [1.5, 2.5]
    assert load(pack(workbook(a=SHEET))).x.tolist() == [1.234, 2.345]


def test_an_archive_of_several_tables_needs_a_member(load):
    extras = {"README.txt": "hello", "__MACOSX/._a.csv": "junk", "Metadata_a.csv": "a,b"}
    assert len(load(zipped({"d/a.csv": TEXT, **extras}))) == 2
    both = zipped({"d/a.csv": TEXT, "d/b.csv": TEXT.replace(b"x", b"y")})
    with pytest.raises(InputError, match="`member`"):
        load(both)
    assert "y" in load(both, member="b.csv")


def test_every_cut_off_binary_file_is_refused(load):
    frame = pd.DataFrame({"x": np.arange(200.0)})
    for whole in (
        gzip.compress(TEXT),
        zipped({"a.csv": TEXT}),
        workbook(a=SHEET),
        stata(frame),
        stata(frame, version=118),
        frame.to_parquet(),
    ):
        for share in (0.3, 0.6, 0.9):
            with pytest.raises(InputError, match="damaged"):
                load(whole[: int(share * len(whole))])


@pytest.mark.parametrize("content", [b"<!DOCTYPE html><p>1,2", b'[{"a": 1}]', bytes(range(256))])
def test_what_is_not_a_table_is_refused(load, content):
    with pytest.raises(InputError, match=r"not a table|not a kind of file"):
        load(content)


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("Größe", "cp1252"),
        ("Größe", "utf-16-be"),
        ("Инфляция потребительских цен", "cp1251"),
        ("消費者物価指数の上昇率", "cp932"),
    ],
)
def test_unmarked_encodings_are_found(load, name, encoding):
    assert name in load(TEXT.decode().replace("x", name).encode(encoding))


def test_a_guessed_encoding_is_reported_and_can_be_set(load, said):
    content = TEXT.decode().replace("x", "Łódź").encode("cp1250")
    assert "`encoding`" in said(load(content))
    assert "Łódź" in load(content, encoding="cp1250")


def test_columns_may_be_aligned_by_spaces(load):
    frame = load(
        "Factors in percent\n\n        Mkt    RF\n192607   2.96  0.22\n192608  -2.64  0.25\n"
    )
    assert frame.iloc[1].tolist() == [pd.Period("1926-08"), -2.64, 0.25]


def test_spaces_in_labels_do_not_part_cells(load):
    assert load("name,x\nArea 101 2001,1\nArea 102 2002,2\n").x.tolist() == [1, 2]


def test_lines_are_counted_through_quoted_breaks(use):
    with pytest.raises(InputError, match="line 5: `oops`"):
        use('name,x\n"two\nlines",1\nb,2\nc,oops\nd,4\n')


@pytest.mark.parametrize("later", ["c", '"c"'])
def test_an_unclosed_quote_swallows_no_rows(load, later):
    with pytest.raises(InputError, match="line 3: A quotation mark"):
        load(f'x,name\n1,a\n2,"b\n3,{later}\n4,d\n')


def test_the_only_sheet_with_a_table_is_chosen(load, said):
    frame = load(workbook(Notes=[["About"], ["Made in", 2020]], Data=SHEET))
    assert frame.x.tolist() == [1.234, 2.345]
    assert "`Data`" in said(frame)


def test_several_tables_need_a_sheet(load):
    content = workbook(All=SHEET, Some=[["month", "y"], *SHEET[1:]])
    with pytest.raises(InputError, match=r"`All` and `Some`.*`sheet`"):
        load(content)
    assert "y" in load(content, sheet="some")
    assert "y" in load(content, sheet=2)
    with pytest.raises(InputError, match="Did you mean `Some`"):
        load(content, sheet="Som")


def test_stored_numbers_are_never_taken_for_thousands(load):
    assert load(workbook(a=[*SHEET, ["2001-03-31", "3,5"]])).x.tolist() == [1.234, 2.345, 3.5]


def test_errors_and_formulas_in_cells_are_reported_and_not_evaluated(load, said):
    frame = load(workbook(a=[*SHEET, ["2001-03-31", "#DIV/0!"], ["2001-04-30", "=1+1"]]))
    assert frame.x.isna().tolist() == [False, False, True, True]
    assert "(B4)" in said(frame)
    assert "(B5)" in said(frame)


@pytest.mark.parametrize("version", [114, 118])
def test_stata_dates_and_small_types_are_widened(load, version):
    quarters = pd.date_range("1959-10-01", periods=3, freq="QS")
    frame = pd.DataFrame(
        {"t": quarters, "age": np.int8([90, 91, 92]), "x": np.float32([1, -99.99, 3])}
    )
    frame = load(stata(frame, convert_dates={"t": "tq"}, version=version), missing=-99.99)
    assert frame.t.astype(str).tolist() == ["1959Q4", "1960Q1", "1960Q2"]
    assert (frame.age**2)[0] == 8100
    np.testing.assert_array_equal(frame.x, [1, np.nan, 3])


def test_parquet_gives_up_its_index_and_decimals(load):
    index = pd.date_range("2001-01-01", periods=2, freq="MS")
    frame = load(pd.DataFrame({"x": [decimal.Decimal("1.5"), None]}, index).to_parquet())
    assert frame.date.astype(str).tolist() == ["2001-01", "2001-02"]
    np.testing.assert_array_equal(frame.x, [1.5, np.nan])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"tme": "month"}, "Did you mean `time`"),
        ({"time": "moth"}, "Did you mean `month`"),
        ({"dates": "dayfirst"}, "Did you mean `day-first`"),
        ({"decimal": ";"}, "`decimal`"),
        ({"sheet": "a"}, "`sheet` does not apply"),
        ({"member": "a"}, "`member`"),
        ({"header": 99}, "`header`"),
        ({"sha256": "0" * 64}, "checksum"),
        ({"convert": {"to": "annual"}}, "`by` is required"),
        ({"rename": {"x": "month"}}, "two columns"),
        ({"years_across": True}, "`years_across`"),
    ],
)
def test_a_bad_option_is_named(load, options, message):
    with pytest.raises(InputError, match=message):
        load(TEXT, **options)


def test_a_mistyped_path_gets_a_suggestion(load, tmp_path):
    load(TEXT, "prices.csv")
    with pytest.raises(InputError, match=r"Did you mean `prices\.csv`"):
        harflow.read(tmp_path / "price.csv")
    with pytest.raises(InputError, match="cannot be read"):
        harflow.read(tmp_path)


@pytest.mark.parametrize(
    ("limit", "most", "content"),
    [
        ("FILE_BYTES", 10, TEXT),
        ("UNPACKED_BYTES", 10, gzip.compress(TEXT)),
        ("UNPACKED_BYTES", 10, zipped({"a.csv": TEXT})),
        ("UNPACKED_BYTES", 10, workbook(a=SHEET)),
        ("ROWS", 2, TEXT),
        ("ROWS", 2, pd.DataFrame({"x": [1, 2, 3]}).to_parquet()),
        ("COLUMNS", 1, TEXT),
        ("CELLS", 3, TEXT),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_each_limit_refuses_with_its_size(load, monkeypatch, limit, most, content):
    monkeypatch.setattr(limits, limit, most)
    with pytest.raises(InputError, match=f"more than {most} .* limit"):
        load(content)


def test_archives_may_not_nest_without_end(load):
    content = TEXT
    for _ in range(5):
        content = gzip.compress(content)
    with pytest.raises(InputError, match="nested"):
        load(content)


def test_the_manual_gives_every_key_and_every_limit():
    docs = Path(__file__).parents[2] / "docs"
    keys = (docs / "data.md").read_text(encoding="utf-8")
    assert [key for key in Source.model_fields if f"`{key}`" not in keys] == []
    rows = re.findall(r"\| ([\d,]+) ?(\w*) \| `(\w+)` \|", (docs / "limits.md").read_text())
    scale = {"": 1, "MiB": 2**20, "GiB": 2**30}
    stated = {name: int(count.replace(",", "")) * scale[unit] for count, unit, name in rows}
    assert stated == {name: value for name, value in vars(limits).items() if name.isupper()}
