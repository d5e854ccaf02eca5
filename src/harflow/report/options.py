"""A study's `report:` key. It changes how results look, never what they are."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Annotated, Any, Literal

from pydantic import Field

from harflow.doubts import DoubtName
from harflow.errors import located, unknown
from harflow.models.spellings import same_term
from harflow.report.text import Text, text
from harflow.validation import Keys, listed, optional, read_by

Level = Annotated[float, Field(gt=0, lt=1)]


def _levels(value: Any) -> Any:
    if value is False or str(value).lower() == "false":
        return []
    return [value] if isinstance(value, float | str) else value


_TERMS = read_by(lambda value: [value] if isinstance(value, str) else value, str | list[str] | None)
Stars = Annotated[
    tuple[Level, ...] | None, read_by(_levels, Level | list[Level] | Literal[False] | None)
]
Muted = Annotated[tuple[DoubtName, ...], read_by(listed, DoubtName | list[DoubtName])]


class LatexLabel(Keys):
    """A label that goes into LaTeX files unescaped."""

    latex: str = Field(description="Raw LaTeX for the .tex files, such as $\\beta_c$.")
    text: str | None = optional("Plain text for the page and figures. Default: the name itself.")


def worded(label: str | LatexLabel, name: str = "") -> Text:
    """`name` stands in where raw LaTeX has no text of its own."""
    if isinstance(label, LatexLabel):
        return replace(text(label.text or name or label.latex), latex=label.latex)
    return text(label)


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
    stars: Stars = optional(
        "Levels that earn a star each, such as [0.1, 0.05, 0.01], or [] for no stars."
        " Default: one star at the study's alpha.",
        max_length=4,
    )
    mute: Muted = optional("The names of warnings to leave out of tables' notes.", ())


def matches(name: str, known: Iterable[str]) -> list[str]:
    """The known names that `name` means: itself, or else those that only spell it differently."""
    choices = list(dict.fromkeys(known))
    if name in choices:
        return [name]
    alike = [choice for choice in choices if folded(choice) == folded(name)]
    return alike or [choice for choice in choices if same_term(choice) == same_term(name)]


def check_names(asked: Iterable[str], known: Sequence[str], kind: str, place: str) -> None:
    """Refuse a name at this `place` in a study that matches nothing."""
    for name in asked:
        if not matches(name, known):
            with located(place):
                raise unknown(kind, name, known)


def folded(name: str) -> str:
    return "".join(name.split()).casefold()
