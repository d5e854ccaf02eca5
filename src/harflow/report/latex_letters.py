"""Each character of a user's text as LaTeX that pdflatex, xelatex and lualatex can all set.

A Latin letter or a sign that pdflatex lacks is built from parts, and marked with its true value for
search and copying. Other scripts are left as they are, for a font of the user's own.
"""

import re
import unicodedata

# Its arguments are the character's number, the character, and what is built in its place if the
# document cannot set it. Invisible stops on both sides show a PDF's reader where the true text
# stands. It expands fully, so it is safe in a list of tables.
DEFINITION = r"""\gdef\harflowchar#1#2#3{\ifdefined\Umathcode\iffontchar\font\string"#1 #2\else#3\fi
  \else\ifcsname u8:\detokenize{#2}\endcsname#2\else\ifnum\pdfoutput=0 #3\else\leavevmode
  \special{\detokenize{pdf:page:/Span<</ActualText<FEFF#1>>>BDC 3 Tr}}\protect\rlap{.}%
  \special{pdf:page:0 Tr}#3\special{pdf:page:3 Tr}\protect\llap{.}%
  \special{pdf:page:0 Tr EMC}\fi\fi\fi}%
"""
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c",
        "`'^~=u.\"rHv",
        strict=True,
    )
)
_BENEATH = {"\u0323": "d", "\u0326": "c", "\u0327": "c", "\u0328": "c", "\u0331": "b"}
_STAND_INS = {  # marks that TeX has no accent for
    "\u0309": r"\mbox{%s\llap{\raisebox{1.2ex}{\scalebox{0.5}{?}}\kern0.1em}}",
    "\u031b": r"\mbox{%s\kern-0.12em\raisebox{-0.35ex}{'}\kern-0.1em}",
}
_TURNED = dict(zip("əǝƏƎɔƆɐɯɹʌʍʎɥɟʇ", "eeeEcCamrvwyhft", strict=True))
_BARRED = dict(zip("ĦħŦŧƀɨƗʉɄƵƶ₭₽₺₴₳₵₮₸₥₿₲", "HhTtbiIuUZzKPtSACTTmBG", strict=True))
_ALIKE = {
    "₹": r"\mbox{\kern0.05em\rlap{\rule[1.5ex]{0.5em}{0.045em}}\rlap{\rule[1.14ex]{0.5em}{0.045em}}"
    r"\rlap{\raisebox{0.75ex}{\scalebox{0.62}{\ensuremath{\supset}}}}"
    r"\rlap{\kern0.03em\raisebox{0.18ex}{\scalebox{0.9}[0.33]{\ensuremath{\backslash}}}}\kern0.55em}",
    "₪": "NIS",
    "ɛ": r"\ensuremath{\varepsilon}",
    "ɑ": r"\ensuremath{\alpha}",
    "ɣ": r"\ensuremath{\gamma}",
    "ı": r"\i{}",
    "ʻ": r"\textquoteleft{}",
    "ʿ": r"\textquoteleft{}",
    "ʼ": "'",
    "ʾ": "'",
    "\u2010": "-",
    "\u2011": "-",
}
_SYMBOLS = (
    r"\surd \surd \times \times \ll \gg \sim \simeq \equiv \propto \Rightarrow \Leftrightarrow"
    r" \leftrightarrow \forall \exists \prod \int \perp \cap \cup \subset \ast \star \bullet \nabla"
)
_ALIKE |= {
    sign: rf"\ensuremath{{{name}}}"
    for sign, name in zip("✓✔✗✘≪≫∼≃≡∝⇒⇔↔∀∃∏∫⊥∩∪⊂∗★●∇", _SYMBOLS.split(), strict=True)
}
_SET_BY_PDFLATEX = "șțȘȚ‘’‚“”„†‡•…‰‹›€™№←↑↓₡₤₦₩₫₱"
_UNKNOWN = re.compile(
    rf"(?![{_SET_BY_PDFLATEX}])"
    r"(?:[ĦħĸĿŀŉŦŧſ\u0180-\u02ff\u1d00-\u1dbf\u1e00-\u1eff\u2000-\u2bff\ufb00-\ufb06][\u0300-\u036f]*"
    r"|[^\W\d_\u0370-\U0010ffff]?[\u0300-\u036f]+)"
)


def escaped(words: str) -> str:
    plain = _LIGATURES.sub(r"\1{}", words.translate(_LATEX))
    return plain if plain.isascii() else _UNKNOWN.sub(lambda found: _marked(found[0]), plain)


def _marked(letters: str) -> str:
    # A caption is written to a file, and these commands cannot all bear that.
    built = re.sub(
        r"\\(?=(r|l)lap|(raise|scale|reflect|rotate)box|rule)", r"\\protect\\", _built(letters)
    )
    if len(letters) > 1 or not built:
        return built
    return rf"\harflowchar{{{ord(letters):04X}}}{{{letters}}}{{{built}}}"


def _built(letters: str) -> str:
    """The nearest that TeX's own letters come, or failing that the character's number."""
    if letters in _ALIKE:
        return _ALIKE[letters]
    if letters in _TURNED:
        return rf"\rotatebox[origin=c]{{180}}{{{_TURNED[letters]}}}"
    if letters in _BARRED:
        height = 1.15 if _BARRED[letters] in "bhH" else 0.55
        return rf"\mbox{{\rlap{{\rule[{height}ex]{{0.45em}}{{0.04em}}}}{_BARRED[letters]}}}"
    if unicodedata.category(letters[0]) in ("Cf", "Zs"):
        return " " * letters.isspace()
    base, *marks = list(unicodedata.normalize("NFKD", letters))
    known = _ACCENTS.keys() | _BENEATH.keys() | _STAND_INS.keys()
    if marks and all(mark in known for mark in marks) and base < "\u0180" and base.isalpha():
        return _accented(base, marks)
    if (spelt := unicodedata.normalize("NFKC", letters).replace("⁄", "/")).isascii():
        return escaped(spelt)
    return "".join(c if c.isascii() else f"{{[}}U+{ord(c):04X}{{]}}" for c in letters)


def _accented(base: str, marks: list[str]) -> str:
    above = [_ACCENTS[mark] for mark in marks if mark in _ACCENTS]
    built = {"i": r"\i{}", "j": r"\j{}"}.get(base, base) if above or "\u0309" in marks else base
    if above:
        built = rf"\{above[0]}{{{built.removesuffix('{}')}}}"
    for second in above[1:]:  # TeX cannot stack two
        height = 0.9 if base.isupper() else 0.5
        built = rf"\mbox{{{built}\llap{{\raisebox{{{height}ex}}{{\{second}{{}}}}}}}}"
    for mark in marks:
        if mark in _STAND_INS:
            built = _STAND_INS[mark] % built
        elif mark in _BENEATH:
            built = rf"\{_BENEATH[mark]}{{{built}}}"
    return built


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
