"""Files whose columns have types, and the packings round any file."""

import io
import tarfile
import zipfile
from decimal import Decimal
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyreadstat
import pytest
import rdata
from pyarrow import parquet

import harflow
from harflow import InputError, limits
from harflow.data.join import join

R = Path(__file__).parent / "r"
MONTHS = pd.date_range("2020-01-31", periods=4, freq="ME")
FRAME = pd.DataFrame(
    {
        "date": MONTHS,
        "code": [10.0, 20.0, 30.0, 40.0],
        "x": [1.5, -99.0, 3.5, 4.5],
        "name": ["a", "unknown", "c", "d"],
        "written": ["1,5", "2,5", "3,5", "4,5"],
    }
)


def to_r(frame, path):
    dates = {name: frame[name].astype(str) for name in frame.select_dtypes("datetime")}
    words = frame.assign(**dates).select_dtypes("str").columns
    rdata.write_rds(path, frame.assign(**dates).astype(dict.fromkeys(words, object)))


WRITERS = {
    "csv": lambda frame, path: frame.to_csv(path, index=False, sep="\t"),
    "xlsx": lambda frame, path: frame.to_excel(path, index=False),
    "dta": lambda frame, path: frame.to_stata(path, write_index=False, version=118),
    "sas7bdat": lambda frame, path: pyreadstat.write_sas7bdat(frame, path),
    "xpt": lambda frame, path: pyreadstat.write_xport(frame, path),
    "sav": lambda frame, path: pyreadstat.write_sav(frame, path),
    "zsav": lambda frame, path: pyreadstat.write_sav(frame, path, compress=True),
    "rds": to_r,
    "parquet": lambda frame, path: frame.to_parquet(path),
    "feather": lambda frame, path: frame.to_feather(path),
}
TYPED = [kind for kind in WRITERS if kind not in ("csv", "xlsx")]


@pytest.fixture
def saved(tmp_path):
    def saved(kind, frame=FRAME):
        if kind == "sas7bdat" and not hasattr(pyreadstat, "write_sas7bdat"):
            pytest.skip("This pyreadstat reads sas7bdat, but cannot write it.")
        WRITERS[kind](frame, path := tmp_path / f"data.{kind}")
        return path.rename(tmp_path / "data")  # the name must not matter

    return saved


@pytest.mark.parametrize("kind", WRITERS)
def test_every_format_gives_the_same_table(saved, kind):
    frame = harflow.read(saved(kind, FRAME.drop(columns="written")))
    assert frame.attrs["time"] == "date"
    assert frame.date.tolist() == list(MONTHS.to_period("M"))
    assert frame[["code", "x", "name"]].values.tolist() == FRAME.iloc[:, 1:4].values.tolist()


@pytest.mark.parametrize("kind", WRITERS)
def test_missing_text_where_and_rename_work_on_every_format(saved, kind):
    keys = {"missing": [-99, "unknown"], "text": "name", "where": "code < 35"}
    frame = harflow.read(saved(kind), **keys, rename={"x": "y"})
    np.testing.assert_array_equal(frame.y, [1.5, np.nan, 3.5])
    assert frame.name.tolist() == ["a", "unknown", "c"]
    assert harflow.read(saved(kind), missing="unknown").name.isna().tolist() == [0, 1, 0, 0]
    whole = saved(kind, FRAME.astype({"code": "int32"}))
    assert harflow.read(whole, text="code").code.tolist() == ["10", "20", "30", "40"]


@pytest.mark.parametrize("kind", TYPED)
def test_lines_and_the_decimal_mark_work_on_typed_formats(saved, kind):
    frame = harflow.read(saved(kind), first_line=2, last_line=3, decimal=",")
    assert frame.written.tolist() == [2.5, 3.5]


@pytest.mark.parametrize("kind", WRITERS)
def test_years_run_across_in_every_format(saved, kind):
    wide = pd.DataFrame({"iso": ["A", "B"], "y2001": [1.5, 2.5], "y2002": [3.5, np.nan]})
    frame = harflow.read(saved(kind, wide), years_across="gdp", unit="iso")
    assert frame.year.tolist() == [2001, 2002, 2001, 2002]
    np.testing.assert_array_equal(frame.gdp, [1.5, 3.5, 2.5, np.nan])


