"""What a job asks a cluster for follows from its data once unpacked."""

import bz2
import gzip
import json
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from projects import light_project

from harflow.pipeline.driver.memory import megabytes
from harflow.pipeline.staleness.plan import Plan

SIZE = 48 * 10**6


def zipped(path, content):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("d.csv", content)


WAYS = {
    "plain": Path.write_bytes,
    "zip": zipped,
    "gzip": lambda path, content: path.write_bytes(gzip.compress(content, 1)),
    "bzip2": lambda path, content: path.write_bytes(bz2.compress(content[: SIZE // 96], 1) * 96),
    "parquet": lambda path, content: pd.DataFrame({"x": np.zeros(SIZE // 8)}).to_parquet(path),
}


@pytest.mark.parametrize("way", WAYS)
def test_a_packed_file_asks_for_as_much_as_a_plain_one_and_a_retry_doubles(
    tmp_path, monkeypatch, way
):
    monkeypatch.chdir(light_project(tmp_path, s="data/big"))
    WAYS[way](Path("data/big"), b"1,2\n" * (SIZE // 4))
    asked = [megabytes(Plan({}), "s", attempt, reads_files=True) for attempt in (1, 2, 3)]
    assert asked == [asked[0], 2 * asked[0], 4 * asked[0]]
    assert asked[0] == pytest.approx(600 + 12 * 48, rel=0.02)


def test_later_stages_go_by_the_size_of_the_data_as_they_were_read(tmp_path, monkeypatch):
    monkeypatch.chdir(light_project(tmp_path, s="data/first_study.csv"))
    assert megabytes(Plan({}), "s", 1, reads_files=False) == 1000
    Path("results/s").mkdir(parents=True)
    Path("results/s/data.json").write_text(json.dumps({"bytes": 10**9}))
    assert megabytes(Plan({}), "s", 1, reads_files=False) == 12_600
