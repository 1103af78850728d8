"""Processes that keep the libraries loaded, and do one local job after another.

Importing them costs over a second, which is more than most jobs' work. Under plain Snakemake or
on a cluster, a job imports them itself and gives the same bytes.
"""

import atexit
import contextlib
import gc
import os
import queue
import signal
import subprocess
import sys
import threading
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from tacflow.runner import pipes
from tacflow.runner.cancelling import CANCELLED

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
# A job fails once it has met so many dead workers that were started for it.
_TRIES = 3
# Marks a worker that no job is waiting for yet.
_SPARE = "--spare"
# What a worker says, each on a line.
_READY, _TAKEN, _DONE, _FAILED = b"ready\n", b"taken\n", b"done\n", b"failed\n"


class Worker:
    """One worker, as the run process sees it."""

    def __init__(self, root: Path, is_spare: bool) -> None:
        command = [*pipes.python_command(__name__), str(root)]
        if is_spare:
            command.append(_SPARE)
        self.process = subprocess.Popen(
            command,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=sys.stderr,
            bufsize=0,
            env=_ALLOCATION | os.environ | BLAS_THREADS,
        )
        self.was_ready = False

    def next_line(self) -> bytes:
        """Waits for what it says next, which is nothing if it has died."""
        assert self.process.stdout
        return self.process.stdout.readline()

    def takes(self, run: int, root: Path, arguments: Sequence[str]) -> bool:
        """Offers it a job. One that was killed while it was idle does not take it."""
        assert self.process.stdin
        try:
            self.process.stdin.write(pipes.encode((run, root, list(arguments))))
        except OSError:
            return False
        return self.next_line() == _TAKEN

    def kill(self) -> None:
        self.process.kill()
        self.process.wait()


class Workers:
    """They last as long as the run process, so a notebook's second run starts warm."""

    def __init__(self) -> None:
        self._all: list[Worker] = []
        self._idle: queue.LifoQueue[Worker] = queue.LifoQueue()
        self._jobs = 0
        self._run = 0
        self._lock = threading.Lock()
        atexit.register(self.stop)

    def begin_run(self) -> None:
        """Says that the jobs from now on are of a new plan, for which files are hashed afresh."""
        self._run += 1

    def warm_up(self, root: Path, least: int = 1) -> None:
        """Starts one more for that project, unless there is one for every job in hand."""
        with self._lock:
            self._all = [worker for worker in self._all if worker.process.poll() is None]
            if len(self._all) < max(self._jobs, least) and not CANCELLED.is_set():
                worker = Worker(root, is_spare=len(self._all) >= max(self._jobs, 1))
                self._all.append(worker)
                threading.Thread(target=self._await_ready, args=[worker], daemon=True).start()

    def _await_ready(self, worker: Worker) -> None:
        """One that could not even start is queued too, so that no job waits for ever."""
        worker.was_ready = worker.next_line() == _READY
        self._idle.put(worker)

    def run(self, root: Path, arguments: Sequence[str]) -> bool:
        """Whether the job succeeded. A worker that dies takes only its own job with it."""
        with self._lock:
            self._jobs += 1
        try:
            worker = self._taken_by(root, arguments)
            if not worker:
                return False
            outcome = worker.next_line()
            if outcome:
                self._idle.put(worker)
            return outcome == _DONE
        finally:
            with self._lock:
                self._jobs -= 1

    def _taken_by(self, root: Path, arguments: Sequence[str]) -> Worker | None:
        """Waits for a worker to take the job."""
        failed_starts = 0
        while failed_starts < _TRIES and not CANCELLED.is_set():
            try:
                worker = self._idle.get(timeout=_PATIENCE_S)
            except queue.Empty:
                self.warm_up(root)
                continue
            if worker.takes(self._run, root, arguments):
                return worker
            worker.kill()
            if not worker.was_ready:
                failed_starts += 1
        return None

    def stop(self) -> None:
        """Ends every worker, and so every job that is running."""
        with self._lock:
            workers, self._all = self._all, []
        for worker in workers:
            worker.kill()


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
    jobs: queue.SimpleQueue[tuple[int, Path, list[str]]] = queue.SimpleQueue()
    pipes.listen_to_parent(jobs, at_end=lambda: os._exit(0))
    replies = os.fdopen(os.dup(sys.stdout.fileno()), "wb", buffering=0)
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    os.chdir(Path(sys.argv[1]).anchor)  # the folder that it started in may be deleted meanwhile
    gc.set_threshold(1_000_000)
    with ThreadPoolExecutor(1) as loader:
        loader.submit(_load, Path(sys.argv[1]), _SPARE in sys.argv).result()
    from tacflow.engine.input_hashes import InputHashes
    from tacflow.runner.command import main

    gc.freeze()
    gc.set_threshold(100_000)
    with contextlib.suppress(BrokenPipeError):
        replies.write(_READY)
        last_run, hashes = None, InputHashes()
        while True:
            run, root, arguments = jobs.get()
            replies.write(_TAKEN)
            if run != last_run:
                last_run, hashes = run, InputHashes()
            hashes.forget_outdated()
            with contextlib.chdir(root):
                status = main(arguments, is_driven=True, hashes=hashes)
            replies.write(_FAILED if status else _DONE)
            gc.collect()
            gc.freeze()  # what is left is the libraries that the job loaded


if __name__ == "__main__":
    _serve()