@pytest.mark.parametrize("kind", TYPED)
@pytest.mark.parametrize("key", [{"sheet": "A"}, {"separator": ";"}, {"header": 2}])
def test_a_key_that_cannot_apply_is_refused(saved, kind, key):
    with pytest.raises(InputError, match=f"`{next(iter(key))}` does not apply"):
        harflow.read(saved(kind), **key)


@pytest.mark.parametrize("kind", [*TYPED, "xlsx"])
def test_a_file_that_is_cut_short_is_refused(saved, load, kind):
    content = saved(kind, pd.concat([FRAME.drop(columns="date")] * 500, ignore_index=True))
    content = content.read_bytes()
    for share in (0.1, 0.5, 0.9):
        with pytest.raises(InputError, match="damaged"):
            load(content[: int(share * len(content)) | 1])


@pytest.mark.parametrize("kind", [*TYPED, "xlsx"])
def test_a_file_past_a_limit_is_not_called_damaged(saved, monkeypatch, kind):
    path = saved(kind)
    monkeypatch.setattr(limits, "ROWS", 3)
    with pytest.raises(InputError, match="more than 3 rows, which is the limit"):
        harflow.read(path)


@pytest.mark.parametrize(
    ("write", "form", "stored", "meant"),
    [
        ("dta", "%td", 21945, "2020-01-31"),
        ("dta", "%tdCCYY-NN-DD", 21945, "2020-01-31"),
        ("dta", "%d", 21945, "2020-01-31"),
        ("dta", "%-td", -1, "1959-12-31"),
        ("dta", "%tw", 52 * 60 + 51, "2020-12-23"),
        ("dta", "%tm", 721, "2020-02-01"),
        ("dta", "%tq", 241, "2020-04-01"),
        ("dta", "%th", 121, "2020-07-01"),
        ("dta", "%tc", 1000 * (21945 * 86400 + 34200), "2020-01-31 09:30"),
        ("dta", "%tC", 1000 * (21945 * 86400 + 34200 + 27), "2020-01-31 09:30"),
        ("xport", "YYMMDDN8.", 21945, "2020-01-31"),
        ("xport", "DATE9.", 21945, "2020-01-31"),
        ("xport", "MONYY7.", 21945, "2020-01-31"),
        ("xport", "DATETIME20.", 21945 * 86400 + 34200, "2020-01-31 09:30"),
        ("sav", "ADATE10", 86400 * (141428 + 18292), "2020-01-31"),
        ("sav", "DATETIME20", 86400 * (141428 + 18292) + 34200, "2020-01-31 09:30"),
    ],
)
def test_a_date_follows_its_declared_format(tmp_path, write, form, stored, meant):
    frame = pd.DataFrame({"t": [1.0, 2.0], "opened": [stored, np.nan]})
    getattr(pyreadstat, f"write_{write}")(frame, tmp_path / "a", variable_format={"opened": form})
    opened = harflow.read(tmp_path / "a", time="t").opened
    assert opened[0] == pd.Timestamp(meant)
    assert pd.isna(opened[1])


@pytest.mark.parametrize(("form", "first"), [("%tw", 52 * 58), ("%ty", 1850)])
def test_stata_s_weeks_and_years_follow_one_another(tmp_path, form, first):
    x = np.random.default_rng(0).standard_normal(170)
    frame = pd.DataFrame({"when": first + np.arange(170.0), "x": x})
    pyreadstat.write_dta(frame, tmp_path / "a", variable_format={"when": form})
    fit = harflow.fit("x ~ lag(x)", harflow.read(tmp_path / "a"))
    plain = harflow.fit("x ~ lag(x)", frame.assign(when=np.arange(170)), time="when")
    pd.testing.assert_frame_equal(fit.infer("hac").table, plain.infer("hac").table)


