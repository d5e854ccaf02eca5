"""Lets a job that Snakemake gave several cores share its work among forks of itself."""

import os
import pickle
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from typing import IO, Any


def map_on_cores(function: Callable[[Any], Any], items: Sequence[Any]) -> list[Any]:
    """As `map`. A pool's workers would outlive a job that is killed, and these just finish."""
    cores = min(int(os.environ.get("HARFLOW_CORES", 1)), len(items)) if hasattr(os, "fork") else 1
    results: list[Any] = [None] * len(items)
    with ExitStack() as stack:
        answers = {i: _forked(function, items[i::cores], stack) for i in range(1, cores)}
        for i in range(cores):
            sent = answers[i].read() if i else b""
            # A share that failed is done again here, so that its error is the job's.
            results[i::cores] = pickle.loads(sent) if sent else map(function, items[i::cores])
    return results


def _forked(function: Callable[[Any], Any], items: Sequence[Any], stack: ExitStack) -> IO[bytes]:
    reading, writing = os.pipe()
    if not (process := os.fork()):
        try:
            os.close(reading)
            with os.fdopen(writing, "wb") as pipe:
                pipe.write(pickle.dumps([*map(function, items)]))
        finally:
            os._exit(0)
    os.close(writing)
    stack.callback(os.waitpid, process, 0)
    return stack.enter_context(os.fdopen(reading, "rb"))
