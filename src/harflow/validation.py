"""Keys and values checked against a schema, with errors in a user's words."""

import re
from collections.abc import Callable, Iterator, Mapping
from typing import Annotated, Any, Literal, TypeVar, get_args, get_origin

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, model_validator

from harflow.errors import InputError, key_path, unknown

Schema = TypeVar("Schema", bound=BaseModel)


class Keys(BaseModel):
    """A mapping in a user's file. An unknown key is an error, and a number may stand for text."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", coerce_numbers_to_str=True, defer_build=True
    )


class OptionalKeys(Keys):
    """Keys where one that is left empty takes its default."""

    @model_validator(mode="before")
    @classmethod
    def _empty_means_default(cls, keys: Any) -> Any:
        if not isinstance(keys, Mapping):
            return keys
        optional = {f.alias or name for name, f in cls.model_fields.items() if not f.is_required()}
        return {k: v for k, v in keys.items() if v is not None or k not in optional}


def optional(description: str, default: Any = None, **limits: Any) -> Any:
    """A key that may be left out. Errors and editors show its `description`."""
    return Field(default, description=description, **limits)


def read_by(reader: Callable[[Any], Any], forms: Any) -> BeforeValidator:
    """For a key that users may write in several `forms`, which `reader` makes into one."""
    return BeforeValidator(reader, json_schema_input_type=forms)


def validated(schema: type[Schema], values: Any, noun: str = "key") -> Schema:
    """`values` as a `schema`. The `noun` is what its keys are called in messages."""
    try:
        return schema.model_validate(values)
    except ValidationError as failure:
        # A mistyped key also shows as a missing one, and the typo is the better news.
        errors = failure.errors()
        errors.sort(key=lambda error: (error["type"] != "extra_forbidden", -len(error["loc"])))
        raise InputError(_explain(schema, values, errors, noun)) from None


def listed(value: Any) -> Any:
    """Where a key takes a list, one item may stand alone."""
    return value if isinstance(value, list | tuple) else [value]


Words = Annotated[str, Field(min_length=1)]
Names = Annotated[tuple[Words, ...], read_by(listed, str | float | list[str | float])]


def _explain(schema: type[BaseModel], values: Any, errors: list[Any], noun: str) -> str:
    error = errors[0]
    path = _path(values, error["loc"])
    owner, key = _owner(schema, path)
    if error["type"] == "extra_forbidden":
        keys = [field.alias or name for name, field in owner.model_fields.items()]
        return _at(path[:-1]) + str(unknown(noun, error["loc"][-1], keys))
    if error["type"] == "missing":
        return f"{_at(path)}The {noun} `{error['loc'][-1]}` is required."
    if error["type"] == "value_error":
        return _at(path) + str(error["ctx"]["error"])
    given = error["input"]
    if error["type"] == "literal_error" and key not in owner.model_fields:
        return _at(path) + str(unknown("value", given, re.findall("'([^']*)'", error["msg"])))
    if key not in owner.model_fields:
        return f"{_at(path)}Expected keys and their values, not `{_shown(given)}`."
    field = owner.model_fields[key]
    words = [part for part in _parts(field.annotation) if isinstance(part, str)]
    if error["type"] == "literal_error" and not words:  # a bare value that stands for a mapping
        words = re.findall("'([^']*)'", error["msg"])
    if words and isinstance(given, str):
        return _at(path if error["type"] == "literal_error" and len(path) > 2 else path[:-1]) + str(
            unknown(f"value of `{key}`:", given, words)
        )
    alike = [other["msg"] for other in errors if _path(values, other["loc"]) == path]
    reason = f"It {alike[0].removeprefix('Input ')}. " if len(alike) == 1 else ""
    if not alike[0].startswith("Input "):
        reason = f"{alike[0]}. "
    return f"{_at(path)}`{_shown(given)}` is not valid. {reason}{field.description or ''}".strip()


def _path(values: Any, location: tuple[Any, ...]) -> list[Any]:
    """The steps that are in the user's own data. The rest name the branches of a union."""
    path = []
    for step in location:
        listed = isinstance(values, list | tuple) and isinstance(step, int) and step < len(values)
        if listed or (isinstance(values, Mapping) and step in values):
            path.append(step)
            values = values[step]
    return path


def _owner(schema: type[BaseModel], path: list[Any]) -> tuple[type[BaseModel], str]:
    """The schema that holds the last key of `path`, and that key."""
    key = ""
    for step in path:
        if key in schema.model_fields:
            if not (inner := _inner(schema, key)):
                break
            # In a mapping by name, this step is the user's own name, even if it is like a key.
            whole = schema.model_fields[key].annotation
            if any(_unwrapped(one) is dict for one in (whole, *get_args(whole))):
                schema, key = inner, ""
                continue
            if isinstance(step, int):
                continue
            schema = inner
        key = step
    return schema, key


def _unwrapped(annotation: Any) -> Any:
    return get_origin(
        get_args(annotation)[0] if get_origin(annotation) is Annotated else annotation
    )


def _inner(schema: type[BaseModel], key: str) -> type[BaseModel] | None:
    parts = _parts(schema.model_fields[key].annotation)
    return next((p for p in parts if isinstance(p, type) and issubclass(p, BaseModel)), None)


def _parts(annotation: Any) -> Iterator[Any]:
    if get_origin(annotation) is Literal:
        yield from get_args(annotation)
    elif get_args(annotation):
        for argument in get_args(annotation):
            yield from _parts(argument)
    else:
        yield annotation


def _at(path: list[Any]) -> str:
    return f"{key_path(path)}: " if path else ""


def _shown(value: Any) -> str:
    text = "nothing" if value is None else str(value)
    return text if len(text) <= 60 else f"{text[:60]}..."
