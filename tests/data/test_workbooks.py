"""What a workbook says beyond its cells' values."""

import io

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlsxwriter
import xlwt

from harflow import InputError, limits
from harflow.data.files.sheet_survey import survey


def xlsx(rows, more=None, **options):
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, options) as book:
        sheet = book.add_worksheet("Data")
        for i, row in enumerate(rows):
            sheet.write_row(i, 0, row)
        more and more(sheet)
    return buffer.getvalue()


def xls(rows, more=None, date_1904=False):
    book, buffer = xlwt.Workbook(), io.BytesIO()
    book.dates_1904 = date_1904
    sheet = book.add_sheet("Data")
    for i, row in enumerate(rows):
        for j, cell in enumerate(row):
            cell is None or sheet.write(i, j, cell)
    more and more(sheet)
    book.save(buffer)
    return buffer.getvalue()


@pytest.mark.parametrize("write", [xlsx, xls])
@pytest.mark.parametrize(("from_1904", "first"), [(False, "2020-01-01"), (True, "2024-01-02")])
def test_day_numbers_count_from_the_workbook_s_own_epoch(load, write, from_1904, first):
    content = write([["day", "x"], [43831, 1.5], [43832, 2.5]], date_1904=from_1904)
    assert load(content, dates="spreadsheet").day[0] == pd.Timestamp(first)


@pytest.mark.parametrize(
    ("write", "merge"),
    [
        (xlsx, lambda sheet, top, text: sheet.merge_range(top, 0, top + 1, 0, text)),
        (xls, lambda sheet, top, text: sheet.write_merge(top, top + 1, 0, 0, text)),
    ],
)
def test_merged_cells_fill_their_range(load, said, write, merge):
    rows = [["firm", "year", "x"], *([None, 2001 + i % 2, i + 0.5] for i in range(4))]
    frame = load(write(rows, lambda sheet: (merge(sheet, 1, "a"), merge(sheet, 3, "b"))))
    assert frame.firm.tolist() == ["a", "a", "b", "b"]
    assert "Merged cells were filled" in said(frame)


def test_merged_headings_name_each_column_under_them(load):
    def headings(sheet):
        sheet.merge_range("A1:E1", "Prices")
        sheet.merge_range("A2:A3", "Year")
        sheet.merge_range("B2:C2", "Close")
        sheet.merge_range("D2:E2", "Open")

    rows = [[], [], [None, "AAA", "BBB", "AAA", "BBB"], [2001, 1, 2, 3, 4], [2002, 5, 6, 7, 8]]
    names = ["Year", "Close AAA", "Close BBB", "Open AAA", "Open BBB"]
    assert list(load(xlsx(rows, headings))) == names


def test_a_formula_that_was_never_calculated_is_not_a_zero(load, said):
    frame = load(xlsx([["year", "x", "twice"], [2001, 0, "=2*B2"], [2002, 2.5, "=2*B3"]]))
    assert frame.x.tolist() == [0, 2.5]
    assert frame.twice.isna().all()
    assert "a formula with no saved value (C2 and C3)" in said(frame)


def test_a_formula_whose_value_is_zero_keeps_it(load):
    def formulas(sheet):
        sheet.write_formula("C2", "=2*B2", value=0)
        sheet.write_formula("C3", "=2*B3", value=5)

    rows = [["year", "x", "twice"], [2001, 0], [2002, 2.5]]
    assert load(xlsx(rows, formulas)).twice.tolist() == [0, 5]


def test_error_cells_in_xls_are_listed(load, said):
    rows = [["year", "x"], [2001, 1.5], [2002, None], [2003, 3.5]]
    frame = load(xls(rows, lambda sheet: sheet.row(2).set_cell_error(1, "#DIV/0!")))
    np.testing.assert_array_equal(frame.x, [1.5, np.nan, 3.5])
    assert "1 cell with an error such as #N/A (B3)" in said(frame)


@pytest.mark.parametrize("cell", ["A1048576", "T1048576", "XFD1048576"])
def test_a_stray_cell_in_the_last_row_is_named_and_takes_no_room(load, said, cell):
    rows = [["year", "x"], *([2001 + i, i + 0.5] for i in range(30))]
    content = xlsx(rows, lambda sheet: sheet.write(cell, "checked"))
    frame = load(content)
    assert frame.shape == (30, 2)
    assert "line 1048576, starting `checked`" in said(frame)
    assert len(survey(content, "Data").rows) < 1000


def test_cells_scattered_past_the_limit_are_refused_before_the_sheet_is_built(load, monkeypatch):
    monkeypatch.setattr(limits, "SHEET_CELLS", 10_000)
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    for i in range(1, 500):
        book.active.cell(i, i, 1)
    book.save(buffer)
    with pytest.raises(InputError, match=r"499 rows and 499 columns, and the limit is 10,000"):
        load(buffer.getvalue())
