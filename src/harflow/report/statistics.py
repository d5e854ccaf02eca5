"""The rows beneath a table's estimates: effects, sizes, measures of fit and tests of the model."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

from harflow.models.design import LEAST_SQUARES, LIKELIHOODS
from harflow.models.spellings import pieces, same_block
from harflow.report.authored.keys import STATISTICS
from harflow.report.catalog import Catalog, Use, key, unique
from harflow.report.findings import Form, Regression
from harflow.report.numbers import BLANK, Cell, count, number, probability
from harflow.report.text import Text, italic, superscript, text

R_SQUARED = italic("R") + superscript("2")
P_VALUE = italic("p") + "-value"
Effect = tuple[tuple[str, ...], tuple[str, ...]]  # a grouping, and what it has slopes on


class Measure(NamedTuple):
    """One row. `cell` takes the number of decimal places, and then a method on a regression."""

    label: Text
    cell: Callable[[int, Use], Cell]
    by_method: bool = False


def own_cell(form: Form | None, value: float | str | None, digits: int) -> Cell:
    """One of an analysis's statistics, as it is printed."""
    if isinstance(value, str):
        return Cell(text(value))
    if isinstance(value, int):
        return count(value)
    if form == "probability":
        return probability(value, digits)
    if form == "mean count":
        return number(value, 1)
    return number(value, digits, abs(value or 0) if form == "level" else None)


def fit_measure(regression: Regression) -> str:
    """The word that goes before a regression's own R²."""
    if regression.estimator in LIKELIHOODS:
        return "Pseudo "
    return "Within " if regression.absorbed else "" if regression.centred else "Uncentred "


def effects_of(regression: Regression) -> set[Effect]:
    """Those that it absorbs, and those that it has as dummies."""
    found = {(same_block(name), tuple[str, ...]()) for name in regression.absorbed}
    found |= {(same_block(name), same_block(slope)) for name, slope in regression.slopes}
    for term in regression.terms:
        dummies = [piece.variable for piece in pieces(term) if piece.level is not None]
        others = [piece.factor for piece in pieces(term) if piece.level is None]
        if dummies:
            found.add(
                (same_block(":".join(dummies)), same_block(":".join(others)) if others else ())
            )
    return found


