"""The warning that a first stage is weak, with the confidence set that allows for it."""

from collections.abc import Iterator, Mapping
from typing import Any

from harflow.doubts import Flagged
from harflow.errors import InputError
from harflow.inference.anderson_rubin import AndersonRubin, Pieces, set_in_words
from harflow.inference.studentized import Studentized

WEAK = 10
Sets = dict[str, Pieces | str]  # by term: its set, or why it has none


def robust_sets(t: Studentized, settings: Mapping[str, Any]) -> Sets:
    """Those of the terms whose first stage is weak."""
    found: Sets = {}
    for place, (term, strength) in enumerate(settings.get("first_stage_f", {}).items()):
        if strength < WEAK:
            try:
                found[term] = AndersonRubin(t).confidence_set(place)
            except InputError as error:
                found[term] = str(error).removeprefix(str(t.procedure.refusal("")))
    return found


def weak_cautions(sets: Sets, settings: Mapping[str, Any]) -> Iterator[str]:
    strengths, level = settings.get("first_stage_f", {}), f"{100 * (1 - settings['alpha']):g}%"
    where = " in the median group" * bool(settings.get("first_stage_by_group"))
    for term, found in sets.items():
        opening = (
            f"The instruments for `{term}` are weak: its first-stage F is {strengths[term]:.1f}"
            f"{where}, under {WEAK}. Estimates are biased, and the usual interval is unreliable."
        )
        if isinstance(found, str):
            words = f"An Anderson-Rubin set cannot be given. {found}"
        else:
            words = f"The {level} Anderson-Rubin set, which allows for that, is "
            words += _described(found, len(strengths))
        # It names no terms, since the bias spreads to every coefficient.
        yield Flagged(f"{opening} {words}", "weak-instruments", brief=opening)


def _described(found: Pieces, instrumented: int) -> str:
    words = f"{set_in_words(found)}."
    if not found:
        return f"{words} Every value is rejected, which puts the instruments themselves in doubt."
    projected = " It is projected from the instrumented terms' joint set, so is conservative."
    return words + projected * (instrumented > 1)