@pytest.mark.parametrize("write", ["dta", "xport", "sav"])
def test_variable_labels_are_a_table_s_default_labels(tmp_path, write):
    frame = pd.DataFrame(np.random.default_rng(0).standard_normal((30, 2)), columns=["y", "x"])
    labels = {"y": "Growth", "x": "R&D, % of sales"}
    getattr(pyreadstat, f"write_{write}")(frame, tmp_path / "a", column_labels=labels)
    data = harflow.read(tmp_path / "a", rename={"x": "rd"})
    assert data.attrs["labels"] == {"y": "Growth", "rd": "R&D, % of sales"}
    result = harflow.fit("y ~ rd", data).infer()
    assert r"R\&D, \% of sales" in result.to_latex()
    assert result.table.index[1] == "rd"


@pytest.mark.parametrize("write", ["dta", "sav"])
def test_labelled_values_keep_their_numbers_and_answer_to_their_labels(tmp_path, write):
    frame = pd.DataFrame({"answer": [1.0, 2.0, 9.0, 1.0], "x": [1.5, 2.5, 3.5, 4.5]})
    labels = {"answer": {1: "yes", 2: "no", 9: "refused"}}
    getattr(pyreadstat, f"write_{write}")(frame, tmp_path / "a", variable_value_labels=labels)
    np.testing.assert_array_equal(
        harflow.read(tmp_path / "a", missing="refused").answer, [1, 2, np.nan, 1]
    )
    for condition in ("answer == 'yes'", "answer == 1"):
        assert harflow.read(tmp_path / "a", where=condition).x.tolist() == [1.5, 4.5]


def test_spss_s_own_missing_values_are_missing(tmp_path):
    frame = pd.DataFrame({"x": [1.5, 97.0, 3.5]})
    pyreadstat.write_sav(frame, tmp_path / "a", missing_ranges={"x": [97.0]})
    assert harflow.read(tmp_path / "a").x.isna().tolist() == [False, True, False]


def test_an_old_stata_file_is_read_in_the_encoding_given(tmp_path):
    name = "Łódź".encode("cp1250").decode("latin1")
    pd.DataFrame({"city": [name], "x": [1]}).to_stata(tmp_path / "a", version=114)
    assert harflow.read(tmp_path / "a", encoding="cp1250").city[0] == "Łódź"


def test_r_s_column_types_survive(said):
    frame = harflow.read(R / "firms.rds", missing=[-99, "refused"])
    assert frame.date.tolist() == list(pd.period_range("2020-01", periods=3, freq="M"))
    np.testing.assert_array_equal(
        frame[["x", "n", "answer"]].T, [[1.5, np.nan, np.nan], [1, 2, np.nan], [1, 2, np.nan]]
    )
    assert frame["size"].dtype == pd.CategoricalDtype(["small", "large"], ordered=True)
    assert frame.name.fillna("").tolist() == ["Müller", "", "Øst"]
    assert frame.listed.tolist() == [True, False, True]
    assert frame.id.dropna().tolist() == [2**53 + 1, 2**53 + 3]
    assert frame.opened[1] == pd.Timestamp("2020-02-29 09:30", tz="America/New_York")
    assert frame.attrs["labels"] == {"answer": "Would invest"}
    assert "left out: `nested`" in said(frame)


@pytest.mark.parametrize(
    ("member", "first", "last", "values"),
    [
        ("quarterly", "1999Q3", "2000Q4", [6, 0.5]),
        ("annual", "1990", "1992", [4.5]),
        ("monthly", "2000-11", "2001-01", [3.5]),
        ("daily", "2020-01-02", "2020-01-06", [12.5]),
    ],
)
def test_r_s_time_series_keep_their_dates(member, first, last, values):
    frame = harflow.read(R / "series.RData", member=member)
    assert frame.attrs["time"] == "date"
    assert frame.date.astype(str).iloc[[0, -1]].tolist() == [first, last]
    assert frame.iloc[-1, 1:].tolist() == values


def test_an_r_file_must_hold_one_table():
    with pytest.raises(InputError, match=r"`quarterly`, `annual`, .* Name one as `member`"):
        harflow.read(R / "series.RData")
    with pytest.raises(InputError, match="no data frame"):
        harflow.read(R / "list.rds")


@pytest.mark.parametrize("kind", ["parquet", "feather"])
def test_categories_keep_their_order(saved, kind):
    rating = pd.Categorical(["B", "AAA", "A", "B"], ["B", "A", "AAA"], ordered=True)
    assert harflow.read(saved(kind, FRAME.assign(rating=rating))).rating.dtype == rating.dtype


