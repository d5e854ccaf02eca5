"""Text that knows how to appear in each format, so that a user's words are escaped exactly once."""

import html
import re
import unicodedata
from collections.abc import Collection, Iterable, Sequence
from dataclasses import astuple, dataclass, replace
from functools import lru_cache
from typing import NamedTuple

from harflow.report.latex_letters import escaped


@dataclass(frozen=True)
class Text:
    """The same words for a terminal, a page, LaTeX and matplotlib. Adding a `str` escapes it."""

    plain: str = ""
    html: str = ""
    latex: str = ""
    figure: str = ""

    def __add__(self, other: "Text | str") -> "Text":
        end = text(other)
        plain, figure = self.plain + end.plain, self.figure + end.figure
        return Text(plain, self.html + end.html, self.latex + end.latex, figure)

    def __radd__(self, other: str) -> "Text":
        return text(other) + self

    def __bool__(self) -> bool:
        return bool(self.plain)

    def __html__(self) -> str:
        return self.html


@lru_cache(maxsize=4096)
def text(words: Text | str) -> Text:
    """`words` as typed, with no character taken for markup."""
    if isinstance(words, Text):
        return words
    words = _CONTROLS.sub(" ", unicodedata.normalize("NFC", words))
    return Text(words, html.escape(words), _latex(words), words.replace("$", r"\$"))


def joined(parts: Iterable[Text | str], separator: str = ", ") -> Text:
    whole = Text()
    for part in filter(None, parts):
        whole = whole + separator + part if whole else text(part)
    return whole


def listed(parts: Iterable[Text | str], most: int = 12) -> Text:
    """`a, b and c`, cut short after `most` parts."""
    items = list(parts)
    if len(items) > most:
        items[most:] = [f"{len(items) - most:,} more"]
    return joined([joined(items[:-1]), *items[-1:]], " and ")


def superscript(words: str) -> Text:
    """For our own words only: matplotlib would read a user's as mathematics."""
    latex, figure = rf"\textsuperscript{{{words}}}", rf"$^\mathregular{{{words}}}$"
    return Text(f"^{words}", f"<sup>{words}</sup>", latex, figure)


def italic(words: Text | str) -> Text:
    inner = text(words)
    return Text(inner.plain, f"<i>{inner.html}</i>", rf"\textit{{{inner.latex}}}", inner.figure)


def capitalised(words: Text) -> Text:
    """For a sentence that starts with our own words, in plain letters."""
    return Text(*(form[:1].upper() + form[1:] for form in astuple(words)))


def styled(words: str, kind: str) -> Text:
    """`words` in one of a page's CSS classes, and plain elsewhere."""
    return replace(text(words), html=f'<span class="{kind}">{text(words).html}</span>')


def code(words: str) -> Text:
    """A formula, key, path or checksum."""
    inner = text(words)
    return replace(inner, html=f"<code>{inner.html}</code>", latex=rf"\texttt{{{inner.latex}}}")


def message(sentence: str) -> Text:
    """One of harflow's own messages, in which backticks mark code."""
    parts = re.split(r"`([^`]+)`", sentence)
    return joined((code(part) if i % 2 else part for i, part in enumerate(parts)), "")


class TextRun(NamedTuple):
    """Words that are all set in one way."""

    words: str
    slanted: bool
    raised: bool


@lru_cache(maxsize=4096)
def runs(words: Text) -> Sequence[TextRun]:
    """`words` cut where their style changes, for a format that has no markup of ours."""
    found, depth = [], {"i": 0, "sup": 0}
    for tag, name, piece in re.findall(r"<(/?)(\w+)[^>]*>|([^<]+)", words.html):
        if piece:
            found.append(TextRun(html.unescape(piece), depth["i"] > 0, depth["sup"] > 0))
        elif name in depth:
            depth[name] += -1 if tag else 1
    return found


def slug(name: str) -> str:
    """`name` as a piece of a file name, safe on every system and in LaTeX. It may be empty."""
    letters = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    return "-".join(re.findall("[a-z0-9]+", letters.lower()))[:48]


def slugs(names: Iterable[str]) -> dict[str, str]:
    """A distinct piece of a file name for each name."""
    found: dict[str, str] = {}
    for name in dict.fromkeys(names):
        found[name] = distinct(slug(name), found.values())
    return found


def distinct(stem: str, taken: Collection[str]) -> str:
    """`stem`, numbered if it is empty or already taken."""
    name, count = stem or "1", 1
    while name in taken:
        count += 1
        name = f"{stem}-{count}".lstrip("-")
    return name


def unbroken(words: str) -> list[str]:
    """`words` cut wherever LaTeX may end a line: at spaces, and inside a very long name."""
    found: list[str] = []
    for word in re.split("( )", words):
        # Prose has long words too, but they break at their hyphens.
        if max(map(len, [word] if "/" in word else re.split("[-–]", word))) > 24:
            found += re.findall(r"[^/_:(]{1,16}[/_:(]*|[/_:(]+", word)
        else:
            found.append(word)
    return found


def _latex(words: str) -> str:
    each = (r"\allowbreak{}".join(map(escaped, unbroken(word))) for word in words.split(" "))
    return " ".join(each)


_CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\ufffe\uffff]")
