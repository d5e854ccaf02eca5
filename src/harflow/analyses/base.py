"""What an analysis must supply: a computation from fits to tidy frames, and exhibits from those."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from importlib import import_module
from typing import Any

import pandas as pd

from harflow.analyses import ANALYSES
from harflow.analyses.fits import Fits
from harflow.data.dates.clock import Clock
from harflow.models.specification import Specification
from harflow.report.authored.view import View
from harflow.report.catalog import Catalog
from harflow.report.figures import Canvas, Plot
from harflow.report.findings import Commentary
from harflow.report.table import Table

Frames = Mapping[str, pd.DataFrame]


@dataclass(frozen=True, eq=False)
class Analysis:
    """One thing that a study computes and shows. Override the methods that it needs.

    `frames` names the tidy frames that `compute` returns, each with its index columns. Leading
    columns among sample, model, outcome and method reach the exhibits in the study's order. One
    with `method` needs `model`, since each model may have its own methods.

    `key` is the type and the pydantic field of its key in a study file, whose value the methods get
    as `options`. With no key, every study has the analysis. A value of None leaves it out, and must
    be the default for one with a job of its own. False leaves its frames empty. One that runs in
    the `fit` rule is not redone for new methods, so it must not use them.
    """

    frames: Mapping[str, Sequence[str]] = field(default_factory=dict)
    key: tuple[Any, Any] | None = None

    def takes(self, clock: Clock, outcome: str, asked: Specification) -> bool:
        """Whether it fits one of the study's regressions itself, as one of `fits.taken`."""
        return False

    def check(self, fits: Fits, options: Any) -> None:
        """Raise InputError if it does not suit the study. `harflow check` runs this alone."""

    def compute(self, fits: Fits, options: Any) -> Frames:
        """Its frames, by name. One that is left out is empty."""
        return {}

    def outline(self, fits: Fits, options: Any) -> Frames:
        """As much of `compute` as `harflow check` needs to lay out tables of its `views`."""
        return {}

    def views(self, catalog: Catalog) -> Mapping[str, View]:
        """Its estimates, by name, for the author's tables and figures. See `analyses/views.py`."""
        return {}

    def annotate(self, results: pd.DataFrame, frames: Frames) -> pd.DataFrame:
        """The rows of results.csv, with any columns that it adds."""
        return results

    def tables(self, catalog: Catalog) -> Iterable[Table]:
        """Its tables, from `catalog.frames`. Each one's name becomes that of its file."""
        return ()

    def figures(self, canvas: Canvas) -> Iterable[Plot]:
        """Its figures, each drawn on a `canvas.sheet`."""
        return ()

    def comment(self, catalog: Catalog) -> Commentary:
        """Its warnings, its sentence for the methods paragraph, and the works that it cites."""
        return Commentary()

    def completed(self, frames: Frames) -> dict[str, pd.DataFrame]:
        """All its frames, each with its index columns first, from those that have rows."""
        assert frames.keys() <= self.frames.keys(), "An analysis must declare its frames."
        whole = {}
        for name, index in self.frames.items():
            frame = frames[name] if len(frames.get(name, ())) else pd.DataFrame(columns=[*index])
            whole[name] = frame[list(dict.fromkeys([*index, *frame]))]
        return whole


def analyses() -> dict[str, Analysis]:
    return {name: import_module(one.module).ANALYSIS for name, one in ANALYSES.items()}
