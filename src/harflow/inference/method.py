"""A method as a user names it: a variance estimator or a preset, with its options checked."""

import re
from collections.abc import Mapping
from functools import cache
from typing import TYPE_CHECKING, Any

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    TypeAdapter,
    ValidationError,
    create_model,
    model_validator,
)

from harflow.data.expressions.horizon import has_horizon, number_at
from harflow.errors import InputError, listing, located, unknown
from harflow.inference.cautions import FEW_PERIODS
from harflow.inference.estimators import VARIANCE_ESTIMATORS
from harflow.inference.estimators.base import VarianceEstimator
from harflow.inference.options import SEED, SMALL_SAMPLE, InHorizon, Name, Option, Preset
from harflow.inference.procedure import Procedure
from harflow.inference.sources import CRITICAL_SOURCES
from harflow.inference.sources.base import CriticalSource
from harflow.models.layout import Layout
from harflow.validation import optional, validated


def presets() -> Mapping[str, Preset]:
    """Every name that `method` can take. An estimator is a preset of itself with nothing set."""
    return _gathered(*VARIANCE_ESTIMATORS.values(), *CRITICAL_SOURCES.values())[0]


def all_options() -> Mapping[str, Option]:
    """Every method's options, in the order in which a label lists them."""
    return _gathered(*VARIANCE_ESTIMATORS.values(), *CRITICAL_SOURCES.values())[1]


@cache
def _gathered(*owners: Any) -> tuple[dict[str, Preset], dict[str, Option]]:
    plain = [Preset(e.name, e.label, e.name, {}) for e in VARIANCE_ESTIMATORS.values()]
    named = {one.name: one for one in [*plain, *(p for owner in owners for p in owner.presets)]}
    every = dict.fromkeys([SMALL_SAMPLE, *(o for owner in owners for o in owner.options), SEED])
    options = {option.name: option for option in sorted(every, key=lambda option: option.last)}
    assert len(options) == len(every), "Options with one name must be one value."
    return named, options


def criticals(estimator: VarianceEstimator) -> list[str]:
    """The sources of critical values that suit an estimator, its default first."""
    suited = (name for name, source in CRITICAL_SOURCES.items() if source.suits(estimator))
    return list(dict.fromkeys([estimator.critical, *suited]))


def default_method(layout: Layout) -> str:
    """The method's name where the user gives none."""
    if layout.panel:
        return "cluster"
    if layout.periods is None or (layout.pooled and layout.periods.occupied < FEW_PERIODS):
        return "hc"
    return "ewc"


class Method(BaseModel):
    """A method's name, and its options. `method_schema` adds a field for each option."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    method: Name = Field(
        description="A variance estimator or a preset.",
        json_schema_extra=lambda schema: schema.update(enum=[*presets()]),
    )
    label: str | None = optional("Its name in tables.", min_length=1, coerce_numbers_to_str=True)
    critical: Name | None = optional("Where the critical value comes from.")

    if TYPE_CHECKING:

        def __getattr__(self, option: str) -> Any: ...

    @model_validator(mode="before")
    @classmethod
    def _plain_values(cls, values: Any) -> Any:
        if not isinstance(values, Mapping):
            return {"method": values} if isinstance(values, str) else values
        return {key: value if key == "label" else _plain(value) for key, value in values.items()}

    @property
    def variance(self) -> VarianceEstimator:
        return VARIANCE_ESTIMATORS[presets()[self.method].estimator]

    def source(self, procedure: Procedure | None = None) -> CriticalSource:
        """The one that was chosen, or else the default: on a given sample, or in general."""
        if procedure and not self.critical:
            return CRITICAL_SOURCES[self.variance.default_critical(procedure)]
        return CRITICAL_SOURCES[self.critical or self.variance.critical]

    @property
    def in_horizon(self) -> list[str]:
        """The names of its options that are arithmetic in `h`."""
        return [name for name in _by_horizon() if has_horizon(vars(self).get(name))]

    def at(self, horizon: int) -> "Method":
        """With a number for each of those, where `h` is the horizon's size. The label stays."""
        numbers = {}
        for name in self.in_horizon:
            with located(f"Method `{self.label}`"):
                value = number_at(text := getattr(self, name), abs(horizon))
                try:
                    numbers[name] = _checker(option := all_options()[name]).validate_python(value)
                except ValidationError:
                    rounded = " Round it with floor() or ceil()." * isinstance(value, float)
                    raise InputError(
                        f"`{name}: {text}` comes to {value:g}. {option.description}{rounded}"
                    ) from None
        return self.model_copy(update=numbers) if numbers else self

    def given(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if value is not None}


