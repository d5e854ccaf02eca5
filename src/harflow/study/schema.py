"""The keys of a study file and of config.yaml. config/README.md is their manual."""

import json
from collections.abc import Mapping, Sequence
from functools import cache, cached_property
from itertools import product
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import ConfigDict, Field, create_model, field_validator

from harflow import limits
from harflow.analyses import ANALYSES
from harflow.analyses.base import Analysis, analyses
from harflow.data.expressions.horizon import has_horizon
from harflow.data.portfolios.keys import PortfolioKeys
from harflow.data.stack import StackedSource
from harflow.errors import InputError, counted, listing, located, unknown
from harflow.inference.method import Method, method_schema, resolve
from harflow.report.authored.keys import OwnFigures, OwnTables
from harflow.report.options import ReportOptions
from harflow.study.config import CONFIG, SHARED, our_keys
from harflow.study.keys import (
    EstimationKeys,
    ModelKeys,
    SampleKeys,
    SharedKeys,
    Sources,
)
from harflow.validation import Names, Words, listed, optional, read_by, validated
from harflow.yaml_files import by_line


def _named(value: Any) -> Any:
    """Text, or a list of it, is its own name."""
    if isinstance(value, Mapping):
        return value
    return {k if isinstance(k, str) else ", ".join(map(str, listed(k))): k for k in listed(value)}


# The forms in which users may write these keys.
_HYPOTHESES = read_by(_named, str | list[str | list[str]] | dict[str, str | list[str]])
_ONE_OR_OTHER: Any = {"required": [], "anyOf": [{"required": [k]} for k in ("models", "forecast")]}


