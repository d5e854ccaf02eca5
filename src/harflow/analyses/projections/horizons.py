"""One regression for each horizon, from a formula in which `h` stands for the horizon."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property, partial, reduce
from itertools import islice
from numbers import Integral
from typing import Any

import numpy as np

from harflow import limits
from harflow.analyses.projections.nested import nested_fits
from harflow.arrays import Mask
from harflow.data.dates.clock import Clock
from harflow.data.expressions.horizon import HORIZON, at_horizon, has_horizon
from harflow.data.expressions.syntax import split
from harflow.doubts import routine
from harflow.errors import InputError, TooFewRows, counted
from harflow.models.fitting import dated_rows, fit_outcomes
from harflow.models.formula import single_factors, tidy
from harflow.models.model import Model
from harflow.models.specification import Specification
from harflow.models.spellings import arguments

_TEXTS = ("right_side", "where", "weights", "offset")


@dataclass(frozen=True, eq=False)
class HorizonFits:
    """One outcome's regressions, in rising order of horizon. Their terms' names keep `h`."""

    clock: Clock
    outcome: str
    asked: Specification
    models: Mapping[int, Model]

    @property
    def formula(self) -> str:
        return f"{self.outcome} ~ {self.asked.right_side}"

    @cached_property
    def terms(self) -> list[str]:
        return list(dict.fromkeys(term for one in self.models.values() for term in one.terms))

    def span(self, horizons: Sequence[int]) -> tuple[str, str]:
        """The first and the last date of a row at any of these horizons."""
        calendar, ticks = self.clock.calendar, self.clock.ticks
        assert calendar is not None and ticks is not None
        ends = [int(end(ticks[self.models[h].rows])) for h in horizons for end in (np.min, np.max)]
        return calendar.label(min(ends)), calendar.label(max(ends))

    @cached_property
    def exact(self) -> list[int]:
        """The horizons at which the regressors hold the outcome, as a long difference's at -1."""
        found = [h for h, one in self.models.items() if one.fitted.perfect]
        return found if len(found) < len(self.models) else []


def checked_horizons(horizons: Any) -> list[int]:
    """In rising order. One number stands for 0 up to it."""
    if _is_whole(horizons) and horizons >= 0:
        horizons = range(int(horizons) + 1)
    listed = list(islice(horizons, limits.HORIZONS + 1)) if isinstance(horizons, Iterable) else []
    if not listed or not all(map(_is_whole, listed)):
        raise InputError("`horizons` must list whole numbers of periods, or give the last one.")
    if len(listed) > limits.HORIZONS:
        raise InputError(f"`horizons` has more than {limits.HORIZONS}, which is the limit.")
    if len(set(listed)) < len(listed):
        raise InputError(f"`horizons` lists {max(listed, key=listed.count)} twice.")
    return sorted(map(int, listed))


def _is_whole(value: Any) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool)


def varies(clock: Clock, *texts: str | None) -> bool:
    """Whether any of these expressions holds the horizon. A column's own name never does."""
    return any(has_horizon(text) and text not in clock.frame.columns for text in texts)


def regressors_vary(clock: Clock, asked: Specification) -> bool:
    """Whether the horizon is anywhere but in the outcome."""
    return varies(clock, *(getattr(asked, name) for name in _TEXTS))


def fit_horizons(
    clock: Clock,
    outcomes: Sequence[str],
    asked: Specification,
    horizons: Sequence[int],
    common_sample: bool = False,
    quickly: bool = False,
) -> list[HorizonFits]:
    """`quickly` puts off the work that only warnings need, for a caller who may never read them."""
    _check(clock, outcomes, asked, horizons)
    dated = dated_rows(clock, asked)
    found = _fits(clock, outcomes, asked, horizons, dated, quickly)
    for i, models in enumerate(found if common_sample else ()):
        shared = reduce(np.intersect1d, (one.rows for one in models.values()))
        if not len(shared):
            raise InputError("The horizons have no row in common. Ask for fewer.")
        inside = np.isin(np.arange(len(dated)), shared)
        [refitted] = _fits(clock, outcomes[i : i + 1], asked, horizons, inside, quickly)
        most = max(one.layout.n + one.rows_dropped for one in models.values())
        note = routine(
            f"The horizons share one sample: {len(shared):,} of {counted(most, 'row')} have every"
            " value that any of them needs."
        )
        found[i] = {
            h: replace(one, notes=(*one.notes, *note), rows_dropped=most - one.layout.n)
            for h, one in refitted.items()
        }
    pairs = zip(outcomes, found, strict=True)
    return [HorizonFits(clock, outcome, asked, models) for outcome, models in pairs]


