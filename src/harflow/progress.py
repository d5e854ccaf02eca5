"""A progress bar for long work, shown only on a terminal."""

import sys
from collections.abc import Iterable, Sequence
from typing import TypeVar

Step = TypeVar("Step")


def progress(steps: Sequence[Step], what: str) -> Iterable[Step]:
    if len(steps) < 2 or not (sys.stderr and sys.stderr.isatty()):
        return steps
    from tqdm import tqdm

    shown: Iterable[Step] = tqdm(steps, what, delay=1, leave=False)
    return shown
