"""The keys of a study's `forecast`. docs/forecasts.md is their manual."""

import re
from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from harflow import limits
from harflow.analyses.variables import ByName
from harflow.errors import InputError
from harflow.validation import Names, OptionalKeys, listed, optional, read_by

Periods = Annotated[int, Field(ge=1, le=limits.SPAN, strict=True)]
Horizon = Annotated[int, Field(ge=1, le=limits.REGRESSORS, strict=True)]


def _horizons(value: Any) -> list[Any]:
    found: list[Any] = []
    for item in listed(value):
        ends = re.fullmatch(r"(\d{1,4}) ?\.\. ?(\d{1,4})", str(item))
        found += range(int(ends[1]), int(ends[2]) + 1) if ends else [item]
    return found


class ForecastKeys(OptionalKeys):
    """Predictive regressions, by least squares and IVX, and their forecasts out of sample."""

    outcome: Names = Field(
        min_length=1, description="What is forecast, at its own date. Several get a forecast each."
    )
    predictors: ByName = optional(
        "The predictors of one model, or several lists by name.", {}, min_length=1
    )
    in_turn: Names = optional(
        "Predictors that each make a model, with those of any `benchmark`.", (), min_length=1
    )
    horizon: Annotated[tuple[Horizon, ...], read_by(_horizons, int | str | list[int | str])] = (
        optional(
            "The periods over which the outcome is summed, or a list or range of such.",
            (1,),
            min_length=1,
            max_length=limits.HORIZONS,
        )
    )
    start: str | int | float | None = optional("The first period that is forecast out of sample.")
    after: Periods | None = optional("In place of `start`, the number of pairs in the first fit.")
    window: Periods | None = optional("The number of latest pairs in each fit. Default: all.")
    benchmark: Names = optional("The predictors of the model to beat. Default: the mean.", ())

    @property
    def has_trial(self) -> bool:
        return any(one is not None for one in (self.start, self.after, self.window))

    @model_validator(mode="after")
    def _whole(self) -> Self:
        if not (self.predictors or self.in_turn):
            raise InputError("Give `predictors` for one model, or `in_turn` for a model of each.")
        if self.benchmark and not self.has_trial:
            raise InputError(
                "A `benchmark` is for forecasts out of sample. Give `start` or `after`."
            )
        if len(set(self.horizon)) < len(self.horizon):
            raise InputError("`horizon` lists a number twice.")
        return self


def _keys(value: Any) -> Any:
    if not isinstance(value, Mapping | ForecastKeys | None):
        raise InputError("Give its keys, as in {outcome: y, predictors: x}.")
    return value


KEY = (
    Annotated[ForecastKeys | None, read_by(_keys, ForecastKeys | None)],
    optional("A forecast of an outcome from predictors, in and out of sample."),
)
