"""Results made in Python, as the `Findings` that a table is built from."""

from collections.abc import Mapping
from typing import Any

from harflow.analyses.coefficients.records import Record, tests, tidy, variance
from harflow.analyses.contrasts import check_hypotheses
from harflow.analyses.facts import facts
from harflow.analyses.fits import Case, Fits, Key
from harflow.errors import InputError
from harflow.models.lists import Lists, each_restriction, list_terms
from harflow.models.model import Model
from harflow.report.catalog import Use
from harflow.report.findings import Findings, Regression
from harflow.report.options import ReportOptions
from harflow.result import Result
from harflow.validation import listed

_SAMPLE = "Sample"


def findings_of(
    results: Mapping[str, Result], keyed: bool, hypotheses: Mapping[str, Any], controls: Lists
) -> tuple[Findings, dict[str, Use]]:
    """Each fit is a model, named by its first result's key or else by number.

    Also gives the place of each result in them.
    """
    if not (isinstance(hypotheses, Mapping) and isinstance(controls, Mapping)):
        raise InputError("`hypotheses` and `controls` go by name, as in {'Equal': 'a = b'}.")
    if len(levels := {one.settings["alpha"] for one in results.values()}) > 1:
        raise InputError("The results have different values of `alpha`, and a table has one.")
    lists = list_terms({name: listed(terms) for name, terms in controls.items()})
    asked = {name: each_restriction(one, lists) for name, one in hypotheses.items()}
    keys = _keys(results, keyed)
    fits = Fits({key: model for model, key in keys.items()}, (), asked, levels.pop(), 0)
    check_hypotheses(asked, (model.terms for model in keys))
    uses, tested = dict[str, Use](), {}
    for (name, one), label in zip(results.items(), _labels(results), strict=True):
        key = keys[one._model]
        uses[name], tested[key, label] = (*key, label), _record(one, key, fits)
    inferences, rows, paths = tidy(((*where, one) for where, one in tested.items()), [*asked])
    regressions = [Regression(**facts(key, model)) for model, key in keys.items()]
    labels = {k: v for model in keys if model.origin for k, v in model.origin[0].labels.items()}
    more: dict[str, Any] = {"labels": labels, "controls": lists, "models": lambda: fits.models}
    about = "", "", "", fits.alpha, 0, ReportOptions()
    return Findings(*about, regressions, inferences, rows, {"paths": paths}, **more), uses


def _keys(results: Mapping[str, Result], keyed: bool) -> dict[Model, Key]:
    """In a list, fits that differ only in their outcomes are one model, as in a study."""
    keys: dict[Model, Key] = {}
    for name, model in ((name, one._model) for name, one in results.items() if keyed):
        keys.setdefault(model, Key(_SAMPLE, name, model.outcome))
    for model in (one._model for one in results.values() if one._model not in keys):
        taken = {key.model for key in keys.values() if key.outcome == model.outcome}
        alike = (key.model for other, key in keys.items() if _same_model(model, other))
        number = len({key.model for key in keys.values()}) + 1
        name = next((one for one in alike if one not in taken), f"({number})")
        keys[model] = Key(_SAMPLE, name, model.outcome)
    return keys


def _same_model(one: Model, other: Model) -> bool:
    return bool(one.origin and other.origin and one.origin[1] == other.origin[1])


def _labels(results: Mapping[str, Result]) -> list[str]:
    """Each method's label, numbered where two that differ would share one."""
    known: dict[str, list[dict[str, Any]]] = {}
    labels = []
    for one in results.values():
        label, method = one.settings["label"], one._t.procedure.method.given()
        if method not in (same := known.setdefault(label, [])):
            same.append(method)
        labels.append(f"{label} ({same.index(method) + 1})" if same.index(method) else label)
    return labels


def _record(result: Result, key: Key, fits: Fits) -> Record:
    """The result's tests again, with the hypotheses, by the same steps as in a study."""
    procedure, model = result._t.procedure, result._model
    case = Case(key, 0, model, procedure, fits.contrasts(model, procedure))
    return tests(case, variance(case, {"smoothing": result._t.smoothing}))
