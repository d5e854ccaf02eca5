"""Inference on estimates that come with scores and no regression, such as several fits' stacked."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from harflow.arrays import Array
from harflow.critical.laws import Normal, Student
from harflow.doubts import Flagged, routine
from harflow.errors import InputError, counted
from harflow.inference.cautions import method_cautions
from harflow.inference.estimators.smoothed import Smoothed
from harflow.inference.information import tolerated_size
from harflow.inference.method import Method, method_schema, presets
from harflow.inference.procedure import Procedure, make_procedure
from harflow.inference.restrictions import Restrictions
from harflow.inference.settings import describe
from harflow.inference.studentized import Studentized, studentize
from harflow.models.design import Design, Fitted
from harflow.models.model import Model


class JointTest(NamedTuple):
    """Wald's test. Its numbers are NaN where `warnings` say that there is none."""

    statistic: float
    p_value: float
    critical_value: float
    restrictions: int
    settings: dict[str, Any]
    warnings: list[str]

    @property
    def reported(self) -> tuple[float, float, float, int, list[str]]:
        """All but its settings."""
        return self.statistic, self.p_value, self.critical_value, self.restrictions, self.warnings


def no_test(reason: str) -> JointTest:
    return JointTest(np.nan, np.nan, np.nan, 0, {}, [Flagged(reason, "no-result", brief=reason)])


def works_on_scores(method: Method) -> bool:
    """Whether it needs no more than the scores, and has a law for joint tests."""
    source, plain = method.source(), not method.equalize and (method.type or 0) < 2
    return method.variance.on_scores and plain and source.joint and not source.resamples


def methods_on_scores() -> list[str]:
    """The names of those that work on scores."""
    each = (
        method_schema().model_construct(method=k, **one.options) for k, one in presets().items()
    )
    return [one.method for one in each if works_on_scores(one)]


def from_scores(estimates: Array, scores: Array, outcome: Array | None = None) -> Fitted:
    """A fit whose `scores`, (n, m), add up to the error of its `estimates`, (m,).

    With no `outcome` it serves for joint tests alone, and not for a result's warnings.
    """
    lengths = np.linalg.norm(scores, axis=0)
    # Noise is judged against this.
    size = float(lengths[lengths > 0].min()) if lengths.any() else 1.0
    x, root = np.asfortranarray(scores / size**2), size * np.eye(len(estimates))
    # Warnings on information read a design's weights on the rows, which for this are the scores.
    y, rows = (x[:, 0], x) if outcome is None else (outcome, np.linalg.pinv(scores).T)
    design = Design(y, rows, estimator="m-estimator", intercept=False)
    return Fitted(design, estimates, root, x, np.ones(len(x)), np.asarray(1.0), np.asarray(False))


def scores_procedure(method: Method, model: Model, alpha: float, each_has: int) -> Procedure:
    """For a model `from_scores`, whose regressions each have so many coefficients."""
    if not works_on_scores(method):
        raise InputError(
            f"Method `{method.label}`: It needs a regression of its own, and here there are only"
            " scores. Use `ewc`, or `hac`, `chac` or the like with a law of critical values."
        )
    made = make_procedure(method, model.fitted.design, model.layout, alpha)
    return replace(made, each_has=each_has)


def joint_test(procedure: Procedure, model: Model, smoothing: float | None = None) -> JointTest:
    """That every estimate is zero, at a given `smoothing` or else the method's own."""
    fitted, variance, m = model.fitted, procedure.variance, len(model.fitted.coefficients)
    asked = Restrictions(np.eye(m), np.zeros(m), (tuple(range(m)),))
    chosen = variance.smoothing(procedure, fitted) if smoothing is None else np.asarray(smoothing)
    t = studentize(procedure, fitted, asked.contrasts, variance.widened(procedure, chosen, m))
    table = procedure.source.test(t, asked)
    numbers = [float(table.columns[k][-1]) for k in ("statistic", "p_value", "critical_value")]
    settings = describe(t, model) | table.settings
    if procedure.source.asymptotic:
        settings["law_words"] = "chi-square critical values"
    elif table.df:
        law = "Hotelling's" if variance.t_law(procedure, t.smoothing).wishart else "F"
        settings["law_words"] = f"{law} critical values"
    warnings = [*method_cautions(t, model, settings), *_too_many(t, m, numbers[2])]
    if t.smoothing != chosen:
        settings["widened"] = settings.pop("rule")
        warnings += routine(
            f"The rule gives {chosen:.0f} terms, which are too few for {counted(m, 'restriction')},"
            f" so the test uses {t.smoothing:.0f}."
        )
    if np.isnan(numbers[0]):
        words = "The estimates' variance is not positive definite, so there is no joint test."
        warnings.append(Flagged(f"{words} Use `ewc`.", "no-result"))
    return JointTest(numbers[0], numbers[1], numbers[2], m, settings, warnings)


def _too_many(t: Studentized, m: int, critical: float) -> Iterator[str]:
    """A noisy variance matters more with each restriction, as Hotelling's law shows."""
    procedure, variance = t.procedure, t.procedure.variance
    if m < 2 or not procedure.source.ignores_smoothing:
        return
    df = float(procedure.fewest_groups or procedure.layout.n) - 1
    if isinstance(variance, Smoothed) and t.smoothing:
        z, noisy = Normal().critical_value(0.05), variance.noisy_law(procedure, float(t.smoothing))
        excess = float(noisy.critical_value(0.05)) - z
        alike = noisy.df if isinstance(noisy, Student) else (z**3 + z) / (4 * max(excess, 1e-9))
        df = min(df, float(alike))
    size = float(Student(df).wald(m, 0).p_value(critical)) if df >= m else 1.0
    if size > tolerated_size(procedure.alpha):
        yield Flagged(
            f"With {m} restrictions the variance is too noisy for {procedure.source.words}, so this"
            " test rejects a true null far too often. Use `ewc`.",
            "critical-value",
        )