class Study(EstimationKeys, SharedKeys):
    """A harflow study: each outcome on each model in each sample, under each method."""

    model_config = ConfigDict(json_schema_extra=_ONE_OR_OTHER)

    title: str | None = optional("The report's title. Default: the file's name.")
    description: str = optional("Paragraphs that open the report.", "")
    data: Sources = optional("One source, or a list joined on time and unit.", (), min_length=1)
    gaps: Literal["calendar", "close", "error"] | None = optional(
        "Missing periods keep their distance, are closed up, or are refused."
    )
    variables: dict[str, Words] = optional("New columns, each from an expression.", {})
    portfolios: PortfolioKeys | None = optional("A portfolio sort.")
    outcomes: Names = optional(
        "Columns or expressions to explain. P1..P8, P* and each(P*) - rf pick many.",
        (),
        min_length=1,
    )
    controls: dict[str, Annotated[Names, Field(min_length=1)]] = optional(
        "Lists of terms, each with a name that models, hypotheses and tables can use.", {}
    )
    models: dict[str, ModelKeys] = optional("Right-hand sides, by name.", {}, min_length=1)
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
    primary: Names = optional(
        "The method that the report and your tables lead with. Of a list, each model takes the"
        " first that it has.",
        (),
    )
    tables: OwnTables = optional("Your own tables, by the names of their files.", {})
    figures: OwnFigures = optional("Your own figures, by the names of their files.", {})
    report: ReportOptions = optional("How the results look.", ReportOptions())

    @field_validator("samples", mode="before", json_schema_input_type=dict[str, SampleKeys | None])
    @classmethod
    def _whole_samples(cls, samples: Any) -> Any:
        return {k: v or {} for k, v in samples.items()} if isinstance(samples, Mapping) else samples

    @cached_property
    def whole_models(self) -> dict[str, ModelKeys]:
        """Each model with the keys that it takes from those that it extends, but for its terms."""
        return {name: self._inherited(name) for name in self.models}

    def lineage(self, name: str) -> list[str]:
        """A model, the one that it extends, and so on."""
        chain = [name]
        while parent := self.models[chain[-1]].extends:
            with located(f"models.{chain[-1]}.extends"):
                if parent not in self.models:
                    raise unknown("model", parent, (one for one in self.models if one not in chain))
                if parent in chain:
                    raise InputError(f"Models extend one another in a circle: {listing(chain)}.")
            chain.append(parent)
        return chain

    def _inherited(self, name: str) -> ModelKeys:
        keys: dict[str, Any] = {}
        for one in map(self.models.__getitem__, reversed(self.lineage(name))):
            keys |= {key: getattr(one, key) for key in one.model_fields_set - {"add", "drop"}}
        return self.models[name].model_copy(update=keys)

    def key_of(self, model: str, key: str) -> Any:
        """A model's own value for a key, or else the study's."""
        own = self.whole_models[model]
        return getattr(own if key in own.model_fields_set else self, key)

    def place_of(self, model: str, key: str) -> str:
        """Where that value is typed."""
        owners = (one for one in self.lineage(model) if key in self.models[one].model_fields_set)
        return next((f"models.{one}.{key}" for one in owners), key)

    def samples_of(self, model: str) -> list[str]:
        named = self.whole_models[model].sample
        if not isinstance(named, tuple):
            return list(self.samples)
        with located(self.place_of(model, "sample")):
            for name in named or [""]:
                if name not in self.samples:
                    raise unknown("sample", name, self.samples)
        return [name for name in self.samples if name in named]

    @cached_property
    def datasets(self) -> dict[str, tuple[StackedSource, ...]]:
        """Each distinct `data`: the study's first, and the rest in an order that no edit moves."""
        own = {_identity(one.data): one.data for one in self.models.values() if one.data}
        first = {_identity(self.data): self.data} if self.data else {}
        return first | {name: own[name] for name in sorted(own) if name not in first}

    def dataset_of(self, model: str) -> int:
        return list(self.datasets).index(_identity(self.key_of(model, "data")))

    def resolved(self, default: str, model: str | None = None) -> list[Method]:
        """The study's methods, or a model's, with every default filled in.

        `default` serves if none is listed.
        """
        methods: dict[str | None, Method] = {}
        every = self.key_of(model, "methods") if model else self.methods
        for place, asked in enumerate(every or [Method(method=default)], 1):
            with located(f"{self.place_of(model, 'methods') if model else 'methods'}[{place}]"):
                method = resolve(asked)
                if method.label in methods:
                    raise InputError(
                        f"Two methods are called `{method.label}`. Give one a `label`."
                    )
            draws = self.draws if method.source().resamples else None
            shared = {"seed": self.seed, "draws": draws}
            methods[method.label] = method.model_copy(update=shared | method.given())
        return list(methods.values())

    def methods_by_model(self, defaults: Mapping[str, str]) -> dict[str, list[Method]]:
        """`defaults` names a method for each model. A label means one thing throughout."""
        found, known = {}, dict[str | None, Method]()
        shared: dict[tuple[str, str], list[Method]] = {}
        for model in self.models:
            place = self.place_of(model, "methods")
            if (place, defaults[model]) not in shared:
                shared[place, defaults[model]] = self.resolved(defaults[model], model)
            found[model] = shared[place, defaults[model]]
            for method in found[model]:
                if known.setdefault(method.label, method).given() != method.given():
                    raise InputError(
                        f"{place}: Another model has a different method called `{method.label}`."
                        " Give one a `label`."
                    )
        return found

    def check(self) -> None:
        """Refuse keys that do not fit together, whatever the data."""
        if not self.models:
            self._check_without_models()
        for name in (name for name, text in self.variables.items() if has_horizon(text)):
            if getattr(self, "project", None):
                raise InputError(
                    f"variables.{name}: A variable is one column, so it cannot depend on the"
                    " horizon `h`. Write this under `outcomes`, or in the model."
                )
        for model, key in product(self.models, ("data", "outcomes")):
            if not self.key_of(model, key):
                some = any(getattr(one, key) for one in self.models.values())
                unless = f", since the model `{model}` has none of its own" * some
                raise InputError(f"The key `{key}` is required{unless}.")
        if self.portfolios and not self.data:
            raise InputError("portfolios: The sort is of the study's own `data`, and it has none.")
        used = {sample for model in self.models for sample in self.samples_of(model)}
        unused = [sample for sample in self.samples if sample not in used]
        if unused and not getattr(self, "forecast", None):
            raise InputError(f"samples.{unused[0]}: No model is for this sample.")
        self.resolved("ewc")
        self.methods_by_model(dict.fromkeys(self.models, "ewc"))
        self.check_size({model: self.key_of(model, "outcomes") for model in self.models})

    def _check_without_models(self) -> None:
        if self.outcomes or not getattr(self, "forecast", None):
            raise InputError("The key `models` is required.")
        if not self.data:
            raise InputError("The key `data` is required.")

    def fitting_analyses(self) -> list[Analysis]:
        """Those that fit regressions of their own."""
        return [one for name, (one, _) in self.analyses().items() if ANALYSES[name].own_regressions]

    def check_size(self, outcomes: Mapping[str, Sequence[str]]) -> None:
        """Refuse too many regressions, given each model's outcomes."""
        count = sum(len(some) * len(self.samples_of(model)) for model, some in outcomes.items())
        if count > limits.REGRESSIONS:
            sizes = {"outcome": max(map(len, outcomes.values()))}
            sizes |= {"model": len(self.models), "sample": len(self.samples)}
            raise InputError(
                f"{listing(counted(n, noun) for noun, n in sizes.items())} make {count:,}"
                f" regressions, and the limit is {limits.REGRESSIONS:,}. Split the study."
            )

    def analyses(self) -> dict[str, tuple[Analysis, Any]]:
        """Those that this study has, by name, each with the value of its key."""
        every = {k: (one, getattr(self, k) if one.key else True) for k, one in analyses().items()}
        return {name: pair for name, pair in every.items() if pair[1] is not None}


