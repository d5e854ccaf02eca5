"""A study's results arranged for look-up, with the labels and terms that its options ask for."""

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from copy import copy
from functools import cached_property
from typing import TYPE_CHECKING, Any

import pandas as pd

from harflow.critical.laws import over_rejects
from harflow.data.name_patterns import picked
from harflow.errors import InputError, listing, runs_of
from harflow.inference.method import presets
from harflow.inference.sources import CRITICAL_SOURCES
from harflow.inference.sources.base import NUMBERS, CriticalSource
from harflow.models.design import INTERCEPT
from harflow.models.spellings import same_term
from harflow.report.findings import Findings, Inference, Regression
from harflow.report.names import arithmetic, spoken
from harflow.report.numbers import BLANK, DAGGER, Cell, number, signed
from harflow.report.options import LatexLabel, ReportOptions, folded, matches, worded
from harflow.report.term_results import MethodResult, TermResults, gathered, quantity
from harflow.report.text import Text, italic, joined, superscript, text

if TYPE_CHECKING:
    from harflow.report.authored.view import View

Use = tuple[str, str, str, str]  # a method on a regression: its sample, model, outcome and label


def key(item: Regression | Inference) -> tuple[str, str, str]:
    return item.sample, item.model, item.outcome


def unique(names: Iterable[str]) -> list[str]:
    return list(dict.fromkeys(names))


def method_label(label: str, settings: Mapping[str, Any]) -> Text:
    """A caret makes a superscript in a preset's own label, and in nothing that a user typed."""
    base, _, raised = label.partition("^")
    preset = presets().get(settings.get("name", "")) if raised else None
    ours = preset and preset.label == label
    return base + superscript(raised) if ours else text(label)


