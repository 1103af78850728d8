"""Processes that keep the libraries loaded, and do one local job after another.

Importing them costs over a second, which is more than most jobs' work. Under plain Snakemake or
on a cluster, a job imports them itself and gives the same bytes. `multiprocessing` would run a
user's script again in each worker, so these are plain subprocesses: a line in, a line out.
"""

import atexit
import contextlib
import gc
import json
import os
import queue
import signal
import subprocess
import sys
import threading
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

# One thread: the matrices are small, and results then do not depend on the number of cores.
BLAS_THREADS = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
# Batches come and go by the hundred. Reusing their memory, instead of handing each back to the
# system and faulting it in again, saves a third of the time of parsing a dump.
_ALLOCATION = {
    "ARROW_DEFAULT_MEMORY_POOL": "system",
    "MALLOC_MMAP_THRESHOLD_": str(32 << 20),
    "MALLOC_TRIM_THRESHOLD_": str(128 << 20),
    "NUMPY_MADVISE_HUGEPAGE": "0",
}
# A busy worker is often free again sooner than a new one would be ready.
_PATIENCE_S = 0.5
# Marks a worker that no job is waiting for yet.
_SPARE = "--spare"

Worker = subprocess.Popen[str]


class Workers:
    """They last as long as this process, so a notebook's second run starts warm."""

    def __init__(self) -> None:
        self._all: list[Worker] = []
        self._idle: queue.LifoQueue[Worker] = queue.LifoQueue()
        self._jobs = 0
        self._lock = threading.Lock()
        atexit.register(self.stop)

    def warm_up(self, root: Path, least: int = 1) -> None:
        """Starts one more for that project, unless there is one for every job in hand."""
        with self._lock:
            self._all = [worker for worker in self._all if worker.poll() is None]
            if len(self._all) < max(self._jobs, least):
                spare = [_SPARE] if len(self._all) >= max(self._jobs, 1) else []
                worker = subprocess.Popen(
                    [sys.executable, "-P", "-m", __name__, root.resolve(), *spare],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    text=True,
                    env=_ALLOCATION | os.environ | BLAS_THREADS,
                )
                self._all.append(worker)
                threading.Thread(target=_await, args=[worker, self._idle], daemon=True).start()

    def run(self, root: Path, arguments: Sequence[str]) -> bool:
        """Whether the job succeeded. A worker that dies takes only its own job with it."""
        idle = self._idle
        with self._lock:
            self._jobs += 1
        try:
            while idle is self._idle:
                try:
                    worker = idle.get(timeout=_PATIENCE_S)
                except queue.Empty:
                    if idle is self._idle:
                        self.warm_up(root)
                    continue
                with contextlib.suppress(OSError):
                    print(json.dumps([str(root), *arguments]), file=worker.stdin, flush=True)
                    return _await(worker, idle, is_new=False) == "0"
                break
            return False
        finally:
            with self._lock:
                self._jobs -= 1

    def stop(self) -> None:
        """Ends every worker, and so every job that is running or waiting."""
        with self._lock:
            workers, self._all, self._idle = self._all, [], queue.LifoQueue()
        for worker in workers:
            worker.kill()
            worker.wait()


def _await(worker: Worker, idle: queue.LifoQueue[Worker], is_new: bool = True) -> str:
    """Its next line. One that could not even start fails a job, so that none waits for ever."""
    reply = worker.stdout.readline().strip() if worker.stdout else ""
    if reply or is_new:
        idle.put(worker)
    return reply


WORKERS = Workers()


def _load(root: Path, is_spare: bool) -> None:
    """A spare gives way to running jobs. On Linux a priority is one thread's, and ends with it."""
    if is_spare and sys.platform == "linux":
        os.nice(19)
    from tacflow.engine.project import Project
    from tacflow.tables.writer import warm_up

    warm_up()
    with contextlib.suppress(Exception):  # the run itself tells what is wrong with the project
        _ = Project.open(root).stages


def _serve() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the run decides what Ctrl-C does
    replies = os.dup(sys.stdout.fileno())
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    os.chdir(Path(sys.argv[1]).anchor)  # the folder that it started in may be deleted meanwhile
    gc.set_threshold(1_000_000)
    with ThreadPoolExecutor(1) as loader:
        loader.submit(_load, Path(sys.argv[1]), _SPARE in sys.argv).result()
    from tacflow.runner.command import main

    gc.freeze()
    gc.set_threshold(100_000)
    with contextlib.suppress(BrokenPipeError):
        os.write(replies, b"ready\n")
        for line in sys.stdin:
            root, *arguments = json.loads(line)
            with contextlib.chdir(root):
                os.write(replies, b"%d\n" % main(arguments, is_driven=True))
            gc.collect()
            gc.freeze()  # what is left is the libraries that the job loaded


if __name__ == "__main__":
    _serve()
