"""The keys of a study file and of config.yaml. config/README.md is their manual."""

from collections.abc import Mapping
from functools import cache
from math import prod
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, create_model, field_validator, model_validator

from harflow import limits
from harflow.analyses.base import Analysis, analyses
from harflow.data.source import Source
from harflow.errors import InputError, counted, listing, located
from harflow.inference.method import Method, method_schema, resolve
from harflow.inference.options import DEFAULT_DRAWS, DEFAULT_SEED, Draws, Seed
from harflow.report.options import ReportOptions
from harflow.study.config import CONFIG, SHARED, our_keys
from harflow.validation import Keys, listed, optional, read_by, validated


def _named(value: Any) -> Any:
    """Text, or a list of it, is its own name."""
    if isinstance(value, Mapping):
        return value
    return {k if isinstance(k, str) else ", ".join(map(str, listed(k))): k for k in listed(value)}


Words = Annotated[str, Field(min_length=1)]
Names = Annotated[tuple[Words, ...], read_by(listed, str | list[str])]
Date = str | int | float


class OptionalKeys(Keys):
    """Keys where one that is left empty takes its default."""

    @model_validator(mode="before")
    @classmethod
    def _empty_means_default(cls, keys: Any) -> Any:
        if not isinstance(keys, Mapping):
            return keys
        optional = {f.alias or name for name, f in cls.model_fields.items() if not f.is_required()}
        return {k: v for k, v in keys.items() if v is not None or k not in optional}


class SharedKeys(OptionalKeys):
    """What config.yaml sets for every study, and a study may set for itself."""

    seed: Seed = optional("The seed of every random draw: a whole number.", DEFAULT_SEED)
    alpha: float = optional("The level of every test: 0.05 for 5%.", 0.05, gt=0, lt=1)
    draws: Draws = optional("The number of bootstrap draws.", DEFAULT_DRAWS)


class EstimationKeys(OptionalKeys):
    """What a study sets for all its models, and a model may set for itself."""

    estimator: Literal["ols", "2sls", "gmm", "logit", "probit", "poisson"] | None = optional(
        "Default: `ols`, or `2sls` for a model with instruments."
    )
    absorb: Names = optional(
        "Fixed effects: columns, crossings like region:year, or firm[trend()] for trends.", ()
    )
    weights: Words | None = optional("A column or expression of analytic weights.")
    offset: Words | None = optional("What a likelihood adds to its index, such as log(population).")


class ModelKeys(EstimationKeys):
    formula: Words = Field(description="The right-hand side, such as x + lag(x, 1:4).")


class SampleKeys(OptionalKeys):
    start: Date | None = optional("The first date, such as 1983Q1.", alias="from")
    end: Date | None = optional("The last date.", alias="to")
    where: Words | None = optional("A condition, such as abs(growth) < 2.")


class PortfolioKeys(OptionalKeys):
    """A sort that turns a panel of assets into one series for each portfolio."""

    returns: Words = Field(description="What is averaged within a portfolio.")
    by: Words = Field(description="What units are ranked on. Lag it, to use only what was known.")
    count: int = Field(ge=2, le=1000, description="The number of portfolios.")
    weights: Words | None = optional("Weights within a portfolio. Default: equal.")
    prefix: Words = optional("Portfolios are called P1, P2, ..., lowest first.", "P")
    spread: Words | None = optional("A name for the highest less the lowest.")


# The forms in which users may write these keys.
_SOURCES = str | Source | list[str | Source]
_MODELS = str | list[str] | dict[str, str | int | ModelKeys]
_HYPOTHESES = read_by(_named, str | list[str | list[str]] | dict[str, str | list[str]])


