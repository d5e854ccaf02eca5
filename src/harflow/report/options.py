"""A study's `report:` key. It changes how results look, never what they are."""

from collections.abc import Iterable
from typing import Annotated, Any, Literal

from pydantic import Field, field_validator

from harflow.errors import located, unknown
from harflow.validation import Keys

Level = Annotated[float, Field(gt=0, lt=1)]


class LatexLabel(Keys):
    """A label that goes into LaTeX files unescaped."""

    latex: str = Field(description="Raw LaTeX for the .tex files, such as $\\beta_c$.")
    text: str | None = Field(
        default=None, description="Plain text for the page and figures. Default: the name itself."
    )


class ReportOptions(Keys):
    """How a study's tables, figures and page look."""

    layout: Literal["portfolio", "models"] | None = Field(
        default=None,
        description="`portfolio` puts outcomes across, with a panel for each model; `models` puts"
        " models across and terms down. Default: `portfolio` if there are several outcomes.",
    )
    terms: tuple[str, ...] | None = Field(
        default=None,
        min_length=1,
        description="The terms shown, in order. Hypotheses are always shown, and results.csv"
        " keeps everything. Default: all, but the `portfolio` layout leaves out the intercept.",
    )
    labels: dict[str, str | LatexLabel] = Field(
        default_factory=dict,
        description="Text to print for a term, outcome, model, sample, method or hypothesis."
        " Write {latex: ..., text: ...} for raw LaTeX.",
    )
    digits: int = Field(default=3, ge=0, le=10, description="Decimal places in tables.")
    beneath: Literal["std_error", "statistic", "interval"] = Field(
        default="std_error",
        description="What each method shows beneath an estimate: its standard error, its t"
        " statistic or its confidence interval.",
    )
    stars: tuple[Level, ...] | None = Field(
        default=None,
        max_length=4,
        description="Levels that earn a star each, such as [0.1, 0.05, 0.01], or [] for no stars."
        " Default: one star at the study's alpha.",
    )

    @field_validator("terms", mode="before", json_schema_input_type=str | list[str] | None)
    @classmethod
    def _one_term_is_a_list(cls, value: Any) -> Any:
        return [value] if isinstance(value, str) else value

    @field_validator(
        "stars", mode="before", json_schema_input_type=Level | list[Level] | Literal[False] | None
    )
    @classmethod
    def _one_level_is_a_list(cls, value: Any) -> Any:
        if value is False:
            return []
        return [value] if isinstance(value, float) else value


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
