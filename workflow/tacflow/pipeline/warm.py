"""A process that has the libraries loaded, and forks a copy of itself for each local job.

Importing them costs over a second, which is more than most jobs' work. Each job still has a
process and memory of its own. Without this helper, as under plain Snakemake or on a cluster, a
job imports them itself and gives the same bytes.
"""

import json
import os
import socket
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

_ADDRESS_VARIABLE = "TACFLOW_WARM_SOCKET"
# One thread: the matrices are small, and results then do not depend on the number of cores.
_BLAS_THREADS = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
# Batches come and go by the hundred. Reusing their memory, instead of handing each back to the
# system and faulting it in again, saves a third of the time of parsing a dump.
_ALLOCATION = {
    "ARROW_DEFAULT_MEMORY_POOL": "system",
    "MALLOC_MMAP_THRESHOLD_": str(32 << 20),
    "MALLOC_TRIM_THRESHOLD_": str(128 << 20),
    "NUMPY_MADVISE_HUGEPAGE": "0",
}


def submit(**job: Any) -> int:
    """Runs a job in a warm process if there is one, or else here. Returns an exit status."""
    if address := os.environ.get(_ADDRESS_VARIABLE):
        with socket.socket(socket.AF_UNIX) as connection:
            if connection.connect_ex(address) == 0:
                connection.sendall(json.dumps(job).encode() + b"\n")
                return 0 if connection.recv(1) == b"0" else 1
    os.environ.update(_BLAS_THREADS)
    from tacflow.pipeline.job import run_job
    from tacflow.tables.database import connect

    with connect(threads=1) as db:
        return run_job(db, **job)


@contextmanager
def warm_process(root: os.PathLike[str], environment: dict[str, str]) -> Iterator[None]:
    import tempfile

    with tempfile.TemporaryDirectory() as private, socket.socket(socket.AF_UNIX) as listener:
        address = f"{private}/jobs"
        try:
            listener.bind(address)
        except OSError:  # the temporary folder's path is too long for a socket
            yield
            return
        listener.listen(128)
        process = subprocess.Popen(
            [sys.executable, "-P", "-m", "tacflow.pipeline.fork_server", str(listener.fileno())],
            stdin=subprocess.PIPE,
            pass_fds=[listener.fileno()],
            cwd=root,
            env=_ALLOCATION | os.environ | _BLAS_THREADS | environment,
        )
        listener.close()
        os.environ[_ADDRESS_VARIABLE] = address
        try:
            yield
        finally:
            stand_down()
            process.kill()
            process.communicate()


def stand_down() -> None:
    """From here on, jobs run where Snakemake starts them."""
    os.environ.pop(_ADDRESS_VARIABLE, None)
