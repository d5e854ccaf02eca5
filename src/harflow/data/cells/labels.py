"""Columns that hold words: as text, as labels whose spellings matter, or as truth values."""

from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from harflow.arrays import Mask
from harflow.data.cells.grid import Distinct, flags, matches
from harflow.data.cells.patterns import BLANK_LABELS, is_among
from harflow.data.cells.raw_bytes import characters
from harflow.data.columns import quoted
from harflow.errors import listing

_SIMPLE = bytes(range(ord("!"), ord("~") + 1)).replace(b"-", b"")


def as_text(cells: pa.Array, blank: Mask | None = None) -> Any:
    blank = flags(pc.equal(cells, "")) if blank is None else blank
    return pd.array(pc.if_else(blank, None, cells) if blank.any() else cells, dtype="str")


def as_labels(name: str, column: Distinct, blank: Mask | None, notes: list[str]) -> Any:
    """Text in which each spelling is a category or a unit. `blank` marks distinct cells."""
    cells, words = column.column.cells, column.cells
    if fancy := any(text.translate(None, _SIMPLE) for text in characters(words)):
        # A word processor curls some apostrophes and not others.
        plain = pc.replace_substring_regex(words, "[‘’]", "'")
        if not plain.equals(words) and len(plain.unique()) < len(words.unique()):
            notes.append(f"In {quoted(name)}, curly apostrophes were made straight.")
            cells, words = plain.take(column.codes), plain
    cases = (bytes.lower, bytes.upper)
    if fancy or all(any(case(text) != text for text in characters(words)) for case in cases):
        bare = pc.utf8_lower(words)
        bare = pc.replace_substring_regex(bare, r"[\s\p{Pd}]+", " ") if fancy else bare
        if len(bare.unique()) < len(bare):
            _note_twins(name, words, bare, notes)
    return as_text(cells, None if blank is None else blank[column.codes])


def _note_twins(name: str, words: pa.Array, bare: pa.Array, notes: list[str]) -> None:
    pairs = pd.DataFrame({"word": words.to_pandas(), "bare": bare.to_pandas()}).drop_duplicates()
    if len(again := pairs["bare"][pairs["bare"].duplicated()]):
        twins = listing(map(quoted, pairs["word"][pairs["bare"] == again.iloc[0]]), 3)
        notes.append(f"In {quoted(name)}, {twins} count as different labels.")


def as_words(name: str, column: Distinct, missing: tuple[str, ...], notes: list[str]) -> Any:
    """Truth values if that is all they are, and otherwise labels, less the marks for none."""
    cells = column.cells
    blank = is_among(cells, (*BLANK_LABELS, *missing))
    known = cells.filter(~blank) if blank.any() else cells
    if len(known) and all(is_among(some, ("true", "false")).all() for some in (known[:9], known)):
        truth = is_among(cells, ("true",))
        return (np.where(blank, np.nan, truth) if blank.any() else truth)[column.codes]
    namibia = flags(pc.equal(cells, "NA")) & ("NA" not in missing)
    if namibia.any() and matches(known, "(?-i:[A-Z]{2,4})").all():
        notes.append(
            f"`NA` in {quoted(name)} was kept as a code; list it under `missing` if it is not."
        )
        blank &= ~namibia
    if marks := [quoted(mark) for mark in cells.filter(blank).unique().to_pylist() if mark]:
        found = listing(marks)
        notes.append(f"In {quoted(name)}, {found} counted as missing; `text` prevents that.")
    return as_labels(name, column, blank, notes)
