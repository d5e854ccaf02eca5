"""The lists of methods and options in the help of `infer`, made from the registries."""

from harflow.errors import section
from harflow.inference.estimators import VARIANCE_ESTIMATORS
from harflow.inference.method import all_options, criticals, presets
from harflow.inference.sources import CRITICAL_SOURCES


def methods_help() -> str:
    estimators = {}
    for name, one in VARIANCE_ESTIMATORS.items():
        own = [o.name + ("" if v is None else f"={v!r}") for o, v in one.options.items()]
        words = one.words.partition(" (")[0] + (f" ({one.work.cited})" if one.work else "")
        choices = f"critical={' | '.join(criticals(one))}"
        estimators[name] = f"{words}. Takes {', '.join([*own, choices])}"
    lists = {
        "Variance estimators and their defaults. The first `critical` is the usual one": estimators,
        "Presets": {
            name: ", ".join([one.estimator, *(f"{k}={v!r}" for k, v in one.options.items())])
            for name, one in presets().items()
            if name not in estimators
        },
        "Sources of critical values": {name: one.words for name, one in CRITICAL_SOURCES.items()},
        "Options": {name: one.description for name, one in all_options().items()},
    }
    return "".join(map(section, lists, lists.values()))
