"""Imports the libraries once, and forks a process for each job that a `client` asks for.

It splits into lanes, so that SciPy and matplotlib load while earlier jobs run, and not at all in a
run that needs neither.
"""

import gc
import marshal
import os
import select
import shutil
import signal
import socket
import sys
import threading
from collections.abc import Iterator
from contextlib import suppress
from importlib import import_module
from typing import NoReturn

from harflow.pipeline.workers import warming

_YIELDING = 7  # figures come last, so they take what the longer chains of jobs leave


def serve(listener: socket.socket, chores: Iterator[None]) -> None:
    """Until Snakemake's process closes our standard input. Chores are done while no job waits."""
    busy = True
    while sys.stdin not in (ready := _ready(listener, 0 if busy else None)):
        gc.freeze()  # or a job's first collection would copy every page
        if not ready:
            busy = next(chores, False) is None
            continue
        line, _ = listener.accept()
        with line:
            if not os.fork():
                listener.close()
                _work(line)


def _ready(listener: socket.socket, wait: float | None) -> list[object]:
    return [*select.select([listener, sys.stdin], [], [], wait)[0]]


def _work(line: socket.socket) -> NoReturn:
    try:
        signal.signal(signal.SIGCHLD, signal.SIG_DFL)
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        folder, environment, arguments = marshal.load(line.makefile("rb"))
        os.chdir(folder)
        os.environ.clear()
        os.environ.update(environment)
        threading.Thread(target=_stop_with_client, args=[line], daemon=True).start()
        status, words = import_module("harflow.pipeline.__main__").main(*arguments)
        line.sendall(bytes([status]) + words.encode())
        line.shutdown(socket.SHUT_WR)  # so that the client need not wait for our memory to be freed
    finally:
        os._exit(0)


def _stop_with_client(line: socket.socket) -> None:
    with suppress(OSError):
        line.recv(1)
    os.kill(os.getpid(), signal.SIGTERM)


def main(folder: str, *given: str) -> NoReturn:
    """Each lane is given as `NAME,SOCKET,EAGER`."""
    for one in (signal.SIGINT, signal.SIGTERM, signal.SIGCHLD):
        signal.signal(one, signal.SIG_IGN)
    gc.set_threshold(100_000)  # imports make many objects and no garbage
    lanes = [lane.split(",") for lane in given]
    listeners = {name: socket.socket(fileno=int(number)) for name, number, _ in lanes}
    warming.base()
    forked = (lane for lane in lanes if lane[0] != "base" and not os.fork())
    name, _, eager = next(forked, ("base", "", "1"))
    listener = listeners.pop(name)
    for other in listeners.values():
        other.close()
    if name == "draw":
        os.nice(_YIELDING)
    if int(eager) or listener in _ready(listener, None):
        serve(listener, warming.lane(name))
    shutil.rmtree(folder, ignore_errors=True)
    os._exit(0)


if __name__ == "__main__":
    main(*sys.argv[1:])
