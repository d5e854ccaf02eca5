"""Which of a projection's terms are its shocks, whose responses are shown."""

from collections.abc import Sequence

from harflow.analyses.projections.horizons import HorizonFits
from harflow.errors import unknown
from harflow.models.design import INTERCEPT
from harflow.models.spellings import block_of, pieces, same_block, shifted
from harflow.report.options import matches


def shocks_called(name: str, terms: Sequence[str]) -> list[str]:
    """The term of this name, with its dummies and interactions. There may be none."""
    exact, wanted = matches(name, terms), {one.casefold() for one in same_block(name)}
    if any(piece.level is not None for piece in pieces(name)):
        return exact
    return [t for t in terms if t in exact or wanted <= {one.casefold() for one in same_block(t)}]


def named_shocks(names: Sequence[str], terms: Sequence[str]) -> list[str]:
    """As `shocks_called`, for several names that must each mean some term."""
    found: list[str] = []
    for name in names:
        if not (own := shocks_called(name, terms)):
            raise unknown("term", name, dict.fromkeys(map(block_of, terms)))
        found += own
    return list(dict.fromkeys(found))


def usual_shocks(fits: HorizonFits) -> list[str]:
    """The instrumented terms, or else the first variable that is no lag, with its interactions."""
    first = next(iter(fits.models.values()))
    if count := first.fitted.design.endogenous:
        return list(first.terms[-count:])
    slopes = [term for term in fits.terms if term != INTERCEPT] or [INTERCEPT]
    present = [t for t in slopes if all(shifted(piece.factor)[1] <= 0 for piece in pieces(t))]
    numbers = {t: {p.factor for p in pieces(t) if p.level is None} - {"trend()"} for t in present}
    if leading := next(filter(None, numbers.values()), None):
        return [term for term in present if numbers[term] & leading]
    block = block_of((present or slopes)[0])
    return [term for term in slopes if block_of(term) == block]
