"""Everything that a report is made from. Reports estimate nothing."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from harflow.report.options import ReportOptions

NUMBERS: tuple[str, ...] = ("estimate", "std_error", "statistic", "p_value", "critical_value")
NUMBERS += ("conf_low", "conf_high")


@dataclass(frozen=True)
class Regression:
    """One outcome on one model in one sample."""

    sample: str
    model: str
    outcome: str
    formula: str
    estimator: str  # ols, 2sls, gmm, logit, probit or poisson
    terms: Sequence[str]  # the constant is "Intercept"
    n: int
    r_squared: float | None = None  # within R² if effects are absorbed; McFadden's for likelihoods
    weights: str | None = None
    first: str | None = None  # first and last period, as printed
    last: str | None = None
    frequency: str | None = None
    periods: int | None = None
    units: int | None = None
    absorbed: Mapping[str, int] = field(default_factory=dict)  # effect -> levels
    white: Mapping[str, float] | None = None  # statistic, df, p_value; least squares on one series
    warnings: Sequence[str] = ()  # dropped rows, gaps: whole sentences


@dataclass(frozen=True)
class Inference:
    """One method on one regression."""

    sample: str
    model: str
    outcome: str
    method: str  # its label, unique in the study
    settings: Mapping[str, Any]  # as `result.settings`; docs/python.md lists the keys
    variance: str  # equal for methods that share a standard error
    own_estimate: bool = False  # im, equalize and GMM estimate the coefficients afresh
    warnings: Sequence[str] = ()


@dataclass(frozen=True)
class SourceRecord:
    location: str  # path or URL, as the study gives it
    sha256: str
    rows: int
    citation: str | None = None


@dataclass(frozen=True)
class Changes:
    """What differs from the last report that was built from other data."""

    data: Sequence[str]  # sentences: rows added, removed and revised
    # sample, model, outcome, term, method, then old_ and new_ estimate, p_value and reject
    results: pd.DataFrame


@dataclass(frozen=True)
class Findings:
    """A study's results. Every frame starts with sample, model and outcome, in the study's order.

    results: term, method, kind (coefficient, restriction or joint), estimate, std_error, statistic,
        p_value, critical_value, conf_low, conf_high, reject (nullable), n, and from the size audit
        rejection_rate, rejection_rate_se and audited_through (the limiting law that stood in for a
        bootstrap, else empty). `term` holds the label of a study's hypothesis. Any number may be
        missing: a joint test has no estimate, `kv-cubic` no p-value, a panel no audit.
    sensitivity: term, family (bandwidth or groups), value, chosen, estimate, conf_low, conf_high,
        p_value. Bandwidths are Bartlett HAC with fixed-b values; groups are clusters over spans of
        time with fixed-G values. `chosen` marks the study's own choice, or else the default rule's.
    paths: method, variable, lag, cumulative (bool), estimate, conf_low, conf_high.
    series: time (datetimes or integers), observed, fitted, residual. Panels are averaged by period,
        and long series thinned.
    autocorrelations: term, lag, autocorrelation (of the scores, summed by period).
    maps: method, latitude, longitude, group (integers), for methods with spatial blocks.
    summary (starts with sample alone): variable, n, mean, sd, min, median, max.
    """

    name: str
    title: str
    description: str  # the author's own paragraphs
    alpha: float
    seed: int
    options: ReportOptions
    regressions: Sequence[Regression]
    inferences: Sequence[Inference]
    results: pd.DataFrame
    sensitivity: pd.DataFrame
    paths: pd.DataFrame
    series: pd.DataFrame
    autocorrelations: pd.DataFrame
    maps: pd.DataFrame
    summary: pd.DataFrame
    sources: Sequence[SourceRecord]
    data_notes: Sequence[str]  # repairs, guesses and lost rows from reading and joining
    versions: Mapping[str, str]
    audit_replications: int  # 0 where nothing was audited
