"""The second step of a fit: every expression that a regression reads, on all the data's rows."""

import re
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from harflow.arrays import Array, Indices, Mask
from harflow.data.dates.clock import Clock, label_codes
from harflow.data.expressions.comparisons import holds_dates
from harflow.data.expressions.evaluator import Evaluator
from harflow.data.expressions.syntax import split
from harflow.errors import InputError
from harflow.models.specification import Specification

Values = dict[str, Array | pd.Series]  # by expression: numbers, or a Series of labels
_LAG = re.compile(r"\b(lag|lead|diff)\s*\(")


class Variables:
    """Lags are taken here, before any row is dropped. `dated` marks the sample's span of dates."""

    def __init__(
        self, clock: Clock, outcomes: Sequence[str], specification: Specification, dated: Mask
    ) -> None:
        self.clock, self.specification, self.dated = clock, specification, dated
        where, evaluator = specification.where, Evaluator(clock)
        self.condition = None if where is None else Evaluator(clock, dated).numbers(where)
        self.shared, self.outcomes = self._evaluate(evaluator, outcomes)
        self.centred = evaluator.used_sample
        self.lagged = any(map(_LAG.search, [*outcomes, specification.right_side]))
        self.effects = [dict(self._effect(text)) for text in specification.absorb]

    def for_sample(self, outcomes: Sequence[str], rows: Indices) -> Values:
        """The values that these outcomes need, with `center` and `scale` taken over `rows`."""
        shared, left = self.shared, self.outcomes
        if self.centred:
            kept = np.isin(np.arange(len(self.dated)), rows)
            shared, left = self._evaluate(Evaluator(self.clock, kept), outcomes)
        return shared | {outcome: left[outcome] for outcome in outcomes}

    def _evaluate(self, evaluator: Evaluator, outcomes: Sequence[str]) -> tuple[Values, Values]:
        shared = {factor: evaluator.value(factor) for factor in self.specification.terms.factors}
        for name, value in shared.items():
            _refuse_stray_words(self.clock, name, value)
        numeric = [*self.specification.places, *filter(None, [self.specification.weights])]
        shared |= {name: evaluator.numbers(name) for name in numeric}
        return shared, {outcome: evaluator.numbers(outcome) for outcome in outcomes}

    def _effect(self, text: str) -> Iterator[tuple[str, Indices]]:
        """The name and codes of a column or expression, or of each that `region:year` crosses."""
        if column := self.clock.column_named(text):
            yield column, self.clock.codes(column)
        elif len(parts := split(text, ":")) > 1:
            yield from (found for part in parts for found in self._effect(part))
        elif any(len(split(text, sign)) > 1 for sign in "+-*/^#|,"):
            raise InputError(
                f"`{text}` is not one effect. List several as [firm, year], and cross two as"
                " firm:year."
            )
        else:
            yield text, label_codes(Evaluator(self.clock).labels(text))[0]


def _refuse_stray_words(clock: Clock, name: str, values: Array | pd.Series) -> None:
    """A column of numbers with a word in it must not turn into dummies."""
    if not isinstance(values, pd.Series) or isinstance(values.dtype, pd.CategoricalDtype):
        return
    if values.name == clock.time or holds_dates(values):
        raise InputError(
            f"`{name}` holds dates. Write trend() for a trend, or C({name}) for dummies."
        )
    if values.dtype.kind == "m":
        raise InputError(f"`{name}` holds durations. Convert it to a number, such as days.")
    numbers = pd.to_numeric(values.astype(str), errors="coerce").notna().to_numpy()
    if numbers.sum() <= values.count() / 2:
        return
    words = ~numbers & values.notna().to_numpy()
    mend = f"Make it numeric, or write C({name}) for dummies."
    if not words.any():
        raise InputError(f"`{name}` holds numbers stored as text. {mend}")
    fault = f"`{name}` is mostly numbers, but holds '{values.iloc[int(words.argmax())]}'"
    clock.refuse(np.arange(len(values)), words, fault, mend)
