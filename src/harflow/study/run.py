"""One study in a project: its settings, and the files that its stages hand on."""

import json
from collections.abc import Iterable, Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from harflow.errors import InputError
from harflow.files import atomic, write_text
from harflow.inference.method import Method
from harflow.study.project import RESULTS, read_study, stage_settings, stamp_path
from harflow.study.schema import make_study
from harflow.study.stamps import read_json

Record = dict[str, Any]
IDENTITY = ("sample", "model", "outcome", "method")


def method_key(method: Method) -> str:
    """A method without its label, which can change with no estimate made again."""
    return method.model_dump_json(exclude_none=True, exclude={"label"}, warnings=False)


class Run:
    def __init__(self, path: Path) -> None:
        self.path, self.name, self.folder = path, path.stem, RESULTS / path.stem
        keys = read_study(path)
        self.stamps = {}
        for stage, settings in stage_settings(keys).items():
            self.stamps[stage] = read_json(stamp_path(self.name, stage)) or {}
            if self.stamps[stage].get("settings") != settings:
                raise InputError(f"{path} changed while the workflow was running. Run it again.")
        self.study = make_study(keys, self.stamps["methods"]["config"], path)

    @cached_property
    def methods(self) -> list[Method]:
        return self.study.resolved(self.load("fits_summary")["default_method"])

    def save(self, name: str, content: Any) -> None:
        text = json.dumps(content, default=lambda array: np.asarray(array).tolist())
        write_text(self.folder / f"{name}.json", text)

    def load(self, name: str) -> Any:
        return json.loads((self.folder / f"{name}.json").read_bytes())

    def records(self, *names: str) -> Mapping[tuple[str, ...], Record]:
        """What stages wrote for each regression and method."""
        every: Iterable[Record] = (record for name in names for record in self.load(name))
        return {tuple(record[key] for key in IDENTITY): record for record in every}

    def save_frame(self, name: str, frame: pd.DataFrame) -> None:
        with atomic(self.folder / f"{name}.parquet") as partial:
            frame.to_parquet(partial, index=False)

    def load_frame(self, name: str) -> pd.DataFrame:
        return pd.read_parquet(self.folder / f"{name}.parquet")
