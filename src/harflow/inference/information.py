"""How many rows, periods or groups an estimate really rests on, and the warning if that is few.

With h the weights that an estimate puts on the rows, and w the sums of h² by group, the effective
number is (Σw)² / Σw² (after Carter, Schnepel and Steigerwald 2017).
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy

from harflow.arrays import Array
from harflow.doubts import Flagged
from harflow.errors import listing
from harflow.inference.groups import in_time_order, members_of
from harflow.inference.procedure import Procedure
from harflow.inference.studentized import Studentized
from harflow.inference.wording import span_of
from harflow.models.design import Fitted
from harflow.models.least_squares import factorise
from harflow.variance.grouping import Grouping

CONCENTRATED = 0.6  # of the information, in one group or one fifth of the span
HOPELESS = 3.25  # two treated groups among many count as a little over 2, and among ten as 3.1
_CELLS = 2**22
_SPARSE = " as when a regressor is non-zero in very few periods."


@dataclass(frozen=True, eq=False)
class Spread:
    """The effective number of rows, periods or groups behind each of some estimates."""

    noun: str
    effective: Array  # (m,)
    count: float  # how many there are
    largest: Array | None = None  # (m,): the greatest share that one group holds
    even: float = np.inf  # what an even estimate would have, where another warning covers that
    shrinking: int = 1  # the variance comes out too small by 1 - 1 / effective, to this power
    mend: str = ""

    def size(self, critical: Array) -> Array:
        """About how often a test with these critical values rejects a true null."""
        tail = scipy.special.stdtr(self._df, -critical * self._shrinkage)
        return np.asarray(2 * tail)

    def critical_values(self, alpha: float) -> Array:
        """Those at which `size` is `alpha`."""
        return np.asarray(-scipy.special.stdtrit(self._df, alpha / 2) / self._shrinkage)

    @property
    def _df(self) -> Array:
        return np.maximum(self.effective - 1, 0.01)

    @property
    def _shrinkage(self) -> Array:
        factor = self._df / (self._df + 1) / (1 - 1 / max(self.count, 2))
        return np.asarray(factor ** (self.shrinking / 2))


def spread_over(cells: Grouping | None, squares: Array, noun: str) -> Spread:
    """`squares` is (n, m). With no `cells`, each row stands alone."""
    sums = squares if cells is None else cells.sums(squares)
    shares = sums / sums.sum(axis=0)
    count = len(sums) if cells is None else cells.occupied
    return Spread(noun, 1 / np.vecdot(shares.T, shares.T), count, shares.max(axis=0))


def tolerated_size(alpha: float, at_five: float = 0.1) -> float:
    """A test's size at `alpha`, if its errors are so small that at 5% its size is `at_five`."""
    quantile = scipy.special.ndtri
    return float(
        2 * scipy.special.ndtr(quantile(alpha / 2) * quantile(at_five / 2) / quantile(0.025))
    )


class _Fault(NamedTuple):
    opening: str  # {names} and {number} stand for the contrasts' own
    number: float
    effective: float
    critical: float  # one that allows for the effective number, or NaN
    mend: str


