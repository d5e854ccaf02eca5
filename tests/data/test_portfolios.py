import numpy as np
import pandas as pd
import pytest
from projects import load_study
from support import EXPECTED, ROOT

import harflow
from harflow.data.expressions.new_columns import add_variables
from harflow.data.frames import clock_of
from harflow.data.portfolios import sort_portfolios
from harflow.study.dataset import load_datasets


def test_the_main_study_s_data_steps_give_the_reference_portfolios(monkeypatch):
    monkeypatch.chdir(ROOT)
    frame = load_datasets(load_study(ROOT / "config/studies/currency_betas.yaml", {}))[
        0
    ].clock.frame.dropna()
    expected = pd.read_csv(EXPECTED / "currency_portfolios.csv")
    assert frame.quarter.astype(str).tolist() == expected.pop("quarter").tolist()
    np.testing.assert_allclose(frame[expected.columns], expected, atol=1e-9)
    np.testing.assert_allclose(frame.HML, expected.P8 - expected.P1, atol=1e-9)


def assets():
    rows = [
        (1, "d", 1.0, 8.0, 1), (1, "c", 1.0, 4.0, 3), (1, "b", 1.0, 2.0, 1), (1, "a", 5.0, 1.0, 3),
        (2, "a", 1.0, np.nan, 1), (2, "b", 2.0, 2.0, 1), (2, "c", 3.0, 4.0, 1),
        (2, "d", np.nan, 8.0, 1), (3, "a", 1.0, 1.0, 1),
    ]  # fmt: skip
    return clock_of(pd.DataFrame(rows, columns=["t", "id", "signal", "r", "size"]), "t", "id")


def test_ties_go_by_label_and_ranks_ignore_missing_returns():
    frame, notes = sort_portfolios(assets(), "r", "signal", ["low", "high"], "size", None)
    np.testing.assert_allclose(frame[["low", "high"]], [[3.5, 2.75], [2, 4], [np.nan, np.nan]])
    assert [note[:8] for note in notes[:3]] == ["1 row wi", "1 row in", "1 period"]


def test_variables_may_come_in_any_order_but_not_in_a_circle():
    frame = add_variables(assets(), {"b": "2 * a", "a": "size + 1"}, ["b"]).frame
    assert frame.b.tolist() == (2 * frame["size"] + 2).tolist()
    with pytest.raises(harflow.InputError, match="circle"):
        add_variables(assets(), {"b": "2 * a", "a": "lag(b)"}, ["b"])
    with pytest.raises(harflow.InputError, match="have a column `r`"):
        add_variables(assets(), {"r": "100 * r"}, ["r"])


def test_ties_that_decide_a_sort_are_counted():
    assert "3 rows (43%) were placed by the order of `id`" in notes_on("signal")
    assert "Ties" not in notes_on("r")


def notes_on(signal):
    return " ".join(sort_portfolios(assets(), "r", signal, ["low", "high"], None, None)[1])
