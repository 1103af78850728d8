"""Locks that end with their process, however it ends."""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import BaseFileLock, FileLock, Timeout

from tacflow.problems import refusal

_FOLDER = "logs/.locks"


def lock(root: Path, name: str) -> BaseFileLock:
    (root / _FOLDER).mkdir(parents=True, exist_ok=True)
    return FileLock(root / _FOLDER / f"{hashlib.sha256(name.encode()).hexdigest()[:16]}.lock")


@contextmanager
def only_run(root: Path) -> Iterator[None]:
    own = lock(root, "run")
    try:
        held = own.acquire(blocking=False)
    except Timeout:
        cause = f"another tacflow run is already running in {root}"
        raise refusal("locked", cause, "Wait for it to end, or stop it.") from None
    with held:
        # Each job holds a lock. Those of a killed run may outlive it, and are let finish.
        for path in set((root / _FOLDER).glob("*.lock")) - {Path(own.lock_file)}:
            with FileLock(path):
                pass
        yield
