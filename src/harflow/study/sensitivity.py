"""Each result across bandwidths and numbers of groups, with the critical value right for each."""

from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from harflow.bandwidth.rules import llsw_bandwidth, llsw_terms
from harflow.inference.decision import columns, decide
from harflow.inference.estimates import estimate_variance
from harflow.inference.method import resolve
from harflow.inference.plan import Plan
from harflow.inference.planning import make_plan
from harflow.inference.smoothing import choose_smoothing
from harflow.models.model import Model
from harflow.study.questions import Questions

COLUMNS = ("term", "family", "value", "chosen", "estimate", "conf_low", "conf_high", "p_value")
_POINTS = 12
_FEWEST_PERIODS = 12
_MOST_GROUPS = 200


def sensitivity(
    model: Model, questions: Questions, chosen: Sequence[tuple[Plan, float]], alpha: float
) -> Mapping[str, Any]:
    """`chosen` holds the study's own plans for this regression, each with its smoothing."""
    periods, fitted = model.layout.periods, model.fitted
    if periods is None or periods.occupied < _FEWEST_PERIODS or fitted.design.estimator == "gmm":
        return {}
    asked = questions.single_restrictions
    parts = []
    for family, value, own in _grid(periods.count, periods.occupied, chosen):
        if family == "groups" and np.ptp(periods.codes * value // periods.count) == 0:
            continue
        plan = make_plan(_method(family, value), fitted.design, model.layout, alpha)
        smoothing = choose_smoothing(plan, fitted)
        estimates = estimate_variance(plan, fitted, smoothing, asked.contrasts)
        table = columns(estimates, decide(plan, fitted, smoothing, asked, estimates))
        labels = {"family": family, "value": float(value), "chosen": own}
        parts.append(
            table | {name: np.full(len(asked.values), one) for name, one in labels.items()}
        )
    terms = np.tile([question.name for question in questions.singles], len(parts))
    return {"term": terms} | {
        name: np.concatenate([p[name] for p in parts]) for name in COLUMNS[1:]
    }


@lru_cache(maxsize=256)
def _method(family: str, value: float) -> Any:
    if family == "bandwidth":
        return resolve("hac", bandwidth=value)
    return resolve("cluster", groups=value, critical="fixed-g")


def _grid(
    span: int, observed: int, chosen: Sequence[tuple[Plan, float]]
) -> Iterator[tuple[str, float, bool]]:
    bandwidths = [
        max(smoothing, 1)
        for plan, smoothing in chosen
        if plan.family == "hac" and plan.kernel.name == "bartlett" and not plan.method.prewhiten
    ]
    counts = [
        plan.cells.count for plan, _ in chosen if _by_spans(plan) and plan.cells.count <= span
    ]
    bandwidth = next(iter(bandwidths), llsw_bandwidth(observed))
    groups = next(iter(counts), min(llsw_terms(observed) + 1, _MOST_GROUPS))
    for family, low, high, own in (
        ("bandwidth", 1, span, bandwidth),
        ("groups", 3, min(observed, max(_MOST_GROUPS, groups)), groups),
    ):
        grid = {round(value) for value in np.geomspace(low, high, _POINTS)}
        yield from ((family, value, value == own) for value in sorted(grid | {own}))


def _by_spans(plan: Plan) -> bool:
    if plan.over == "spans":
        return True
    return plan.family == "cluster" and bool(
        plan.method.group_size or isinstance(plan.method.groups, int)
    )
