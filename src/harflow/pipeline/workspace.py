"""One study's folder under results/, where each job leaves files for the next."""

import json
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from pyarrow.parquet import ParquetFile

from harflow.data.dates.clock import Clock
from harflow.data.frames import clock_of
from harflow.data.portfolios.record import with_record
from harflow.files import atomic
from harflow.pipeline.staleness.plan import Plan
from harflow.study.project import RESULTS
from harflow.study.schema import make_study


class Workspace:
    """A study, as one `stage` sees it. `written` lists the files for that job's receipt."""

    def __init__(self, plan: Plan, name: str, stage: str) -> None:
        self.plan, self.name, self.folder, keys = plan, name, RESULTS / name, plan.read(name)
        self.path, self.job = plan.studies[name], plan.jobs(name)[stage]
        self.study = make_study(keys, plan.config, self.path)
        self.written: list[Path] = []

    @contextmanager
    def new_file(self, name: str) -> Iterator[Path]:
        for left in self.folder.glob(f".partial-*-{name}"):  # by a run that was killed
            left.unlink()
        with atomic(self.folder / name) as partial:
            yield partial
        self.written.append(self.folder / name)

    @contextmanager
    def new_folder(self, name: str) -> Iterator[Path]:
        """An empty one. It need not appear all at once, since only a receipt vouches for it."""
        folder = self.folder / name
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir(parents=True, exist_ok=True)
        yield folder
        self.written += sorted(folder.iterdir())

    def save(self, name: str, content: Any) -> None:
        text = json.dumps(content, default=lambda array: np.asarray(array).tolist())
        with self.new_file(f"{name}.json") as path:
            path.write_text(text)

    def load(self, name: str) -> Any:
        return json.loads((self.folder / f"{name}.json").read_bytes())

    def records(self, *names: str) -> dict[tuple[Any, ...], Any]:
        """What stages saved for each method, by sample, model, outcome and the method's number."""
        return {tuple(where): record for name in names for *where, record in self.load(name)}

    @property
    def data_names(self) -> list[str]:
        """The file of each of the study's datasets."""
        return [
            "data.parquet",
            *(f"data-{i + 1}.parquet" for i in range(1, len(self.study.datasets))),
        ]

    @cached_property
    def clocks(self) -> list[Clock]:
        frames = (read_frame(self.folder / name) for name in self.data_names)
        clocks = [clock_of(frame, gaps=self.study.gaps) for frame in frames]
        if self.study.portfolios:
            clocks[0] = with_record(clocks[0], read_frame(self.folder / "sort.parquet"))
        return clocks


def read_frame(path: Path) -> pd.DataFrame:
    """As `pandas.read_parquet`, without the query engine that it loads and starts for any file."""
    with path.open("rb") as file:
        table = ParquetFile(file).read(use_threads=False)
    frame: pd.DataFrame = table.to_pandas(use_threads=False)
    frame.attrs = json.loads((table.schema.metadata or {}).get(b"PANDAS_ATTRS", "{}"))
    return frame
