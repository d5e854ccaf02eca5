"""What a study tests in one model: its coefficients, its hypotheses, and cumulative lag paths."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from harflow.errors import InputError
from harflow.inference.hypotheses import UnknownTerm, parse_hypotheses
from harflow.inference.restrictions import Restrictions

Hypotheses = Mapping[str, str | Sequence[str]]
_SHORTEST_PATH = 3


@dataclass(frozen=True)
class Question:
    name: str
    kind: str  # coefficient, restriction or joint
    place: int  # in arrays over tests


@dataclass(frozen=True)
class PathPoint:
    variable: str
    lag: int
    cumulative: bool
    place: int


@dataclass(frozen=True)
class Questions:
    restrictions: Restrictions
    names: Sequence[str]  # of every test, for warnings
    asked: Sequence[Question]
    paths: Sequence[PathPoint]

    @property
    def singles(self) -> list[Question]:
        """The coefficients, and then the hypotheses of one restriction."""
        return [question for question in self.asked if question.kind != "joint"]

    @property
    def single_restrictions(self) -> Restrictions:
        """Those of `singles`, in their order."""
        places = [question.place for question in self.singles]
        return Restrictions(self.restrictions.contrasts[places], self.restrictions.values[places])


def ask(hypotheses: Hypotheses, terms: Sequence[str]) -> Questions:
    """A hypothesis applies to the models that have all its terms."""
    parts, names = [Restrictions.coefficients(len(terms))], list(terms)
    asked = [Question(term, "coefficient", place) for place, term in enumerate(terms)]
    joint = []
    for label in sorted(hypotheses):  # so that the order of keys changes no stored array
        if label in terms:
            raise InputError(f"hypotheses.{label}: A term has this name. Choose another.")
        try:
            parts.append(parse_hypotheses(hypotheses[label], terms))
        except UnknownTerm:
            continue
        if parts[-1].joint:
            joint.append(label)
        else:
            asked.append(Question(label, "restriction", len(names)))
        names += [label] * len(parts[-1].values)
    paths = []
    for variable, lags in _distributed_lags(terms).items():
        sums = np.eye(len(terms))[list(lags.values())].cumsum(axis=0)
        parts.append(Restrictions(sums, np.zeros(len(sums))))
        for lag, place in lags.items():
            paths += [
                PathPoint(variable, lag, False, place),
                PathPoint(variable, lag, True, len(names)),
            ]
            names.append(f"the cumulative effect of {variable}")
    asked += [Question(label, "joint", place) for place, label in enumerate(joint, len(names))]
    return Questions(Restrictions.stacked(parts), names + joint, asked, paths)


def _distributed_lags(terms: Sequence[str]) -> dict[str, dict[int, int]]:
    """For each variable that enters at several lags, the place of each lag's term."""
    found: dict[str, dict[int, int]] = {}
    for place, term in enumerate(terms):
        lagged = re.fullmatch(r"(lag|lead)\(([^:]*?)(?:, (\d+))?\)", term)
        variable, lag = term, 0
        if lagged:
            variable, lag = lagged[2], int(lagged[3] or 1) * (1 if lagged[1] == "lag" else -1)
        found.setdefault(variable, {})[lag] = place
    return {
        v: dict(sorted(lags.items())) for v, lags in found.items() if len(lags) >= _SHORTEST_PATH
    }


def check_hypotheses(hypotheses: Hypotheses, models: Iterable[Sequence[str]]) -> None:
    """Refuse a hypothesis that applies to no model."""
    widest_last = sorted(set(map(tuple, models)), key=lambda terms: (len(terms), terms))
    for label, text in hypotheses.items():
        if not any(label in ask({label: text}, terms).names for terms in widest_last):
            parse_hypotheses(text, widest_last[-1])
