"""What a study tests in one model: its coefficients, its hypotheses, and cumulative lag paths."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from harflow.arrays import Array
from harflow.errors import InputError
from harflow.inference.hypotheses import UnknownTerm, parse_hypotheses
from harflow.inference.restrictions import Restrictions
from harflow.models.spellings import cumulative_name, shifted

Hypotheses = Mapping[str, str | Sequence[str]]
_SHORTEST_PATH = 3


class Reported(NamedTuple):
    """A test that has a row in results.csv."""

    name: str
    kind: str  # coefficient, restriction or joint
    place: int  # in arrays over tests


class PathPoint(NamedTuple):
    """A variable's effect at one lag, or summed up to that lag."""

    variable: str
    lag: int
    cumulative: bool
    place: int


@dataclass(frozen=True)
class Contrasts:
    """Every linear restriction that is tested in one model, so that one bootstrap serves all."""

    restrictions: Restrictions
    names: Sequence[str]  # of every test, for warnings
    reported: Sequence[Reported]
    paths: Sequence[PathPoint]
    curved: Hypotheses  # those that are nonlinear

    @property
    def singles(self) -> list[Reported]:
        """The coefficients, and then the hypotheses of one restriction."""
        return [one for one in self.reported if one.kind != "joint"]

    @property
    def single_restrictions(self) -> Restrictions:
        """Those of `singles`, in their order."""
        return self.restrictions.only([one.place for one in self.singles])

    def rows_of(self, one: Reported) -> list[int]:
        """The restrictions that a test is of."""
        singles = len(self.restrictions.values)
        return (
            [one.place] if one.place < singles else [*self.restrictions.joint[one.place - singles]]
        )

    def keeping(self, terms: Collection[str]) -> "Contrasts":
        """These coefficients and the hypotheses, with no lag paths."""
        kept = [one for one in self.reported if one.kind != "coefficient" or one.name in terms]
        rows = [row for one in kept for row in self.rows_of(one)]
        places = {row: place for place, row in enumerate(rows)}
        joint = [one for one in kept if one.kind == "joint"]
        places |= {one.place: place for place, one in enumerate(joint, len(rows))}
        together = tuple(tuple(places[row] for row in self.rows_of(one)) for one in joint)
        return Contrasts(
            replace(self.restrictions.only(rows), joint=together),
            [*(self.names[row] for row in rows), *(one.name for one in joint)],
            [one._replace(place=places[one.place]) for one in kept],
            (),
            self.curved,
        )


def contrasts_of(
    hypotheses: Hypotheses, terms: Sequence[str], at: Array | None = None
) -> Contrasts:
    """A hypothesis applies to the models that have all its terms. A nonlinear one needs `at`."""
    parts, names = [Restrictions.coefficients(len(terms))], list(terms)
    reported = [Reported(term, "coefficient", place) for place, term in enumerate(terms)]
    joint, curved = [], {}
    for label in sorted(hypotheses):  # so that the order of keys changes no stored array
        if label in terms:
            raise InputError(f"hypotheses.{label}: A term has this name. Choose another.")
        try:
            parts.append(parse_hypotheses(hypotheses[label], terms, at))
        except UnknownTerm:
            continue
        if parts[-1].curved:
            curved[label] = hypotheses[label]
        if parts[-1].joint:
            joint.append(label)
        else:
            reported.append(Reported(label, "restriction", len(names)))
        names += [label] * len(parts[-1].values)
    paths = []
    for variable, lags in _distributed_lags(terms).items():
        sums = np.eye(len(terms))[list(lags.values())].cumsum(axis=0)
        parts.append(Restrictions(sums, np.zeros(len(sums))))
        for lag, place in lags.items():
            paths.append(PathPoint(variable, lag, False, place))
            paths.append(PathPoint(variable, lag, True, len(names)))
            names.append(cumulative_name(variable))
    reported += [Reported(label, "joint", place) for place, label in enumerate(joint, len(names))]
    return Contrasts(Restrictions.stacked(parts), names + joint, reported, paths, curved)


def _distributed_lags(terms: Sequence[str]) -> dict[str, dict[int, int]]:
    """For each variable that enters at several lags, the place of each lag's term."""
    found: dict[str, dict[int, int]] = {}
    for place, term in enumerate(terms):
        variable, lag = shifted(term)
        found.setdefault(variable, {})[lag] = place
    return {v: dict(sorted(at.items())) for v, at in found.items() if len(at) >= _SHORTEST_PATH}


def check_hypotheses(hypotheses: Hypotheses, models: Iterable[Sequence[str]]) -> None:
    """Refuse a hypothesis that applies to no model."""
    widest_last = sorted(set(map(tuple, models)), key=lambda terms: (len(terms), terms))
    for label, text in hypotheses.items():
        if not any(label in contrasts_of({label: text}, terms).names for terms in widest_last):
            parse_hypotheses(text, widest_last[-1])
