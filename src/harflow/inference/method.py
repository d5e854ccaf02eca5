"""A method as a value: a variance estimator, its smoothing and its critical value."""

import re
from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, model_validator

from harflow import limits
from harflow.errors import InputError, listing, located, unknown
from harflow.inference.catalogue import BOOTSTRAPS, FAMILIES, METHODS
from harflow.validation import validated

DRAWS = 9_999
SEED = 0
Count = Annotated[int, Field(ge=1, le=2**40, strict=True)]
Whole = Annotated[int, Field(ge=0, le=2**40, strict=True)]
Positive = Annotated[float, Field(gt=0, le=1e15, strict=True)]
Draws = Annotated[int, Field(ge=1, le=limits.DRAWS)]
Seed = Annotated[int, Field(ge=0)]
_RIVALS = {"lags": "bandwidth", "bandwidth": "lags", "groups": "group_size", "group_size": "groups"}


class Blocks(BaseModel):
    """Compact spatial groups of near-equal size, made from the coordinates."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    blocks: Count = Field(description="How many blocks.")


Member = Count | str | Blocks


class Method(BaseModel):
    """A method's name, and its options."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    method: str = Field(
        description="A variance estimator or a preset.", json_schema_extra={"enum": [*METHODS]}
    )
    label: str | None = Field(
        None, min_length=1, coerce_numbers_to_str=True, description="Its name in tables."
    )
    critical: str | None = Field(None, description="Where the critical value comes from.")
    kernel: str | None = Field(None, description="The weight function, by name.")
    power: Annotated[float, Field(ge=1, le=1e6, strict=True)] | None = Field(
        None, description="The exponent of the `steep` kernel: 1 or more."
    )
    bandwidth: Positive | str | None = Field(
        None, description="The bandwidth is a number above zero, or the name of a rule."
    )
    lags: Whole | Literal["andrews", "nw94", "all"] | None = Field(
        None, description="The bandwidth less one: a whole number, `andrews`, `nw94` or `all`."
    )
    prewhiten: bool | Literal["raw-svd"] | None = Field(
        None, description="Whether to filter the scores by a VAR(1) first."
    )
    terms: Count | Literal["llsw"] | None = Field(
        None, description="The number of cosines: 1 or more, or `llsw`."
    )
    working_model: Literal["ar1", "ar1-noise"] | None = Field(
        None, description="The errors that `calibrated` allows for: `ar1`, or `ar1-noise` as well."
    )
    ordinates: Count | Literal["mse", "size"] | None = Field(
        None, description="The number of periodogram ordinates: 1 or more, `mse` or `size`."
    )
    order: Whole | Literal["aic", "bic"] | None = Field(
        None, description="The VAR's order: a whole number, `aic` or `bic`."
    )
    type: Annotated[int, Field(ge=0, le=3, strict=True)] | None = Field(
        None, description="White's variant, 0 to 3."
    )
    groups: Member | Annotated[tuple[Member, ...], Field(min_length=1)] | None = Field(
        None,
        description="Groups are a number of spans of time, a column, week, month, quarter, year,"
        " {blocks: 8} in space, or a list of these.",
    )
    group_size: Count | None = Field(None, description="The periods in each group.")
    equalize: bool | None = Field(None, description="Whether to give each group equal weight.")
    cutoff: Positive | None = Field(
        None, description="The distance at which weights end: km, or the units of `coordinates`."
    )
    distance: Literal["great-circle", "radial", "product"] | None = Field(
        None, description="For planar coordinates, a `radial` or a `product` kernel."
    )
    small_sample: bool | None = Field(None, description="Whether to scale up as Stata does.")
    draws: Draws | None = Field(None, description=f"Bootstrap draws, at most {limits.DRAWS:,}.")
    block_length: Count | None = Field(None, description="The periods in a bootstrap block.")
    seed: Seed | None = Field(None, description="The seed of any random draws.")

    @model_validator(mode="before")
    @classmethod
    def _plain_values(cls, values: Any) -> Any:
        if isinstance(values, str):
            values = {"method": values}
        if not isinstance(values, Mapping):
            return values
        plain = {key: value if key == "label" else _plain(value) for key, value in values.items()}
        for key in ("method", "critical", "kernel", "bandwidth"):
            if isinstance(plain.get(key), str):
                plain[key] = plain[key].strip().lower()
        return plain

    @property
    def family(self) -> str:
        return METHODS[self.method].family

    @property
    def bootstraps(self) -> bool:
        return self.critical in BOOTSTRAPS

    @property
    def own_estimate(self) -> bool:
        return self.family == "im" or bool(self.equalize)

    def given(self) -> dict[str, Any]:
        return {name: value for name, value in self if value is not None}


