"""Warnings that have a name, by which a table carries them or an author turns them off."""

import re
from collections.abc import Iterable, Sequence
from typing import Literal, NamedTuple, Self

# docs/warnings.md says what each covers.
DoubtName = Literal[
    "audit",
    "bias",
    "critical-value",
    "data",
    "feedback",
    "few-groups",
    "fit",
    "groups",
    "instruments",
    "little-information",
    "no-result",
    "nonlinear",
    "residuals",
    "smoothing",
    "weak-betas",
    "weak-instruments",
]


class Doubt(NamedTuple):
    """A serious warning, as a report stores it. With no `terms`, it concerns every number."""

    name: DoubtName
    words: str
    terms: Sequence[str]
    brief: str  # for a table's notes; {} stands for the terms that the table shows


class Flagged(str):
    """A warning's sentence, with its name and its terms. A routine note has no name."""

    name: DoubtName | None
    terms: Sequence[str]
    brief: str

    def __new__(
        cls, words: str, name: DoubtName | None = None, terms: Iterable[str] = (), brief: str = ""
    ) -> Self:
        flagged = super().__new__(cls, words)
        flagged.name, flagged.terms = name, [*dict.fromkeys(map(str, terms))]
        flagged.brief = brief or without_advice(words)
        return flagged


def without_advice(words: str) -> str:
    """A warning less its last sentence, which tells the author what to do, if it has several."""
    plain = re.sub(r"`[^`]*`", lambda quoted: "_" * len(quoted[0]), words)
    ends = [found.start() for found in re.finditer(r"(?<=[.?]) (?=[A-Z_])", plain)]
    return words[: ends[-1]] if ends else words


def skeleton(words: str) -> str:
    """Equal for warnings that differ only in their numbers, and in which values are missing."""
    return re.sub(r"-?\d[\d.,]*|(?<=row)s|(?<=values:).*", "", words)


def flagged(name: DoubtName | None, sentences: Iterable[str]) -> list[str]:
    """The sentences under this name, but for those that have one already."""
    return [one if isinstance(one, Flagged) else Flagged(one, name) for one in sentences]


def routine(*sentences: str) -> list[str]:
    """Notes on what was done with rows and gaps, which put no number in doubt."""
    return flagged(None, sentences)


def serious(warnings: Iterable[str]) -> list[Doubt]:
    """Those that are not routine. One that nothing has named is about the data."""
    named = (one if isinstance(one, Flagged) else Flagged(one, "data") for one in warnings)
    return [Doubt(one.name, str(one), one.terms, one.brief) for one in named if one.name]
