"""What changed since the last report that was built from other data.

results/STUDY/history/ holds the latest report's data and results, and in changes.parquet the
results that those are compared with.
"""

import json
import shutil
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from harflow.errors import counted, listing
from harflow.files import write_text
from harflow.pipeline.staleness.checksums import digest, file_hash, read_record
from harflow.pipeline.staleness.settings import estimation_settings
from harflow.pipeline.transaction import Moves
from harflow.pipeline.workspace import Workspace, read_frame
from harflow.report.findings import Changes

_KEYS = ["sample", "model", "outcome", "term", "method", "view"]
_COMPARED = ["estimate", "p_value", "reject"]


def advance(work: Workspace, results: pd.DataFrame, draft: Path) -> tuple[Changes | None, Moves]:
    """The changes, if there were other data, and the history as it is once they are published."""
    folder, files = work.folder / "history", work.load("data")["files"]
    settings = digest(estimation_settings(work.plan.read(work.name), work.plan.config))
    sentences, before, old = _earlier(work, files, results, settings)
    results.to_parquet(draft / "results.parquet", index=False)
    if old is not None:
        old.to_parquet(draft / "changes.parquet", index=False)
    sums = {name: file_hash(draft / name) for name in ("results.parquet", "changes.parquet")}
    for name in work.data_names:
        sums[name] = file_hash(work.folder / name)
        if file_hash(folder / name) != sums[name]:
            shutil.copyfile(work.folder / name, draft / name)
    before = settings if before is None else before
    state = {"files": files, "changes": sentences, "settings": settings, "before": before}
    write_text(draft / "state.json", json.dumps(state | {"sums": sums}))
    moves: dict[Path, Path | None] = {folder / "changes.parquet": None}
    moves |= {path: None for path in folder.glob("data-*.parquet") if path.name not in sums}
    moves |= {folder / path.name: path for path in draft.iterdir()}
    return None if old is None else _changes(sentences, old, results, before == settings), moves


def _earlier(
    work: Workspace, files: dict[str, str], results: pd.DataFrame, settings: str
) -> tuple[Any, str | None, pd.DataFrame | None]:
    """How the data changed, and the settings and results before that. Format 1 has no settings."""
    folder = work.folder / "history"
    state = read_record(folder / "state.json")
    if not folder.exists():
        return None, None, None
    try:
        if any(file_hash(folder / name) != known for name, known in state.get("sums", {}).items()):
            raise ValueError
        last = _stored(folder / "results.parquet")
        if state["files"] != files:
            changed = [path for path, known in files.items() if state["files"].get(path) != known]
            sentences = [f"{listing(changed)} changed."] * bool(changed)
            sentences += _compare_datasets(work, folder)
            before, old = state.get("settings"), _side(last, "old")
        elif sentences := state["changes"]:
            before = state.get("before", None if last[_COMPARED].equals(results[_COMPARED]) else "")
            old = _stored(folder / "changes.parquet")[[*_KEYS, *(f"old_{k}" for k in _COMPARED)]]
        else:
            return None, None, None
        if state.get("settings") == settings:  # the same methods, perhaps under new labels
            old = _relabelled(old, last, results)
        return sentences, before, old
    except (OSError, ValueError, KeyError, AttributeError):
        print(f"Note: {folder} is damaged, so the record of changes starts afresh.")
        return None, None, None


def _stored(path: Path) -> pd.DataFrame:
    """Format 1 has only the study's own regressions, which are of no view."""
    frame = read_frame(path)
    return frame if "view" in frame else frame.assign(view="")


def _compare_datasets(work: Workspace, folder: Path) -> list[str]:
    if len(work.data_names) == 1:
        return compare_data(*(read_frame(home / "data.parquet") for home in (folder, work.folder)))
    found = []
    for name in work.data_names:
        if file_hash(folder / name) not in (None, file_hash(work.folder / name)):
            old, new = (read_frame(home / name) for home in (folder, work.folder))
            found += [f"{new.attrs['source']}: {words}" for words in compare_data(old, new)]
    return found


def _relabelled(old: pd.DataFrame, last: pd.DataFrame, now: pd.DataFrame) -> pd.DataFrame:
    """`old`, with each model's methods under the labels that they have `now`."""
    was, has = (frame.groupby(["view", "model"])["method"].unique() for frame in (last, now))
    alike = [one for one in was.index if len(was[one]) == len(has.get(one, ()))]
    labels = {(one, a): b for one in alike for a, b in zip(was[one], has[one], strict=True)}
    pairs = zip(zip(old["view"], old["model"], strict=True), old["method"], strict=True)
    return old.assign(method=[labels.get(pair, pair[1]) for pair in pairs])


def _side(results: pd.DataFrame, age: str) -> pd.DataFrame:
    return results[_KEYS + _COMPARED].rename(columns={k: f"{age}_{k}" for k in _COMPARED})


def _changes(sentences: list[str], old: pd.DataFrame, new: pd.DataFrame, alike: bool) -> Changes:
    paired, more = _side(new, "new").merge(old, on=_KEYS), []
    if not alike:
        more.append("The study has changed too, so the data alone may not explain a difference.")
    if unpaired := len(new) - len(paired):
        more.append(f"There is no earlier result for {counted(unpaired, 'test')}.")
    return Changes([*sentences, *more], paired)


def compare_data(old: pd.DataFrame, new: pd.DataFrame) -> list[str]:
    """Rows are matched on unit and time, or by their place where the data have neither."""
    keys = [name for key in ("unit", "time") if (name := new.attrs.get(key))]
    if keys and all(key in old and not old[key].isna().any() for key in keys):
        keyed = [frame.set_index(keys) for frame in (old, new)]
        if all(frame.index.is_unique for frame in keyed):
            old, new = keyed
    sentences = []
    for verb, one, other in (("added", new, old), ("removed", old, new)):
        if len(rows := one.index[~one.index.isin(other.index)]):
            sentences.append(f"{counted(len(rows), 'row')} {verb}: {_named(rows)}.")
        if columns := [f"`{name}`" for name in one.columns if name not in other.columns]:
            sentences.append(f"{counted(len(columns), 'column')} {verb}: {listing(columns)}.")
    shared = new.index[new.index.isin(old.index)]
    revised, columns = np.zeros(len(shared), dtype=bool), []
    for name in new.columns.intersection(old.columns):
        a, b = old[name].loc[shared], new[name].loc[shared]
        if not all(pd.api.types.is_numeric_dtype(side) for side in (a, b)):
            a, b = a.astype(str), b.astype(str)
        differs = ((a != b).fillna(True) & ~(a.isna() & b.isna())).to_numpy(bool)
        revised, columns = revised | differs, columns + [f"`{name}`"] * bool(differs.any())
    if columns:
        some = counted(int(revised.sum()), "row")
        sentences.append(f"{some} revised, in {listing(columns)}: {_named(shared[revised])}.")
    return sentences or ["No value that the study reads is different."]


def _named(rows: pd.Index) -> str:
    def name(row: object) -> str:
        if rows.names == [None]:
            return f"row {int(str(row)) + 1}"
        parts = row if isinstance(row, tuple) else (row,)
        return " ".join(str(part).removesuffix(" 00:00:00") for part in parts)

    if len(rows) > 4:
        return f"{name(rows[0])}, {name(rows[1])}, ..., {name(rows[-1])}"
    return listing(map(name, rows))
