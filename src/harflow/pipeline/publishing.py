"""Puts a finished report in its folder, all at once or not at all, and touches only what is ours.

The folder may be a link, and may hold a user's files, so it is never swapped or emptied. What we
wrote is known from the job's receipt, and from a list in the folder that travels with it in git.
"""

import json
import os
import shutil
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from harflow.errors import InputError
from harflow.files import write_text
from harflow.pipeline.staleness.checksums import file_hash, read_record
from harflow.pipeline.staleness.receipts import Job
from harflow.pipeline.transaction import Moves, remove_leftovers, replace_together
from harflow.study.project import REPORTS, RESULTS

LIST = ".harflow.json"
_VARIES = "changes.html"  # listed with no checksum, so that the same inputs give the same list
Owned = dict[Path, set[str | None]]  # the checksums that we wrote at each path; None stands for any


@contextmanager
def drafting(job: Job, name: str = "report") -> Iterator[Path]:
    """An empty folder beside the job's receipt, for what it will publish."""
    draft = job.receipt.with_name(f".{job.receipt.stem}-{name}")
    shutil.rmtree(draft, ignore_errors=True)
    draft.mkdir(parents=True)
    try:
        yield draft
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def owned(job: Job, folder: Path) -> Owned:
    """What the job has written in a report's `folder`."""
    known: list[tuple[Path, Any]] = [(Path(p), found) for p, found in job.recorded("files").items()]
    retired = ((Path(path), found) for path, found in job.recorded("retired").items())
    known += [(path, found) for path, found in retired if file_hash(path) == found]
    known += [(folder / name, found) for name, found in read_record(folder / LIST).items()]
    if isinstance(names := job.signed.get("files"), list):  # format 1 kept no checksums
        known += [(folder / str(name), None) for name in (*names, "report.pdf")]
    found: Owned = {}
    for path, checksum in known:
        if path.is_relative_to(folder) and ".." not in path.parts and not path.is_dir():
            found.setdefault(path, set()).add(checksum and str(checksum))
    return found


def publish(job: Job, draft: Path, folder: Path, also: Moves | None = None) -> None:
    """Make the files in `draft` the report in `folder`, with the receipt and any others `also`."""
    drafts, ours = sorted(draft.rglob("*")), owned(job, folder)
    sums = {p.relative_to(draft).as_posix(): file_hash(p) for p in drafts if p.is_file()}
    listed = {name: None if name == _VARIES else found for name, found in sums.items()}
    write_text(draft / LIST, json.dumps(listed, indent=1) + "\n")
    moves: dict[Path, Path | None] = {folder / LIST: draft / LIST}
    # Files with no record at all, beside a summary, are taken for an earlier release's.
    recorded = bool(ours) or not (folder / "summary.json").exists()
    for name, found in sums.items():
        if (there := file_hash(target := folder / name)) != found:
            if target.is_dir() or (there and recorded and target not in ours):
                raise InputError(
                    f"{target} is in the way of the report's own file, and harflow did not write"
                    " it. Move it, or delete it."
                )
            moves[_place_for(target, ours.get(target, set()))] = draft / name
    written = {str(folder / name): file_hash(draft / name) for name in (*sums, LIST)}
    retired = {
        path: found for path, found in job.recorded("retired").items() if path not in written
    }
    for target, known in ours.items():
        if str(target) not in written and (there := file_hash(target)):
            _keep_if_edited(target, known)
            moves[target], retired[str(target)] = None, there
    for path in (draft, *(path for path in drafts if path.is_dir())):
        _prepare(folder / path.relative_to(draft))
    write_text(draft / ".receipt", job.receipt_for(written, retired))
    replace_together({**moves, **(also or {}), job.receipt: draft / ".receipt"})


def publish_file(job: Job, new: Path, target: Path, ours: bool = False) -> None:
    """One file, with the job's receipt. `ours` says that any file there now is known to be."""
    there, found, receipt = file_hash(target), file_hash(new), new.with_name(".receipt")
    known = {*job.recorded("files").values(), *[there] * ours}
    _prepare(target.parent)
    write_text(receipt, job.receipt_for({str(target): found}, {}))
    moves = {} if there == found else {_place_for(target, known): new}
    replace_together(moves | {job.receipt: receipt})


def withdraw(job: Job, folder: Path) -> None:
    """Delete the files that are still as the job wrote them."""
    for path, known in owned(job, folder).items():
        if file_hash(path) in known - {None}:
            path.unlink()


def _prepare(folder: Path) -> None:
    if folder.is_symlink() and not folder.exists():
        raise InputError(f"{folder} is a link to {folder.readlink()}, which does not exist.")
    folder.mkdir(parents=True, exist_ok=True)
    remove_leftovers(folder)


def _place_for(target: Path, known: Collection[str | None]) -> Path:
    """Where a new file goes: through a link that leads to a `known` one, and otherwise over it."""
    if not target.is_symlink():
        _keep_if_edited(target, known)
        return target
    real, there = Path(os.path.realpath(target)), file_hash(target)
    outside = not any(real.is_relative_to(home.resolve()) for home in (REPORTS, RESULTS))
    if outside and (there in known if there else real.parent.is_dir()):
        return real
    print(f"Note: {target} was a link to a file that harflow did not write, and is now a file.")
    return target


def _keep_if_edited(target: Path, known: Collection[str | None]) -> None:
    if (there := file_hash(target)) and there not in known and None not in known:
        name = target.relative_to(REPORTS)
        copy = RESULTS / ".replaced" / name.with_name(f"{name.stem}.{there[:8]}{name.suffix}")
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(target, copy)
        print(f"Note: {target} was not as harflow left it. That version is kept as {copy}.")
