"""Downloads are raw data: fetched only on request, and never lost."""

import hashlib
import shutil
import sys
from pathlib import Path

import pytest
from projects import files_in, light_project, run, serving, snakemake

from harflow import InputError
from harflow.pipeline.stages.download import download
from harflow.pipeline.staleness.plan import Plan

OLD, NEW = (b"year,y,x\n2001,1,2\n2002,2,%d\n2003,5,1\n" % x for x in (3, 4))


@pytest.fixture
def source(tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    (tmp_path / "d.csv").write_bytes(OLD)
    with serving(tmp_path) as (address, requests):
        yield tmp_path / "d.csv", f"{address}/d.csv", requests


def fetched(refresh):
    plan = Plan({})
    download(plan, *plan.downloads, refresh)
    return sorted(files_in("data/downloads").values())


def test_only_a_request_fetches_again_and_a_pinned_study_keeps_its_version(source, tmp_path):
    file, url, requests = source
    pinned = f"{{url: {url}, sha256: {hashlib.sha256(OLD).hexdigest()}}}"
    paper, until = light_project(tmp_path / "paper", a=pinned, b=f"{{url: {url}}}"), "--until"
    snakemake(paper, until, "download")
    file.write_bytes(NEW)
    shutil.rmtree(paper / "results")
    (tmp_path / "moved").symlink_to(sys.prefix)
    run(paper, tmp_path / "moved/bin/python", "-m", "snakemake", "-Fc1", until, "download")
    assert len(requests) == 1
    snakemake(paper, "--forcerun", "download", until, "ingest")
    assert len(requests) == 2 and sorted(files_in(paper / "data/downloads").values()) == [OLD, NEW]
    for study, content in {"a": OLD, "b": NEW}.items():
        record = (paper / f"results/{study}/data.json").read_text()
        assert hashlib.sha256(content).hexdigest() in record


@pytest.mark.parametrize(
    "answer", [b"status,detail\n429,Slow down\n", b"We are down.\nCome back later.\n", b"PK\3\4\0"]
)
def test_what_does_not_read_as_the_earlier_copy_did_is_refused(
    source, tmp_path, monkeypatch, answer
):
    file, url, _ = source
    monkeypatch.chdir(light_project(tmp_path / "paper", s=f"{{url: {url}}}"))
    assert fetched(False) == [OLD]
    file.write_bytes(answer)
    with pytest.raises(InputError, match=r"The new file .* is unchanged"):
        fetched(True)
    assert fetched(False) == [OLD]


def test_pinning_the_copy_in_hand_fetches_nothing(source, tmp_path, monkeypatch):
    file, url, requests = source
    monkeypatch.chdir(light_project(tmp_path / "paper", s=f"{{url: {url}}}"))
    fetched(False)
    file.write_bytes(NEW)
    study = Path("config/studies/s.yaml")
    study.write_text(
        study.read_text().replace("}", f", sha256: {hashlib.sha256(OLD).hexdigest()}}}", 1)
    )
    assert fetched(False) == [OLD] and len(requests) == 1
