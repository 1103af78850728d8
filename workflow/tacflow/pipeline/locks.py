"""Locks that the system releases when their process ends, however it ends."""

import fcntl
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from tacflow.problems import refusal


@contextmanager
def _locked(root: Path, name: str, mode: int) -> Iterator[None]:
    folder = root / "logs"
    folder.mkdir(exist_ok=True)
    with (folder / f".{name}.lock").open("a") as handle:
        try:
            fcntl.flock(handle, mode)
        except BlockingIOError:
            cause = f"another tacflow run is already running in {root}"
            raise refusal("locked", cause, "Wait for it to end, or stop it.") from None
        yield


@contextmanager
def only_run(root: Path) -> Iterator[None]:
    with _locked(root, "run", fcntl.LOCK_EX | fcntl.LOCK_NB):
        # The jobs of a killed run may outlive it. They are let finish.
        with _locked(root, "jobs", fcntl.LOCK_EX):
            pass
        yield


@contextmanager
def running_job(root: Path) -> Iterator[None]:
    with _locked(root, "jobs", fcntl.LOCK_SH):
        yield
