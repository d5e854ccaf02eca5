"""Parses a formula into terms. Formulaic does the algebra, on placeholders for expressions."""

import ast
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache

from harflow.data.expressions.syntax import (
    closing,
    first_range,
    masked,
    nesting,
    python_tree,
    split,
)
from harflow.errors import InputError, located
from harflow.models.term_count import within_limit

Term = tuple[str, ...]  # the factors that are multiplied; none for the intercept
_FACTOR = re.compile(r"`[^`]*`|\{|(?<![\w.])(?!\d+(?![\w.]))\w[\w.]*(\s*\()?")


@dataclass(frozen=True)
class RightSide:
    exogenous: tuple[Term, ...]
    endogenous: tuple[Term, ...] = ()
    instruments: tuple[Term, ...] = ()

    @property
    def factors(self) -> list[str]:
        terms = (*self.exogenous, *self.endogenous, *self.instruments)
        return list(dict.fromkeys(factor for term in terms for factor in term))


def split_formula(formula: str) -> tuple[str, str]:
    """The outcome and the right side."""
    sides = split(formula, "~") if isinstance(formula, str) else []
    if len(sides) != 2 or not all(sides):
        raise InputError(f"`{formula}` is not a formula. Write one as y ~ x + w.")
    if len(split(re.sub(r"(?<=\d[eE])\+", "", sides[0]), "+")) > 1:
        raise InputError(
            f"`{sides[0]}` could be several outcomes or their sum. For the sum write"
            f" I({sides[0]}); otherwise fit one outcome at a time."
        )
    return sides[0], sides[1]


def split_effect(text: str) -> tuple[str, list[str]]:
    """An absorbed effect, and what its levels have slopes on: `firm[trend()]` has one."""
    opening = [p for p, character, opened in nesting(text) if character == "[" and not opened]
    effect = text[: opening[0]].strip() if opening else ""
    if (
        not effect
        or re.search(r"\sin$", effect)
        or closing(text, opening[0]) < len(text.rstrip()) - 1
    ):
        return text, []
    return effect, split(text.rstrip()[opening[0] + 1 : -1], ",")


def tidy(factor: str) -> str:
    """A factor's name: as typed, with regular spacing."""
    if re.fullmatch(r"`[^`]*`", factor):
        return factor[1:-1]
    # Python would take ^, & and | at its own precedence, and drop brackets that matter.
    if "(" in factor and not set("^&|~") & set(factor) and factor.isascii():
        try:
            return ast.unparse(python_tree(factor))
        except (SyntaxError, ValueError, RecursionError):
            pass
    return " ".join(factor.split())


@lru_cache(maxsize=256)
def parse_right_side(text: str) -> RightSide:
    with located(f"In `{text}`"):
        if len(split(text, "~")) > 1:
            raise InputError("Give the right side alone. Instruments go in brackets: w + [x ~ z].")
        blocks = [p for p, character, opened in nesting(text) if character == "[" and not opened]
        if not blocks:
            return RightSide(_terms(text))
        start, stop = blocks[0], closing(text, blocks[0])
        before, after = text[:start].rstrip(), text[stop + 1 :].lstrip()
        sides = split(text[start + 1 : stop], "~")
        added = before[-1:] in ("", "+") and after[:1] in ("", "+", "-")
        if len(blocks) > 1 or len(sides) != 2 or not all(sides) or not added:
            raise InputError("Instruments go in one pair of brackets: w + [x1 + x2 ~ z1 + z2].")
        exogenous = _terms(f"{before[:-1] or 1} {after}")
        endogenous, instruments = (tuple(filter(None, _terms(side))) for side in sides)
        constants = ["1" in split(side, "+") for side in sides]
        if constants[0] and () not in exogenous:
            raise InputError("The constant cannot be instrumented. Write it outside the brackets.")
        instruments = ((),) * constants[1] + instruments
        known = {_identity(term) for term in exogenous}
        for term in endogenous:
            if _identity(term) in known | {_identity(other) for other in instruments}:
                raise InputError(
                    f"`{':'.join(term)}` is instrumented, so it must appear only once."
                )
        if not endogenous:
            raise InputError("The brackets instrument no regressor.")
        excluded = tuple(term for term in instruments if _identity(term) not in known)
        return RightSide(exogenous, endogenous, excluded)


def _identity(term: Term) -> frozenset[str]:
    return frozenset(map(tidy, term))


