"""A study's `report:` key. It changes how results look, never what they are."""

from collections.abc import Iterable
from typing import Annotated, Any, Literal

from pydantic import Field

from harflow.errors import located, unknown
from harflow.validation import Keys, optional, read_by

Level = Annotated[float, Field(gt=0, lt=1)]


def _levels(value: Any) -> Any:
    return [] if value is False else [value] if isinstance(value, float) else value


_TERMS = read_by(lambda value: [value] if isinstance(value, str) else value, str | list[str] | None)
_STARS = read_by(_levels, Level | list[Level] | Literal[False] | None)


class LatexLabel(Keys):
    """A label that goes into LaTeX files unescaped."""

    latex: str = Field(description="Raw LaTeX for the .tex files, such as $\\beta_c$.")
    text: str | None = optional("Plain text for the page and figures. Default: the name itself.")


class ReportOptions(Keys):
    """How a study's tables, figures and page look."""

    layout: Literal["portfolio", "models"] | None = optional(
        "`portfolio` puts outcomes across, with a panel for each model; `models` puts"
        " models across and terms down. Default: `portfolio` if there are several outcomes."
    )
    terms: Annotated[tuple[str, ...] | None, _TERMS] = optional(
        "The terms shown, in order. Hypotheses are always shown, and results.csv"
        " keeps everything. Default: all, but the `portfolio` layout leaves out the intercept.",
        min_length=1,
    )
    labels: dict[str, str | LatexLabel] = optional(
        "Text to print for a term, outcome, model, sample, method or hypothesis."
        " Write {latex: ..., text: ...} for raw LaTeX.",
        {},
    )
    digits: int = optional("Decimal places in tables.", 3, ge=0, le=10)
    beneath: Literal["std_error", "statistic", "interval"] = optional(
        "What each method shows beneath an estimate: its standard error, its t"
        " statistic or its confidence interval.",
        "std_error",
    )
    stars: Annotated[tuple[Level, ...] | None, _STARS] = optional(
        "Levels that earn a star each, such as [0.1, 0.05, 0.01], or [] for no stars."
        " Default: one star at the study's alpha.",
        max_length=4,
    )


def matches(name: str, known: Iterable[str]) -> list[str]:
    """The known names that `name` means: itself, or else those equal but for spacing and case."""
    choices = list(dict.fromkeys(known))
    if name in choices:
        return [name]
    return [choice for choice in choices if folded(choice) == folded(name)]


def check_options(options: ReportOptions, terms: Iterable[str], names: Iterable[str]) -> None:
    """Refuse a term or a label that matches nothing.

    `terms` holds every model's terms and the hypotheses' labels. `names` holds whatever else can
    take a label: outcomes, models, samples, methods, variables and absorbed effects.
    """
    terms = list(terms)
    with located("report.terms"):
        _require(options.terms or (), terms, "term")
    with located("report.labels"):
        _require(options.labels, [*terms, *names], "name")


def _require(asked: Iterable[str], known: list[str], kind: str) -> None:
    for name in asked:
        if not matches(name, known):
            raise unknown(kind, name, known)


def folded(name: str) -> str:
    return "".join(name.split()).casefold()
