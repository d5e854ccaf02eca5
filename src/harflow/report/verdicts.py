"""Whether the methods agree about each estimate, and how far the size audit trusts them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from harflow.report.catalog import Catalog, key
from harflow.report.numbers import BLANK, MISSING, number, percent
from harflow.report.table import Row, Table, plain_table
from harflow.report.term_results import MethodResult, TermResults
from harflow.report.text import Text, italic, joined, listed, text

# In the order in which a reader should meet them.
TITLES = {
    "all": "Significant under every method",
    "some": "Depends on the method",
    "fragile": "Supported only by tests that over-reject",
    "none": "Insignificant under every method",
    "untested": "Could not be tested",
}
_DETAILS: dict[str, Text | str] = {"estimate": "Estimate", "std_error": "Std. error"}
_DETAILS |= {"statistic": "Statistic", "critical_value": "Crit. val."}
_DETAILS |= {"p_value": italic("p") + "-value", "conf_low": "Lower", "conf_high": "Upper"}


@dataclass(frozen=True)
class Verdict:
    """One line of a report's opening summary: an estimate, and which methods reject for it."""

    estimate: TermResults
    kind: str  # a key of TITLES
    name: Text
    place: Text
    value: Text
    marks: Sequence[tuple[Text, str]]  # each method with yes, weak, no or missing
    count: str
    sentence: Text

    @property
    def key(self) -> tuple[str, ...]:
        return *key(self.estimate.regression), self.estimate.term


def verdict(catalog: Catalog, estimate: TermResults) -> Verdict:
    marks = [(catalog.method(name), _mark(catalog, r)) for name, r in estimate.results.items()]
    rejecting, others = _names(marks, "yes", "weak"), _names(marks, "no")
    if not rejecting:
        kind = "none" if others else "untested"
    else:
        kind = "fragile" if not _names(marks, "yes") else "some" if others else "all"
    value = _value(catalog, estimate) + (" against " + estimate.tested if estimate.null else "")
    names = catalog.label(estimate.term), joined(catalog.place_of(estimate))
    count = f"{len(rejecting)} of {len(rejecting) + len(others)}"
    sentence = _sentences(catalog, estimate, marks)
    return Verdict(estimate, kind, *names, value, marks, count, sentence)


def _sentences(catalog: Catalog, estimate: TermResults, marks: Sequence[tuple[Text, str]]) -> Text:
    """Who rejects and who over-rejects, each by whichever list is shorter."""
    sound, weak, others, lost = (_names(marks, kind) for kind in ("yes", "weak", "no", "missing"))
    rejecting = _names(marks, "yes", "weak")
    sentences: list[Text | str] = []
    if rejecting and others:
        few = len(others) < len(rejecting)
        who = "every method but " + listed(others) if few else listed(rejecting)
        sentences.append("Significant under " + who + ".")
    if len(weak) > len(sound) + 1:
        but = ", except " + listed(sound) + "," if sound else ""
        sentences.append("Every test that rejects" + but + " over-rejects in the audit.")
    elif weak:
        sentences.append("The audit finds too many rejections by " + listed(weak) + ".")
    unaudited = [name for name, result in estimate.results.items() if not result.audited]
    if 0 < len(unaudited) < len(marks):
        sentences.append("Not audited: " + listed(map(catalog.method, unaudited)) + ".")
    if lost:
        sentences.append("No result from " + listed(lost) + ".")
    return joined(sentences, " ")


def _names(marks: Sequence[tuple[Text, str]], *wanted: str) -> list[Text]:
    return [name for name, mark in marks if mark in wanted]


def _mark(catalog: Catalog, result: MethodResult) -> str:
    if result.reject is None:
        return "missing"
    if not result.reject:
        return "no"
    return "weak" if catalog.over_rejects(result) else "yes"


def _value(catalog: Catalog, estimate: TermResults) -> Text:
    """The shared estimate, or the range of the methods' own."""
    if estimate.kind == "joint":
        return text("joint test")
    own = [r.estimate for r in estimate.results.values() if not math.isnan(r.estimate)]
    ends = [min(own), max(own)] if own and math.isnan(estimate.value) else [estimate.value]
    cells = (number(end, catalog.options.digits, estimate.scale) for end in ends)
    return joined(dict.fromkeys(cell.whole for cell in cells), " to ")


def headline(catalog: Catalog, verdicts: Sequence[Verdict]) -> str:
    """The whole study in a sentence or two."""
    level, many = percent(catalog.alpha), len(catalog.methods)
    tally = {kind: sum(one.kind == kind for one in verdicts) for kind in TITLES}
    each = "both" if many == 2 else f"all {many}"
    phrases = {
        "all": f"significant at {level}" + f" under {each} methods" * (many > 1),
        "some": f"significant at {level} under some methods only",
        "fragile": f"significant at {level} only under tests that reject too often on these data",
        "none": f"insignificant at {level}" + " under every method" * (many > 1),
        "untested": "without a test",
    }
    if any(mark == "missing" for v in verdicts if v.kind == "all" for _, mark in v.marks):
        phrases["all"] = f"significant at {level} under every method that gave a result"
    if not verdicts:
        return "No estimate is shown."
    if len(verdicts) == 1:
        return f"The estimate is {phrases[verdicts[0].kind]}."
    sentences: list[str] = []
    for kind, phrase in phrases.items():
        if tally[kind] == len(verdicts):
            every = "Both" if len(verdicts) == 2 else f"All {len(verdicts):,}"
            return f"{every} estimates are {phrase}."
        count = tally[kind]
        start = f"{count:,} {'are' if count > 1 else 'is'}" if count else "none is"
        if kind == "all":
            sentences.append(f"Of {len(verdicts):,} estimates, {start} {phrase}")
        elif tally[kind]:
            sentences.append(f"{start} {phrase.replace(f' at {level}', '')}")
    return "; ".join(sentences) + "."


def details(catalog: Catalog, estimate: TermResults) -> Table:
    """Every method's result for one estimate, with its audit beside it."""
    results, digits = estimate.results.values(), catalog.options.digits
    printed = [catalog.cells(estimate, result) for result in results]
    columns = {text(words): [one[name] for one in printed] for name, words in _DETAILS.items()}
    columns[text("Length")] = [number(r.length, digits, estimate.scale) for r in results]
    columns[text("Audited size")] = [catalog.rate(r, "%") if r.audited else BLANK for r in results]
    columns[text("Its range")] = [catalog.rate_range(result) for result in results]
    filled = {name: cells for name, cells in columns.items() if set(cells) - {BLANK, MISSING}}
    columns = filled or columns  # a joint test of a perfect fit has no number at all
    lines = zip(estimate.results, *columns.values(), strict=True)
    rows = [Row(catalog.method(method), cells) for method, *cells in lines]
    return plain_table(columns, rows)