class Measures:
    """Each method named in STATISTICS gives the rows of that name, for these `uses`.

    `label` words an effect or a term. A statistic that applies to none of them gives no row.
    """

    def __init__(self, catalog: Catalog, uses: Sequence[Use], label: Callable[[str], Text]) -> None:
        self._catalog, self._uses, self._label = catalog, uses, label
        self._regressions = catalog.regressions_of(uses)
        self._effects = {key(one): effects_of(one) for one in self._regressions}

    def named(self, name: str) -> Iterator[Measure]:
        """The rows of any statistic, also one that an analysis has given its regressions."""
        if name in STATISTICS:
            yield from getattr(self, name)()
        every = (row for one in self._regressions for row in one.measures.get(name, ()))
        for words, term in dict.fromkeys((words, term) for words, term, _ in every):
            label = words + self._label(term) if term else text(words)
            yield Measure(label, partial(self._own, name, term))

    def _own(self, name: str, term: str, digits: int, use: Use) -> Cell:
        rows = self._catalog.regression(use).measures.get(name, ())
        form = self._catalog.findings.forms.get(name)
        return next((own_cell(form, value, digits) for _, of, value in rows if of == term), BLANK)

    def has_effect(self, use: Use, effect: Effect) -> bool:
        known = self._effects.get(use[:3])
        return effect in (effects_of(self._catalog.regression(use)) if known is None else known)

    def effects(self, dummies: Sequence[str] = ()) -> Iterator[Measure]:
        for effect, label in self.effect_labels(dummies).items():
            yield Measure(label, partial(self._answer, effect))

    def effect_labels(self, dummies: Sequence[str] = ()) -> dict[Effect, Text]:
        """Those that some regression absorbs, and the factors that `dummies` names."""
        labels: dict[Effect, Text] = {}
        for name in (*(name for one in self._regressions for name in one.absorbed), *dummies):
            labels.setdefault((same_block(name), ()), self._label(name) + " effects")
        for name, slope in (pair for one in self._regressions for pair in one.slopes):
            what = text(" trends") if slope == "trend()" else " slopes on " + self._label(slope)
            labels.setdefault((same_block(name), same_block(slope)), self._label(name) + what)
        return labels

    def _answer(self, effect: Effect, digits: int, use: Use) -> Cell:
        return Cell(text("Yes" if self.has_effect(use, effect) else "No"))

    def n(self) -> Iterator[Measure]:
        def cell(digits: int, use: Use) -> Cell:
            settings = self._catalog.inferences[use].settings
            return count(settings.get("n", self._catalog.regression(use).n))

        yield Measure(text("Observations"), cell, by_method=True)

    def units(self) -> Iterator[Measure]:
        if any(one.units for one in self._regressions):
            yield Measure(text("Units"), lambda _, use: count(self._catalog.regression(use).units))

    def periods(self) -> Iterator[Measure]:
        if any(one.periods for one in self._regressions):
            yield Measure(text("Periods"), lambda _, u: count(self._catalog.regression(u).periods))

    def groups(self) -> Iterator[Measure]:
        def cell(digits: int, use: Use) -> Cell:
            found = self._catalog.inferences[use].settings.get("groups")
            if not isinstance(found, list):
                return count(found)
            return Cell(text(" × ".join(f"{one:,}" for one in found)))

        if any(cell(0, use).left for use in self._uses):
            yield Measure(text("Groups"), cell, by_method=True)

    def outcome_mean(self) -> Iterator[Measure]:
        def cell(digits: int, use: Use) -> Cell:
            mean = self._catalog.regression(use).outcome_mean
            return number(mean, digits, abs(mean or 0))

        yield Measure(text("Mean of the outcome"), cell)

    def r_squared(self) -> Iterator[Measure]:
        yield from self._fits("r_squared", fit_measure)
        means = [use for use in self._uses if self._setting("mean_r_squared", use) is not None]
        for kind in unique(fit_measure(self._catalog.regression(use)) for use in means):
            yield Measure("Mean " + kind.lower() + R_SQUARED, partial(self._mean_fit, kind))

    def _mean_fit(self, kind: str, digits: int, use: Use) -> Cell:
        value, own = self._setting("mean_r_squared", use), self._catalog.regression(use)
        return BLANK if value is None or fit_measure(own) != kind else number(value, max(digits, 2))

    def cross_section(self) -> Iterator[Measure]:
        def cell(digits: int, use: Use) -> Cell:
            size = self._setting("mean_cross_section", use)
            return BLANK if size is None else number(size, 1)

        if any(cell(0, use).left for use in self._uses):
            yield Measure(text("Mean cross-section"), cell)

    def _setting(self, name: str, use: Use) -> Any:
        return self._catalog.inferences[use].settings.get(name)

    def within_r_squared(self) -> Iterator[Measure]:
        return self._fits("r_squared", lambda one: "Within " if one.absorbed else None)

    def pseudo_r_squared(self) -> Iterator[Measure]:
        return self._fits("r_squared", lambda r: "Pseudo " if r.estimator in LIKELIHOODS else None)

    def overall_r_squared(self) -> Iterator[Measure]:
        plain = "Overall " * any(one.absorbed for one in self._regressions)
        return self._fits("overall_r_squared", partial(_by_constant, plain, "Uncentred "))

    def adjusted_r_squared(self) -> Iterator[Measure]:
        kinds = partial(_by_constant, "Adjusted ", "Adjusted uncentred ")
        return self._fits("adjusted_r_squared", kinds)

    def _fits(self, field: str, kind_of: Callable[[Regression], str | None]) -> Iterator[Measure]:
        """A row for each kind, since they cannot be compared."""

        def cell(kind: str, digits: int, use: Use) -> Cell:
            fit = self._fitted(use)
            value = getattr(fit, field) if fit and kind_of(fit) == kind else None
            return BLANK if value is None else number(value, max(digits, 2))

        for kind in unique(k for k in map(kind_of, self._regressions) if k is not None):
            yield Measure(kind + R_SQUARED, partial(cell, kind))

    def _fitted(self, use: Use) -> Regression | None:
        """A fit's measures say nothing of the estimates that a method makes afresh."""
        return None if self._catalog.inferences[use].own_estimate else self._catalog.regression(use)

    def white_test(self) -> Iterator[Measure]:
        def cell(digits: int, use: Use) -> Cell:
            fit = self._fitted(use)
            return probability(fit.white["p_value"], digits) if fit and fit.white else BLANK

        if any(one.white for one in self._regressions):
            yield Measure("White's test, " + P_VALUE, cell)

    def first_stage_f(self) -> Iterator[Measure]:
        def cell(term: str, digits: int, use: Use) -> Cell:
            found = self._catalog.inferences[use].settings.get("first_stage_f") or {}
            own = (f for name, f in found.items() if self._catalog.spelling(name) == term)
            return next((number(f, 1) for f in own), BLANK)

        every = (self._catalog.inferences[use].settings.get("first_stage_f") for use in self._uses)
        for term in unique(self._catalog.spelling(term) for some in every for term in some or ()):
            label = "First-stage " + italic("F") + ", " + self._label(term)
            yield Measure(label, partial(cell, term), by_method=True)

    def j_test(self) -> Iterator[Measure]:
        def cell(digits: int, use: Use) -> Cell:
            settings = self._catalog.inferences[use].settings
            return probability(settings["j_p_value"], digits) if settings.get("j_df") else BLANK

        if any(cell(0, use).left for use in self._uses):
            yield Measure(italic("J") + " test, " + P_VALUE, cell, by_method=True)


def _by_constant(centred: str, uncentred: str, regression: Regression) -> str | None:
    if regression.estimator not in LEAST_SQUARES:
        return None
    return centred if regression.centred else uncentred
