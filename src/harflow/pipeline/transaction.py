"""Replaces several files together: if one cannot be replaced, none is."""

import os
import shutil
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from harflow.pipeline.jobs import finish_regardless

Moves = Mapping[Path, Path | None]  # each target's new file, or None to delete it
_HIDDEN = ".partial-harflow-"


def replace_together(moves: Moves) -> None:
    """Every new file is first put beside its target. Only renames remain, which need no room."""
    new, old = ({t: t.with_name(f"{_HIDDEN}{age}-{t.name}") for t in moves} for age in "10")
    done: list[Path] = []
    try:
        for target, path in moves.items():
            target.parent.mkdir(parents=True, exist_ok=True)
            old[target].unlink(missing_ok=True)
            if path:
                shutil.move(path, new[target])
        finish_regardless()
        for target, path in moves.items():
            done.append(target)
            _replace(target, path and new[target], old[target])
    except BaseException:
        for target in reversed(done):
            if os.path.lexists(old[target]):
                old[target].replace(target)
            elif moves[target] and not new[target].exists():
                target.unlink(missing_ok=True)
        raise
    finally:
        for path in (*new.values(), *old.values()):
            with suppress(OSError):
                path.unlink()


def remove_leftovers(folder: Path) -> None:
    """Those of a run that was killed."""
    for path in folder.glob(f"{_HIDDEN}*"):
        path.unlink()


def _replace(target: Path, new: Path | None, old: Path) -> None:
    if new:
        with suppress(OSError):  # with a second name, there is no moment without the file
            os.link(target, old, follow_symlinks=False)
    if os.path.lexists(target) and not os.path.lexists(old):
        target.rename(old)
    if new:
        new.replace(target)
