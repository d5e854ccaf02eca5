"""The keys of a study's `factor_model`. docs/factor-models.md is their manual."""

from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from harflow import limits
from harflow.analyses.variables import ByName
from harflow.errors import InputError
from harflow.validation import Names, OptionalKeys, listed, optional, read_by

_METHOD = str | dict[str, Any]
Methods = Annotated[tuple[_METHOD, ...], read_by(listed, _METHOD | list[_METHOD])]


class FactorKeys(OptionalKeys):
    """Whether factors price some assets: their betas, joint tests, and the factors' premia."""

    returns: Names = optional(
        "The assets. Default: the outcomes, less a sort's spreads.", (), min_length=1
    )
    factors: ByName = optional(
        "A list of factors, or several lists by name. Default: each model's terms.",
        {},
        min_length=1,
    )
    models: Names = optional(
        "The study's models whose terms are the factors. Default: all.", (), min_length=1
    )
    intercept: bool = optional("Whether the second pass has one.", False)
    methods: Methods = optional(
        "For means, betas and joint tests. Default: the study's that work on scores, or `ewc`.",
        (),
        min_length=1,
    )
    premia: Methods = optional(
        "The methods for the premia, such as [fama-macbeth, shanken].", (), min_length=1
    )
    annualise: (
        Annotated[bool, Field(strict=True)] | Annotated[float, Field(gt=0, lt=1e9)] | None
    ) = optional("`false`, or the number of periods in a year. Default: from the calendar.")
    rolling: int | None = optional(
        "The periods in a window, for a figure of rolling betas.", ge=3, le=limits.SPAN
    )

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.factors and self.models:
            raise InputError("Give `factors` or `models`, not both.")
        return self


def _switch(value: Any) -> Any:
    if not isinstance(value, bool | Mapping | FactorKeys | None):
        raise InputError("Give `true`, or keys such as {intercept: true}.")
    return {} if value is True else None if value is False else value


KEY = (
    Annotated[FactorKeys | None, read_by(_switch, bool | FactorKeys | None)],
    optional("A factor model of the outcomes: `true`, or its keys."),
)
