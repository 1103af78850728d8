"""A line for each job as it starts, and on a terminal a clock for those still running."""

from typing import Self

from rich import progress
from rich.console import Console

from tacflow.pipeline.staleness import Job


class Progress:
    def __init__(self, job_count: int) -> None:
        self._job_count, self._started = job_count, 0
        self._running: dict[Job, progress.TaskID] = {}
        console = Console(markup=False, highlight=False, emoji=False, soft_wrap=True)
        self._display = progress.Progress(
            progress.SpinnerColumn(),
            progress.TextColumn("{task.description}", markup=False),
            progress.TimeElapsedColumn(),
            console=console,
            transient=True,
            disable=not console.is_terminal,
        )

    def __enter__(self) -> Self:
        self._display.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._display.stop()

    def start(self, job: Job, reasons: list[str]) -> None:
        self._started += 1
        why = "" if reasons == ["it has not been built"] else f" ({'; '.join(reasons)})"
        count = f"[{self._started}/{max(self._job_count, self._started)}]"
        self._display.console.print(f"{count} {job.task.id}: {job.title}{why}")
        self._running[job] = self._display.add_task(job.title, total=None)

    def finish(self, job: Job) -> None:
        if job in self._running:
            self._display.remove_task(self._running.pop(job))
