"""Which of a projection's terms are its shocks, whose responses are shown."""

from collections.abc import Sequence

from harflow.analyses.projections.horizons import HorizonFits
from harflow.data.expressions.provenance import reads
from harflow.errors import unknown
from harflow.models.design import INTERCEPT
from harflow.models.spellings import Piece, block_of, pieces, same_block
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
    terms = {term: pieces(term) for term in fits.terms if term != INTERCEPT}

    def rank(piece: Piece) -> tuple[bool, bool, bool]:
        """Last come trends and seasons, before them lags, and before them dummies."""
        lags = [lag for _, lag in reads(piece.variable, fits.asked.variables)]
        return not lags, min(lags, default=0) > 0, piece.level is not None

    every = [piece for own in terms.values() for piece in own]
    best = min(map(rank, every), default=None)
    holding = {
        one.factor: [term for term, own in terms.items() if one.factor in (p.factor for p in own)]
        for one in every
        if rank(one) == best
    }
    leading = next(iter(holding.values()), [INTERCEPT])
    # In `boom + shock:boom + shock:slump`, the shock is what the states split.
    split = (own for own in holding.values() if own[1:] and all(terms[t][1:] for t in own))
    return next((own for own in split if {*own} & {*leading}), leading)