def _check(
    clock: Clock, outcomes: Sequence[str], asked: Specification, horizons: Sequence[int]
) -> None:
    if any(name.strip() == HORIZON for name in clock.frame.columns.tolist()):
        raise InputError(
            "The data have a column `h`, and in a projection `h` is the horizon. Rename the column."
        )
    if HORIZON in asked.terms.factors:
        raise InputError("`h` is the horizon, and no regressor. Use it as in lead(y, h).")
    for outcome in outcomes:
        if not (varies(clock, outcome) or regressors_vary(clock, asked)):
            raise InputError(
                f"`{outcome} ~ {asked.right_side}` is the same at every horizon. Write `h` for the"
                " horizon, as in lead(y, h), lead(y, h) - lag(y) or sum(lead(y, 0:h))."
            )
    if abs(farthest := max(horizons, key=abs)) >= (span := int(clock.periods.max()) + 1):
        raise InputError(
            f"The horizon {farthest:,} is longer than the data allow: they span"
            f" {counted(span, 'period')}."
        )


def _fits(
    clock: Clock,
    outcomes: Sequence[str],
    asked: Specification,
    horizons: Sequence[int],
    dated: Mask,
    quickly: bool,
) -> list[dict[int, Model]]:
    plain = partial(_fit_at, clock, outcomes, asked, dated)
    found: dict[int, list[Model]] = {}
    if quickly and not regressors_vary(clock, asked):
        found = nested_fits(clock, outcomes, horizons, asked, dated, plain)
    # The nearest shows a fault of the model, and the farthest one of the horizons, without a wait.
    nearest, *others = sorted(horizons, key=abs)
    for h in (h for h in (nearest, *reversed(others)) if h not in found):
        with _located(h, bool(found)):
            found[h] = plain(h)
        _check_size(found[h], len(horizons))
    return [{h: found[h][i] for h in horizons} for i in range(len(outcomes))]


@contextmanager
def _located(horizon: int, others_fit: bool) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        if isinstance(error, TooFewRows) and others_fit:
            raise InputError(
                f"The horizon {horizon:,} is longer than the data allow. {error}"
            ) from None
        raise InputError(f"At h = {horizon}: {error}") from None


def _check_size(models: Sequence[Model], horizons: int) -> None:
    rows, columns = models[0].fitted.x.shape
    if (cells := horizons * rows * (columns + len(models))) > limits.PROJECTION_CELLS:
        raise InputError(
            f"{counted(horizons, 'horizon')} of {counted(rows, 'row')} would hold {cells:,}"
            f" numbers, and the limit is {limits.PROJECTION_CELLS:,}. Ask for fewer horizons."
        )


def _at(clock: Clock, text: Any, horizon: int) -> Any:
    return at_horizon(text, horizon) if varies(clock, text) else text


def _fit_at(
    clock: Clock, outcomes: Sequence[str], asked: Specification, dated: Mask, horizon: int
) -> list[Model]:
    asked = _without_empty_ranges(asked, horizon)
    own = replace(asked, **{name: _at(clock, getattr(asked, name), horizon) for name in _TEXTS})
    # A range such as lag(x, 0:h) is several terms, which keep the names of their lags.
    moving = {f: at_horizon(f, horizon) for f in asked.terms.factors if has_horizon(f)}
    names = {tidy(now): f for f, now in moving.items() if single_factors(now) == [now]}
    for fixed in map(tidy, (f for f in asked.terms.factors if f not in moving)):
        if fixed in names:
            raise InputError(f"`{names[fixed]}` is `{fixed}`, which the model has already.")
    models = fit_outcomes(clock, [_at(clock, one, horizon) for one in outcomes], own, dated)
    return [_tidied(_renamed(one, names)) for one in models]


def range_of(text: str) -> tuple[int, int] | None:
    """The ends of `lead(x, 1:4)` or its like, even where the first is past the last."""
    *_, last = arguments(text, "lag", "lead") or [""]
    ends = re.fullmatch(r"(-?\d+)\s*:\s*(-?\d+)", last)
    return (int(ends[1]), int(ends[2])) if ends else None


def _without_empty_ranges(asked: Specification, horizon: int) -> Specification:
    """The controls `lead(x, 1:h)` are none at 0."""

    def is_empty(piece: str) -> bool:
        ends = range_of(at_horizon(piece, horizon))
        return bool(ends and ends[0] > ends[1])

    every = split(asked.right_side, "+")
    kept = [one for one in every if not (has_horizon(one) and is_empty(one))]
    return asked if kept == every else replace(asked, right_side=" + ".join(kept) or "1")


def _renamed(model: Model, names: Mapping[str, str]) -> Model:
    """With the factors that hold `h` named as they were typed."""
    if not names:
        return model
    parts = (
        (part._replace(factor=names.get(tidy(part.factor), part.factor)) for part in column.parts)
        for column in model.columns
    )
    return replace(
        model,
        terms=[
            ":".join(map(str, own)) or term for own, term in zip(parts, model.terms, strict=True)
        ],
    )


def _tidied(model: Model) -> Model:
    """In a perfect fit, a coefficient that is rounding noise is zero."""
    if not (fitted := model.fitted).perfect:
        return model
    sizes = np.abs(fitted.coefficients) * np.linalg.norm(fitted.design.x, axis=0)
    kept = np.where(sizes > 1e-9 * np.linalg.norm(fitted.design.y), fitted.coefficients, 0.0)
    return replace(model, fitted=replace(fitted, coefficients=kept))
