"""Real downloads, each read with the line that the manual gives. They are not ours to ship."""

import re

import pandas as pd
import pytest
from support import ROOT

import harflow
from harflow import InputError, yaml_files

DOWNLOADS = ROOT.parent / "shared/data/outside/downloads"
MANUAL = (ROOT / "docs/data.md").read_text(encoding="utf-8").partition("## Publishers")[2]
LINES = dict(re.findall(r"^\| ([^|]+) \| `(\{.*\})` \|", MANUAL, re.MULTILINE))
pytestmark = pytest.mark.skipif(not DOWNLOADS.exists(), reason="The publishers' files are absent.")


def read(publisher, file):
    (line,) = (line for name, line in LINES.items() if name.startswith(publisher))
    keys = yaml_files.parse(line)
    del keys["path"]
    return harflow.read(DOWNLOADS / file, **keys)


def periods(frame):
    return frame[frame.attrs["time"]].astype(str)


@pytest.mark.parametrize(
    ("publisher", "file"),
    [
        ("FRED,", "fred_old_DEXUSEU.csv"),
        ("FRED,", "fred_new_DGS10.csv"),
        ("FRED,", "fred_GDPDEF.xls"),
        ("FRED,", "fred_md_current.csv"),
        ("Federal Reserve", "frb_ddp_h10_gbp.csv"),
        ("Bundesbank", "bundesbank_usd_eur.csv"),
        ("Kenneth French", "french_F-F_Research_Data_Factors.csv"),
        ("Kenneth French", "french_Portfolios_Formed_on_ME.csv"),
        ("Kenneth French", "french_factors_german_excel.csv"),
        ("Robert Shiller", "shiller_ie_data_export.csv"),
        ("BLS, a row", "bls_cpi_title_above_header.xlsx"),
        ("Stata", "stata_usmacro_tq.dta"),
        ("World Bank", "worldbank_wdi_gdp.csv"),
    ],
)
def test_a_column_has_its_count_span_and_mean(publisher, file):
    expected = pd.read_csv(DOWNLOADS.parent / "downloads_expected.csv", dtype=str)
    want, frame = expected[expected.file == file].iloc[0], read(publisher, file)
    name = want.column
    if unit := frame.attrs["unit"]:
        frame, name = frame[frame[unit] == "USA"], "gdp"
    known = frame[frame[name].notna()]
    assert [str(len(known)), *periods(known).iloc[[0, -1]]] == want["values":"last"].tolist()
    assert known[name].mean() == pytest.approx(float(want["mean"]), rel=1e-8)


@pytest.mark.parametrize(
    ("publisher", "file", "rows", "column", "period", "value"),
    [
        ("Valerie Ramey", "ramey_Monetarydat.xlsx", 781, "FFR", "1991-07", 5.85),
        ("Policy uncertainty", "epu_us.xlsx", 1509, 2, "1962-11", 38.79069519),
        ("John Fernald", "fernald_tfp.xlsx", 304, "dY", "1985Q1", 4.420857362),
        ("ONS", "ons_series.csv", 893, "CDKO", "1984-08", 354.8),
        ("BLS, months across", "bls_cpi.csv", 492, "cpi", "2005-05", 582.4),
        ("Investing.com", "investing_btc.csv", 469, "Vol.", "2018-09-14", 2210),
    ],
)
def test_a_series_has_its_length_and_value(publisher, file, rows, column, period, value):
    frame = read(publisher, file)
    values = frame[column] if isinstance(column, str) else frame.iloc[:, column]
    assert len(frame) == rows
    assert values[periods(frame) == period].item() == pytest.approx(value, rel=1e-9)


@pytest.mark.parametrize(
    ("publisher", "file", "rows", "first"),
    [("IMF", "imf_WEO_Data.xls", 543, 7.482), ("Eurostat", "eurostat_sdg_08_10.tsv", 1840, 1700)],
)
def test_a_panel_has_its_length_and_first_value(publisher, file, rows, first):
    frame = read(publisher, file)
    assert (len(frame), frame["value"].dropna().iloc[0]) == (rows, first)


def test_a_second_date_in_the_last_month_is_named():
    with pytest.raises(InputError, match="is a second date in its month"):
        harflow.read(DOWNLOADS / "yahoo_N225.csv", time="Date")
