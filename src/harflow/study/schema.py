"""The keys of a study file and of config.yaml. config/README.md is their manual."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, field_validator, model_validator

from harflow.data.source import Source
from harflow.errors import InputError, located
from harflow.inference.method import DRAWS, SEED, Draws, Method, Seed, resolve
from harflow.report.options import ReportOptions
from harflow.study.project import CONFIG, is_shared, read_study
from harflow.validation import listed, validated


def _named(value: Any) -> Any:
    """Text, or a list of it, is its own name."""
    if isinstance(value, Mapping):
        return value
    return {
        item if isinstance(item, str) else ", ".join(map(str, listed(item))): item
        for item in listed(value)
    }


Text = Annotated[str, Field(min_length=1)]
Names = Annotated[tuple[Text, ...], BeforeValidator(listed, json_schema_input_type=str | list[str])]
Alpha = Annotated[float, Field(gt=0, lt=1)]
Date = str | int | float


class _Keys(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", coerce_numbers_to_str=True)

    @model_validator(mode="before")
    @classmethod
    def _empty_means_default(cls, keys: Any) -> Any:
        if not isinstance(keys, Mapping):
            return keys
        optional = {f.alias or name for name, f in cls.model_fields.items() if not f.is_required()}
        return {k: v for k, v in keys.items() if v is not None or k not in optional}


class Shared(_Keys):
    """What config.yaml sets for every study, and a study may set for itself."""

    seed: Seed = Field(SEED, description="The seed of every random draw: a whole number.")
    alpha: Alpha = Field(0.05, description="The level of every test: 0.05 for 5%.")
    draws: Draws = Field(DRAWS, description="The number of bootstrap draws.")


class Estimation(_Keys):
    """What a study sets for all its models, and a model may set for itself."""

    estimator: Literal["ols", "2sls", "gmm", "logit", "probit", "poisson"] | None = Field(
        None, description="Default: `ols`, or `2sls` for a model with instruments."
    )
    absorb: Names = Field((), description="Fixed effects: columns, or crossings like region:year.")
    weights: Text | None = Field(None, description="A column or expression of analytic weights.")


class ModelKeys(Estimation):
    formula: Text = Field(description="The right-hand side, such as x + lag(x, 1:4).")


class Sample(_Keys):
    start: Date | None = Field(None, alias="from", description="The first date, such as 1983Q1.")
    end: Date | None = Field(None, alias="to", description="The last date.")
    where: Text | None = Field(None, description="A condition, such as abs(growth) < 2.")


class Portfolios(_Keys):
    """A sort that turns a panel of assets into one series for each portfolio."""

    returns: Text = Field(description="What is averaged within a portfolio.")
    by: Text = Field(description="What units are ranked on. Lag it, to use only what was known.")
    count: int = Field(ge=2, le=1000, description="The number of portfolios.")
    weights: Text | None = Field(None, description="Weights within a portfolio. Default: equal.")
    prefix: Text = Field("P", description="Portfolios are called P1, P2, ..., lowest first.")
    spread: Text | None = Field(None, description="A name for the highest less the lowest.")


class Study(Estimation, Shared):
    """A harflow study: each outcome on each model in each sample, under each method."""

    title: str | None = Field(None, description="The report's title. Default: the file's name.")
    description: str = Field("", description="Paragraphs that open the report.")
    data: tuple[Source, ...] = Field(
        min_length=1, description="One source, or a list joined on time and unit."
    )
    gaps: Literal["calendar", "close", "error"] | None = Field(
        None, description="Missing periods keep their distance, are closed up, or are refused."
    )
    variables: dict[str, Text] = Field({}, description="New columns, each from an expression.")
    portfolios: Portfolios | None = Field(None, description="A portfolio sort.")
    outcomes: Names = Field(min_length=1, description="Columns or expressions to explain.")
    models: dict[str, ModelKeys] = Field(min_length=1, description="Right-hand sides, by name.")
    samples: dict[str, Sample] = Field(
        {"Full sample": Sample.model_validate({})},
        min_length=1,
        description="Subsets of the rows, by name.",
    )
    latitude: Text | None = Field(None, description="The column of latitudes, in degrees.")
    longitude: Text | None = Field(None, description="The column of longitudes, in degrees.")
    coordinates: Names = Field((), description="Two columns of planar coordinates.")
    methods: tuple[Method, ...] = Field((), description="Methods of inference, with options.")
    hypotheses: dict[str, Text | tuple[Text, ...]] = Field(
        {}, description="Linear restrictions, by name. A list is tested jointly."
    )
    audit: bool = Field(True, description="Whether to simulate each test's size on these data.")
    report: ReportOptions = Field(ReportOptions(), description="How the results look.")

    @field_validator(
        "data", mode="before", json_schema_input_type=str | Source | list[str | Source]
    )
    @classmethod
    def _sources(cls, data: Any) -> Any:
        return [{"path": one} if isinstance(one, str) else one for one in listed(data)]

    @field_validator(
        "models",
        mode="before",
        json_schema_input_type=str | list[str] | dict[str, str | int | ModelKeys],
    )
    @classmethod
    def _formulas(cls, models: Any) -> Any:
        if any(isinstance(model, list) for model in _named(models).values()):
            raise InputError("Join terms with +, and put quotes round a model that starts with [.")
        return {k: {"formula": v} if isinstance(v, str) else v for k, v in _named(models).items()}

    @field_validator("samples", mode="before", json_schema_input_type=dict[str, Sample | None])
    @classmethod
    def _whole_samples(cls, samples: Any) -> Any:
        return {k: v or {} for k, v in samples.items()} if isinstance(samples, Mapping) else samples

    @field_validator(
        "methods", mode="before", json_schema_input_type=str | Method | list[str | Method]
    )
    @classmethod
    def _methods(cls, methods: Any) -> Any:
        return listed(methods)

    @field_validator(
        "hypotheses",
        mode="before",
        json_schema_input_type=str | list[str | list[str]] | dict[str, str | list[str]],
    )
    @classmethod
    def _hypotheses(cls, hypotheses: Any) -> Any:
        return _named(hypotheses)

    @field_validator("outcomes")
    @classmethod
    def _distinct(cls, outcomes: tuple[str, ...]) -> tuple[str, ...]:
        if len(set(outcomes)) < len(outcomes):
            twice = next(name for name in outcomes if outcomes.count(name) > 1)
            raise InputError(f"`{twice}` is listed twice.")
        return outcomes

    def resolved(self, default: str) -> list[Method]:
        """The methods with every default filled in. `default` serves if the study lists none."""
        methods: dict[str | None, Method] = {}
        for place, asked in enumerate(self.methods or (Method.model_validate(default),), 1):
            with located(f"methods[{place}]"):
                method = resolve(asked)
                if method.label in methods:
                    raise InputError(
                        f"Two methods are called `{method.label}`. Give one a `label`."
                    )
            shared = {"seed": self.seed} | ({"draws": self.draws} if method.bootstraps else {})
            methods[method.label] = method.model_copy(update=shared | method.given())
        return list(methods.values())


def make_study(keys: Mapping[str, Any], config: Mapping[str, Any], path: Path) -> Study:
    with located(CONFIG):
        shared = validated(Shared, {key: value for key, value in config.items() if is_shared(key)})
    with located(path):
        given = {
            key: value
            for key, value in keys.items()
            if value is not None or key not in Shared.model_fields
        }
        study = validated(Study, shared.model_dump() | given)
        study.resolved("ewc")
    return study


def load_study(path: Path, config: Mapping[str, Any]) -> Study:
    return make_study(read_study(path), config, path)
