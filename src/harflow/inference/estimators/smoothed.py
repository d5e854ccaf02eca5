"""The kind of estimator that has a bandwidth, or its like, which a number or a rule sets."""

from abc import abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from math import ceil
from typing import Any, ClassVar

import numpy as np

from harflow.arrays import Array, Mask
from harflow.bandwidth.rules import Evidence, fit_ar1
from harflow.citations import Work
from harflow.critical.laws import Law, Normal
from harflow.errors import InputError, counted
from harflow.inference.estimators.base import Summed
from harflow.inference.estimators.series import observed_sums
from harflow.inference.information import tolerated_size
from harflow.inference.options import Option
from harflow.inference.procedure import Procedure
from harflow.inference.studentized import Studentized
from harflow.inference.wording import SettingsRange
from harflow.models.design import Fitted

_SPARE_RANK = 5


class Smoothed(Summed):
    """An estimator over time with one smoothing option, `tuning`: a number, or a rule's name."""

    tuning: ClassVar[Option]
    rules: ClassVar[Mapping[str, tuple[str, Work | None]]]  # each in words, with its source
    rank_each: ClassVar[int] = 0  # what each of its terms adds to the variance's rank

    @abstractmethod
    def choose(self, procedure: Procedure, fitted: Fitted, rule: Any) -> Array | float:
        """The smoothing, where the option does not give it as a number."""

    def most(self, procedure: Procedure) -> float:
        """The greatest value that the option can take in this sample."""
        return np.inf

    def noisy_law(self, procedure: Procedure, smoothing: float) -> Law:
        """Roughly the law of t under independent errors, given that its variance is noisy."""
        return self.t_law(procedure, np.asarray(smoothing))

    def smoothing_cautions(self, procedure: Procedure, smoothing: float) -> Iterator[str]:
        source, alpha = procedure.source, procedure.alpha
        if not (source.ignores_smoothing and smoothing):
            return
        used = Normal() if source.asymptotic else self.t_law(procedure, np.asarray(smoothing))
        size = float(self.noisy_law(procedure, smoothing).p_value(used.critical_value(alpha)))
        if size > tolerated_size(alpha, 0.12):
            have = counted(procedure.cells.occupied, "group" if procedure.groups else "period")
            yield (
                f"With {self.smoothing_words(procedure, smoothing)} on {have}, the variance is too"
                f" noisy for {source.words}: even with independent errors this test rejects about"
                f" {size:.0%} of true nulls. {self.if_noisy(procedure)}"
            )

    def smoothing_words(self, procedure: Procedure, smoothing: float) -> str:
        return f"`{self.tuning.name}` at {smoothing:,.4g}"

    def if_noisy(self, procedure: Procedure) -> str:
        """The advice when the critical value ignores that the variance is noisy."""
        return "Use `critical: fixed-g`."

    def smoothing(self, procedure: Procedure, fitted: Fitted) -> Array:
        given = getattr(procedure.method, self.tuning.name)
        chosen = given if isinstance(given, int | float) else self.choose(procedure, fitted, given)
        return np.asarray(chosen, dtype=float)

    def widened(self, procedure: Procedure, smoothing: Array, restrictions: int) -> Array:
        if not self.rank_each or getattr(procedure.method, self.tuning.name) not in self.rules:
            return smoothing
        needed = ceil((restrictions + _SPARE_RANK) / self.rank_each)
        return np.maximum(smoothing, min(needed, self.most(procedure)))

    def widest(self, smoothings: Sequence[float]) -> float:
        return min(smoothings) if self.rank_each else max(smoothings)

    def evidence(self, procedure: Procedure, fitted: Fitted, lost: int = 0) -> Evidence:
        """What a rule may look at, in a sample that has `lost` some periods to a filter."""
        periods = procedure.periods.occupied - lost
        return Evidence(periods, procedure.alpha, lambda: self.rule_scores(procedure, fitted))

    def check_sample(self, procedure: Procedure) -> None:
        name, most = self.tuning.name, self.most(procedure)
        if isinstance(value := getattr(procedure.method, name), int) and value > most:
            have = counted(procedure.cells.occupied, "group" if procedure.groups else "period")
            raise InputError(f"`{name}` is {value:,}, and with {have} it can be at most {most:,}.")

    def settings(self, procedure: Procedure, smoothing: float) -> dict[str, Any]:
        given = getattr(procedure.method, self.tuning.name)
        value = int(smoothing) if smoothing.is_integer() else smoothing
        own = {self.tuning.name: value, "rule": given if given in self.rules else None}
        return own | super().settings(procedure, smoothing)

    def by_rule(self, settings: SettingsRange, words: str) -> str:
        """`words` for the smoothing, followed by the rule that chose it."""
        rule = settings.span("rule")
        return f"{words} ({self.rules[rule][0]})" if rule else words

    def works(self, settings: SettingsRange) -> list[Work | None]:
        return [self.work, *(self.rules[rule][1] for rule in settings.values("rule"))]


def ignored_dependence(t: Studentized, chosen: str, mend: str) -> list[tuple[Mask, str]]:
    """The `suspects` when a rule has left out every lag: contrasts whose scores are persistent."""
    scores = observed_sums(t.procedure, t.fitted, t.fitted.loadings(t.contrasts))
    persistent = fit_ar1(scores)[0] > max(0.17, 3 / np.sqrt(len(scores)))
    return [
        (
            persistent,
            f"The rule chose {chosen}, so these are White's standard errors, but the scores of {{}}"
            f" are autocorrelated. Other regressors can hide that from the rule. {mend}",
        )
    ]
