"""A study's factor models: which assets and factors, in which sample, and by which methods."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from harflow.analyses.factors.across import is_exact
from harflow.analyses.factors.first_pass import FirstPass, first_pass, with_factors
from harflow.analyses.factors.keys import FactorKeys
from harflow.analyses.factors.second_pass import PremiumMethod, SecondPass, premium_method
from harflow.analyses.fits import Fits, Key
from harflow.analyses.variables import columns_named
from harflow.data.dates.clock import Clock
from harflow.data.name_patterns import picked
from harflow.errors import InputError, key_path, located, unknown
from harflow.inference.method import Method, default_method, presets, resolve
from harflow.inference.scores import methods_on_scores, works_on_scores
from harflow.models.layout import Layout
from harflow.models.specification import Specification

KEY_NAME = "factor_model"
_IN_A_YEAR = {"annual": 1, "quarterly": 4, "monthly": 12, "weekly": 52}
_TRADING_DAYS, _DAYS = 252, 365
Labelled = TypeVar("Labelled", Method, PremiumMethod)


@dataclass(frozen=True, eq=False)
class Subject:
    """One factor model in one sample. `shown` has the assets, and then any spreads."""

    sample: str
    model: str
    shown: FirstPass
    second: SecondPass
    methods: dict[str, Method]
    left_out: Sequence[str]  # the study's methods that do not work on scores
    premia: dict[str, PremiumMethod]
    per_year: float | None  # None if numbers stay per period

    def __str__(self) -> str:
        return _place(self.sample, self.model)


def subjects(fits: Fits, keys: FactorKeys) -> Iterator[Subject]:
    for sample, model, clock, asked, outcomes in _asked(fits, keys):
        with located(f"{KEY_NAME}.returns"):
            spreads = clock.sort.attrs["spreads"] if clock.sort is not None else ()
            assets = columns_named(
                keys.returns or [one for one in outcomes if one not in spreads], clock, "asset"
            )
        every = [*assets, *(one for one in outcomes if one in spreads and one not in assets)]
        with located(_place(sample, model)):
            if keys.factors:
                factors = columns_named(keys.factors[model], clock, "factor")
                shown = with_factors(clock, every, factors, asked)
            else:
                shown = first_pass(clock, every, asked)
            first = shown.leading(len(assets)) if len(every) > len(assets) else shown
            second, layout = SecondPass(first, keys.intercept), first.every.layout
        own = fits.methods if keys.factors else fits.methods_of(model)
        methods = _methods(keys, own, layout, fits.seed)
        left_out = [str(one.label) for one in own if one.label not in methods and not keys.methods]
        premia = _premia(keys, [*methods.values()], layout)
        yield Subject(
            sample, model, shown, second, methods, left_out, premia, _per_year(keys, layout)
        )


def _place(sample: str, model: str) -> str:
    return f"{KEY_NAME}: Model `{model}` in sample `{sample}`"


def _asked(
    fits: Fits, keys: FactorKeys
) -> Iterator[tuple[str, str, Clock, Specification, list[str]]]:
    """Each sample and model, with its data and its outcomes, in the study's order."""
    outcomes: dict[tuple[str, str], list[str]] = {}
    for key in fits.models:
        outcomes.setdefault((key.sample, key.model), []).append(key.outcome)
    if keys.factors:
        with located(f"{KEY_NAME}.factors"):
            samples = fits.samples()
        for sample, (clock, asked) in samples.items():
            own = (
                k.outcome for k, one in fits.models.items() if one.origin and one.origin[0] is clock
            )
            every = list(dict.fromkeys(own))
            yield from ((sample, model, clock, asked, every) for model in keys.factors)
        return
    with located(f"{KEY_NAME}.models"):
        models = list(dict.fromkeys(model for _, model in outcomes))
        chosen = [name for one in keys.models for name in picked(one, models, "model")] or models
    for (sample, model), names in outcomes.items():
        if model in chosen and (origin := fits.models[Key(sample, model, names[0])].origin):
            yield sample, model, *origin, names


def _methods(
    keys: FactorKeys, own: Sequence[Method], layout: Layout, seed: int
) -> dict[str, Method]:
    def usable(method: Method) -> bool:
        return works_on_scores(method) or is_exact(method)

    def resolved(asked: Any) -> Method:
        if isinstance(asked, str) and asked.casefold() not in presets():
            error = unknown("method", asked, ["iid", *methods_on_scores()])
            raise InputError(f"{error} The GRS test is always given.")
        if not usable(method := resolve(asked)):
            raise InputError(
                f"Method `{method.label}` has no joint test across assets. Use `iid` for the F"
                " test, `ewc`, or `hac` or the like with a law of critical values."
            )
        return method.model_copy(update={"seed": seed} | method.given())

    found = {str(one.label): one for one in own if usable(one) and not keys.methods}
    return found or _by_label("methods", keys.methods or [default_method(layout)], resolved)


def _premia(
    keys: FactorKeys, methods: Sequence[Method], layout: Layout
) -> dict[str, PremiumMethod]:
    usual = next(
        (one.given() for one in methods if works_on_scores(one)), {"method": default_method(layout)}
    )
    robust = usual | {"misspecified": True}
    robust |= {"label": f"{usual['label']}, misspecified"} if "label" in usual else {}
    return _by_label(
        "premia", keys.premia or ["fama-macbeth", "shanken", usual, robust], premium_method
    )


def _by_label(
    key: str, asked: Sequence[Any], make: Callable[[Any], Labelled]
) -> dict[str, Labelled]:
    found: dict[str, Labelled] = {}
    for i, one in enumerate(asked):
        with located(key_path([KEY_NAME, key, i])):
            if (label := str((made := make(one)).label)) in found:
                raise InputError(f"Two methods are called `{label}`. Give one a `label`.")
        found[label] = made
    return found


def _per_year(keys: FactorKeys, layout: Layout) -> float | None:
    """Trading days have no weekends among them."""
    if not isinstance(keys.annualise, bool | None):
        return keys.annualise
    calendar, usual = layout.calendar, 0.0
    if calendar and layout.ticks is not None and calendar.frequency == "daily":
        seen = np.bincount(layout.ticks % 7, minlength=7)
        usual = _DAYS if seen.min() > seen.max() / 2 else _TRADING_DAYS
    elif calendar and calendar.frequency in _IN_A_YEAR:
        in_days = calendar.frequency == "weekly" and not calendar.yearly
        usual = _IN_A_YEAR[calendar.frequency] * (7 if in_days else 1) / calendar.step
    if keys.annualise and not usual:
        raise InputError(
            f"{KEY_NAME}.annualise: The dates do not tell how many periods make a year. Give it."
        )
    return None if keys.annualise is False else usual or None
