"""Snakemake's scheduler sets a timer on each round, to look again a second later.

Each wakes a round that sets another, so they pile up, and the last keeps the process alive for a
second. Once a job has finished none is needed: the round that follows sets its own.
"""

import threading


def cancel_timers() -> None:
    for thread in threading.enumerate():
        if isinstance(thread, threading.Timer) and _is_snakemake_s(thread.function):
            thread.cancel()


def _is_snakemake_s(function: object) -> bool:
    return str(getattr(function, "__module__", "")).startswith("snakemake.scheduling")
