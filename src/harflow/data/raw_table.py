"""A file's table with typed columns, and what the file says of them, before its dates are read."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from harflow.arrays import Indices
from harflow.data.dtypes import few_rows


@dataclass
class RawTable:
    """The frame's index holds each row's line in the file, or its number from 1."""

    frame: pd.DataFrame
    time: str | None = None  # the column of periods, where `years_across` made it
    dated: list[str] = field(default_factory=list)  # whole numbers that are declared to be years
    labels: dict[str, str] = field(default_factory=dict)  # each variable's description
    value_labels: dict[str, dict[Any, str]] = field(default_factory=dict)
    missing: list[str] = field(default_factory=list)  # numbers that the file's notes call missing
    faults: dict[str, str] = field(default_factory=dict)  # why a column of numbers is left as text
    decimal: str | None = None  # the mark that its numbers showed
    # Of long columns of text: rows with one code, numbered as they first come, hold one value.
    codes: dict[str, Indices] = field(default_factory=dict)
    from_1904: bool = False  # a workbook that counts its days from 1904

    def each_once(self, name: str) -> tuple[pd.Series, Indices | slice]:
        """A column less its repeats, where they are known, and the rows that restore them."""
        values, codes = self.frame[name], self.codes.get(name)
        if codes is None or len(codes) != len(values):  # rows have gone since
            return values, slice(None)
        highest = np.maximum.accumulate(codes[: codes.argmax() + 1])
        firsts = np.searchsorted(highest, np.arange(highest[-1] + 1, dtype=codes.dtype))
        return few_rows(values, firsts), codes
