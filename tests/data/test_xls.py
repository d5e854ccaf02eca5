from pathlib import Path

import numpy as np

import harflow


def test_an_old_workbook_with_a_title_dates_and_codes_is_read():
    frame = harflow.read(Path(__file__).with_name("prices.xls"), time="date")
    assert frame["Date"].astype(str).tolist() == ["2001-01", "2001-02", "2001-03", "2001-04"]
    np.testing.assert_array_equal(frame["Price"], [1.5, 2.25, np.nan, 4])
    assert frame["Code"].tolist() == ["00", "01", "02", "03"]
