"""Puts a finished report in its folder, all at once or not at all, and touches only what is ours.

The folder may be a link, and may hold a user's files, so it is never swapped or emptied. What we
wrote is known from the job's receipt, and from a list in the folder that travels with it in git.
"""

import json
import os
import shutil
from collections.abc import Iterator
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


def owned(job: Job, folder: Path, whole: bool = True) -> Owned:
    """What the job has written in `folder`. Only a `whole` folder has a list."""
    known: list[tuple[Path, Any]] = [(Path(p), found) for p, found in job.recorded("files").items()]
    retired = ((Path(path), found) for path, found in job.recorded("retired").items())
    known += [(path, found) for path, found in retired if file_hash(path) == found]
    if whole:
        known += [(folder / name, found) for name, found in read_record(folder / LIST).items()]
    if isinstance(names := job.signed.get("files"), list):  # format 1 kept no checksums
        known += [(folder / str(name), None) for name in (*names, "report.pdf")]
    found: Owned = {}
    for path, checksum in known:
        if path.is_relative_to(folder) and ".." not in path.parts and not path.is_dir():
            found.setdefault(path, set()).add(checksum and str(checksum))
    return found


def publish(
    job: Job, draft: Path, folder: Path, whole: bool = True, also: Moves | None = None
) -> None:
    """Move the files in `draft` to `folder`, with the job's receipt and any others `also`.

    If they are the `whole` of a report, files that it no longer has are removed.
    """
    drafts = sorted(draft.rglob("*"))
    new = {folder / path.relative_to(draft): path for path in drafts if path.is_file()}
    written, ours = (
        {target: file_hash(path) for target, path in new.items()},
        owned(job, folder, whole),
    )
    # Files with no record at all, beside a summary, are an earlier release's.
    known = whole and (bool(ours) or not (folder / "summary.json").exists())
    moves: dict[Path, Path | None] = {}
    if whole:
        names = {path.relative_to(folder).as_posix(): found for path, found in written.items()}
        listed = {name: None if name == _VARIES else found for name, found in names.items()}
        write_text(draft / LIST, json.dumps(listed, indent=1) + "\n")
        moves[folder / LIST], written[folder / LIST] = draft / LIST, file_hash(draft / LIST)
    for target, path in new.items():
        if (there := file_hash(target)) != written[target]:
            moves[_place_for(target, there, ours, known)] = path
    retired = job.recorded("retired")
    for target in ours.keys() - written.keys():
        if there := file_hash(target):
            _keep_if_edited(target, there, ours)
            moves[target], retired[str(target)] = None, there
    for path in (draft, *(path for path in drafts if path.is_dir())):
        place = folder / path.relative_to(draft)
        if place.is_symlink() and not place.exists():
            raise InputError(f"{place} is a link to {place.readlink()}, which does not exist.")
        place.mkdir(parents=True, exist_ok=True)
        remove_leftovers(place)
    retired = {path: found for path, found in retired.items() if Path(path) not in written}
    files = {str(path): found for path, found in written.items()}
    write_text(draft / ".receipt", job.receipt_for(files, retired))
    replace_together({**moves, **(also or {}), job.receipt: draft / ".receipt"})


def withdraw(job: Job, folder: Path) -> None:
    """Delete the files that are still as the job wrote them."""
    for path, known in owned(job, folder).items():
        if file_hash(path) in known - {None}:
            path.unlink()


def _place_for(target: Path, there: str | None, ours: Owned, known: bool) -> Path:
    """Where a new file goes: through a link that leads to our last one, and otherwise over it."""
    if target.is_dir() or (there and known and target not in ours):
        raise InputError(
            f"{target} is in the way of the report's own file, and harflow did not write it. Move"
            " it, or delete it."
        )
    if target.is_symlink():
        real = Path(os.path.realpath(target))
        outside = not any(real.is_relative_to(home.resolve()) for home in (REPORTS, RESULTS))
        if outside and (there in ours.get(target, ()) if there else real.parent.is_dir()):
            return real
        print(f"Note: {target} was a link to a file that harflow did not write, and is now a file.")
    elif there:
        _keep_if_edited(target, there, ours)
    return target


def _keep_if_edited(target: Path, there: str, ours: Owned) -> None:
    if not {there, None} & ours.get(target, set()):
        name = target.relative_to(REPORTS)
        copy = RESULTS / ".replaced" / name.with_name(f"{name.stem}.{there[:8]}{name.suffix}")
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(target, copy)
        print(f"Note: {target} was not as harflow left it. That version is kept as {copy}.")
