"""What an option of a method is, and the options that no one estimator or source owns."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import Field, StringConstraints

from harflow import limits
from harflow.citations import Work
from harflow.validation import Keys

DEFAULT_DRAWS, DEFAULT_SEED = 9_999, 0
Count = Annotated[int, Field(ge=1, le=2**40, strict=True)]
Whole = Annotated[int, Field(ge=0, le=2**40, strict=True)]
Positive = Annotated[float, Field(gt=0, le=1e15, strict=True)]
Draws = Annotated[int, Field(ge=1, le=limits.DRAWS)]
Seed = Annotated[int, Field(ge=0)]
Name = Annotated[str, StringConstraints(strip_whitespace=True, to_lower=True)]
InHorizon = Annotated[str, StringConstraints(pattern=r"\bh\b", max_length=200)]


@dataclass(frozen=True, eq=False)
class Option:
    """A keyword of `fit.infer`, and a key of a study's method. Its owners share one value."""

    name: str
    values: Any  # the type that pydantic checks
    description: str
    rival: str = ""  # an option that says the same thing another way
    label: str = ""  # how a number prints in a method's label, if not after the option's name
    last: bool = False  # whether it follows the others in a label
    needs: str = ""  # the `critical` without which it means nothing, in words
    by_horizon: bool = False  # whether it may be arithmetic in `h`, as in a projection


@dataclass(frozen=True)
class Preset:
    """A name of its own for a variance estimator with some options set."""

    name: str
    label: str  # a caret starts a superscript
    estimator: str
    options: Mapping[str, Any]
    work: Work | None = None  # cited in place of the estimator's


class SpatialBlocks(Keys):
    """Compact spatial groups of near-equal size, made from the coordinates."""

    blocks: Count = Field(description="How many blocks.")


Member = Count | str | SpatialBlocks
GROUPS = Option(
    "groups",
    Member | Annotated[tuple[Member, ...], Field(min_length=1)],
    "Groups are a number of spans of time, a column, week, month, quarter, year, {blocks: 8} in"
    " space, or a list of these.",
    rival="group_size",
    label="{} groups",
)
GROUP_SIZE = Option("group_size", Count, "The periods in each group.", "groups", by_horizon=True)
TYPE = Option(
    "type",
    Annotated[int, Field(ge=0, le=3, strict=True)],
    "For `hc`, White's variant, 0 to 3. For `cluster`, 1 is the usual variance, 2 is CR2 and 3 is"
    " the jackknife.",
)
SMALL_SAMPLE = Option("small_sample", bool, "Whether to scale up as Stata does.", last=True)
SEED = Option("seed", Seed, "The seed of any random draws.", last=True)
DRAWS = Option(
    "draws", Draws, f"Bootstrap draws, at most {limits.DRAWS:,}.", last=True, needs="a bootstrap"
)
