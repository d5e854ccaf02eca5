"""Which of a study's keys each stage rests on."""

from collections.abc import Mapping
from typing import Any

from harflow.analyses import ANALYSES
from harflow.pipeline.staleness.checksums import digest
from harflow.study.config import SHARED
from harflow.study.project import listed_sources, model_keys

_DATA_KEYS = ("data", "gaps", "variables", "portfolios")
_METHOD_KEYS = ("methods", "hypotheses", *SHARED)
_WORDS = ("title", "description")
_LOOKS = ("report", "primary", "tables", "figures")  # the order of their keys counts


def stage_settings(keys: Mapping[str, Any], config: Mapping[str, Any]) -> dict[str, Any]:
    """The keys in parts, in the order of the stages. An unknown key counts as the fit's."""
    data = {key: keys.get(key) for key in _DATA_KEYS}
    data["data"], own = _uncited(keys.get("data")), model_keys(keys)
    if others := {
        digest(one): one for model in own.values() if (one := _uncited(model.get("data")))
    }:
        data["models"] = others
    later = [name for name, one in ANALYSES.items() if one.rule not in ("fit", "")]
    apart = [name for name, one in ANALYSES.items() if not one.rule]
    methods = {key: keys.get(key) for key in (*_METHOD_KEYS, *later)}
    methods["methods"] = _unlabelled(keys.get("methods"))
    if chosen := {k: _unlabelled(one["methods"]) for k, one in own.items() if "methods" in one}:
        methods["own"] = chosen
    elsewhere = (*_DATA_KEYS, *_METHOD_KEYS, *later, *apart, *_WORDS, *_LOOKS)
    fit = {key: value for key, value in keys.items() if key not in elsewhere}
    # Such an analysis may take some of the study's regressions for its own.
    fit |= {
        name: True
        for name in apart
        if ANALYSES[name].own_regressions and keys.get(name) is not None
    }
    if own:
        fit["models"] = fit["models"] | {name: _for_fit(one) for name, one in own.items()}
    # A checksum ignores the order of keys, but that of these sets the order of panels and rows.
    ordered = (keys.get(key) for key in ("models", "samples", "hypotheses"))
    order = [list(one) for one in ordered if isinstance(one, dict)]
    named = [keys.get("methods"), own, order]
    shared = [methods, {key: config.get(key) for key in SHARED}]
    return {
        **{name: [repr(keys.get(name)), shared, named * ANALYSES[name].as_typed] for name in apart},
        "data": data,
        "fit": fit,
        "methods": shared,
        "looks": [repr([*map(keys.get, _LOOKS)]), *named],
        "words": [*map(keys.get, _WORDS), keys.get("data")],
    }


def estimation_settings(keys: Mapping[str, Any], config: Mapping[str, Any]) -> Any:
    """All that a study's numbers rest on, but for which files hold its data."""
    parts = stage_settings(keys, config)
    reading = [_without(one, "path", "url", "sha256") for one in parts["data"]["data"]]
    own = [keys[name] for name, one in ANALYSES.items() if not one.rule and name in keys]
    return [parts["data"] | {"data": reading}, parts["fit"], parts["methods"], *own]


def _uncited(data: Any) -> list[dict[str, Any]]:
    return [_without(source, "citation") for source in listed_sources(data)]


def _for_fit(model: Mapping[str, Any]) -> dict[str, Any]:
    data = {"data": _uncited(model["data"])} if "data" in model else {}
    return _without(model, "methods") | data


def _without(keys: Mapping[str, Any], *names: str) -> dict[str, Any]:
    return {key: value for key, value in keys.items() if key not in names}


def _unlabelled(methods: Any) -> Any:
    if isinstance(methods, list):
        return [_unlabelled(method) for method in methods]
    if not isinstance(methods, dict):
        return methods
    rest = _without(methods, "label")
    return rest["method"] if list(rest) == ["method"] else rest
