"""Puts data files one beneath another, with a column that says which each row came from."""

from collections import Counter
from collections.abc import Mapping
from pathlib import PurePath
from typing import Any, Self

import pandas as pd
from pydantic import model_validator

from harflow.data.columns import folded, quoted
from harflow.data.dtypes import is_long
from harflow.data.join import SourcePart, align_times, align_units, column_attrs, placed_notes
from harflow.data.source import Source
from harflow.errors import InputError, key_path, listing, located
from harflow.validation import Words, optional, validated

_FILES = list[str | dict[str, Any]] | dict[str, str | dict[str, Any]]


class StackedSource(Source):
    """One data file, or a `stack` of them that share its other keys."""

    stack: _FILES | None = optional(
        "Files to put one beneath another, as a list or by name. Each is a path, or a source."
    )
    into: Words = optional("The new column that holds the name of each row's file.", "source")

    @model_validator(mode="after")
    def _one_place(self) -> Self:
        if self.stack is None and "into" in self.model_fields_set:
            raise ValueError("`into` names a column for `stack`, and there is none.")
        if self.stack is not None and (self.path or self.url or self.sha256 or not self.stack):
            raise ValueError("List the files under `stack`, each with its own `path` or `url`.")
        self.members()
        return self

    def members(self) -> dict[str, Source]:
        """Each file, by the name that it was given or else by its own."""
        shared = self.model_dump(exclude={"stack", "into"}, exclude_unset=True)
        if not self.stack:
            return {"": validated(Source, shared)}
        shared = {k: v for k, v in shared.items() if k not in ("time", "unit") or v != self.into}
        found: dict[str, Source] = {}
        steps: Any = self.stack if isinstance(self.stack, dict) else range(len(self.stack))
        for step in steps:
            own = self.stack[step]
            with located(key_path(["stack", step])):
                one = validated(Source, shared | ({"path": own} if isinstance(own, str) else own))
            name = step if isinstance(step, str) else one.sheet or PurePath(one.name).stem
            if found.setdefault(name, one) is not one:
                raise InputError(
                    f"Two files would be called `{name}`. Give `stack` a name for each."
                )
        return dict(sorted(found.items()))


def stack(frames: Mapping[str, pd.DataFrame], source: StackedSource) -> pd.DataFrame:
    """Series that share dates become a panel, with the files as its units."""
    into, notes = source.into, list[str]()
    time, unit = (_shared_name(frames, key) for key in ("time", "unit"))
    parts = [_part(frame, into, time, unit) for frame in frames.values()]
    notes += (note for frame in frames.values() for note in placed_notes(frame))
    attrs: dict[str, Any] = {
        "notes": notes,
        "stacked": True,
        "source": listing(part.name for part in parts),
    }
    attrs |= column_attrs(frames.values())
    if time:
        align_times(parts, time, notes)
        attrs |= {"frequency": source.frequency} if source.frequency else {}
    if unit:
        align_units(parts, unit)
    _match_columns(parts, notes)
    numbered = all(name.isdecimal() and name == str(int(name)) for name in frames)
    if source.time == into and not numbered:
        raise InputError(
            f"For `{into}` to be the time, name each file by its year or period number."
        )
    each = zip(frames, (part.frame for part in parts), strict=True)
    whole = pd.concat([frame.assign(**{into: int(k) if numbered else k}) for k, frame in each])
    whole = whole.reset_index(drop=True)
    series = time and not unit and not whole.duplicated([into, time]).any()
    if series and source.unit != into and whole[time].duplicated().any():
        notes.append(f"The files share dates, so they are a panel, with `{into}` as its unit.")
        unit = into
    whole.attrs = attrs | {"time": into if source.time == into else time}
    whole.attrs["unit"] = into if source.unit == into else unit
    return whole


def _shared_name(frames: Mapping[str, pd.DataFrame], key: str) -> str | None:
    """The first file's name for its time or unit. All must have one, or none."""
    names: dict[str, str | None] = {
        frame.attrs["source"]: frame.attrs[key] for frame in frames.values()
    }
    if any(names.values()) and (lacking := [file for file, name in names.items() if not name]):
        raise InputError(f"{lacking[0]}: To stack this file, name its `{key}` column.")
    return next(iter(names.values()))


def _part(frame: pd.DataFrame, into: str, time: str | None, unit: str | None) -> SourcePart:
    name = frame.attrs["source"]
    if folded(into) in map(folded, frame.columns):
        raise InputError(f"{name} has a column {quoted(into)}. Choose another name with `into`.")
    names = {frame.attrs[key]: new for key, new in (("time", time), ("unit", unit)) if new}
    renamed = frame.rename(columns=names)
    if renamed.columns.has_duplicates:
        raise InputError(
            f"{name}: A column has the name of another file's time or unit. Rename it."
        )
    return SourcePart(name, renamed, [*names.values()])


def _match_columns(parts: list[SourcePart], notes: list[str]) -> None:
    """Match names as formulas do, refuse numbers beneath text, and report what a file lacks."""
    spellings: dict[str, str] = {}
    for part in parts:
        own = Counter(map(folded, part.frame))
        alone = (name for name in part.frame.columns if own[folded(name)] == 1)
        names = {name: spellings.setdefault(folded(name), name) for name in alone}
        part.frame = part.frame.rename(columns=names)
        part.frame.attrs = {}
    every = dict.fromkeys(name for part in parts for name in part.frame.columns)
    for name in every:
        having = [part for part in parts if name in part.frame and part.frame[name].notna().any()]
        kinds = {part.frame[name].dtype.kind in "iufb": part.name for part in having}
        if len(kinds) > 1 and name not in parts[0].keys:
            raise InputError(
                f"{quoted(name)} holds numbers in {kinds[True]} and text in {kinds[False]}. List"
                " the stray words under `missing`, or the column under `text`."
            )
        for part in parts:
            _keep_type(part.frame, name, having[0].frame[name] if having else None)
    for part in parts:
        if lacking := [quoted(name) for name in every if name not in part.frame]:
            notes.append(
                f"{part.name} has no column {listing(lacking, 4)}, so it is missing there."
            )


def _keep_type(frame: pd.DataFrame, name: str, model: Any) -> None:
    """Missing values must not turn text into objects, or long identifiers into floats."""
    if name not in frame or model is None:
        return
    if frame[name].isna().all() and model.dtype.kind not in "iufb":
        frame[name] = pd.Series(index=frame.index, dtype=model.dtype)
    elif frame[name].dtype.kind == "b" or (frame[name].dtype.kind == "i" and is_long(frame[name])):
        frame[name] = frame[name].astype("Int64")
