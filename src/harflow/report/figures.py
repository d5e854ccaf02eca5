"""A study's figures: which are drawn, how their panels are arranged, and their captions."""

import math
import re
import warnings
from collections.abc import Callable, Iterator, Sequence
from itertools import groupby
from pathlib import Path
from typing import Any, TypeVar

import pandas as pd
from matplotlib.figure import Figure

from harflow.errors import listing
from harflow.files import atomic
from harflow.report import notes, plots
from harflow.report.catalog import Catalog, Estimate, key
from harflow.report.contents import Exhibit, write_contents
from harflow.report.findings import Findings, Regression
from harflow.report.numbers import percent
from harflow.report.sheet import EM, LINE, Sheet, drawing, fitted
from harflow.report.table import ems
from harflow.report.text import Text, distinct, joined, slugs, text

# Nobody reads a thousand panels, and each takes a twentieth of a second.
MOST = {"intervals": 120, "sensitivity": 48, "paths": 12, "map": 6, "diagnostics": 36}
KEY = ["sample", "model", "outcome"]
FAMILIES = {"bandwidth": "Bandwidth", "groups": "Groups"}
Item = TypeVar("Item")
Drawn = tuple[str, Sequence[str], Figure, str, Text]  # kind, place, figure, caption and note


def write_figures(findings: Findings, folder: Path) -> None:
    artist = Artist(findings)
    exhibits: list[Exhibit] = []
    names: dict[str, str] = {}
    with drawing(), warnings.catch_warnings(record=True) as seen:
        warnings.filterwarnings("always", "Glyph")
        for kind, place, figure, caption, note in artist.figures():
            stem = " ".join([kind, *place])  # names, so that a new label moves no file
            name = names[str(len(names))] = distinct(slugs([stem])[stem], names)
            for suffix, date in (("pdf", "CreationDate"), ("svg", "Date")):
                with atomic(folder / f"{name}.{suffix}") as partial:
                    figure.savefig(partial, format=suffix, metadata={date: None})
            title = joined([caption, joined(map(artist.catalog.label, place))], ": ")
            if any(earlier.caption == title for earlier in exhibits):
                title += " (continued)"
            exhibits.append(Exhibit(name, kind, title, note))
    glyphs = (re.match(r"Glyph (\d+)", str(warning.message)) for warning in seen)
    if missing := sorted({int(match[1]) for match in glyphs if match}):
        artist.remarks.append(
            f"The figures' font lacks {listing(f'U+{point:04X}' for point in missing)}, so their"
            " PDF files show boxes there. Give those names other text under `report.labels`."
        )
    write_contents(folder, exhibits, artist.remarks)


def _by(frame: pd.DataFrame, *columns: str) -> dict[Any, pd.DataFrame]:
    return dict(iter(frame.groupby([*KEY, *columns], sort=False))) if len(frame) else {}


def _chunks(
    items: Sequence[Item], regression: Callable[[Item], Regression], most: int
) -> Iterator[tuple[Regression, list[Item]]]:
    """Runs of one sample and model, cut evenly to at most `most`."""
    for _, group in groupby(items, lambda item: key(regression(item))[:2]):
        run = list(group)
        size = math.ceil(len(run) / math.ceil(len(run) / most))
        for i in range(0, len(run), size):
            yield regression(run[i]), run[i : i + size]


