"""Hashes each of a project's files once, so that a run sees one state of it."""

import threading
from collections.abc import Iterable
from pathlib import Path

from tacflow.files import sha256
from tacflow.problems import Problem, UserError

Stamp = tuple[int, ...] | None


def stamp_of(path: Path) -> Stamp:
    """It changes with any write, also one that sets the file's date back."""
    try:
        stat = path.stat()
    except OSError:
        return None
    return stat.st_ino, stat.st_size, stat.st_ctime_ns, stat.st_mtime_ns


class InputHashes:
    """A worker keeps them from job to job of one run, since even a small job plans from the dumps.

    No hash outlasts a run, as file dates are not trusted that far.
    """

    def __init__(self) -> None:
        self._hashes: dict[Path, str] = {}
        self._stamps: dict[Path, Stamp] = {}
        self._hashing: dict[Path, threading.Lock] = {}

    def of(self, path: Path) -> str:
        """Gives a file's hash, or refuses a file that cannot be read."""
        # A job's stage and its recipe ask at the same moment, on two threads.
        with self._hashing.setdefault(path, threading.Lock()):
            if path not in self._hashes:
                try:
                    self._stamps[path] = stamp_of(path)
                    self._hashes[path] = sha256(path)
                except OSError as error:
                    cause = f"cannot be read: {error.strerror}"
                    raise UserError(Problem("unreadable", cause, "", str(path))) from None
        return self._hashes[path]

    def written_since(self, paths: Iterable[Path]) -> list[Path]:
        """Gives those of these files that are no longer as they were when they were hashed."""
        return [p for p in paths if p in self._hashes and stamp_of(p) != self._stamps[p]]

    def forget_outdated(self) -> None:
        """Lets each file that has been written to be hashed afresh."""
        for path in self.written_since(self._hashes):
            del self._hashes[path]
