"""Numbers that stand for no value: those that are declared, and those that only look the part."""

import re
from collections import Counter
from collections.abc import Collection, Sequence

import numpy as np
import pandas as pd

from harflow.arrays import Array, Mask
from harflow.data.columns import quoted
from harflow.data.dtypes import exact_integers
from harflow.data.source import Source
from harflow.errors import counted, listing

_USUAL = (-99.99, -999.0, -999.99, -9999.0, -99999.0)
_CODE_LIKE = re.compile(
    r"-(?:([6-9])\1+|9{2,}[78])(?:\.9+)?|9{3,}[789]?(?:\.9+)?|99\.9+|-?1e\+[23]\d"
)
_PEELED = 6  # codes that one column may have at either end


def blank_codes(
    frame: pd.DataFrame,
    source: Source,
    declared: Sequence[str],
    keys: Collection[object],
    notes: list[str],
) -> dict[str, list[float]]:
    """Make missing the numbers that the source, or else the file, says are missing.

    The result holds the numbers that were kept but look like such codes, by column.
    """
    words = declared if source.missing is None else source.missing
    codes = [float(word) for word in words if re.fullmatch(r"-?\d+(\.\d+)?(e[-+]?\d+)?", word)]
    blanked, kept, suspects = Counter[float](), Counter[float](), {}
    for name, column in frame.items():
        if name in keys or column.dtype.kind not in "if":
            continue
        plain = isinstance(column.dtype, np.dtype)
        values = column.to_numpy() if plain else column.to_numpy(float, na_value=np.nan)
        found = {code: rows for code in codes if (rows := is_code(values, code)).any()}
        if found:
            blanked.update({code: int(rows.sum()) for code, rows in found.items()})
            gone = np.any(list(found.values()), axis=0)
            whole = column.dtype.kind == "i"
            frame[name] = (
                exact_integers(column.astype("Int64").mask(gone)) if whole else column.mask(gone)
            )
            values = np.where(gone, np.nan, values)
        if source.missing != () and (likely := _suspects(values)):
            suspects[str(name)] = likely
            kept.update({code: int(is_code(values, code).sum()) for code in likely})
    if blanked:
        why = ", as the file's notes say; `missing` overrides this" * (source.missing is None)
        notes.append(f"Read as missing: {_cells(blanked)}{why}.")
    if kept:
        where = listing(map(quoted, suspects), 4)
        notes.append(
            f"Kept as a number: {_cells(kept)}, in {where}. If it is a code for no value, set"
            " `missing`."
        )
    return suspects


def is_code(values: Array, code: float) -> Mask:
    """Stata keeps -99.99 in single precision."""
    with np.errstate(over="ignore"):
        single = float(np.float32(code))
    return np.asarray(
        (values == code) | (values == single) if code % 1 or abs(code) > 1e19 else values == code
    )


def _cells(counts: Counter[float]) -> str:
    return listing(f"{code:.10g} ({counted(n, 'cell')})" for code, n in counts.items())


def _suspects(values: Array) -> list[float]:
    """The usual codes, and others of their look that lie far from all the rest of a column."""
    low, high = float(np.fmin.reduce(values)), float(np.fmax.reduce(values))
    usual = [code for code in _USUAL if low < code + 0.01 and is_code(values, code).any()]
    peeled: list[float] = []
    while len(peeled) < 2 * _PEELED and (ends := [end for end in {low, high} if _look(end)]):
        peeled += ends
        if not len(values := values[~np.isin(values, ends)]):
            break
        low, high = float(np.fmin.reduce(values)), float(np.fmax.reduce(values))
    far = [
        end
        for end in peeled
        if not (len(values) and max(low - end, end - high) <= 3 * (high - low))
    ]
    return sorted({*usual, *(float(_look(end)) for end in far)}, key=abs)


def _look(value: float) -> str:
    """The value as it was written, if it is like -99, 999.9 or 1e+30."""
    written = f"{value:.7g}" if value % 1 or abs(value) > 1e15 else f"{value:.0f}"
    return written if _CODE_LIKE.fullmatch(written) else ""
