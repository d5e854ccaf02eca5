"""A study's results arranged for look-up, with the labels and terms that its options ask for."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import pandas as pd

from harflow.critical.laws import over_rejects
from harflow.inference.method import presets
from harflow.inference.sources.base import NUMBERS
from harflow.models.design import INTERCEPT
from harflow.report.findings import Findings, Inference, Regression
from harflow.report.numbers import BLANK, DAGGER, Cell, number, probability, signed
from harflow.report.options import LatexLabel, folded, matches
from harflow.report.text import Text, superscript, text


@dataclass(frozen=True)
class MethodResult:
    """One method's test of one term. A missing number is NaN."""

    inference: Inference
    reject: bool | None
    audited_through: str
    estimate: float
    std_error: float
    statistic: float
    p_value: float
    critical_value: float
    conf_low: float
    conf_high: float
    rejection_rate: float
    rejection_rate_se: float
    rejection_rate_low: float
    rejection_rate_high: float
    no_result: float

    @property
    def audited(self) -> bool:
        return not math.isnan(self.rejection_rate)

    @property
    def length(self) -> float:
        return self.conf_high - self.conf_low


@dataclass(frozen=True)
class TermResults:
    """One term or hypothesis of one regression, with each method's result."""

    regression: Regression
    term: str
    kind: str
    results: dict[str, MethodResult]

    @cached_property
    def value(self) -> float:
        """The estimate that the methods share, or NaN if each makes its own."""
        shared = (r.estimate for r in self.results.values() if not r.inference.own_estimate)
        return next((value for value in shared if not math.isnan(value)), math.nan)

    @cached_property
    def scale(self) -> float:
        """The size that must stay visible when this estimate and its errors are printed."""
        errors = [result.std_error for result in self.results.values() if result.std_error > 0]
        return min(errors, default=abs(self.value))

    @cached_property
    def null(self) -> float:
        """The value under test, which a restriction may set away from zero."""
        nulls = (r.estimate - r.statistic * r.std_error for r in self.results.values())
        null = next(filter(math.isfinite, nulls), 0.0)
        return null if self.kind == "restriction" and abs(null) > 1e-6 * self.scale else 0.0

    @property
    def tested(self) -> Text:
        """The null as it was typed, less the rounding error of recovering it."""
        return signed(f"{self.null:.8g}")


def key(item: Regression | Inference) -> tuple[str, str, str]:
    return item.sample, item.model, item.outcome


def unique(names: Iterable[str]) -> list[str]:
    return list(dict.fromkeys(names))


def method_label(label: str, settings: Mapping[str, Any]) -> Text:
    """A caret makes a superscript in a preset's own label, and in nothing that a user typed."""
    base, _, raised = label.partition("^")
    ours = raised and settings and presets()[settings["name"]].label == label
    return base + superscript(raised) if ours else text(label)


class Catalog:
    """Looks up a study's results by regression, term and method, and gives each name its label."""

    def __init__(self, findings: Findings) -> None:
        self.findings, self.frames, self.alpha = findings, findings.frames, findings.alpha
        self.options = options = findings.options
        self.regressions = regressions = findings.regressions
        inferences = findings.inferences
        self.samples = unique(regression.sample for regression in regressions)
        self.models = unique(regression.model for regression in regressions)
        self.outcomes = unique(regression.outcome for regression in regressions)
        self.methods = unique(inference.method for inference in inferences)
        self.layout = options.layout or ("portfolio" if len(self.outcomes) > 1 else "models")
        self.inferences = {(*key(one), one.method): one for one in inferences}
        self._settings = {one.method: one.settings for one in inferences}
        self._labels = {folded(name): label for name, label in options.labels.items()}
        self._described = {folded(name): label for name, label in findings.labels.items()}
        self._estimates: dict[tuple[str, str, str], dict[str, TermResults]] = {
            key(regression): {} for regression in regressions
        }
        self._read(findings.results)

    def _read(self, results: pd.DataFrame) -> None:
        regressions = {key(regression): regression for regression in self.regressions}
        numeric = [field.name for field in fields(MethodResult) if field.type is float]
        numbers = results.reindex(columns=numeric).astype(float).to_numpy().tolist()
        for row, values in zip(results.to_dict("records"), numbers, strict=True):
            where = row["sample"], row["model"], row["outcome"]
            estimate = self._estimates[where].setdefault(
                row["term"], TermResults(regressions[where], row["term"], row["kind"], {})
            )
            through = row.get("audited_through")
            estimate.results[row["method"]] = MethodResult(
                self.inferences[*where, row["method"]],
                None if pd.isna(row["reject"]) else bool(row["reject"]),
                through if isinstance(through, str) else "",
                *values,
            )

    def estimates(self, regression: Regression) -> dict[str, TermResults]:
        """All of a regression's terms and hypotheses, shown or not."""
        return self._estimates[key(regression)]

    def terms(self, regressions: Iterable[Regression]) -> list[str]:
        """What a table of these regressions shows: coefficients, then hypotheses."""
        kinds = {e.term: e.kind for one in regressions for e in self.estimates(one).values()}
        terms = [term for term, kind in kinds.items() if kind == "coefficient"]
        hypotheses = [term for term, kind in kinds.items() if kind != "coefficient"]
        if self.options.terms:
            asked = (term for name in self.options.terms for term in matches(name, kinds))
            return unique([*asked, *hypotheses])
        slopes = [term for term in terms if term != INTERCEPT]
        if self.layout == "portfolio" and slopes:
            return slopes + hypotheses
        return slopes + [term for term in terms if term == INTERCEPT] + hypotheses

    def headline(self) -> Iterator[TermResults]:
        """The estimates of interest: those shown, less an intercept that nobody asked for."""
        for regression in self.regressions:
            terms = self.terms([regression])
            if not self.options.terms and list(regression.terms) != [INTERCEPT]:
                terms = [term for term in terms if term != INTERCEPT]
            yield from (self.estimates(regression)[term] for term in terms)

    def label(self, name: str) -> Text:
        default = self.findings.labels.get(name, self._described.get(folded(name), name))
        label = self.options.labels.get(name, self._labels.get(folded(name), default))
        if isinstance(label, LatexLabel):
            return replace(text(label.text or name), latex=label.latex)
        return text(label)

    def method(self, name: str) -> Text:
        if folded(name) in self._labels:
            return self.label(name)
        return method_label(name, self._settings.get(name, {}))

    def varying(self, sample: str = "", model: str = "", outcome: str = "") -> list[str]:
        """Those of the three names in which the study's regressions differ."""
        choices = [(outcome, self.outcomes), (model, self.models), (sample, self.samples)]
        return [name for name, every in choices if name and len(every) > 1]

    def place(self, sample: str = "", model: str = "", outcome: str = "") -> list[Text]:
        """The labels of those among the three that tell one regression from another."""
        return [self.label(name) for name in self.varying(sample, model, outcome)]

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

    @cached_property
    def levels(self) -> list[float]:
        """The levels that earn one star, two stars and so on."""
        asked = self.options.stars
        return [self.alpha] if asked is None else sorted(set(asked), reverse=True)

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
        digits = self.options.digits
        cells = {name: number(getattr(result, name), digits, estimate.scale) for name in NUMBERS}
        cells["statistic"] = number(result.statistic, digits)
        cells["p_value"] = probability(result.p_value, digits)
        return cells | {"critical_value": number(result.critical_value, max(digits, 2))}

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
        low, high = (
            f"{100 * end:.0f}" for end in (result.rejection_rate_low, result.rejection_rate_high)
        )
        return Cell(text(low), text(f", {high}")).between("[]")