class Study(EstimationKeys, SharedKeys):
    """A harflow study: each outcome on each model in each sample, under each method."""

    title: str | None = optional("The report's title. Default: the file's name.")
    description: str = optional("Paragraphs that open the report.", "")
    data: tuple[Source, ...] = Field(
        min_length=1, description="One source, or a list joined on time and unit."
    )
    gaps: Literal["calendar", "close", "error"] | None = optional(
        "Missing periods keep their distance, are closed up, or are refused."
    )
    variables: dict[str, Words] = optional("New columns, each from an expression.", {})
    portfolios: PortfolioKeys | None = optional("A portfolio sort.")
    outcomes: Names = Field(min_length=1, description="Columns or expressions to explain.")
    models: dict[str, ModelKeys] = Field(min_length=1, description="Right-hand sides, by name.")
    samples: dict[str, SampleKeys] = optional(
        "Subsets of the rows, by name.",
        {"Full sample": SampleKeys.model_validate({})},
        min_length=1,
    )
    latitude: Words | None = optional("The column of latitudes, in degrees.")
    longitude: Words | None = optional("The column of longitudes, in degrees.")
    coordinates: Names = optional("Two columns of planar coordinates.", ())
    methods: tuple[Method, ...] = optional("Methods of inference, with options.", ())
    hypotheses: Annotated[dict[str, Words | tuple[Words, ...]], _HYPOTHESES] = optional(
        "Restrictions, by name. A list is tested jointly.", {}
    )
    report: ReportOptions = optional("How the results look.", ReportOptions())

    @field_validator("data", mode="before", json_schema_input_type=_SOURCES)
    @classmethod
    def _sources(cls, data: Any) -> Any:
        return [{"path": one} if isinstance(one, str) else one for one in listed(data)]

    @field_validator("models", mode="before", json_schema_input_type=_MODELS)
    @classmethod
    def _formulas(cls, models: Any) -> Any:
        if any(isinstance(model, list) for model in _named(models).values()):
            raise InputError("Join terms with +, and put quotes round a model that starts with [.")
        return {k: {"formula": v} if isinstance(v, str) else v for k, v in _named(models).items()}

    @field_validator("samples", mode="before", json_schema_input_type=dict[str, SampleKeys | None])
    @classmethod
    def _whole_samples(cls, samples: Any) -> Any:
        return {k: v or {} for k, v in samples.items()} if isinstance(samples, Mapping) else samples

    @field_validator("outcomes")
    @classmethod
    def _distinct(cls, outcomes: tuple[str, ...]) -> tuple[str, ...]:
        if len(set(outcomes)) < len(outcomes):
            twice = next(name for name in outcomes if outcomes.count(name) > 1)
            raise InputError(f"`{twice}` is listed twice.")
        return outcomes

    @model_validator(mode="after")
    def _within_limit(self) -> Self:
        sizes = {
            "outcome": len(self.outcomes),
            "model": len(self.models),
            "sample": len(self.samples),
        }
        if (count := prod(sizes.values())) > limits.REGRESSIONS:
            raise InputError(
                f"{listing(counted(n, noun) for noun, n in sizes.items())} make {count:,}"
                f" regressions, and the limit is {limits.REGRESSIONS:,}. Split the study."
            )
        return self

    def resolved(self, default: str) -> list[Method]:
        """The methods with every default filled in. `default` serves if the study lists none."""
        methods: dict[str | None, Method] = {}
        for place, asked in enumerate(self.methods or [Method(method=default)], 1):
            with located(f"methods[{place}]"):
                method = resolve(asked)
                if method.label in methods:
                    raise InputError(
                        f"Two methods are called `{method.label}`. Give one a `label`."
                    )
            draws = self.draws if method.source().resamples else None
            shared = {"seed": self.seed, "draws": draws}
            methods[method.label] = method.model_copy(update=shared | method.given())
        return list(methods.values())

    def analyses(self) -> dict[str, tuple[Analysis, Any]]:
        """Those that this study has, by name, each with the value of its key."""
        every = {k: (one, getattr(self, k) if one.key else True) for k, one in analyses().items()}
        return {name: pair for name, pair in every.items() if pair[1] is not None}


def study_schema() -> type[Study]:
    """`Study` with the options of every registered method, and the key of every analysis."""
    return _schema(method_schema(), *analyses().items())


@cache
def _schema(method: Any, *registered: tuple[str, Analysis]) -> type[Study]:
    several = read_by(listed, str | method | list[str | method])
    fields: Any = {name: one.key for name, one in registered if one.key}
    fields["methods"] = Annotated[tuple[method, ...], several], Study.model_fields["methods"]
    return create_model("Study", __base__=Study, __doc__=Study.__doc__, **fields)


def make_study(keys: Mapping[str, Any], config: Mapping[str, Any], path: Path) -> Study:
    """A study's `keys`, validated, with the defaults of config.yaml filled in."""
    ours = our_keys(config)
    with located(CONFIG):
        shared = validated(SharedKeys, {key: ours[key] for key in SHARED if key in ours})
    with located(path):
        given = {k: v for k, v in keys.items() if v is not None or k not in SharedKeys.model_fields}
        study = validated(study_schema(), shared.model_dump() | given)
        study.resolved("ewc")
    return study
