"""Text that knows how to appear in each format, so that a user's words are escaped exactly once."""

import html
import re
import unicodedata
from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from functools import lru_cache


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
    def escaped(word: str) -> str:
        pieces = (_LIGATURES.sub(r"\1{}", piece.translate(_LATEX)) for piece in unbroken(word))
        return r"\allowbreak{}".join(pieces)

    return " ".join(map(escaped, words.split(" ")))


def _greek() -> dict[str, str]:
    """Greek by way of mathematics, which every engine sets with no further package."""
    small = (
        r"\alpha \beta \gamma \delta \varepsilon \zeta \eta \theta \iota \kappa \lambda \mu \nu \xi"
        r" o \pi \rho \varsigma \sigma \tau \upsilon \varphi \chi \psi \omega \epsilon \phi \mu"
    )
    capital = (
        r"A B \Gamma \Delta E Z H \Theta I K \Lambda M N \Xi O \Pi P \Sigma T \Upsilon \Phi X \Psi"
        r" \Omega"
    )
    letters = dict(zip("αβγδεζηθικλμνξοπρςστυφχψωϵϕµ", small.split(), strict=True))
    for letter, name in zip("ΑΒΓΔΕΖΗΘΙΚΛΜΝΞΟΠΡΣΤΥΦΧΨΩ", capital.split(), strict=True):
        letters[letter] = name if len(name) > 1 else rf"\mathrm{{{name}}}"
    for letter in "άέήίόύώΆΈΉΊΌΎΏϊϋ":
        base, mark = tuple(unicodedata.normalize("NFD", letter))
        accent = "acute" if mark == "\N{COMBINING ACUTE ACCENT}" else "ddot"
        letters[letter] = rf"\{accent}{{{letters[base]}}}"
    return letters


_CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]")
_LIGATURES = re.compile(r"([-',])(?=\1)")  # TeX would merge --, '' and ,,
_SIGNS = r"- \times \pm \le \ge \ne \approx \infty \partial \sum \surd \to \Delta {}' \cdot \in"
_MATHEMATICS = {
    **_greek(),
    **dict(zip("−×±≤≥≠≈∞∂∑√→∆′⋅∈", _SIGNS.split(), strict=True)),
    **dict(zip("⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻", map("{{}}^{{{}}}".format, "0123456789+-"), strict=True)),
    **dict(zip("₀₁₂₃₄₅₆₇₈₉₊₋ₜᵢ", map("{{}}_{{{}}}".format, "0123456789+-ti"), strict=True)),
}
_LATEX = str.maketrans(
    {
        **{sign: rf"\ensuremath{{{name}}}" for sign, name in _MATHEMATICS.items()},
        **{sign: "\\" + sign for sign in "_%&#${}"},
        # After the \\ that ends a row, a bare [ or * would be read as its option.
        **{sign: f"{{{sign}}}" for sign in "[]*"},
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        "`": r"\textasciigrave{}",
        '"': r"\texttt{\char34}",  # the one straight quote that every font encoding has
        "–": r"\textendash{}",
        "—": r"\textemdash{}",
        "\N{NO-BREAK SPACE}": "~",
        "\N{NARROW NO-BREAK SPACE}": r"\,",
        "\N{THIN SPACE}": r"\,",
    }
)
