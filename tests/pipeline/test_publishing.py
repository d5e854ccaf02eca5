"""A report is replaced whole or not at all, and nothing that harflow did not write is lost."""

import errno
import json
import os
import shutil
from itertools import count
from pathlib import Path

import pytest
from projects import files_in

from harflow import InputError
from harflow.pipeline.publishing import LIST, drafting, publish
from harflow.pipeline.stages.index import INDEX, mark_index
from harflow.pipeline.staleness.plan import Plan
from harflow.pipeline.staleness.receipts import Job

FOLDER = Path("reports/s")
OLD = {"summary.json": b"1", "numbers.tex": b"1", "tables/a.tex": b"1", "tables/b.tex": b"1"}
NEW = {"summary.json": b"2", "numbers.tex": b"2", "tables/a.tex": b"2", "tables/c.tex": b"2"}


def job():
    return Job(Path("results/s/receipts/report.json"), None)


def put(contents):
    with drafting(one := job()) as draft:
        for name, content in contents.items():
            (draft / name).parent.mkdir(exist_ok=True)
            (draft / name).write_bytes(content)
        publish(one, draft, FOLDER)


@pytest.fixture(autouse=True)
def published(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    put(OLD)


@pytest.mark.parametrize("links", [True, False])
def test_a_failure_at_any_step_leaves_the_old_report_and_its_receipt(monkeypatch, links):
    before = files_in(Path())

    def failing(function, calls, at):
        def call(*arguments, **options):
            if next(calls) == at:
                raise OSError(errno.ENOSPC, "No space left on device")
            return function(*arguments, **options)

        return call

    for at in count():
        with monkeypatch.context() as patch:
            calls = count()
            for owner, name in [(shutil, "move"), (Path, "replace"), (Path, "rename")]:
                patch.setattr(owner, name, failing(getattr(owner, name), calls, at))
            if not links:
                patch.setattr(os, "link", failing(os.link, iter(int, 1), 0))
            try:
                put(NEW)
                break
            except OSError:
                assert files_in(Path()) == before and job().current
    assert at > 2 * len(NEW) and files_in(FOLDER, LIST) == NEW and job().current


@pytest.mark.parametrize("lost", [None, "results", FOLDER / LIST])
def test_a_table_that_is_no_longer_made_goes_and_a_user_s_stays(lost):
    (FOLDER / "tables/mine.tex").write_text("mine")
    if lost:
        (shutil.rmtree if Path(lost).is_dir() else os.unlink)(lost)
    put(NEW)
    assert files_in(FOLDER, LIST) == NEW | {"tables/mine.tex": b"mine"}
    assert not Path("results/.replaced").exists()


def test_an_old_table_that_comes_back_is_stale_but_a_user_s_of_that_name_is_theirs():
    put(NEW)
    (FOLDER / "tables/b.tex").write_bytes(b"1")
    assert not job().current
    put(NEW)
    assert files_in(FOLDER, LIST) == NEW
    (FOLDER / "tables/b.tex").write_bytes(b"mine")
    assert job().current
    put(NEW | {"numbers.tex": b"3"})
    assert (FOLDER / "tables/b.tex").read_bytes() == b"mine"


def test_an_edit_by_hand_is_replaced_but_kept(capsys):
    for name in ("tables/a.tex", "tables/b.tex"):
        (FOLDER / name).write_text(name)
    put(NEW)
    assert files_in(FOLDER, LIST) == NEW and capsys.readouterr().out.count("is kept as") == 2
    assert sorted(files_in("results/.replaced").values()) == [b"tables/a.tex", b"tables/b.tex"]


def test_a_user_s_file_in_the_way_is_refused():
    (FOLDER / "tables/c.tex").write_bytes(b"mine")
    with pytest.raises(InputError, match=r"c\.tex is in the way"):
        put(NEW)
    assert files_in(FOLDER, LIST) == OLD | {"tables/c.tex": b"mine"}


@pytest.mark.parametrize("name", ["", "tables", "numbers.tex"])
def test_a_link_stays_a_link(name, tmp_path):
    (FOLDER / name).symlink_to((FOLDER / name).rename(tmp_path / "paper"))
    put(NEW)
    assert (FOLDER / name).is_symlink() and files_in(FOLDER, LIST) == NEW


def test_nothing_is_written_through_a_link_to_another_file(tmp_path):
    (tmp_path / "data.csv").write_text("data")
    (FOLDER / "numbers.tex").unlink()
    (FOLDER / "numbers.tex").symlink_to(tmp_path / "data.csv")
    put(NEW)
    assert (tmp_path / "data.csv").read_text() == "data" and files_in(FOLDER, LIST) == NEW


def test_a_list_cannot_name_a_file_outside_its_folder(tmp_path):
    (tmp_path / "data.csv").write_text("data")
    (FOLDER / LIST).write_text(
        json.dumps({"../../data.csv": None, str(tmp_path / "data.csv"): None})
    )
    put(NEW)
    assert (tmp_path / "data.csv").exists()


@pytest.mark.parametrize("page, kept", [("mine", True), ('<body class="harflow">', False)])
def test_on_a_full_disk_only_our_own_index_is_overwritten_in_place(monkeypatch, page, kept):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    INDEX.write_text(page)
    monkeypatch.setattr(Path, "replace", full)
    mark_index(Plan({}), {}, ())
    assert (INDEX.read_text() == page) == kept
