"""How every job begins and ends. All that it has to say goes to its log."""

import errno
import io
import signal
import traceback
from collections.abc import Callable
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from typing import NoReturn

from harflow.errors import InputError
from harflow.files import write_text
from harflow.pipeline.staleness.checksums import remember_hashes
from harflow.pipeline.staleness.receipts import Job

NO_ROOM = "The disk is full. Make room, and run again."
_STOPS = (signal.SIGINT, signal.SIGTERM)


def run_job(work: Callable[[], None], log: Path) -> tuple[int, str]:
    """The exit status, and the words that could not be put in the log."""
    for one in _STOPS:
        signal.signal(one, _stop)
    said, status = io.StringIO(), 1
    with redirect_stdout(said), redirect_stderr(said):
        try:
            work()
            status = 0
        except Exception as error:
            print(f"Error: {_cause(error, log)}")
        except KeyboardInterrupt:
            print("Error: The run was stopped. Run it again to resume.")
    finish_regardless()
    remember_hashes()
    words = said.getvalue().encode(errors="backslashreplace").decode()
    try:
        write_text(log, words + "Finished.\n" * (not status))
    except OSError:
        return status, words
    return status, ""


def begun(job: Job, source: object) -> Job:
    """`job`, with its basis fixed before it reads anything, if all that it rests on still holds."""
    if not (job.basis and all(one.current for one in job.after)):
        raise InputError(
            f"{source} or its data changed while the workflow was running. Run it again."
        )
    return job


def finish_regardless() -> None:
    """From here on, a job is past the point where it could be stopped and leave things whole."""
    for one in _STOPS:
        if signal.getsignal(one) is _stop:
            signal.signal(one, signal.SIG_IGN)


def _stop(*_: object) -> NoReturn:
    finish_regardless()  # so that a second signal cannot cut the tidying short
    raise KeyboardInterrupt


def _cause(error: Exception, log: Path) -> str:
    if isinstance(error, InputError):
        return str(error)
    traceback.print_exc()
    if isinstance(error, MemoryError):
        return f"The job of {log} ran out of memory."
    if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT):
        return NO_ROOM
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename2 or error.filename}: {error.strerror}."
    return f"This is a fault in harflow ({type(error).__name__}: {error}). {log} has the details."
