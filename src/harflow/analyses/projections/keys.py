"""The keys of a study's `project`. docs/projections.md is their manual."""

import re
from collections.abc import Mapping
from itertools import chain
from typing import Annotated, Any

from pydantic import Field

from harflow.analyses.projections.horizons import checked_horizons
from harflow.errors import InputError
from harflow.validation import Names, OptionalKeys, listed, optional, read_by


def _span(item: Any) -> range:
    if not (ends := re.fullmatch(r"\s*(-?\d{1,9})\s*(?:\.\.\s*(-?\d{1,9})\s*)?", str(item))):
        raise InputError(f"`{item}` is no horizon. Write a whole number, or a range such as 0..20.")
    if not (span := range(int(ends[1]), int(ends[2] or ends[1]) + 1)):
        raise InputError(f"`{item}` runs downwards. Turn the range round.")
    return span


def _horizons(value: Any) -> list[int]:
    if re.fullmatch(r"\d{1,9}", str(value)):
        return checked_horizons(int(value))
    return checked_horizons(chain.from_iterable([*map(_span, listed(value))]))


class ProjectKeys(OptionalKeys):
    """Local projections: each regression that holds `h` is fitted at every horizon."""

    horizons: Annotated[tuple[int, ...], read_by(_horizons, int | str | list[int | str])] = Field(
        description="A range such as 0..20 or -4..12, a list, or the last horizon."
    )
    shocks: Names = optional(
        "The terms whose responses are shown, with their interactions. Default: the instrumented"
        " ones, or else the first that is no lag.",
        (),
        min_length=1,
    )
    common_sample: bool = optional("Whether every horizon uses only the rows that all can.", False)
    bias_correction: bool | Names = optional(
        "`true`, or the shocks whose responses get Herbst and Johannsen's correction.", False
    )


def _keys(value: Any) -> Any:
    if isinstance(value, bool):
        raise InputError("Give its horizons, as in {horizons: 0..20}.")
    return value if isinstance(value, Mapping | ProjectKeys | None) else {"horizons": value}


KEY = (
    Annotated[ProjectKeys | None, read_by(_keys, int | str | list[int | str] | ProjectKeys | None)],
    optional("Local projections of the regressions that hold `h`: their horizons, and other keys."),
)
