import numpy as np
import pytest

from harflow import InputError
from harflow.data.columns import refuse_spoilt


def table(cells, separator=";"):
    rows = [f'2001-{month:02}{separator}"{cell}"' for month, cell in enumerate(cells, 1)]
    return "\n".join([f"month{separator}x", *rows])


@pytest.mark.parametrize(
    "cells",
    [
        ["1,234.5", "-2"],
        ["1.234,5", "-2"],
        ["1\xa0234,5", "−2"],
        ["1'234.5", "(2)"],
        ["$1,234.50", "-$2.00"],
        ["1234,5 €", "2- €"],
        ["1234.5%", "-2%"],
        ["1234.5 kg", "-2 kg"],
        ["１２３４.５", "-2."],
        ["+1.2345E3", "-.2e1"],
    ],
)
def test_numbers_are_read_however_they_are_written(load, cells):
    assert load(table(cells)).x.tolist() == [1234.5, -2]


@pytest.mark.parametrize("mark", ["", ".", "NA", "#N/A", "ND", "null", "n/a", "..", "#DIV/0!"])
def test_usual_marks_are_missing_and_counted(load, said, mark):
    frame = load(table([1, mark, 3]))
    np.testing.assert_array_equal(frame.x, [1, np.nan, 3])
    assert not mark or f"`{mark}` (1 cell)" in said(frame)


@pytest.mark.parametrize(
    "word", ["abc", "1.5 or so", "1.2.3", "1O", "12%", "2²", "=1+1", "1,5", "0x1F"]
)
def test_a_stray_word_is_refused_by_line(load, word):
    with pytest.raises(InputError, match=r"line 3: .* in column `x`"):
        load(table([1.25, word, 3.25, 4.25]))


def test_a_common_stray_word_is_refused_too(load):
    with pytest.raises(InputError, match="`secret`"):
        load(table([1.5, 2.5, *["secret"] * 5]))


def test_a_stray_word_is_settled_by_missing_or_text(load):
    text = table([1, "secret", 3])
    assert load(text, missing="secret").x.isna().tolist() == [False, True, False]
    assert load(text, text="x").x.tolist() == ["1", "secret", "3"]


@pytest.mark.parametrize(("cell", "separator"), [("1,234", ","), ("1,234", ";"), ("1.234", ";")])
def test_an_ambiguous_mark_names_the_key_that_settles_it(load, cell, separator):
    text = table([12, cell], separator)
    with pytest.raises(InputError, match=r"line 3: .*`decimal`"):
        load(text)
    assert load(text, decimal=cell[1]).x[1] == 1.234
    assert load(text, decimal="," if cell[1] == "." else ".").x[1] == 1234


def test_other_columns_settle_an_ambiguous_mark_and_say_so(load, said):
    frame = load("a;b\n1.234;0,5\n2.345;1,5\n")
    assert frame.a.tolist() == [1234, 2345]
    assert "decimal comma" in said(frame)
    frame = load('a,b\n"1,234",0.5\n"2,345",1.5\n')
    assert frame.a.tolist() == [1234, 2345]
    assert "decimal point" in said(frame)


def test_one_comma_does_not_multiply_a_column_by_a_thousand(load):
    with pytest.raises(InputError, match="`decimal`"):
        load(table(["1.234", "2.345", "3,5", "4.567"], ","))


def test_codes_are_missing_only_where_the_file_or_the_source_says_so(load, said):
    text = table([1, -99.99, -999])
    declared = "Missing data are indicated by -99.99 or -999.\n" + text
    assert load(declared).x.count() == 1
    assert load(declared, missing=[]).x.count() == 3
    assert load(text, missing=-999).x.count() == 2
    assert load(text).x.count() == 3
    assert "Kept as a number: -99.99" in said(load(text))


def test_labels_keep_their_zeros_and_letters(load):
    frame = load("fips,cusip,state,country,x\n01001,123456789,ND,NA,1\n56045,12345A789,SD,ZA,2\n")
    assert frame.iloc[0].tolist() == ["01001", "123456789", "ND", "NA", 1]


def test_near_twins_among_labels_are_merged_or_reported(load, said):
    frame = load("Place Name,x\nVal d'Or,1\nVal d’Or,2\nUSA,3\nusa,4\n")
    assert frame["Place Name"].nunique() == 3
    assert "`USA` and `usa` count as different" in said(frame)
    assert load("Place Name,x\na,1\nb,2\n", unit="place_name").attrs["unit"] == "Place Name"


def test_long_integers_and_floats_are_exact(load):
    frame = load(f"id,x\n{2**53 + 1},0.1234567890123456789\n1,5e-324\n")
    assert frame.to_dict("list") == {"id": [2**53 + 1, 1], "x": [0.1234567890123456789, 5e-324]}


def test_truth_values_are_not_labels(load):
    np.testing.assert_array_equal(load(table(["TRUE", "false", "NA"])).x, [1, 0, np.nan])


def test_numbers_turned_to_dates_spoil_only_their_column(load):
    frame = load("m;x;y\n198001;0,8;1\n198002;01,01,2021;2\n198003;0,9;3\n", rename={"x": "rf"})
    assert frame.y.tolist() == [1, 2, 3]
    with pytest.raises(InputError, match="line 3: `01,01,2021`"):
        refuse_spoilt(frame.rf)
