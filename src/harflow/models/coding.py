"""Which columns a formula's terms give. A factor loses its base level where R's would."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from math import prod
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from harflow import limits
from harflow.errors import InputError
from harflow.models.design import INTERCEPT
from harflow.models.formula import Term, tidy

if TYPE_CHECKING:
    import pandas as pd


class Factor(NamedTuple):
    """One factor of a column: a number, or the dummy for one of a factor's `levels`."""

    factor: str
    levels: "pd.Index | None" = None  # those in the sample, the base first
    place: int = 0
    against_base: bool = False  # whether the base level has no column

    @property
    def level(self) -> Any:
        return None if self.levels is None else self.levels[self.place]

    def __str__(self) -> str:
        level = "" if self.levels is None else f"[{'T.' * self.against_base}{self.level}]"
        return tidy(self.factor) + level


@dataclass(frozen=True, eq=False)
class Regressor:
    """A regressor or an instrument: the product of its `parts`, from one `term` of the formula."""

    term: Term
    parts: tuple[Factor, ...]

    @classmethod
    def plain(cls, name: str) -> "Regressor":
        """A column that is known only by its name."""
        return cls((f"`{name}`",), (Factor(f"`{name}`"),))

    @property
    def name(self) -> str:
        return ":".join(map(str, self.parts)) or INTERCEPT

    @property
    def dummies(self) -> list[Factor]:
        return [part for part in self.parts if part.levels is not None]

    def against_base(self, factor: str) -> "Regressor":
        parts = (p._replace(against_base=True) if p.factor == factor else p for p in self.parts)
        return replace(self, parts=tuple(parts))


def term_name(term: Term) -> str:
    return ":".join(map(tidy, term)) or INTERCEPT


def code_terms(sets: Sequence[Sequence[Term]], levels: Mapping[str, "pd.Index"]) -> list[Regressor]:
    """The columns of each set of terms in turn, in the order in which they were written.

    Within a set, main effects are coded before interactions, so that order changes no estimate.
    """
    terms = [term for some in sets for term in some]
    width = sum(prod(len(levels[f]) - 1 for f in term if f in levels) for term in terms)
    if width > limits.REGRESSORS:
        raise InputError(
            f"The model has about {width:,} regressors, and the limit is {limits.REGRESSORS:,}."
            " Give a column with many levels as `absorb`."
        )
    if not any(factor in levels for term in terms for factor in term):
        return [Regressor(term, tuple(map(Factor, term))) for term in terms]
    coded = _by_formulaic([term for some in sets for term in sorted(some, key=len)], levels)
    return [column for term in terms for column in coded.pop(frozenset(term), ())]


def _by_formulaic(
    terms: Sequence[Term], levels: Mapping[str, "pd.Index"]
) -> dict[frozenset[str], list[Regressor]]:
    """Formulaic codes a single row, with numbers in place of names and levels."""
    import pandas as pd
    from formulaic import Formula

    factors = sorted({factor for term in terms for factor in term})
    row = {
        f"f{i}": pd.Categorical([0], range(len(levels[f]))) if f in levels else np.ones(1)
        for i, f in enumerate(factors)
    }
    written = [":".join(f"f{factors.index(factor)}" for factor in term) or "1" for term in terms]
    formula = Formula(" + ".join(["0", *written]), _ordering="none")
    coded = {}
    for one in formula.get_model_matrix(pd.DataFrame(row)).model_spec.structure:
        term = tuple(factors[int(f.expr[1:])] for f in one.term.factors if f.expr != "1")
        each = (re.findall(r"f(\d+)(?:\[(T\.)?(\d+)\])?", name) for name in one.columns)
        coded[frozenset(term)] = [
            Regressor(term, tuple(_part(factors[int(i)], levels, *rest) for i, *rest in parts))
            for parts in each
        ]
    return coded


def _part(factor: str, levels: Mapping[str, "pd.Index"], treated: str, place: str) -> Factor:
    return Factor(factor, levels.get(factor), int(place or 0), bool(treated))