def _plain(value: Any) -> Any:
    """NumPy's scalars as Python's, and 7.0 or "7" as 7."""
    if isinstance(value, list | tuple):
        return tuple(map(_plain, value))
    if getattr(value, "shape", None) == ():
        value = value.item()
    if isinstance(value, str) and re.fullmatch(r" *-?\d{1,15}(\.\d+)? *", value):
        value = float(value)
    return int(value) if isinstance(value, float) and value.is_integer() else value


def resolve(method: str | Mapping[str, Any] | Method, /, **options: Any) -> Method:
    """The method with its preset and defaults filled in, or an error if its options clash.

    `critical` stays empty unless it was chosen: its default depends on the data.
    """
    if isinstance(method, Method):
        method = method.given()
    values = {**method, **options} if isinstance(method, Mapping) else {"method": method, **options}
    asked = validated(Method, values, "option")
    if asked.method not in METHODS:
        raise unknown("method", asked.method, METHODS)
    given = asked.given()
    filled = dict(given)
    for source in (METHODS[asked.method].options, FAMILIES[asked.family].defaults):
        filled |= {k: v for k, v in source.items() if not {k, _RIVALS.get(k)} & filled.keys()}
    if asked.kernel == "steep" and asked.method in FAMILIES and "bandwidth" not in given:
        filled.pop("bandwidth", None)
    filled.setdefault("label", _label(asked))
    resolved = Method.model_construct(**filled)
    with located(f"Method `{asked.method}`"):
        _check_options(resolved)
        _check_critical(resolved)
    return resolved


def _label(asked: Method) -> str:
    preset = METHODS[asked.method]
    details = [
        key.replace("_", " ") if value is True else _detail(key, value)
        for key, value in asked.given().items()
        if (key not in ("method", "seed", "draws") and value != preset.options.get(key, False))
        or (value == 0 and value is not False and key != "seed")
    ]
    return f"{preset.label} ({', '.join(details)})" if details else preset.label


def _detail(key: str, value: Any) -> str:
    if isinstance(value, tuple):
        return " × ".join(_detail(key, member) for member in value)
    if isinstance(value, Blocks):
        return f"{value.blocks} blocks"
    if isinstance(value, str):
        return value
    if value is False:
        return f"no {key}"
    counted = key in ("groups", "lags", "terms", "ordinates")
    return f"{value:g} {key}" if counted else f"{key.replace('_', ' ')} {value:g}"


def _check_options(method: Method) -> None:
    family, given = FAMILIES[method.family], method.given()
    allowed = [*family.options, "critical", "small_sample", "label", "seed"]
    allowed += ["draws"] * method.bootstraps + ["block_length"] * (method.critical == BOOTSTRAPS[1])
    allowed += ["working_model"] * (method.critical == "calibrated")
    for option in given:
        if option in ("draws", "block_length") and option not in allowed:
            needed = "`block-bootstrap`" if option == "block_length" else "a bootstrap"
            raise InputError(f"`{option}` applies only when `critical` is {needed}.")
        if option not in ("method", *allowed):
            raise InputError(f"It has no option `{option}`. Its options are {listing(allowed)}.")
        if _RIVALS.get(option) in given:
            raise InputError(f"Give `{option}` or `{_RIVALS[option]}`, not both.")
    if method.power and method.kernel != "steep":
        raise InputError("`power` applies only to the `steep` kernel.")
    if method.small_sample and method.family in ("iid", "hc", "par", "cho", "im"):
        raise InputError("It has its own degrees-of-freedom correction: leave out `small_sample`.")
    if isinstance(method.lags, str) and method.family != "hac":
        raise InputError("Its `lags` must be a whole number.")
    if method.family == "conley" and method.cutoff is None:
        raise InputError("It needs a `cutoff`: the distance past which rows are unrelated.")


def _check_critical(method: Method) -> None:
    criticals = FAMILIES[method.family].criticals
    if method.critical in (None, *criticals):
        return
    suited = [name for name, family in FAMILIES.items() if method.critical in family.criticals]
    if not suited:
        every = dict.fromkeys(name for family in FAMILIES.values() for name in family.criticals)
        raise unknown("value of `critical`:", method.critical, every)
    raise InputError(
        f"`{method.critical}` critical values are for {listing(suited)}. With `{method.family}` the"
        f" choices are {listing(criticals)}."
    )
