"""One study's folder under results/, where each job leaves files for the next."""

import json
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from harflow.errors import InputError
from harflow.files import write_text
from harflow.pipeline.staleness.receipts import Receipts
from harflow.pipeline.staleness.stamps import read_json, stamp_path, stamp_settings
from harflow.study.project import RESULTS, read_study
from harflow.study.schema import make_study


class Workspace:
    """The study at `path`. Its keys must still be those that the workflow saw when it started.

    `stamps` holds the settings and checksums that were recorded then.
    """

    def __init__(self, path: Path) -> None:
        self.path, self.name, self.folder = path, path.stem, RESULTS / path.stem
        keys, self.stamps = read_study(path), {}
        self.receipts = Receipts(self.name, keys)
        # Taken before the stamps are read, so that a receipt never vouches for a later edit.
        self.basis = {stage: self.receipts.basis(stage) for stage in self.receipts.stamps}
        for name, settings in stamp_settings(keys).items():
            self.stamps[name] = read_json(stamp_path(self.name, name)) or {}
            if self.stamps[name].get("settings") != settings:
                raise InputError(f"{path} changed while the workflow was running. Run it again.")
        self.study = make_study(keys, self.stamps["methods"]["config"], path)

    def save(self, name: str, content: Any) -> None:
        text = json.dumps(content, default=lambda array: np.asarray(array).tolist())
        write_text(self.folder / f"{name}.json", text)

    def load(self, name: str) -> Any:
        return json.loads((self.folder / f"{name}.json").read_bytes())

    def records(self, *names: str) -> dict[tuple[Any, ...], Any]:
        """What stages saved for each method, by sample, model, outcome and the method's number."""
        return {tuple(where): record for name in names for *where, record in self.load(name)}

    def data(self) -> pd.DataFrame:
        return pd.read_parquet(self.folder / "data.parquet")
