"""Starts the server for one run of Snakemake, and ends it."""

import os
import shutil
import socket
import subprocess
import sys
import tempfile
from collections.abc import Collection
from contextlib import ExitStack, suppress

from harflow.pipeline.workers.client import LANES, ONE_THREAD

# glibc would hand each batch's arrays back to the system, and fault them in again for the next.
_MALLOC = {"MALLOC_MMAP_THRESHOLD_": str(2**25), "MALLOC_TRIM_THRESHOLD_": str(2**27)}
_LONGEST = 70  # characters in a temporary folder's path, since a socket's must be short


class Server:
    """`folder` holds its sockets, and only this user can enter it. Empty if it is not running."""

    def __init__(self) -> None:
        self.folder, self._ending = "", ExitStack()

    def start(self, stages: Collection[str]) -> None:
        """What these `stages` need is imported at once, and the rest when a job asks for it."""
        if self.folder or not hasattr(os, "fork"):
            return
        eager = {LANES.get(stage) for stage in stages}
        with suppress(OSError), ExitStack() as sockets:  # with no server, jobs are only slower
            parent = tempfile.gettempdir()
            folder = tempfile.mkdtemp("", "harflow-", parent if len(parent) < _LONGEST else "/tmp")
            self._ending.callback(shutil.rmtree, folder, ignore_errors=True)
            lanes = {}
            for lane in sorted({"base", *LANES.values()}):
                # It listens from now on, so that an early job waits for the imports.
                listener = sockets.enter_context(socket.socket(socket.AF_UNIX))
                listener.bind(f"{folder}/{lane}")
                listener.listen(socket.SOMAXCONN)
                lanes[f"{lane},{listener.fileno()},{int(lane in eager)}"] = listener.fileno()
            process = subprocess.Popen(
                [sys.executable, "-P", "-m", "harflow.pipeline.workers.server", folder, *lanes],
                stdin=subprocess.PIPE,  # which closes, and so ends it, however this process ends
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                pass_fds=[*lanes.values()],
                env=_MALLOC | os.environ | ONE_THREAD,
            )
            self._ending.enter_context(process)
            self._ending.callback(process.kill)
            self.folder = folder

    def stop(self) -> None:
        self.folder = ""
        self._ending.close()
