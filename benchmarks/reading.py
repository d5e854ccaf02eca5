"""`harflow.read` beside `pandas.read_csv`, on clean files and on those that are odd in shape."""

import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import csv

import harflow
from benchmarks.measure import measure, print_table

SIZES = (300_000, 3_000_000, 10_000_000)


def _values(n: int, count: int = 3) -> dict[str, np.ndarray]:
    draws = np.random.default_rng(0).standard_normal((count, n)).round(6)
    return {f"x{j}": draws[j] for j in range(count)}


def _labels(n: int, each: int, stem: str) -> pa.Array:
    return pa.array([f"{stem}{i}" for i in range(n // each + 1)]).take(np.arange(n) // each)


def numbers(n: int) -> dict[str, Any]:
    return {"t": np.arange(n), **_values(n)}


def minutes(n: int) -> dict[str, Any]:
    return {"time": np.datetime64("2000-01-03T00:00:00") + 60 * np.arange(n), **_values(n)}


def panel(n: int, form: str = "%Y-%m-%d") -> dict[str, Any]:
    days = pa.array(pd.bdate_range("2000-01-03", periods=2500).strftime(form))
    sectors = pa.array(["energy", "retail", "health"]).take(np.arange(n) // 2500 % 3)
    dates = days.take(np.arange(n) % 2500)
    return {"firm": _labels(n, 2500, "F"), "date": dates, "sector": sectors, **_values(n)}


def people(n: int) -> dict[str, Any]:
    values = _values(n)
    return {"id": _labels(n, 1, "P"), **values, "x0": pa.array(values["x0"], mask=values["x1"] > 2)}


def wide(n: int) -> dict[str, Any]:
    return {"date": np.datetime64("2000-01-03") + np.arange(50), **_values(50, n)}


@dataclass(frozen=True)
class Kind:
    name: str
    columns: Callable[[int], dict[str, Any]]
    ours: dict[str, str] = field(default_factory=dict)
    dates: tuple[str, ...] = ()  # the columns that pandas is asked to parse
    sizes: tuple[int, ...] = SIZES


KINDS = (
    Kind("Numbers", numbers),
    Kind("A time for each minute", minutes, dates=("time",)),
    Kind("Panel: labels and ISO dates", panel, {"unit": "firm"}, ("date",)),
    Kind(
        "Panel: dates like 01/31/2000", partial(panel, form="%m/%d/%Y"), {"unit": "firm"}, ("date",)
    ),
    Kind("A label for each row, and blanks", people),
    Kind("50 rows, and this many columns", wide, dates=("date",), sizes=(20_000,)),
)


def file_of(kind: Kind, folder: Path, n: int) -> Path:
    """The file is written once, so that the process that reads it has never held its data."""
    path = folder / f"{n}.csv"
    if not path.exists():
        table = pa.table(kind.columns(n))
        with path.open("wb") as file:
            file.write(",".join(table.column_names).encode() + b"\n")
            csv.write_csv(table, file, csv.WriteOptions(include_header=False, quoting_style="none"))
    return path


def ours(path: Path, threads: int, **options: str) -> tuple[int, float]:
    pa.set_cpu_count(threads)
    return _summary(harflow.read(path, **options))


def theirs(path: Path, threads: int, dates: tuple[str, ...] = ()) -> tuple[int, float]:
    with pd.option_context("mode.max_threads", threads):
        return _summary(pd.read_csv(path, parse_dates=list(dates) or None))


def _summary(frame: pd.DataFrame) -> tuple[int, float]:
    return frame.size, round(float(frame["x2"].iloc[-1]), 6)


def _row(kind: Kind, n: int, folder: Path) -> list[str]:
    make = partial(file_of, kind, folder)
    make(n)
    works = [
        partial(ours, threads=1, **kind.ours),
        partial(theirs, threads=1, dates=kind.dates),
        partial(theirs, threads=1),
        partial(ours, threads=2, **kind.ours),
        partial(theirs, threads=2),
    ]
    one, dated, bare, two, both = found = measure(*((work, make, n) for work in works))
    if len({each.answer for each in found}) > 1:
        raise SystemExit(f"{kind.name}: harflow and pandas read different numbers.")
    pairs = ((one, dated), (one, bare), (two, both))
    ratios = [f"{a.seconds / b.seconds:.1f}" for a, b in pairs]
    memory = f"{one.megabytes:,.0f} / {dated.megabytes:,.0f} / {bare.megabytes:,.0f}"
    return [kind.name, f"{n:,}", f"{one.seconds:.2f}", *ratios, memory]


def _rows() -> Iterator[list[str]]:
    for kind in KINDS:
        for n in kind.sizes:
            with tempfile.TemporaryDirectory() as folder:
                yield _row(kind, n, Path(folder))


def main() -> None:
    ratios = ["× pandas", "× pandas, dates left as text", "the same, two threads"]
    memory = "peak MB, ours / pandas / dates left"
    print_table(["file", "size", "harflow (s)", *ratios, memory], _rows())