def method_schema() -> type[Method]:
    """`Method` with the options of every registered estimator and source."""
    return _schema(*all_options().values())


@cache
def _schema(*options: Option) -> type[Method]:
    types = {o: o.values | InHorizon if o.by_horizon else o.values for o in options}
    fields: Any = {o.name: (values | None, optional(o.description)) for o, values in types.items()}
    return create_model("Method", __base__=Method, __doc__="A method, with options.", **fields)


@cache
def _by_horizon() -> list[str]:
    return [name for name, option in all_options().items() if option.by_horizon]


@cache
def _checker(option: Option) -> TypeAdapter[Any]:
    return TypeAdapter(option.values)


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
    asked = validated(method_schema(), values, "option")
    if not (preset := presets().get(asked.method)):
        raise unknown("method", asked.method, presets())
    filled, rivals = asked.given(), {name: one.rival for name, one in all_options().items()}
    for defaults in (preset.options, asked.variance.defaults(filled)):
        filled |= {k: v for k, v in defaults.items() if not {k, rivals.get(k)} & filled.keys()}
    resolved = asked.model_copy(update={"label": _label(asked, preset)} | filled)
    with located(f"Method `{asked.method}`"):
        _check_options(resolved, resolved.variance)
        _check_critical(resolved.critical, resolved.variance)
    return resolved


def _label(asked: Method, preset: Preset) -> str:
    details = [
        _detail(key, value)
        for key, value in asked.given().items()
        if key not in ("method", "seed", "draws")
        and (value != preset.options.get(key, False) or (value == 0 and value is not False))
    ]
    return f"{preset.label} ({', '.join(details)})" if details else preset.label


def _detail(key: str, value: Any) -> str:
    if isinstance(value, tuple):
        return " × ".join(_detail(key, member) for member in value)
    if isinstance(value, BaseModel):
        return ", ".join(f"{count} {noun}" for noun, count in value)
    if isinstance(value, str) and not (key in _by_horizon() and has_horizon(value)):
        return value
    if isinstance(value, bool):
        return key.replace("_", " ") if value else f"no {key}"
    form = all_options()[key].label or key.replace("_", " ") + " {}"
    return form.format(value if isinstance(value, str) else f"{value:g}")


def _check_options(method: Method, estimator: VarianceEstimator) -> None:
    given, source = method.given(), CRITICAL_SOURCES.get(method.critical or estimator.critical)
    allowed = [*(one.name for one in estimator.options), "critical", "small_sample", "label"]
    allowed += ["seed", *(one.name for one in (source.options if source else ()))]
    for name, option in all_options().items():
        if name in given and name not in allowed:
            if option.needs:
                raise InputError(f"`{name}` applies only when `critical` is {option.needs}.")
            raise InputError(f"It has no option `{name}`. Its options are {listing(allowed)}.")
        if name in given and option.rival in given:
            raise InputError(f"Give `{name}` or `{option.rival}`, not both.")
    if method.small_sample and estimator.corrected:
        raise InputError("It has its own degrees-of-freedom correction: leave out `small_sample`.")
    estimator.check_options(given | dict.fromkeys(method.in_horizon, 1))


def _check_critical(critical: str | None, estimator: VarianceEstimator) -> None:
    if critical is None or critical in criticals(estimator):
        return
    if critical not in CRITICAL_SOURCES:
        raise unknown("value of `critical`:", critical, CRITICAL_SOURCES)
    suited = [name for name, one in VARIANCE_ESTIMATORS.items() if critical in criticals(one)]
    raise InputError(
        f"`{critical}` critical values are for {listing(suited)}. With `{estimator.name}` the"
        f" choices are {listing(criticals(estimator))}."
    )
