"""What changed since the last report that was built from other data."""

import json
import shutil

import numpy as np
import pandas as pd

from harflow.errors import counted, listing
from harflow.files import atomic_folder, write_text
from harflow.pipeline.staleness.stamps import read_json
from harflow.pipeline.workspace import Workspace
from harflow.report.findings import Changes

_KEYS = ["sample", "model", "outcome", "term", "method"]
_COMPARED = ["estimate", "p_value", "reject"]


def find_changes(work: Workspace, results: pd.DataFrame) -> Changes | None:
    """None on a first run, or once the study has changed but the data have not."""
    folder = work.folder / "history"
    before, now = read_json(folder / "state.json"), work.load("data")
    if before is None:
        return None
    old = pd.read_parquet(folder / "results.parquet")
    if before["files"] == now["files"]:
        same = old[_COMPARED[:2]].equals(results[_COMPARED[:2]])
        if not same or before["changes"] is None:
            return None
        return Changes(before["changes"], pd.read_parquet(folder / "changes.parquet"))
    changed = [path for path, digest in now["files"].items() if before["files"].get(path) != digest]
    sentences = [f"{listing(changed)} changed."] * bool(changed)
    sentences += compare_data(pd.read_parquet(folder / "data.parquet"), work.data())
    sides = [
        frame[_KEYS + _COMPARED].rename(columns={name: f"{side}_{name}" for name in _COMPARED})
        for side, frame in (("new", results), ("old", old))
    ]
    return Changes(sentences, sides[0].merge(sides[1], on=_KEYS))


def remember(work: Workspace, results: pd.DataFrame, changes: Changes | None) -> None:
    with atomic_folder(work.folder / "history") as folder:
        shutil.copyfile(work.folder / "data.parquet", folder / "data.parquet")
        results.to_parquet(folder / "results.parquet", index=False)
        if changes:
            changes.results.to_parquet(folder / "changes.parquet", index=False)
        state = {"files": work.load("data")["files"], "changes": changes and changes.data}
        write_text(folder / "state.json", json.dumps(state))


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
