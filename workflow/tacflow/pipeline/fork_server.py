"""The warm process itself. It hands each job to a copy that was forked ahead of time.

Snakemake takes a tenth of a second between jobs, on one core. The next copy gets ready on another.
"""

import gc
import json
import os
import select
import signal
import socket
import sys
import threading
from contextlib import suppress
from typing import NoReturn


def _load() -> None:
    gc.set_threshold(100_000)
    import scipy.linalg
    import scipy.optimize
    import scipy.sparse
    import scipy.special  # noqa: F401

    import tacflow.tables.intake  # noqa: F401
    from tacflow.pipeline.job import warm_up

    # pandera would search for this again at every column of every batch.
    sys.modules.setdefault("pandera.engines.pyspark_engine", None)  # type: ignore[arg-type]
    warm_up()
    gc.freeze()


def serve(listener: socket.socket) -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    _load()
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    # A line to each copy, which closes when its job has ended.
    spare: socket.socket | None = _fork(listener)
    busy: list[socket.socket] = []
    # Standard input closes when `tacflow run` ends, however it ends.
    while sys.stdin not in (ready := select.select([sys.stdin, listener, *busy], [], [])[0]):
        spare = spare or _fork(listener)
        if listener in ready:
            # If the copy is dead, the connection closes unanswered, and that job alone fails.
            with listener.accept()[0] as connection, suppress(OSError):
                socket.send_fds(spare, [b"j"], [connection.fileno()])
            busy.append(spare)
            spare = None
        for ended in [line for line in busy if line in ready]:
            busy.remove(ended)
            ended.close()


def _fork(listener: socket.socket) -> socket.socket:
    ours, theirs = socket.socketpair()
    if os.fork() == 0:
        listener.close()
        ours.close()
        _do_one_job(theirs)
    theirs.close()
    return ours


def _do_one_job(line: socket.socket) -> NoReturn:
    try:
        from tacflow.pipeline.job import run_job
        from tacflow.tables.database import connect

        signal.signal(signal.SIGCHLD, signal.SIG_DFL)
        db = connect(threads=1)
        for handed in socket.recv_fds(line, 1, 1)[1]:
            connection = socket.socket(fileno=handed)
            job = json.loads(connection.makefile("rb").readline())
            threading.Thread(target=_end_with, args=[connection], daemon=True).start()
            connection.sendall(str(run_job(db, **job)).encode())
            line.close()
    finally:
        os._exit(0)


def _end_with(connection: socket.socket) -> None:
    """When Snakemake cancels a job, the script that stands for it dies, and so must this."""
    try:
        connection.recv(1)
    finally:
        os._exit(1)


if __name__ == "__main__":
    serve(socket.socket(fileno=int(sys.argv[1])))