IDS = [2**53 + 1, None, 2**53 + 2, 2**53]


@pytest.mark.parametrize("more", [0, 10**24])
def test_identifiers_in_text_stay_exact_beside_blanks(load, more):
    cells = [str(one + more) if one else "" for one in IDS]
    frame = load("id,x\n" + "".join(f"{cell},1.5\n" for cell in cells))
    assert [str(one) for one in frame.id.dropna()] == [cell for cell in cells if cell]


@pytest.mark.parametrize("kind", [pa.int64(), pa.uint64(), pa.decimal128(20)])
def test_identifiers_in_parquet_stay_exact_beside_blanks(tmp_path, kind):
    values = [one and Decimal(one) for one in IDS] if pa.types.is_decimal(kind) else IDS
    parquet.write_table(pa.table({"id": pa.array(values, kind)}), tmp_path / "a")
    assert harflow.read(tmp_path / "a").id.dropna().tolist() == [one for one in IDS if one]


def test_identifiers_stay_exact_in_a_join(load):
    one = load(f"year,id\n2001,{2**53 + 1}\n2002,{2**53}\n")
    joined = join([one, load("year,x\n2002,1.5\n2003,2.5\n", "other.csv")])
    assert joined.id.dropna().tolist() == [2**53 + 1, 2**53]


@pytest.mark.parametrize("convert", [pl.from_pandas, pa.Table.from_pandas])
def test_fit_and_predict_take_polars_and_arrow(convert):
    generator = np.random.default_rng(0)
    frame = pd.DataFrame(generator.standard_normal((60, 2)), columns=["y", "x"]).assign(
        day=np.tile(pd.date_range("2020-01-01", periods=20).date, 3),
        firm=np.repeat(["a", "b", "c"], 20),
        size=pd.Categorical(generator.choice(["large", "small"], 60)),
    )
    frame.loc[7, "x"] = np.nan
    ours, theirs = (
        harflow.fit("y ~ lag(x) + size", data, time="day", unit="firm")
        for data in (frame, convert(frame))
    )
    pd.testing.assert_frame_equal(theirs.infer("hac").table, ours.infer("hac").table)
    pd.testing.assert_series_equal(theirs.predict(convert(frame)), ours.predict(frame))


def test_a_lazy_frame_is_told_to_collect():
    with pytest.raises(InputError, match=r"collect\(\)"):
        harflow.fit("y ~ 1", pl.LazyFrame({"y": [1.0, 2.0]}))


TEXT = b"year,x\n2001,1.5\n2002,2.5\n"


def tar(mode, **files):
    buffer = io.BytesIO()
    with tarfile.open(fileobj=buffer, mode=mode) as archive:
        for name, content in files.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(content)
            archive.addfile(entry, io.BytesIO(content))
    return buffer.getvalue()


@pytest.mark.parametrize("mode", ["w", "w:gz", "w:bz2", "w:xz"])
def test_a_tar_archive_gives_its_table(load, mode):
    assert load(tar(mode, **{"./data/a.csv": TEXT, "README": b"About"})).x.tolist() == [1.5, 2.5]
    two = tar(mode, **{"a.csv": b"x\n1\n", "b.csv": TEXT})
    assert load(two, member="b.csv").x.tolist() == [1.5, 2.5]
    with pytest.raises(InputError, match="Name one as `member`"):
        load(two)


@pytest.mark.parametrize("codec", ["zstd", "lz4"])
def test_newer_compressions_are_read(load, codec):
    assert load(pa.compress(TEXT, codec, asbytes=True)).x.tolist() == [1.5, 2.5]


def deflate64():
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr("a.csv", TEXT)
        archive.filelist[0].compress_type = 9
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("content", "name"),
    [(b"7z\xbc\xaf\x27\x1c\0\4", "7-Zip"), (b"Rar!\x1a\x07\0", "RAR"), (deflate64(), "deflate64")],
    ids=["7z", "rar", "zip"],
)
def test_a_compression_that_is_lacked_is_named(load, content, name):
    with pytest.raises(InputError, match=f"{name}, a compression that harflow lacks"):
        load(content)
