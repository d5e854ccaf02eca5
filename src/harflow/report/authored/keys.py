"""The keys of a study's `tables` and `figures`. docs/tables.md is their manual."""

import re
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import AfterValidator, Field, model_validator

from harflow.errors import InputError, listing
from harflow.report.options import LatexLabel, Muted, Stars
from harflow.validation import Names, OptionalKeys, Words, listed, optional, read_by

Dimension = Literal["outcome", "model", "sample", "method", "term", "group", "horizon"]
Quantity = Literal[
    "estimate",
    "std_error",
    "statistic",
    "f",
    "p_value",
    "interval",
    "critical_value",
    "robust_set",
    "band",
]
Statistic = Literal[
    "effects",
    "n",
    "units",
    "periods",
    "groups",
    "cross_section",
    "outcome_mean",
    "r_squared",
    "adjusted_r_squared",
    "overall_r_squared",
    "within_r_squared",
    "pseudo_r_squared",
    "first_stage_f",
    "j_test",
    "white_test",
]
Percentile = Literal["p1", "p5", "p10", "p25", "p75", "p90", "p95", "p99"]
Gap = Literal["difference", "normalised_difference"]  # between two groups' means
Moment = Literal["n", "mean", "sd", "min", "median", "max", Percentile, Gap]
DIMENSIONS = ("sample", "model", "outcome", "method", "horizon")  # in the order of `Catalog.parts`
STATISTICS: tuple[str, ...] = get_args(Statistic)
Label = str | LatexLabel
Dimensions = Annotated[tuple[Dimension, ...], read_by(listed, Dimension | list[Dimension])]
Digits = Annotated[int, Field(ge=0, le=10)]
Scale = Annotated[float, Field(gt=0, lt=1e100)]


def _bare_means(key: str) -> Any:
    """A validator by which a name, or a list of them, stands for a mapping with this one key."""

    def read(keys: Any) -> Any:
        return keys if isinstance(keys, Mapping | OptionalKeys) else {key: keys}

    return model_validator(mode="before")(staticmethod(read))


def _by_place_or_label(items: Any) -> Any:
    """A list's items by their places, so that an error can name either them or their labels."""
    if not isinstance(items, Mapping) or not items.keys().isdisjoint((*_ROW_OPTIONS, *DIMENSIONS)):
        return dict(enumerate(listed(items)))  # keys such as `term` make it one item, not labels
    return items


class LineKeys(OptionalKeys):
    """One line of a cell."""

    show: Quantity = Field(description="Which number.")
    method: Words | None = optional("The method that gives it, if that is not the column's.")
    brackets: Literal["()", "[]", "{}", ""] | None = optional("The marks round it.")
    label: Label | None = optional(
        "Words to its left. A line with these and a method takes the stars."
    )
    _read = _bare_means("show")


Lines = Annotated[
    tuple[LineKeys, ...], read_by(listed, Quantity | LineKeys | list[Quantity | LineKeys])
]


class RowKeys(OptionalKeys):
    """One row, or one for each term that a pattern picks."""

    term: Names = optional("A term, hypothesis, factor, pattern or list. Several share a row.", ())
    statistic: Statistic | Words | None = optional("A number that describes the regression.")
    has: Names = optional("Controls or effects, to which each column answers Yes or No.", ())
    text: Annotated[tuple[str, ...], read_by(listed, str | list[str])] = optional(
        "Your own words: one for all the columns, or one for each.", ()
    )
    panel: Label | None = optional("The title of a panel, which holds the rows that follow.")
    label: Label | None = optional("Its label. A star stands for what a pattern matched.")
    at: Names = optional("The matches to keep, in order, such as [0..6, 12].", ())
    show: Lines = optional("The lines of each cell.", (), min_length=1)
    digits: Digits | None = optional("Decimal places, from 0 to 10.")
    scale: Scale | None = optional("What the numbers are multiplied by: above zero.")
    exponentiate: bool | None = optional("Whether to show the estimate's exponential.")
    cumulative: bool = optional("Whether to add up a distributed lag, as far as this term.", False)
    model: Names = optional("The model that gives the numbers: one, or one for each column.", ())
    outcome: Names = optional("Likewise, their outcome.", ())
    sample: Names = optional("Likewise, their sample.", ())
    method: Names = optional("Likewise, their method.", ())
    horizon: Names = optional("Likewise, their horizon.", ())
    where: Words | None = optional("For `outcome_mean`, a condition on the rows, such as d == 0.")
    under: Names = optional("The only models, samples, outcomes or methods that have this row.", ())
    _read = _bare_means("term")

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if len(kinds := [kind for kind in _ROW_OPTIONS if getattr(self, kind)]) != 1:
            raise InputError(f"A row needs exactly one of {_quoted(_ROW_OPTIONS, 'or')}.")
        self.refuse_all_but(f"a row of `{kinds[0]}`", kinds[0], *_ROW_OPTIONS[kinds[0]])
        if self.where and self.statistic != "outcome_mean":
            raise InputError(
                "`where` is for `outcome_mean`. A model can have a `sample` of its own."
            )
        return self

    def refuse_all_but(self, kind: str, *keys: str) -> None:
        _refuse(self.model_fields_set - {*keys}, kind)


