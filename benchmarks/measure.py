"""Time and peak memory of one piece of work, in a process of its own."""

import gc
import re
import time
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from multiprocessing import get_context
from pathlib import Path
from typing import Any

_PATIENCE = 4  # seconds, after which a job is not repeated
_MOST_REPEATS = 9


@dataclass(frozen=True)
class Measurement:
    seconds: float  # the best of the repeats
    megabytes: float  # resident at the peak, beyond the data and the imports
    answer: Any


def measure(work: Callable[[Any], Any], make: Callable[[int], Any], size: int) -> Measurement:
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(_measured, work, make, size).result()


def _measured(work: Callable[[Any], Any], make: Callable[[int], Any], size: int) -> Measurement:
    work(make(max(size // 100, min(size, 2000))))  # imports and compilation are not timed
    data = make(size)
    gc.collect()
    Path("/proc/self/clear_refs").write_text("5")  # restarts Linux's record of the peak
    before, times = _memory("VmRSS"), []
    while sum(times) < _PATIENCE and len(times) < _MOST_REPEATS:
        _forget_laws()
        start = time.perf_counter()
        answer = work(data)
        times.append(time.perf_counter() - start)
        if len(times) == 1:
            peak = _memory("VmHWM")
        gc.collect()
    return Measurement(min(times), peak - before, answer)


def _forget_laws() -> None:
    """A repeat must not find its critical value already computed."""
    from harflow.critical.fixed import limit_law

    limit_law.cache_clear()


def _memory(name: str) -> float:
    found = re.search(rf"{name}:\s+(\d+)", Path("/proc/self/status").read_text())
    return int(found[1]) / 1024


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"\n| {' | '.join(header)} |\n|{' --- |' * len(header)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)


def verdict(met: bool) -> str:
    return "met" if met else "**missed**"
