"""Finds a model's terms in a hypothesis, where most of them are not names that Python can parse."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence

from harflow.errors import InputError
from harflow.models.spellings import block_of, parts_of

_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_TOKEN = re.compile(rf"{_NUMBER}(?!\w)|\w+|\S")
_MARK = re.compile(r" ?__(\d+)__ ?")
Tokens = tuple[str, ...]


class TermNames:
    """Mark i, written `__i__`, stands for the terms `members[i]`: one, or a factor's dummies."""

    def __init__(self, terms: Sequence[str]) -> None:
        self.terms, blocks = terms, defaultdict(list)
        for place, term in enumerate(terms):
            if (block := block_of(term)) != term:
                blocks[block].append(place)
        self.names = [*terms, *blocks]
        self.members = [*([place] for place in range(len(terms))), *blocks.values()]
        spellings = [(one, i) for i, name in enumerate(blocks, len(terms)) for one in _factor(name)]
        every = [*enumerate(self.names)][::-1]
        spellings += [(other, i) for i, name in every for other in _spellings(name)]
        self.index = {
            _tokens(spelling): i for spelling, i in [*spellings, *((n, i) for i, n in every)]
        }
        # A bare number is a number, even if a column has it for a name.
        self.numbers = {key: self.index.pop(key) for key in [*self.index] if _is_number(key)}
        self.lengths = sorted({len(tokens) for tokens in self.index}, reverse=True)

    def marked(self, text: str, only: str | None = None) -> str:
        """`text` with a mark for each term, or for each that holds the word `only`."""
        tokens = list(_TOKEN.finditer(text))
        words = [token[0] for token in tokens]
        marked, done, place = "", 0, 0
        while place < len(tokens):
            keys = (tuple(words[place : place + length]) for length in self.lengths)
            key = next((k for k in keys if k in self.index and (not only or only in k)), None)
            if key:
                self._refuse_arithmetic(key)
                marked += f"{text[done : tokens[place].start()]} __{self.index[key]}__ "
                done = tokens[place + len(key) - 1].end()
            place += len(key) if key else 1
        return marked + text[done:]

    def with_a_term(self, sides: list[str]) -> list[str]:
        """An equation's sides. In `10 = 0`, with no other term, a side that names one is one."""
        named = [side for side in sides if _tokens(side) in self.numbers]
        if not named or any(_MARK.search(side) for side in sides):
            return sides
        if len(named) > 1:
            raise InputError(f"A number here may be a term. Put terms in backticks: `{named[0]}`.")
        return [f"__{self.numbers[_tokens(s)]}__" if s in named else s for s in sides]

    def each_member(self, side: str) -> list[str]:
        """A side once for each dummy of the factor that it names, or else just once."""
        blocks = {mark for mark in map(int, _MARK.findall(side)) if mark >= len(self.terms)}
        if len(blocks) > 1:
            raise InputError("Give each factor an equation of its own, as in C(a) = 0, C(b) = 0.")
        return [side.replace(f"__{b}__", f"__{i}__") for b in blocks for i in self.members[b]] or [
            side
        ]

    def restored(self, text: str) -> str:
        return _MARK.sub(lambda found: self.names[int(found[1])], text).strip()

    def _refuse_arithmetic(self, key: Tokens) -> None:
        """`a-b` may be one column, or the difference of two others."""
        words = [word for word in key if word not in tuple("+-*/^")]
        known = [(word,) in self.index for word in words]
        parts = all(one or _is_number((word,)) for one, word in zip(known, words, strict=True))
        if len(key) > len(words) and any(known) and parts:
            raise InputError(
                f"{''.join(key)} is both a term and arithmetic on terms. Put terms in backticks."
            )


def _tokens(text: str) -> Tokens:
    return tuple(_TOKEN.findall(text))


def _is_number(tokens: Tokens) -> bool:
    return bool(re.fullmatch(rf"[-+]?{_NUMBER}", " ".join(tokens).replace("- ", "-")))


def _factor(block: str) -> Iterable[str]:
    """A factor may be named with or without `C` and its base."""
    unbased = (
        re.sub(r", (base=)?(\[[^]]*\]|'[^']*'|-?[\d.]+)\)(?=:|$)", ")", block)
        if "C(" in block
        else block
    )
    yield from (unbased, *_spellings(unbased))
    yield re.sub(r"C\((\w+|`[^`]*`)\)", r"\1", unbased)
    yield f"C({block})"


def _spellings(term: str) -> Iterable[str]:
    """The other ways in which a user may write a term."""
    yield f"`{term}`"
    if shifted := re.fullmatch(r"(lag|lead)\((.*?)(, [01])?\)", term):
        function, what, by = shifted.groups()
        yield {None: f"{function}({what}, 1)", ", 1": f"{function}({what})", ", 0": what}[by]
    yield f"lag({term}, 0)"
    if len(parts := parts_of(term)) == 2:
        quoted = [part if re.match(r"[^\W\d]\w*($|[(\[])", part) else f"`{part}`" for part in parts]
        yield from (":".join(some) for some in (parts[::-1], quoted, quoted[::-1]))
