"""Counts the terms that a formula's algebra would give, before Formulaic builds them all."""

import re
from functools import reduce

from harflow import limits
from harflow.data.expressions.syntax import check_length, closing, split
from harflow.errors import InputError

Terms = set[frozenset[str]]


def within_limit(algebra: str) -> str:
    """The same terms, with each power as a product, which Formulaic builds in far fewer steps."""
    return _sum(algebra.replace("**", "^"))[0]


def _sum(text: str) -> tuple[str, Terms]:
    terms: Terms = set()
    written = []
    for added in split(text, "+"):
        (first, own), *removed = map(_product, split(added, "-"))
        terms = _checked(terms | own).difference(*(gone for _, gone in removed))
        written.append(" - ".join([first, *(part for part, _ in removed)]))
    return " + ".join(written), terms


def _product(text: str) -> tuple[str, Terms]:
    """`a * b` is `a + b + a:b`, and `:` binds the tighter."""
    written, terms = [], set[frozenset[str]]()
    for crossed in split(text, "*"):
        texts, parts = zip(*map(_power, split(crossed, ":")), strict=True)
        own = reduce(_crossed, parts)
        written.append(":".join(texts))
        terms = _checked(terms | own | _crossed(terms, own))
    return " * ".join(written), terms


def _power(text: str) -> tuple[str, Terms]:
    base, *powers = split(text, "^")
    if not (base.startswith("(") and closing(base, 0) == len(base) - 1):
        if powers or "(" in base:
            raise InputError("This is not a model. Join terms with +.")
        return text, {frozenset([base])} if base.startswith("f") else set()
    inner, own = _sum(base[1:-1])
    if powers and not (len(powers) == 1 and re.fullmatch(r"[1-9]\d{0,8}", powers[0])):
        raise InputError("In a model, a power is a whole number from 1, as in (a + b + c)^2.")
    written, terms = f"({inner})", own
    for step in range(int(powers[0]) - 1 if powers else 0):
        if terms == (terms := _crossed(terms, own)) and step > 8:  # earlier ones can still reorder
            break
        written += f":({inner})"
        check_length(len(written))
    return f"({written})" if powers else written, terms


def _crossed(left: Terms, right: Terms) -> Terms:
    terms: Terms = set()
    for one in left:
        terms.update(one | other for other in right)
        _checked(terms)
    return terms


def _checked(terms: Terms) -> Terms:
    # A later minus may take some away, so leave it to the count of regressors to be exact.
    if len(terms) > 2 * limits.REGRESSORS:
        raise InputError(
            f"The model has over {2 * limits.REGRESSORS:,} terms, and the limit is"
            f" {limits.REGRESSORS:,} regressors."
        )
    return terms