def _formulas(models: Any) -> Any:
    if any(isinstance(model, list) for model in _named(models).values()):
        raise InputError("Join terms with +, and put quotes round a model that starts with [.")
    return {k: {"formula": v} if isinstance(v, str) else v for k, v in _named(models).items()}


def _identity(sources: Sequence[StackedSource]) -> str:
    return json.dumps([one.model_dump(exclude={"citation"}) for one in sources], sort_keys=True)


def study_schema() -> type[Study]:
    """`Study` with the options of every registered method, and the key of every analysis."""
    return _schema(method_schema(), *analyses().items())


@cache
def _schema(method: Any, *registered: tuple[str, Analysis]) -> type[Study]:
    several = read_by(listed, str | method | list[str | method])
    fields: Any = {name: one.key for name, one in registered if one.key}
    methods = Annotated[tuple[method, ...], several]
    own = methods, ModelKeys.model_fields["methods"]
    model: Any = create_model(
        "ModelKeys", __base__=ModelKeys, __doc__=ModelKeys.__doc__, methods=own
    )
    forms = read_by(_formulas, str | list[str] | dict[str, str | int | model])
    fields["methods"] = methods, Study.model_fields["methods"]
    fields["models"] = Annotated[dict[str, model], forms], Study.model_fields["models"]
    return create_model("Study", __base__=Study, __doc__=Study.__doc__, **fields)


def make_study(keys: Mapping[str, Any], config: Mapping[str, Any], path: Path) -> Study:
    """A study's `keys`, validated, with the defaults of config.yaml filled in."""
    ours = our_keys(config)
    with located(CONFIG):
        shared = validated(SharedKeys, {key: ours[key] for key in SHARED if key in ours})
    with by_line(path):
        given = {k: v for k, v in keys.items() if v is not None or k not in SharedKeys.model_fields}
        study = validated(study_schema(), shared.model_dump() | given)
        study.check()
    return study
