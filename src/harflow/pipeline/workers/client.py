"""What each rule runs: `client.py STAGE LOG ARGUMENT...`. It imports nothing of harflow's."""

# The modules `signal` and `socket` would double the time that this takes to start.
import _signal  # type: ignore[import-not-found]
import _socket
import marshal
import os
import sys

# The lane of the server that has imported what a stage needs. Any other stage takes `base`.
LANES = dict.fromkeys(["fit", "bandwidth", "variance", "critical_values", "bootstrap"], "estimate")
LANES |= dict.fromkeys(["analyse", "chunk", "summary"], "estimate")
LANES |= dict.fromkeys(["figures", "page"], "draw")
# What Snakemake sets for a job of one thread. Libraries read them as they load.
_THREADS = ["OMP_NUM", "GOTO_NUM", "OPENBLAS_NUM", "MKL_NUM", "VECLIB_MAXIMUM", "NUMEXPR_NUM"]
ONE_THREAD = {f"{name}_THREADS": "1" for name in _THREADS}


def ask(address: str, arguments: list[str]) -> int | None:
    """The job's exit status, or None if the server could not see it through."""
    line, stopped, answer = _socket.socket(_socket.AF_UNIX), [], b""

    def stop(*_: object) -> None:
        # The job decides whether it can still stop, and this reports what it did.
        stopped.append(True)
        line.shutdown(_socket.SHUT_WR)

    try:
        line.connect(address)
        line.sendall(marshal.dumps((os.getcwd(), dict(os.environ), arguments)))  # noqa: PTH109
        _signal.signal(_signal.SIGINT, stop)
        _signal.signal(_signal.SIGTERM, stop)
        while part := line.recv(2**16):
            answer += part
    except OSError:
        pass
    sys.stderr.buffer.write(answer[1:])
    return answer[0] if answer else 1 if stopped else None


def main(arguments: list[str]) -> None:
    _signal.signal(_signal.SIGINT, _signal.SIG_DFL)  # with no traceback
    folder, lane = os.environ.get("HARFLOW_SERVER"), LANES.get(arguments[0], "base")
    if "HARFLOW_CORES" in os.environ:
        os.environ.update(ONE_THREAD)
    # The server's libraries have one thread, so a job that is given more for them starts afresh.
    if folder and os.environ.get("OMP_NUM_THREADS") == "1":
        status = ask(f"{folder}/{lane}", arguments)
        if status is not None:
            sys.stderr.flush()
            os._exit(status)
    # -P keeps a user's own numpy.py or harflow/ folder out of the import path.
    os.execv(sys.executable, [sys.executable, "-P", "-m", "harflow.pipeline", *arguments])


if __name__ == "__main__":
    main(sys.argv[1:])
