"""What an analysis works from: a study's fitted regressions, with its methods and hypotheses."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any, NamedTuple

import pandas as pd

from harflow.analyses.contrasts import Contrasts, Hypotheses, check_hypotheses, contrasts_of
from harflow.errors import located
from harflow.inference.method import Method
from harflow.inference.procedure import Procedure, make_procedure
from harflow.models.model import Model


class Key(NamedTuple):
    """The name of one of a study's regressions."""

    sample: str
    model: str
    outcome: str

    def __str__(self) -> str:
        return f"`{self.outcome}` on model `{self.model}` in sample `{self.sample}`"


@dataclass(frozen=True, eq=False)
class Case:
    """One method on one regression."""

    key: Key
    number: int  # the method's place in the study, which outlasts a change of its label
    model: Model
    procedure: Procedure
    contrasts: Contrasts


@dataclass(frozen=True, eq=False)
class Fits:
    """Each regression of a study. `models.fitting.refit` fits one again in another way."""

    models: Mapping[Key, Model]
    methods: Sequence[Method]
    hypotheses: Hypotheses
    alpha: float
    seed: int

    def cases(self, wanted: Callable[[Method], bool] = bool) -> Iterator[Case]:
        """Each `wanted` method on each regression, or an error if one does not suit another."""
        check_hypotheses(self.hypotheses, (model.terms for model in self.models.values()))
        contrasts = cache(lambda terms: contrasts_of(self.hypotheses, terms))
        for number, method in enumerate(self.methods):
            known: dict[object, Procedure] = {}  # outcomes with the same rows share one
            for key, model in self.models.items() if wanted(method) else ():
                if (layout := model.layout) not in known:
                    with located(key):
                        design = model.fitted.design
                        known[layout] = make_procedure(method, design, layout, self.alpha)
                yield Case(key, number, model, known[layout], contrasts(tuple(model.terms)))

    @cached_property
    def by_regression(self) -> dict[Key, list[Case]]:
        found: dict[Key, list[Case]] = {key: [] for key in self.models}
        for case in self.cases():
            found[case.key].append(case)
        return found


def stacked(parts: Iterable[tuple[Key, Mapping[str, Any]]]) -> pd.DataFrame:
    """One frame from columns that each belong to a regression. A part may be empty."""
    frames = [pd.DataFrame(key._asdict() | dict(part)) for key, part in parts if part]
    return pd.concat(frames, ignore_index=True) if frames else pd.DataFrame()
