"""One call of Snakemake by `tacflow run`, as its Snakefile and plugins see it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, ClassVar

if TYPE_CHECKING:  # the terminal's watcher is made before any slow import
    from tacflow.engine.graph import Graph, Job


class Watcher:
    """Is told how a run goes. This one shows nothing."""

    def begin(self, job_count: int) -> None: ...

    def start(self, job: Job, reasons: list[str]) -> None: ...

    def finish(self, job: Job) -> None: ...


@dataclass
class Drive:
    # Snakemake changes the working folder, so a process can only have one at a time.
    current: ClassVar[Drive | None] = None

    graph: Graph
    reasons: dict[Job, list[str]]
    before_first_job: Callable[[], None]
    watcher: Watcher
    shows_log: bool
    is_dry: bool = False
    has_started: bool = False
    is_cancelled: bool = False
    is_interrupted: bool = False
    failed: dict[Job, None] = field(default_factory=dict)
    errors: list[str] = field(default_factory=list)

    def begin(self) -> None:
        """Not called for `--dag` and the like, so that a command which only looks harms nothing."""
        self.has_started = True
        self.before_first_job()

    def started(self, receipt: str) -> None:
        job = self.graph.maker[receipt]
        self.watcher.start(job, self.reasons.get(job, ["Snakemake was asked to"]))

    def ended(self, receipt: str, has_succeeded: bool) -> None:
        job = self.graph.maker[receipt]
        self.watcher.finish(job)
        self.failed[job] = None
        if has_succeeded:
            del self.failed[job]
