"""Results from R's sandwich and from the formulas evaluated with full matrices."""

import json

import numpy as np
import pytest
from support import DATA, EXPECTED, ROOT

import harflow

CASES = json.loads((EXPECTED / "cases.json").read_text())
LAWS = json.loads((EXPECTED / "laws.json").read_text())


@pytest.mark.parametrize("case", CASES, ids=lambda c: f"{c['scope']}-{c['method']}")
def test_case_agrees_with_its_reference(case):
    folder, _, name = case["data"].rpartition("/")
    data = harflow.read((EXPECTED if folder == "expected" else DATA) / name)
    if "blank" in case:
        data.loc[data[case["fit"]["time"]].astype(str).isin(case["blank"]), case["term"]] = np.nan
    result = harflow.fit(case["formula"], data, **case["fit"]).infer(
        case["method"], **case["options"]
    )
    law = 1e-4 if result.settings["critical"] == "fixed-b" else 1e-6
    for column, expected in case["expected"].items():
        tolerance = law if column in ("critical_value", "p_value") else 1e-8
        assert result.table.loc[case["term"], column] == pytest.approx(expected, rel=tolerance)
    for key, expected in case.get("settings", {}).items():
        assert result.settings[key] == pytest.approx(expected, rel=1e-8)
    if "test" in case:
        test = result.test(case["test"]["hypotheses"])
        assert test.statistic == pytest.approx(case["test"]["statistic"], rel=1e-8)
        assert test.p_value == pytest.approx(case["test"]["p_value"], rel=1e-6)


@pytest.mark.parametrize("row", LAWS, ids=lambda row: f"{row['law']}-{row['arguments'][0]}")
def test_law_agrees_with_its_reference(row):
    law = getattr(harflow, row["law"])(*row["arguments"])
    tolerance = 1e-4 if row["law"] == "fixed_b" else 1e-6
    assert law.critical_value(row["alpha"]) == pytest.approx(row["critical_value"], rel=tolerance)


@pytest.mark.parametrize("row", json.loads((EXPECTED / "analyses.json").read_text()))
def test_call_agrees_with_its_reference(row):
    folder, _, name = row["data"].rpartition("/")
    path = {"expected": EXPECTED, "data/ship": DATA}.get(folder, ROOT / "examples/data") / name
    if "outside" in folder and not path.exists():
        pytest.skip("Its data are not shipped: `make examples` says where they are.")
    data = harflow.read(path)
    found = eval(row["call"], {"harflow": harflow, "np": np, "data": data})
    assert np.ravel(found) == pytest.approx(row["expected"], rel=1e-6)