_ANY = ("label", "under")
_ROW_OPTIONS = {
    "term": ("at", "show", "digits", "scale", "exponentiate", "cumulative", *DIMENSIONS, *_ANY),
    "statistic": ("digits", "scale", "where", *DIMENSIONS, *_ANY),
    "has": _ANY,
    "text": _ANY,
    "panel": (),
}
_ROW = str | list[str] | RowKeys
RowList = Annotated[
    dict[int | str, RowKeys],
    read_by(_by_place_or_label, str | RowKeys | list[_ROW] | dict[str, _ROW]),
]


class ColumnKeys(OptionalKeys):
    """One column, or one for each regression and method that fits."""

    name: Words | None = optional("A model, method, sample or outcome.")
    outcome: Words | None = optional("Its outcome.")
    model: Words | None = optional("Its model.")
    sample: Words | None = optional("Its sample.")
    method: Words | None = optional("Its method.")
    horizon: Words | None = optional("Its horizon.")
    label: Label | None = optional("Its heading.")
    _read = _bare_means("name")


_COLUMN = str | ColumnKeys
Columns = Annotated[
    dict[int | str, ColumnKeys],
    read_by(_by_place_or_label, _COLUMN | list[_COLUMN] | dict[str, _COLUMN]),
]


class ExhibitKeys(OptionalKeys):
    """What a table and a figure share."""

    of: Words | None = optional("An analysis's estimates to show, such as `premia`.")
    caption: Label | None = optional("Its caption.")
    label: str | None = optional(
        "Its label in LaTeX, of letters, digits and : . / _ -", pattern=r"^[A-Za-z0-9:./_-]+$"
    )
    notes: Annotated[tuple[Label, ...], read_by(listed, Label | list[Label])] = optional(
        "Your own notes, which come first.", ()
    )
    standard_notes: bool = optional("Whether to describe the estimation. Warnings stay.", True)
    mute: Muted = optional("The names of warnings to leave out.", ())
    labels: dict[str, Label] = optional("Text for names, beyond that in `report.labels`.", {})
    outcomes: Names = optional("The outcomes shown, in order.", ())
    models: Names = optional("The models shown, in order.", ())
    samples: Names = optional("The samples shown, in order.", ())
    methods: Names = optional("The methods shown, in order. Default: the primary one, or all.", ())
    horizons: Names = optional("Those shown of a projection or a forecast, such as 0..8.", ())
    across: Dimensions = optional("What goes across, the outermost first.", ())
    down: Dimensions = optional("What goes down the side.", ())
    panels: Dimensions = optional("What has a panel for each of its values.", ())
    columns: Columns = optional("The columns, one by one.", {})
    terms: RowList = optional("The estimates shown, as a list or by label.", {})
    scale: Scale | None = optional("What the coefficients are multiplied by: above zero.")
    exponentiate: bool = optional("Whether to show the coefficients' exponentials.", False)

    def stated(self) -> dict[str, Any]:
        """The keys that the author wrote."""
        return {name: getattr(self, name) for name in self.model_fields_set}

    @model_validator(mode="after")
    def _placed_once(self) -> Self:
        placed = [*self.across, *self.down, *self.panels]
        if twice := [one for one in placed if placed.count(one) > 1]:
            raise InputError(f"`{twice[0]}` can go across, down or into panels, but only once.")
        if "group" in placed and not getattr(self, "by", None):
            raise InputError("Only a summary with `by` has groups to place.")
        if self.columns and "term" in self.across:
            raise InputError("With `term` across, `terms` gives the columns. Leave out `columns`.")
        return self


def _variables(value: Any) -> Any:
    return () if value is True or str(value).lower() == "true" else listed(value)


VariableList = Annotated[tuple[Words, ...], read_by(_variables, Literal[True] | str | list[str])]


def _levels(value: Any) -> Any:
    counts = isinstance(value, int | str) and re.fullmatch(r"\d{1,4}", str(value))
    return [*range(1, int(value) + 1)] if counts else value


