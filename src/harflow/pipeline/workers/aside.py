"""Lets a job that Snakemake gave several cores hand calls to forks of itself."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any


@contextmanager
def aside() -> Iterator[Callable[..., None]]:
    """Yields a function that makes a call, which must only write files. All are done at the end."""
    spare = int(os.environ.get("OMP_NUM_THREADS", 1)) - 1 if hasattr(os, "fork") else 0
    running: list[tuple[int, Callable[[], None]]] = []

    def finish_one() -> None:
        process, call = running.pop(0)
        if os.waitpid(process, 0)[1]:
            call()  # again, here, so that its error is this job's

    def run(function: Callable[..., None], *arguments: Any) -> None:
        if spare < 1:
            return function(*arguments)
        if len(running) > spare:
            finish_one()
        if not (process := os.fork()):
            try:
                function(*arguments)
                os._exit(0)
            finally:
                os._exit(1)
        return running.append((process, partial(function, *arguments)))

    try:
        yield run
        while running:
            finish_one()
    finally:
        for process, _ in running:
            os.waitpid(process, 0)
