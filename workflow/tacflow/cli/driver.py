"""Drives Snakemake in this process, and listens to its log instead of showing it."""

import logging
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from snakemake.cli import args_to_api, parse_args

from tacflow.home import SNAKEFILE
from tacflow.pipeline.project import BASE, Project, Task
from tacflow.pipeline.receipts import RECEIPT_FOLDER
from tacflow.pipeline.stages import STAGES
from tacflow.pipeline.staleness import Graph, Job
from tacflow.pipeline.warm import stand_down
from tacflow.problems import listed, refusal

Listener = Callable[[str, Any], None]


@contextmanager
def without_pandas() -> Iterator[None]:
    """Snakemake would import it, slowly, only to ask whether a param is a data frame.

    For use after planning, by when whatever does need it has imported it.
    """
    sys.modules.setdefault("pandas", None)  # type: ignore[arg-type]
    try:
        yield
    finally:
        if sys.modules["pandas"] is None:
            del sys.modules["pandas"]


def invoke(
    root: Path, arguments: list[str], listen: Listener, show: bool = False
) -> list[str] | None:
    """Returns Snakemake's error messages, or None if it succeeded."""
    errors: list[str] = []

    # Snakemake clears its logger's handlers when it starts, but leaves filters in place.
    def overhear(record: logging.LogRecord) -> bool:
        event = str(getattr(getattr(record, "event", None), "value", ""))
        listen(event, record)
        if record.levelno >= logging.ERROR and event != "job_error":
            message = record.getMessage().strip()
            errors.append(message.rpartition("\n")[2] if "Traceback" in message else message)
        return show

    logger = logging.getLogger("snakemake.logging")
    logger.addFilter(overhear)
    try:
        parser, args = parse_args(
            ["--snakefile", str(SNAKEFILE), "--directory", str(root), *arguments]
        )
        if (
            args.executor not in (None, "local", "dryrun")
            or args.software_deployment_method
            or args.use_conda
        ):
            stand_down()
        return None if args_to_api(args, parser) else errors
    finally:
        logger.removeFilter(overhear)
        # Snakemake's scheduler leaves a timer running, which would hold up the exit for a second.
        for thread in threading.enumerate():
            if isinstance(thread, threading.Timer):
                thread.cancel()


def job_of(record: Any) -> Job | None:
    """The job that a `job_info` record announces; None for the rule `all`."""
    if record.rule_name not in STAGES:
        return None
    outputs = tuple(map(str, record.output))
    return Job(
        Task(STAGES[record.rule_name], record.wildcards.get("name", "")),
        record.wildcards.get("results", BASE),
        next(path for path in outputs if RECEIPT_FOLDER in path),
        tuple(map(str, record.input)),
        outputs,
    )


def whole_graph(project: Project) -> Graph:
    """The rules alone define the graph; a forced dry run lists it."""
    jobs = []

    def collect(event: str, record: Any) -> None:
        if event == "job_info" and (job := job_of(record)):
            jobs.append(job)

    arguments = ["--dry-run", "--forceall", "--nolock", "--ignore-incomplete", "--cores", "1"]
    errors = invoke(project.root, [*arguments, "--rerun-triggers", "mtime"], collect)
    # Where a job cannot be planned but its outputs exist, Snakemake leaves it out in silence.
    planned = {job.task for job in jobs if job.results == BASE}
    unplanned = [task.id for task in project.tasks(STAGES.values()) if task not in planned]
    if errors or unplanned:
        raise refusal(
            "snakemake", f"Snakemake could not plan {listed(unplanned)}. {' '.join(errors or [])}"
        )
    return Graph(jobs)