Levels = Annotated[
    tuple[Words, ...], Field(min_length=1), read_by(_levels, int | list[str | float])
]
_DESCRIPTIVE = {"caption", "label", "notes", "standard_notes", "labels", "digits", "by", "groups"}
_DESCRIPTIVE |= {"outcomes", "models", "samples", "stub", "landscape"}


class TableKeys(ExhibitKeys):
    """A table of estimates, of summary statistics or of correlations."""

    statistics: RowList | None = optional("The rows beneath the estimates, as a list or by label.")
    beneath: Lines | None = optional("The lines under each estimate. Default: its standard error.")
    digits: Digits | None = optional("Decimal places, from 0 to 10.")
    stars: Stars = optional("Levels that earn a star each, or [] for none.", max_length=4)
    numbered: bool | None = optional("Whether columns are numbered. Default: if there are several.")
    headings: Dimensions | None = optional(
        "What the headings name. Default: what tells them apart."
    )
    spans: dict[str, Names] = optional("Heads over columns, by their numbers, such as 1..3.", {})
    grid: dict[str, Levels] = optional(
        "Two names, for down and across, each with its labels or their count. Outcomes fill it.",
        {},
        min_length=2,
        max_length=2,
    )
    landscape: bool = optional("Whether it lies on its side, in LaTeX and Word.", False)
    stub: Label = optional("The heading over the rows' labels.", "")
    summary: VariableList | None = optional(
        "Variables to describe, or true for the regression's own."
    )
    correlations: VariableList | None = optional("Variables to correlate, or true.")
    show: Annotated[tuple[Moment, ...], read_by(listed, Moment | list[Moment])] = optional(
        "A summary's statistics.", (), min_length=1
    )
    groups: dict[str, Label] = optional("The groups shown, each with its label, in order.", {})
    by: Words | None = optional("A column or expression whose groups are described apart.")

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        given = self.model_fields_set
        if self.groups and not self.by:
            raise InputError("`groups` are the values of `by`, and there is none.")
        if self.grid and (self.columns or "outcome" in (*self.across, *self.down, *self.panels)):
            raise InputError("A `grid` places the outcomes. Leave out `columns` and `outcome`.")
        if self.summary is not None:
            _refuse(given - _DESCRIPTIVE - {"summary", "show", "across", "panels"}, "a summary")
            if {*self.across, *self.panels} - {"group"}:
                raise InputError("In a summary, only `group` can go across or into panels.")
        elif self.correlations is not None:
            _refuse(given - _DESCRIPTIVE - {"correlations"}, "a table of correlations")
        else:
            _refuse(given & {"show", "by", "groups"}, "a table of estimates")
        return self


class FigureKeys(ExhibitKeys):
    """Estimates with their intervals. With `term` across, it is an event study.

    With `horizon` across, it draws impulse responses.
    """

    base: Names | None = optional("The periods drawn at zero. Default: a factor's named base.")
    band: bool = optional("Whether intervals are a shaded band, with `term` across.", False)
    x_label: Label | None = optional("The words on the horizontal axis.")
    y_label: Label | None = optional("The words on the vertical axis.")

    @model_validator(mode="after")
    def _estimates_only(self) -> Self:
        for row in self.terms.values():
            row.refuse_all_but(
                "a figure", *{"term", "panel", *_ROW_OPTIONS["term"]} - {"show", "digits"}
            )
        return self

    def check_direction(self) -> None:
        """Refuse keys that do not suit what goes across, which a view may have set."""
        if "term" in self.across:
            return
        if "horizon" in self.across:
            _refuse(self.model_fields_set & {"base", "band"}, "a figure with horizons across")
        else:
            _refuse(self.model_fields_set & {"base", "band", "y_label"}, "a figure with terms down")


def file_names(exhibits: Mapping[str, Any]) -> Mapping[str, Any]:
    """Refuse a name that would not make a file, or a label, of its own on every system."""
    seen: dict[str, str] = {}
    for name, keys in exhibits.items():
        if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_-]{0,79}", name):
            raise InputError(f"`{name}` names files, so it can hold only letters, digits, - and _.")
        for one in filter(None, (f"name {name.lower()}", keys.label and f"label {keys.label}")):
            if seen.setdefault(one, name) != name:
                raise InputError(f"`{seen[one]}` and `{name}` have the same {one.split()[0]}.")
    return exhibits


OwnTables = Annotated[dict[str, TableKeys], AfterValidator(file_names)]
OwnFigures = Annotated[dict[str, FigureKeys], AfterValidator(file_names)]


def _refuse(keys: set[str], kind: str) -> None:
    if keys:
        raise InputError(f"{_quoted(sorted(keys), 'and')} cannot apply to {kind}.")


def _quoted(keys: Any, joint: str) -> str:
    return listing(f"`{key}`" for key in keys).replace(" and ", f" {joint} ")
