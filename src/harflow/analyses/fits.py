"""What an analysis works from: a study's fitted regressions, with its methods and hypotheses."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import Any, NamedTuple

import pandas as pd

from harflow.analyses.contrasts import Contrasts, Hypotheses, check_hypotheses, contrasts_of
from harflow.data.dates.clock import Clock
from harflow.errors import located
from harflow.inference.delta_method import own_coefficients
from harflow.inference.method import Method
from harflow.inference.procedure import Procedure, make_procedure
from harflow.models.design import LIKELIHOODS
from harflow.models.model import Model
from harflow.models.specification import Specification


class Key(NamedTuple):
    """The name of one of a study's regressions."""

    sample: str
    model: str
    outcome: str

    def __str__(self) -> str:
        return f"`{self.outcome}` on model `{self.model}` in sample `{self.sample}`"


class Planned(NamedTuple):
    """One of a study's models in one sample, with some of its outcomes, before it is fitted."""

    sample: str
    model: str
    clock: Clock
    outcomes: list[str]
    asked: Specification

    def __str__(self) -> str:
        return f"Model `{self.model}` in sample `{self.sample}`"


@dataclass(frozen=True, eq=False)
class Case:
    """One method on one regression."""

    key: Key
    number: int  # the method's place among its model's, which outlasts a change of its label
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
    each: Callable[..., Iterable[Any]] = map  # on several cores, where the job has them
    own_methods: Mapping[str, Sequence[Method]] = field(default_factory=dict)  # by model
    # For an analysis with no use for the models: the study's own data, and each sample of them.
    samples: Callable[[], Mapping[str, tuple[Clock, Specification]]] = dict
    taken: Callable[[], Iterable[Planned]] = list  # the regressions that an analysis has taken
    clocks: Sequence[Clock] = ()  # each of the study's datasets
    conditions: Sequence[str] = ()  # each `where` of the sources of the study's own data
    controls: Callable[[], Mapping[str, Sequence[str]]] = dict  # the terms of each list
    shares_hypotheses: bool = False  # with an analysis, so that some may suit none of the models

    def methods_of(self, model: str) -> Sequence[Method]:
        return self.own_methods.get(model, self.methods)

    def cases(self, wanted: Callable[[Method], bool] = bool) -> Iterator[Case]:
        """Each `wanted` method on each regression, or an error if one does not suit another."""
        if not self.shares_hypotheses:
            check_hypotheses(self.hypotheses, (model.terms for model in self.models.values()))
        for number in range(max((len(self.methods_of(k.model)) for k in self.models), default=0)):
            known: dict[object, Procedure] = {}  # outcomes with the same rows share one
            for key, model in self.models.items():
                methods = self.methods_of(key.model)
                if number >= len(methods) or not wanted(method := methods[number]):
                    continue
                design = model.fitted.design
                # Which groups a likelihood can be estimated in depends on the outcome.
                shape = key if design.estimator in LIKELIHOODS else model.layout
                with located(key):
                    if shape not in known:
                        known[shape] = make_procedure(method, design, model.layout, self.alpha)
                    contrasts = self.contrasts(model, known[shape])
                yield Case(key, number, model, known[shape], contrasts)

    def contrasts(self, model: Model, procedure: Procedure | None = None) -> Contrasts:
        """What is tested, with nonlinear hypotheses taken at a method's estimates or the fit's."""
        if not (found := self._by_terms(tuple(model.terms))).curved:
            return found
        at = own_coefficients(procedure, model.fitted) if procedure else model.fitted.coefficients
        return contrasts_of(self.hypotheses, model.terms, at)

    @cached_property
    def _by_terms(self) -> Callable[[tuple[str, ...]], Contrasts]:
        return cache(lambda terms: contrasts_of(self.hypotheses, terms))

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
