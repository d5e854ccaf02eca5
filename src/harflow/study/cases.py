"""Each of a study's methods on each of its regressions."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from harflow.errors import located
from harflow.inference.cautions import method_cautions, result_cautions
from harflow.inference.decision import columns, decide
from harflow.inference.estimates import Estimates, estimate_variance
from harflow.inference.groups import member_groups, members_of
from harflow.inference.method import Blocks, Method
from harflow.inference.plan import Plan
from harflow.inference.planning import make_plan
from harflow.inference.settings import describe
from harflow.models.model import Model
from harflow.study.questions import Questions, ask, check_hypotheses
from harflow.study.regressions import Key
from harflow.study.run import IDENTITY, Record, method_key
from harflow.study.schema import Study

_MOST_MAPPED = 5_000


@dataclass(frozen=True)
class Case:
    key: Key
    model: Model
    plan: Plan
    questions: Questions

    @property
    def identity(self) -> tuple[str, ...]:
        return (*self.key, method_key(self.plan.method))

    def record(self, **values: Any) -> Record:
        return dict(zip(IDENTITY, self.identity, strict=True)) | values

    def variance(self, chosen: Any) -> Record:
        smoothing, contrasts = np.asarray(chosen), self.questions.restrictions.contrasts
        with located(self.key):
            found = estimate_variance(self.plan, self.model.fitted, smoothing, contrasts)
        return self.record(
            smoothing=smoothing,
            estimates=[found.values, found.covariance, found.floor, found.j_statistic],
            settings=describe(self.plan, self.model, smoothing, found),
        )

    def tests(self, variance: Record) -> Record:
        plan, model, questions = self.plan, self.model, self.questions
        values, covariance, floor, j = variance["estimates"]
        j = None if j is None else np.asarray(j)
        estimates = Estimates(np.array(values), np.array(covariance), np.array(floor), j)
        with located(self.key):
            smoothing = np.asarray(variance["smoothing"])
            decision = decide(plan, model.fitted, smoothing, questions.restrictions, estimates)
        settings = variance["settings"] | decision.settings
        warnings = result_cautions(plan, model, questions.names, decision)
        return self.record(
            table=columns(estimates, decision),
            asked=[vars(question) for question in questions.asked],
            paths=[vars(point) for point in questions.paths],
            settings=settings,
            warnings=warnings + method_cautions(plan, model, settings),
            map=_map(self),
        )


def _map(case: Case) -> Record | None:
    """Where spatial blocks lie."""
    plan, places = case.plan, case.model.layout.coordinates
    if places is None or plan.over != "groups" or plan.method.group_size:
        return None
    blocks = [m for m in members_of(plan.method, plan.layout) if isinstance(m, Blocks)]
    if not blocks:
        return None
    rows = np.unique(places[:, 0] + 1j * places[:, 1], return_index=True)[1]
    rows = rows[:: -(-len(rows) // _MOST_MAPPED)]
    north, east = places[rows, ::-1].T if plan.layout.planar else places[rows].T
    group = member_groups(blocks[0], plan.layout).grouping.codes[rows]
    return {"latitude": north, "longitude": east, "group": group}


def cases(study: Study, models: Mapping[Key, Model], methods: Iterable[Method]) -> Iterator[Case]:
    check_hypotheses(study.hypotheses, (model.terms for model in models.values()))
    questions = cache(lambda terms: ask(study.hypotheses, terms))
    for method in methods:
        plans: dict[object, Plan] = {}  # outcomes with the same rows share one
        for key, model in models.items():
            if model.layout not in plans:
                with located(key):
                    plan = make_plan(method, model.fitted.design, model.layout, study.alpha)
                plans[model.layout] = plan
            yield Case(key, model, plans[model.layout], questions(tuple(model.terms)))