def _terms(text: str) -> tuple[Term, ...]:
    algebra, factors = _placeholders(text)
    if re.fullmatch(r"\s*(1|f\d+)(\s*\+\s*f\d+)*\s*", algebra):
        names = dict.fromkeys(re.findall(r"f\d+", algebra))
        return ((), *((factors[name],) for name in names))
    _refuse_traps(algebra)
    terms = _algebra(algebra)
    for place, character, opened in nesting(algebra):
        minus = character == "-" and not opened and algebra[place + 1 :].lstrip()[:1] != "-"
        if minus and "f" in split(algebra[place + 1 :], "+")[0]:
            removed = split(split(algebra[place + 1 :], "+")[0], "-")[0]
            before = algebra[:place].strip() or "1"
            if "f" in removed and _algebra(f"{before} - {removed}") == _algebra(before):
                raise InputError(
                    "A minus removes a term, and this one is not in the model. To subtract,"
                    " write I(a - b). Put a name that holds a minus in backticks: `Mkt-RF`."
                )
    return tuple(tuple(factors[name] for name in term) for term in terms)


def _algebra(text: str) -> list[tuple[str, ...]]:
    from formulaic import Formula
    from formulaic.errors import FormulaicError

    try:
        parsed = Formula(within_limit(text), _ordering="none")
    except (FormulaicError, RecursionError):
        raise InputError(
            "This is not a model. Join terms with +, and put a name with spaces or signs in"
            " `backticks`."
        ) from None
    terms = [tuple(factor.expr for factor in term.factors if factor.expr != "1") for term in parsed]
    return sorted(terms, key=bool)


def _refuse_traps(algebra: str) -> None:
    """Operators that mean something else in a formula than a user might think."""
    if re.search(r"(f\d+|\(\s*f\d+\s*\))\s*(\^|\*\*)", algebra):
        raise InputError("In a model, a power crosses terms. For a square write I(x^2).")
    if "/" in algebra:
        raise InputError("For a ratio write I(a / b); for nested terms, a + a:b.")
    if "|" in algebra:
        raise InputError("Give fixed effects as `absorb`, and instruments as w + [x ~ z].")
    bare = re.sub(r"\)\s*(\^|\*\*)\s*\d+", ")", algebra)
    bare = re.sub(r"(^|[-+])\s*[01]\s*(?=$|[-+])", "+", bare)
    if re.search(r"[^-+*:()\s]", re.sub(r"f\d+", "", bare)):
        raise InputError(
            "Arithmetic and comparisons go inside I(...), as in I(2 * x) or I(x > 0), and a name"
            " with signs in `backticks`."
        )


def factor_spans(text: str) -> Iterator[tuple[int, int]]:
    """Where each name, call or expression in braces starts and stops."""
    stop = 0
    while found := _FACTOR.search(text, stop):
        start, stop = found.span()
        if found[0][-1] in "({":
            stop = closing(text, stop - 1) + 1
        if not re.fullmatch(r"[\d.]+([eE]\d*)?", text[start:stop]):
            yield start, stop


def sum_at(text: str, start: int, stop: int, parts: Sequence[str]) -> str:
    """The sum of `parts`, in brackets if it needs them to stand in that span of `text`."""
    neighbours = {text[:start].rstrip()[-1:], text[stop:].lstrip()[:1]}
    written = " + ".join(parts)
    return written if len(parts) == 1 or neighbours <= {"", *"+[~]"} else f"({written})"


def _placeholders(text: str) -> tuple[str, dict[str, str]]:
    names: dict[str, str] = {}
    factors: dict[str, str] = {}
    algebra, done = "", 0
    for start, stop in factor_spans(text):
        factor = text[start:stop]
        factor = f"I({factor[1:-1]})" if factor[0] == "{" else factor
        singles = [names.setdefault(tidy(one), f"f{len(names)}") for one in single_factors(factor)]
        for name, one in zip(singles, single_factors(factor), strict=True):
            factors.setdefault(name, one)
        # The space keeps a digit that follows from joining the name.
        algebra += f"{text[done:start]}{sum_at(text, start, stop, singles)} "
        done = stop
    return algebra + text[done:], factors


def single_factors(factor: str) -> list[str]:
    """lag(x, 0:2) is three factors, and so is log(lag(x, 0:2)). Inside `sum` it is one."""
    found = first_range(factor)
    if found is None or re.search(r"(?<![\w.])sum\s*\(", masked(factor)):
        return [factor]
    start, stop, singles = found
    if first_range(singles[0] + factor[stop:]):
        raise InputError("A term can hold only one range of lags.")
    return [factor[:start] + single + factor[stop:] for single in singles]
