"""What is written round a number: signs, units, currencies, K, M and B, and an office's flags."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from harflow.arrays import Indices, Mask
from harflow.data.cells.grid import flags, matches
from harflow.data.cells.patterns import CURRENCY, FLAG
from harflow.data.columns import quoted
from harflow.errors import counted, listing

_PLAIN_FORMS = str.maketrans(
    "０１２３４５６７８９．，－＋−–’\xa0\u202f\u2009", "0123456789.,-+--'   "
)
_DIGITS = r"[-+(]?(?:\d[\d.,' ]*)?\d"
_POWERS = {"k": 3, "m": 6, "mn": 6, "b": 9, "bn": 9, "t": 12, "tn": 12}


class Ornaments:
    """Strips a column's distinct `cells`, which occur `counts` times, and notes what it cut."""

    def __init__(self, name: str, cells: pa.Array, blank: Mask, counts: Indices) -> None:
        self.name, self.cells, self._blank, self._counts = quoted(name), cells, blank, counts
        self.notes: list[str] = []
        self.scaled = False
        if not flags(pc.string_is_ascii(cells)).all():
            for fancy, plain in _PLAIN_FORMS.items():
                self.cells = pc.replace_substring(self.cells, chr(fancy), chr(plain))
        if not self._cut_unit():
            self._cut_flags()
            self._cut_unit()
        self._cut_currency()
        self._scale()
        self._negate()

    def _cut_unit(self) -> bool:
        first = self.cells[int(self._blank.argmin())].as_py()
        unit = re.fullmatch(r"[-+(]?[\d.,' ]*\d\)?( ?%| [^\W\d][^\s\d]{0,11})", first)
        if not unit or not (flags(pc.ends_with(self.cells, unit[1])) | self._blank).all():
            return False
        self.cells = pc.utf8_slice_codeunits(self.cells, 0, -len(unit[1]))
        cut = quoted(unit[1].strip())
        self.notes.append(f"{cut} was cut from the numbers in {self.name}, with no rescaling.")
        return True

    def _cut_flags(self) -> None:
        parts = pc.extract_regex(self.cells, f"^(?P<number>{_DIGITS}%?)(?P<flag>{FLAG})$")
        flagged = flags(parts.is_valid()) & ~self._blank
        # With no plain or decimal number beside them, 1 b and 2 c are names.
        numbers = matches(self.cells, rf"{_DIGITS}%?|.*\d[.,]\d.*") & ~self._blank
        if not (flagged.any() and numbers.any()):
            return
        kinds = pc.utf8_trim_whitespace(parts.field("flag").filter(flagged)).dictionary_encode()
        counts = np.bincount(kinds.indices, self._counts[flagged])
        each = zip(kinds.dictionary.to_pylist(), counts, strict=True)
        found = listing(f"{quoted(flag)} ({counted(int(n), 'cell')})" for flag, n in each)
        self.notes.append(f"Flags were cut from the numbers in {self.name}: {found}.")
        self.cells = pc.if_else(flagged, parts.field("number"), self.cells)

    def _cut_currency(self) -> None:
        found = pc.extract_regex(self.cells, f"(?P<sign>{CURRENCY})").drop_null()
        if len(signs := found.field("sign").unique()) == 1:
            self.cells = pc.replace_substring_regex(self.cells, f" ?{CURRENCY} ?", "")
            self.notes.append(f"{quoted(signs[0])} was cut from the numbers in {self.name}.")

    def _scale(self) -> None:
        parts = pc.extract_regex(self.cells, f"^(?P<number>{_DIGITS}) ?(?P<size>[kKMBT]|[mbt]n?)$")
        sized = flags(parts.is_valid()) & ~self._blank
        if not sized.any():
            return
        sizes = pc.utf8_lower(parts.field("size"))
        written = set(parts.field("size").filter(sized).unique().to_pylist())
        thousands = bool(written & {"k", "K"})
        mixed = len(written) > 1 or matches(self.cells, _DIGITS).any()
        fractions = matches(self.cells.filter(sized), r".*\d[.,]\d.*").any()
        # 3M and 6M are maturities, 10K is a form, and 1.5m may be in metres.
        if not (fractions or (thousands and mixed) or sized.sum() > 40):
            return
        if written & {"m", "b", "t"} and not thousands:
            return
        powers = pa.array([f"e{power}" for power in _POWERS.values()], self.cells.type)
        powers = powers.take(pc.index_in(sizes, pa.array(_POWERS, self.cells.type)))
        joined = pc.binary_join_element_wise(
            parts.field("number"), powers, pa.scalar("", powers.type)
        )
        self.cells, self.scaled = pc.if_else(sized, joined, self.cells), True
        ordered = sorted(written, key=lambda size: (_POWERS[size.lower()], size))
        meant = listing(f"`{size}` as {10 ** _POWERS[size.lower()]:,}" for size in ordered)
        self.notes.append(f"In {self.name}, letters after numbers were multiplied out: {meant}.")

    def _negate(self) -> None:
        negative = r"\(([\d.,' ]+)\)|([\d.,' ]+)-"
        if (found := matches(self.cells, negative) & ~self._blank).any():
            example = quoted(self.cells[int(found.argmax())])
            self.notes.append(
                f"In {self.name}, numbers written like {example} were read as negative."
            )
            self.cells = pc.replace_substring_regex(self.cells, f"^(?:{negative})$", r"-\1\2")
