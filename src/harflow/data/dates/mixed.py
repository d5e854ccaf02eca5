"""A column of periods that holds annual averages too, or years, quarters and months together."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from harflow.arrays import Mask
from harflow.data.cells.grid import matches, text_cells
from harflow.data.cells.patterns import MONTH, SUMMARY
from harflow.data.columns import line_list, place, quoted
from harflow.errors import InputError, counted, listing

_YEAR, _GAP = r"(?:1[2-9]|2[0-2])\d\d", r"[-/:._ ]*"
_KINDS = {
    "annual": rf"{_YEAR}(?:\.0|{_GAP}a0?1?)?",
    "half-yearly": rf"{_YEAR}{_GAP}(?:[sh]|half ?)0?[12]",
    "quarterly": rf"{_YEAR}{_GAP}q0?[1-4]|(?:q[1-4]|[1-4]q){_GAP}{_YEAR}",
    "monthly": rf"{_YEAR}(?:(?:{_GAP}m|[-/:._ ])(?:0?[1-9]|1[0-2])|0[1-9]|1[0-2])"
    rf"|{_YEAR}{_GAP}(?:{MONTH})\.?|(?:{MONTH}){_GAP}{_YEAR}",
}
_AVERAGE = rf"{_YEAR}{_GAP}(?:q05|m13|s03|year)|{SUMMARY}"
_NUMBERED_AVERAGE = rf"{_YEAR}{_GAP}(?:q5|13|00| 0)"


class MixedPeriods(InputError):
    """Several frequencies share a column by design, and the source does not say which to read."""


def one_frequency(
    values: pd.Series, frequency: str | None, notes: list[str]
) -> tuple[Mask, pd.Series] | None:
    """The rows of one frequency and their periods, or None if that would change nothing."""
    codes, distinct = pd.factorize(values)
    texts = text_cells(pd.Index(distinct))
    kinds = {kind: matches(texts, pattern) for kind, pattern in _KINDS.items()}
    average = matches(texts, _AVERAGE) & ~kinds["half-yearly"]
    if (numbered := matches(texts, _NUMBERED_AVERAGE)).sum() > 1:  # one alone is a slip
        average |= numbered
    if kinds["annual"].mean() > 0.5:
        average |= matches(texts, rf"{_YEAR} ?[-–] ?(?:\d{{4}}|1[3-9]|[2-9]\d)") & ~kinds["monthly"]
    if frequency == "annual" and not kinds["annual"].any():
        kinds["annual"] = average & matches(texts, rf"{_YEAR}\D.*|{_YEAR}\d\d")
        average &= ~kinds["annual"]
    kinds = {kind: found & ~average for kind, found in kinds.items() if (found & ~average).any()}
    chosen = frequency if frequency in kinds else None
    if len(kinds) > 1 and not chosen:
        raise _undecided(values, {kind: found[codes] for kind, found in kinds.items()})
    others = np.any([found for kind, found in kinds.items() if chosen not in (None, kind)], axis=0)
    kept = ~(average | others)[codes]
    if (chosen or next(iter(kinds), None)) == "annual":
        years = pc.utf8_slice_codeunits(texts, 0, 4)
        texts = pc.if_else(kinds["annual"], years, texts)
    periods = pd.Series(pd.array(texts.take(codes), dtype="str"), values.index, name=values.name)
    if not kept.any() or (kept.all() and "annual" not in kinds):
        return None
    if average.any():
        lines, example = np.unique(values.index[average[codes]]), texts.filter(pa.array(average))[0]
        where = line_list(lines) if values.index.name == "line" else counted(len(lines), "row")
        notes.append(
            f"Averages and totals among the periods, like {quoted(example)}, were skipped: {where}."
        )
    if others.any():
        some = counted(int(others[codes].sum()), "row")
        notes.append(f"Only the {chosen} rows were read; {some} of other frequencies were skipped.")
    return kept, periods[kept]


def _undecided(values: pd.Series, rows: dict[str, Mask]) -> InputError:
    odd, *_, usual = sorted(rows.values(), key=lambda found: (found.sum(), -found.argmax()))
    first, example = (int(found.argmax()) for found in (odd, usual))
    choices = [f"`{kind}`" for kind in rows if kind != "half-yearly"]
    return (MixedPeriods if odd.sum() > 1 else InputError)(
        f"{place(values.index, first)}: {quoted(values.iloc[first])} in column"
        f" {quoted(values.name)} is not the same kind of period as {quoted(values.iloc[example])}."
        f" The column mixes {listing(rows)} periods: pick one by setting `frequency` to"
        f" {' or '.join(choices)}, or correct it."
    )