class Catalog:
    """Looks up a study's results by regression, term and method, and gives each name its label."""

    def __init__(self, findings: Findings) -> None:
        self.findings, self.frames, self.alpha = findings, findings.frames, findings.alpha
        options = findings.options
        self.regressions = regressions = findings.regressions
        inferences = findings.inferences
        self.samples = unique(regression.sample for regression in regressions)
        self.models = unique(regression.model for regression in regressions)
        self.outcomes = unique(regression.plain_outcome for regression in regressions)
        self.horizons = unique(regression.horizon for regression in regressions)
        self._outcomes = {one.outcome: (one.plain_outcome, one.horizon) for one in regressions}
        self.methods = unique(inference.method for inference in inferences)
        self.layout = options.layout or ("portfolio" if len(self.outcomes) > 1 else "models")
        self.inferences = {(*key(one), one.method): one for one in inferences}
        self._settings = {one.method: one.settings for one in inferences}
        self._regressions = {key(regression): regression for regression in regressions}
        self._methods: dict[tuple[str, ...], list[str]] = defaultdict(list)
        for one in inferences:
            self._methods[key(one)].append(one.method)
        formulas = (r.model for r in regressions if r.formula.endswith(f"~ {r.model}"))
        self._expressions = {*self.outcomes, *formulas}
        self._featured: list[TermResults] = []
        self._use(options)
        self._described = {folded(name): label for name, label in findings.labels.items()}
        self._estimates: dict[tuple[str, str, str], dict[str, TermResults]] = {
            key(regression): {} for regression in regressions
        }
        for estimate in self.by_term(findings.results):
            self._estimates[key(estimate.regression)][estimate.term] = estimate

    def _use(self, options: ReportOptions) -> None:
        self.options = options
        self._labels = {folded(name): label for name, label in options.labels.items()}
        self._respelt = {same_term(name): label for name, label in options.labels.items()}
        # The levels that earn one star, two stars and so on.
        self.levels = [self.alpha] if options.stars is None else sorted({*options.stars})[::-1]

    def styled(self, **options: Any) -> "Catalog":
        """The same results under other options."""
        other = copy(self)
        other._use(self.options.model_copy(update=options))
        return other

    @cached_property
    def views(self) -> Mapping[str, "View"]:
        """The estimates that the analyses make beside the regressions."""
        return self.findings.views(self) if self.findings.views else {}

    @cached_property
    def others(self) -> Mapping[str, "Catalog"]:
        """The catalogs of the `views`, each once."""
        names: dict[Catalog, str] = {}
        for name, view in self.views.items():
            names.setdefault(view.catalog, name)
        return {name: catalog for catalog, name in names.items()}

    def parts(self, use: Use) -> tuple[str, ...]:
        """Its sample, model, outcome, method and horizon."""
        outcome, horizon = self._outcomes.get(use[2], (use[2], ""))
        return use[0], use[1], outcome, use[3], horizon

    def by_term(self, rows: pd.DataFrame) -> list[TermResults]:
        """From rows like those of results.csv."""
        return gathered(rows, self._regressions, self.inferences)

    def regression(self, use: Sequence[str]) -> Regression:
        return self._regressions[use[0], use[1], use[2]]

    def regressions_of(self, uses: Iterable[Use]) -> list[Regression]:
        return [*map(self.regression, dict.fromkeys(use[:3] for use in uses))]

    def methods_of(self, regression: Regression) -> list[str]:
        return self._methods[key(regression)]

    def primary(self, regression: Regression) -> str | None:
        """The method that the study leads with, or else a regression's only one."""
        own = self.methods_of(regression)
        return next((m for m in self._primary if m in own), own[0] if len(own) == 1 else None)

    @cached_property
    def _primary(self) -> list[str]:
        return [name for one in self.findings.primary for name in self.any_called(one)]

    def any_called(self, asked: str) -> list[str]:
        """As `methods_called`, for a name that may be of another catalog's method."""
        try:
            return self.methods_called(asked)
        except InputError:
            return []

    def methods_called(self, asked: str) -> list[str]:
        """The labels that a label, a pattern, or the name of one method means."""
        named = [label for label, one in self._settings.items() if one.get("name") == asked]
        if len(named) == 1 and asked not in self.methods:
            return named
        return picked(asked, self.methods, "method")

    def find(self, regression: Regression, term: str) -> TermResults | None:
        """A regression's results for a term, however its formula spelt it."""
        own = self.estimates(regression)
        if term in own or term not in self._spellings.get(same_term(term), ()):
            return own.get(term)
        return next((own[name] for name in self._spellings[same_term(term)] if name in own), None)

    @cached_property
    def _spellings(self) -> dict[tuple[str, ...], list[str]]:
        """The names of each term, unless some regression has two of them."""
        found: dict[tuple[str, ...], list[str]] = defaultdict(list)
        models = dict.fromkeys(tuple(one.terms) for one in self.regressions)
        for term in unique(term for terms in models for term in terms):
            found[same_term(term)].append(term)
        twice = (Counter(map(same_term, terms)) for terms in models)
        clashing = {same for counts in twice for same, count in counts.items() if count > 1}
        return {same: names for same, names in found.items() if same not in clashing}

    def spelling(self, term: str) -> str:
        """The name of the row that a term is in."""
        names = self._spellings.get(same_term(term), [])
        return names[0] if term in names else term

    def estimates(self, regression: Regression) -> dict[str, TermResults]:
        """All of a regression's terms and hypotheses, shown or not."""
        return self._estimates[key(regression)]

    def terms(self, regressions: Iterable[Regression]) -> list[str]:
        """What a table of these regressions shows: coefficients, then hypotheses."""
        every = (estimate for one in regressions for estimate in self.estimates(one).values())
        kinds = {self.spelling(estimate.term): estimate.kind for estimate in every}
        terms = [term for term, kind in kinds.items() if kind == "coefficient"]
        hypotheses = [term for term, kind in kinds.items() if kind != "coefficient"]
        if self.options.terms:
            asked = (term for name in self.options.terms for term in matches(name, kinds))
            return unique([*asked, *hypotheses])
        slopes = [term for term in terms if term != INTERCEPT]
        if self.layout == "portfolio" and slopes:
            return slopes + hypotheses
        return slopes + [term for term in terms if term == INTERCEPT] + hypotheses

    def feature(self, numbers: Iterable[tuple[str, ...]]) -> None:
        """Lead with what the author's own exhibits show, each given as a use and a term."""
        shown = dict.fromkeys((number[:3], number[4]) for number in numbers)
        places = {key(one): i for i, one in enumerate(self.regressions)}
        found = (self.find(self.regression(at), term) for at, term in shown if term != INTERCEPT)
        self._featured = sorted(filter(None, found), key=lambda one: places[key(one.regression)])

    def headline(self) -> Iterator[TermResults]:
        """The estimates of interest: those shown, less an intercept that nobody asked for."""
        if self._featured and not self.options.terms:
            yield from self._featured
            return
        for regression in self.regressions:
            terms = self.terms([regression])
            if not self.options.terms and list(regression.terms) != [INTERCEPT]:
                terms = [term for term in terms if term != INTERCEPT]
            yield from filter(None, (self.find(regression, term) for term in terms))

    def _given(self, name: str, respelt: bool = True) -> Text | None:
        """The label that the study, or else a data file, has for a name or another spelling."""
        default: str | LatexLabel | None
        default = self.findings.labels.get(name, self._described.get(folded(name)))
        default = self._respelt.get(same_term(name), default) if respelt else default
        label = self.options.labels.get(name, self._labels.get(folded(name), default))
        if label is None and name in self.findings.phrases:
            before, term, after = self.findings.phrases[name]
            return before + (self.spoken(term) if term else Text()) + after
        return None if label is None else worded(label, name)

    def label(self, name: str) -> Text:
        label = self._given(name, respelt=len(self._spellings.get(same_term(name), ())) > 1)
        if label is not None:
            return label
        return text(arithmetic(name) if name in self._expressions else name)

    def spoken(self, name: str) -> Text:
        """The label of a term or an outcome, made from those of its parts if need be."""
        return self.label(name) if name in self.hypotheses else spoken(name, self._given)

    @cached_property
    def hypotheses(self) -> dict[str, str]:
        """The kind of each."""
        every = (one for estimates in self._estimates.values() for one in estimates.values())
        return {one.term: one.kind for one in every if one.kind != "coefficient"}

    def name_of(self, dimension: str, name: str) -> Text:
        """The label of a sample, model, outcome, method or horizon."""
        if dimension == "horizon":
            return self.at_horizons([name]) if name else Text()
        return self.method(name) if dimension == "method" else self.label(name)

    def at_horizons(self, names: Collection[str]) -> Text:
        """`h = 0 to 4 and 8`, or the label that the study has for a single one."""
        if len(names) == 1 and folded(only := next(iter(names))) in self._labels:
            return self.label(only)
        whole = all(name.lstrip("-").isdigit() for name in names)
        words = (runs_of(map(int, names)) if whole else listing(names)).split(" ")
        return italic("h") + " = " + joined(map(signed, words), " ")

    def method(self, name: str) -> Text:
        if folded(name) in self._labels:
            return self.label(name)
        return method_label(name, self._settings.get(name, {}))

    def source(self, method: str) -> CriticalSource:
        return CRITICAL_SOURCES[self._settings[method]["critical"]]

    def varying(self, sample: str = "", model: str = "", outcome: str = "") -> list[str]:
        """Those of the names, after any horizon, in which the study's regressions differ."""
        return [name for _, name in self._varying(sample, model, outcome)]

    def dimensions(self, *names: str) -> list[str]:
        """Those of these in which the regressions differ."""
        return [one for one in names if len(getattr(self, f"{one}s")) > 1]

    def _varying(self, sample: str, model: str, outcome: str) -> list[tuple[str, str]]:
        outcome, horizon = self._outcomes.get(outcome, (outcome, ""))
        names = {"horizon": horizon, "outcome": outcome, "model": model, "sample": sample}
        return [(k, name) for k, name in names.items() if name and self.dimensions(k)]

    def place(self, sample: str = "", model: str = "", outcome: str = "") -> list[Text]:
        """The labels of those among the three that tell one regression from another."""
        return [self.name_of(*pair) for pair in self._varying(sample, model, outcome)]

    def place_of(self, estimate: TermResults) -> list[Text]:
        """As `place`, but a term that only one model has needs no model named."""
        sample, model, outcome = key(estimate.regression)
        return self.place(sample, model if len(self._models[estimate.term]) > 1 else "", outcome)

    @cached_property
    def _models(self) -> dict[str, set[str]]:
        found: dict[str, set[str]] = {}
        for (_, model, _), estimates in self._estimates.items():
            for term in estimates:
                found.setdefault(term, set()).add(model)
        return found

    def stars(self, result: MethodResult) -> int:
        """At the study's level a star is the method's own verdict; at others it needs a p-value."""
        return sum(
            result.p_value <= level
            if level != self.alpha and not math.isnan(result.p_value)
            else bool(result.reject) and level >= self.alpha
            for level in self.levels
        )

    def cells(self, estimate: TermResults, result: MethodResult) -> dict[str, Cell]:
        """A result's numbers as they are printed, by the names of their columns in results.csv."""
        return {k: quantity(k, result, self.options.digits, estimate.scale) for k in NUMBERS}

    def rate(self, result: MethodResult, unit: str = "") -> Cell:
        """The audited size in percent, with a dagger if the test over-rejects."""
        cell = number(100 * result.rejection_rate, 1).followed(text(unit))
        return cell.followed(DAGGER) if self.over_rejects(result) else cell

    def over_rejects(self, result: MethodResult) -> bool:
        rate = result.rejection_rate, result.rejection_rate_se, result.rejection_rate_low
        return bool(over_rejects(*rate, self.alpha))

    def rate_range(self, result: MethodResult) -> Cell:
        """The audited sizes, in percent, that the data leave plausible."""
        if not result.audited:
            return BLANK
        ends = 100 * result.rejection_rate_low, 100 * result.rejection_rate_high
        return Cell(text(f"{ends[0]:.0f}"), text(f", {ends[1]:.0f}"), ends).between("[]")