class Artist:
    def __init__(self, findings: Findings) -> None:
        self.findings, self.catalog = findings, Catalog.of(findings)
        self.estimates = [one for one in self.catalog.headline() if one.kind != "joint"]
        self.confidence = percent(1 - findings.alpha)
        self.remarks: list[str] = []

    def figures(self) -> Iterator[Drawn]:
        for draw in (self.intervals, self.paths, self.sensitivity, self.maps, self.diagnostics):
            yield from draw()

    def _first(self, kind: str, items: Sequence[Item], noun: str) -> Sequence[Item]:
        if len(items) > MOST[kind]:
            self.remarks.append(
                f"The `{kind}` figures show the first {MOST[kind]} of {len(items):,} {noun}. To see"
                " others, shorten `report.terms` or give them a study of their own."
            )
        return items[: MOST[kind]]

    def _titles(self, estimates: Sequence[Estimate]) -> list[Text]:
        """Outcomes and terms, less a term that all share: the caption names that."""
        catalog = self.catalog
        outcomes = [joined(catalog.place(outcome=one.regression.outcome)) for one in estimates]
        if all(outcomes) and len({one.term for one in estimates}) == 1:
            return outcomes
        terms = (catalog.label(one.term) for one in estimates)
        return [joined(pair, ": ") for pair in zip(outcomes, terms, strict=True)]

    def _subject(self, estimates: Sequence[Estimate]) -> Text:
        if len(self.catalog.outcomes) > 1 and len({one.term for one in estimates}) == 1:
            return (
                "Each panel shows the estimate for " + self.catalog.label(estimates[0].term) + ". "
            )
        return Text()

    def intervals(self) -> Iterator[Drawn]:
        catalog, methods = self.catalog, self.catalog.methods
        labels = [catalog.method(name) for name in methods]
        left = min(max(ems(label.plain) for label in labels) * EM, 2.0)
        names = [fitted(label, 2.0) for label in labels]
        height = 0.1 + LINE * len(names) * max(name.count("\n") + 1 for name in names)
        most = 3 * max(1, int(7.8 / (height + 0.45)))
        shown = self._first("intervals", self.estimates, "estimates")
        for first, estimates in _chunks(shown, lambda one: one.regression, most):
            audited = any(r.audited for one in estimates for r in one.results.values())
            columns = 2 if len(estimates) == 4 else min(len(estimates), 3)
            margins = (left + 0.12, 0.24 + 0.34 * audited, 0.12 + 0.34 * audited, 0.3)
            sheet = Sheet(self._titles(estimates), columns, height, margins)
            for i, (ax, estimate) in enumerate(zip(sheet.axes, estimates, strict=True)):
                results = [estimate.results.get(name) for name in methods]
                points, lows, highs = (
                    [getattr(result, name, math.nan) for result in results]
                    for name in ("estimate", "conf_low", "conf_high")
                )
                rejects = [bool(result and result.reject) for result in results]
                plots.intervals(ax, points, lows, highs, rejects, estimate.null)
                ax.set_yticks(*(([], []) if i % columns else (range(len(names)), names)))
                ax.tick_params(axis="y", length=0)
                ax.spines["left"].set_visible(False)
                for row, result in enumerate(results):
                    if result and result.audited:
                        over = catalog.over_rejects(result)
                        ax.text(
                            1.02,
                            row,
                            f"{100 * result.rejection_rate:.1f}%" + "†" * over,
                            transform=ax.get_yaxis_transform(),
                            va="center",
                            size=6.5,
                            color="#A34700" if over else plots.GREY,
                        )
            note = self._subject(estimates) + (
                f"Lines are {self.confidence} confidence intervals. A filled point marks a test"
                " that rejects the value at the vertical line."
            )
            if audited:
                note += (
                    " Percentages are rejection rates in the size audit; a dagger marks a test that"
                    " over-rejects."
                )
            note = joined([note, notes.unpublished(catalog, methods)], " ")
            place = catalog.varying(first.sample, first.model)
            yield "intervals", place, sheet.figure, "Every method's interval", note

    def sensitivity(self) -> Iterator[Drawn]:
        curves = _by(self.findings.sensitivity, "term", "family")
        families = [name for name in FAMILIES if any(where[-1] == name for where in curves)]
        having = [
            one
            for one in self.estimates
            if any((*key(one.regression), one.term, name) in curves for name in families)
        ]
        shown = self._first("sensitivity", having, "estimates")
        for first, estimates in _chunks(shown, lambda one: one.regression, 12):
            span = len(families)
            titles = [t for title in self._titles(estimates) for t in [title, Text()][:span]]
            columns = span * (2 if len(estimates) > 2 else 1)
            sheet = Sheet(
                titles, columns, 0.75 if columns > span else 1.3, (0.5, 0.46, 0.1, 0.38), span
            )
            for i, estimate in enumerate(estimates):
                pair = sheet.axes[i * span : (i + 1) * span]
                for ax, family in zip(pair, families, strict=True):
                    curve = curves.get((*key(estimate.regression), estimate.term, family))
                    if curve is None:
                        ax.set_axis_off()
                    else:
                        plots.sensitivity(ax, curve, estimate.null)
                        ax.set_xlabel(FAMILIES[family])
                limits = [end for ax in pair if ax.axison for end in ax.get_ylim()]
                for ax in pair:
                    ax.set_ylim(min(limits), max(limits))
                    if ax is not pair[0] and pair[0].axison:
                        ax.set_yticks([])
            note = self._subject(estimates) + (
                f"Bands are {self.confidence} confidence intervals, and dots mark rejection."
                " Bandwidths are for Bartlett HAC with fixed-b critical values; groups are"
                " clusters over spans of time with fixed-G values."
                " The dashed line is the study's choice, or else the default rule's."
                " Do not pick a value from this figure: a 5% test that may choose its bandwidth"
                " after looking rejected a true hypothesis 12% to 37% of the time in Table 3 of"
                " Steigerwald and Erb (2007)."
            )
            place = self.catalog.varying(first.sample, first.model)
            yield "sensitivity", place, sheet.figure, "Sensitivity to smoothing", note

    def paths(self) -> Iterator[Drawn]:
        catalog = self.catalog
        found = list(_by(self.findings.paths, "variable").items())
        for (*where, variable), frame in self._first("paths", found, "distributed lags"):
            methods = list(dict.fromkeys(frame["method"]))
            kinds = ("effect at each lag", "cumulative effect")
            titles = [catalog.method(name) + f": {kind}" for name in methods for kind in kinds]
            sheet = Sheet(
                titles, 2, min(1.4, max(0.6, 7.6 / len(methods) - 0.55)), (0.45, 0.5, 0.1, 0.34)
            )
            for i, ax in enumerate(sheet.axes):
                if i > 1:
                    ax.sharey(sheet.axes[i % 2])
                chosen = (frame["method"] == methods[i // 2]) & (frame["cumulative"] == bool(i % 2))
                plots.path(ax, frame[chosen])
            for ax in sheet.axes[-2:]:
                ax.set_xlabel("Lag")
            note = joined(
                [
                    f"Bands are pointwise {self.confidence} confidence intervals.",
                    notes.unpublished(catalog, methods),
                ],
                " ",
            )
            place = [variable, *catalog.varying(*where)]
            yield "paths", place, sheet.figure, "Distributed lag", note

    def maps(self) -> Iterator[Drawn]:
        """One map for each distinct set of blocks, whichever regressions and methods share it."""
        found: dict[bytes, tuple[list[str], list[str], pd.DataFrame]] = {}
        for (*where, method), frame in _by(self.findings.maps, "method").items():
            blocks = frame[["latitude", "longitude", "group"]].to_numpy(float).tobytes()
            found.setdefault(blocks, (where, [], frame))[1].append(method)
        for _, methods, frame in self._first("map", list(found.values()), "sets of blocks"):
            sheet = Sheet([Text()], 1, 3.6, (0.55, 0, 0.1, 0.4))
            plots.groups(sheet.axes[0], frame)
            note = text(
                f"The {frame['group'].nunique():,} blocks are outlined. The tests treat them as"
                " nearly independent, so dependence should fade well within a block's width."
            )
            place = list(dict.fromkeys(methods))
            yield "map", place, sheet.figure, "Map of the groups", note

    def diagnostics(self) -> Iterator[Drawn]:
        catalog = self.catalog
        series, scores = _by(self.findings.series), _by(self.findings.autocorrelations)
        having = [one for one in catalog.regressions if key(one) in series]
        shown = self._first("diagnostics", having, "regressions")
        for first, regressions in _chunks(shown, lambda one: one, 9):
            terms = [self._persistent(one, scores.get(key(one))) for one in regressions]
            titles = []
            for one, (term, _) in zip(regressions, terms, strict=True):
                scored = "Scores: " + catalog.label(term) if term else Text()
                titles += [catalog.label(one.outcome), text("Residuals"), scored]
            height = min(1.3, 7.9 / len(regressions) - 0.42)
            sheet = Sheet(titles, 3, height, (0.42, 0.42, 0.08, 0.22))
            for i, (one, (_, lags)) in enumerate(zip(regressions, terms, strict=True)):
                data, residuals, memory = sheet.axes[3 * i : 3 * i + 3]
                frame = series[key(one)]
                # Under time effects, a panel's mean residual is rounding error.
                if frame["residual"].abs().max() < 1e-11 * frame["observed"].abs().max():
                    frame = frame.assign(residual=0.0)
                plots.series(
                    data, frame, [("observed", "#999999", 0.5), ("fitted", plots.BLUE, 0.8)]
                )
                residuals.axhline(0, color="black", linewidth=0.6)
                plots.series(residuals, frame, [("residual", plots.GREY, 0.5)])
                if lags is None:
                    memory.set_axis_off()
                else:
                    plots.autocorrelations(memory, lags, one.periods or one.n)
            sheet.drop_repeated_scales()
            note = text(
                "Left: the outcome (light) and its fitted values (dark). Right: autocorrelations by"
                " lag of the scores, for the most persistent of the terms shown. Bars well outside"
                " the band of ±2/√T show dependence that standard errors must allow for."
            )
            if any(one.units for one in regressions):
                note += " The panel is averaged by period."
            place = catalog.varying(first.sample, first.model)
            yield "diagnostics", place, sheet.figure, "Data, residuals and scores", note

    def _persistent(
        self, regression: Regression, scores: pd.DataFrame | None
    ) -> tuple[str, pd.DataFrame | None]:
        """The term of interest whose scores have the largest first autocorrelation."""
        if scores is None:
            return "", None
        terms = [one.term for one in self.estimates if one.regression is regression]
        first = scores[scores["lag"] == 1].dropna(subset="autocorrelation")
        if first["term"].isin(terms).any():
            first = first[first["term"].isin(terms)]
        if first.empty:
            return "", None
        term = str(first["term"].iloc[int(first["autocorrelation"].argmax())])
        return term, scores[scores["term"] == term]