def information_cautions(t: Studentized, names: Sequence[str], critical: Array) -> Iterator[str]:
    """One warning for the contrasts that share a fault, and never two for one contrast."""
    procedure, fitted = next(iter(t.procedure.variance.refits(t.procedure, t.fitted)))
    if procedure is None:
        return
    faults: dict[str, _Fault] = {}
    step = max(1, _CELLS // procedure.layout.n)
    for start in range(0, len(t.contrasts), step):
        some = slice(start, start + step)
        squares = _row_weights(fitted, t.contrasts[some]) ** 2
        tested = np.flatnonzero(squares.any(axis=0) & ~np.isnan(critical[some][: squares.shape[1]]))
        if len(tested):
            for i, fault in _faults(procedure, squares[:, tested], critical[some][tested]):
                faults.setdefault(names[start + tested[i]], fault)
    alike: dict[tuple[str, bool, bool], dict[str, _Fault]] = defaultdict(dict)
    for name, fault in faults.items():
        if (
            name in names[len(t.contrasts) :]
        ):  # a joint test, whose critical value is on another scale
            fault = fault._replace(critical=np.nan)
        alike[fault.opening, fault.effective < HOPELESS, np.isnan(fault.critical)][name] = fault
    for (opening, hopeless, _), found in alike.items():
        terms, each = listing((f"`{name}`" for name in found), 6), found.values()
        number = span_of((one.number for one in each), int("%" not in opening))
        advice = _advice(procedure, [*each], hopeless)
        words = opening.replace("{number}", number)
        effect = "no robust test can be relied on" if hopeless else "the test may reject too often"
        brief = (
            words.replace("{names}", "{}").removesuffix(_SPARSE).rstrip(".,") + f", so {effect}."
        )
        yield Flagged(
            f"{words.replace('{names}', terms)} {advice}", "little-information", found, brief
        )


def _row_weights(fitted: Fitted, contrasts: Array) -> Array:
    """(n, m). Of a model that gives only its scores, those of least squares stand in."""
    if fitted.design.estimator != "m-estimator":
        return fitted.regressors(fitted.loadings(contrasts))
    known = fitted.design.x.any(axis=0)
    x = fitted.design.x[:, known]
    root = factorise(x)[0]
    return np.asarray(x @ (root @ (contrasts[:, known] @ root).T))


def _faults(procedure: Procedure, squares: Array, critical: Array) -> Iterator[tuple[int, _Fault]]:
    spreads, periods = procedure.variance.spreads(procedure, squares), procedure.layout.periods
    if not spreads:
        return
    one_way, alpha = len(procedure.groups) == 1, procedure.alpha
    timed = periods and (
        procedure.variance.over_time or (one_way and in_time_order(procedure.cells, periods))
    )
    fifths = _largest_fifth(squares, periods) if periods and timed else np.zeros(len(critical))
    sizes = np.array([spread.size(critical) for spread in spreads])
    safer = np.array([spread.critical_values(alpha) for spread in spreads])
    for i, way in enumerate(sizes.argmax(axis=0)):
        spread = spreads[way]
        effective, noun = float(spread.effective[i]), spread.noun
        even = 1 / (procedure.shares @ procedure.shares) if one_way else spread.even
        share = 0 if spread.largest is None or noun == "row" else float(spread.largest[i])
        if len(procedure.groups) > 1:
            noun += f" of `{members_of(procedure)[way]}`" * isinstance(
                members_of(procedure)[way], str
            )
        rest = (effective, float(safer[way, i]), spread.mend)
        # A source that allows for uneven groups keeps its size until there are too few for any.
        hopeless = effective < HOPELESS and one_way
        if procedure.source.allows_uneven and not hopeless:
            continue
        if fifths[i] > CONCENTRATED:
            opening = "One fifth of the sample holds {number}% of the information about {names},"
            few = effective if effective < 0.8 * even else np.inf
            yield i, _Fault(opening + _SPARSE, 100 * float(fifths[i]), few, np.nan, "")
        elif share > max(CONCENTRATED, 2 / spread.count):
            opening = f"One {noun} holds {{number}}% of the information about {{names}}."
            yield i, _Fault(opening, 100 * share, *rest)
        elif (hopeless or sizes[way, i] > tolerated_size(alpha)) and effective < 0.8 * even:
            plural = noun.replace(spread.noun, spread.noun + "s", 1)
            opening = (
                f"The effective number of {plural} behind {{names}} is only {{number}}, out of"
                f" {spread.count:,.0f}."
            )
            yield i, _Fault(opening, effective, *rest)


def _largest_fifth(squares: Array, periods: Grouping) -> Array:
    running = np.vstack([0 * squares[:1], periods.sums(squares).cumsum(axis=0)])
    width = max(1, periods.count // 5)
    return np.asarray((running[width:] - running[:-width]).max(axis=0) / running[-1])


def _advice(procedure: Procedure, faults: Sequence[_Fault], hopeless: bool) -> str:
    if hopeless:
        return (
            "A variance cannot be estimated from so few, and no other robust method can either:"
            " do not rely on the test, only on the estimate."
        )
    layout, words = procedure.layout, ["This test may reject a true null too often."]
    plain = procedure.estimator == "ols" and not layout.pooled
    if (
        plain
        and layout.periods
        and procedure.variance.sums_by != "rows"
        and not _by_column(procedure)
    ):
        words.append("Compare `adaptive`, which allows for that.")
    elif not np.isnan(faults[0].critical):
        safer = span_of((one.critical for one in faults), 1)
        words += [f"A critical value of {safer} is safer.", faults[0].mend]
    else:
        words.append("Trust only a rejection by a wide margin.")
    return " ".join(filter(None, words))


def _by_column(procedure: Procedure) -> bool:
    """Whether its groups are something other than spans of time."""
    return any(not in_time_order(way.grouping, procedure.periods) for way in procedure.groups)
