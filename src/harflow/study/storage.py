"""Fitted models as NumPy arrays and JSON. An array that several models share is stored once."""

import json
from dataclasses import fields
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from harflow.data.dates.clock import Clock
from harflow.files import atomic, write_text
from harflow.models.design import Design, Fitted
from harflow.models.model import Model
from harflow.models.placement import Rows
from harflow.study.regressions import Key, specification
from harflow.study.schema import Study


def save_models(models: dict[Key, Model], arrays_path: Path, index_path: Path) -> None:
    names: dict[Any, str] = {}
    arrays: dict[str, Any] = {}

    def stored(value: Any) -> Any:
        if not isinstance(value, np.ndarray | np.generic):
            return value
        array = np.asarray(value)
        name = names.setdefault((array.ctypes.data, array.shape, array.strides), f"a{len(names)}")
        arrays.setdefault(name, array)
        return {"array": name}

    def parts(whole: Any, *skipped: str) -> dict[str, Any]:
        return {
            f.name: stored(getattr(whole, f.name)) for f in fields(whole) if f.name not in skipped
        }

    index = [
        {
            "key": key,
            "model": parts(model, "fitted", "layout"),
            "fitted": parts(model.fitted, "design"),
            "design": parts(model.fitted.design, "effects"),
            "coordinates": stored(model.layout.coordinates),
        }
        for key, model in models.items()
    ]
    with atomic(arrays_path) as partial:
        np.savez(partial, **arrays)
    write_text(index_path, json.dumps(index, indent=1))


def load_models(
    arrays_path: Path, index_path: Path, study: Study, clock: Clock
) -> dict[Key, Model]:
    models, shapes = {}, {}
    with np.load(arrays_path) as archive:
        array = cache(archive.__getitem__)

        def loaded(value: Any) -> Any:
            return array(value["array"]) if isinstance(value, dict) else value

        for entry in json.loads(index_path.read_bytes()):
            key = Key(*entry["key"])
            model, fitted, design = (
                {name: loaded(value) for name, value in entry[part].items()}
                for part in ("model", "fitted", "design")
            )
            if (sample := entry["model"]["rows"]["array"]) not in shapes:
                rows, asked = (
                    Rows(clock, model["rows"]),
                    specification(study, key.sample, key.model),
                )
                layout = rows.layout(loaded(entry["coordinates"]), bool(asked.coordinates))
                shapes[sample] = layout, rows.effects(asked.absorb)
            layout, effects = shapes[sample]
            whole = Fitted(Design(effects=effects, **design), **fitted)
            models[key] = Model(fitted=whole, layout=layout, **model)
    return models
