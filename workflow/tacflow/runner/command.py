"""What a rule runs: one job, named by its receipt, in a process of its own or in a worker."""

import os
import sys
import traceback
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path

import duckdb

from tacflow.audit.manifest import describe_results
from tacflow.engine.graph import Graph, Job
from tacflow.engine.input_hashes import InputHashes
from tacflow.engine.job import build
from tacflow.engine.locks import lock
from tacflow.engine.project import Project
from tacflow.files import write_json
from tacflow.home import RECEIPT_FOLDER
from tacflow.problems import Problem, UserError, describe

# Set by `tacflow run`, which tells all failed jobs' problems and writes the manifest at its end.
DRIVEN_VARIABLE = "TACFLOW_TELLS_PROBLEMS"


def problems_path(log: str) -> Path:
    return Path(log).with_suffix(".problems.json")


def doubts_path(log: str) -> Path:
    return Path(log).with_suffix(".doubts.json")


def main(
    arguments: Sequence[str], is_driven: bool = False, hashes: InputHashes | None = None
) -> int:
    """In the project's folder. The arguments come from `Wiring.command`."""
    is_driven = is_driven or DRIVEN_VARIABLE in os.environ
    target, planned, log, threads, memory_mb, *failed = arguments
    root, job = Path.cwd(), None
    try:
        graph = Graph(Project.open(root, hashes), failed)
        if RECEIPT_FOLDER in target:
            job = graph.with_receipt(target)
            with lock(root, target):
                project = graph.project.under(job.results)
                receipt = build(project, job, planned, int(threads), int(memory_mb))
            told = [f"{job.title}: {receipt.seconds} s", *(each.told for each in receipt.raised)]
            Path(log).write_text("\n".join([*told, ""]), "utf-8")
        # Snakemake calls no handler of a module, so each job keeps the manifest true.
        if not (job and is_driven):
            with lock(root, "manifest"):
                describe_results(graph)
        return 0
    except UserError as error:
        problems, doubts, detail = error.problems, error.doubts, ""
    except Exception as error:
        problems, doubts, detail = (unexpected(error, job, log),), (), traceback.format_exc()
    try:
        Path(log).write_text(f"{describe(problems)}\n{detail}", "utf-8")
        write_json(problems_path(log), [asdict(problem) for problem in problems])
        write_json(doubts_path(log), [asdict(doubt) for doubt in doubts])
        if is_driven:
            return 1
    except OSError:
        pass  # the disk is full, so the terminal is all there is
    print(describe(problems), file=sys.stderr)
    return 1


def unexpected(error: Exception, job: Job | None, log: str) -> Problem:
    """Tells an error that no check of the inputs foresaw."""
    name = job.task.id if job else "a job"
    cause = f"{name} failed: {str(error).partition(chr(10))[0] or type(error).__name__}"
    if job and isinstance(error, MemoryError | duckdb.OutOfMemoryException):
        remedy = f"Give it more: `-- --set-resources {job.task.stage.name}:mem_mb=8000`."
        return Problem("memory", cause, remedy)
    if isinstance(error, OSError | duckdb.IOException):
        return Problem("disk", cause, "Check the path, its permissions and the room on its disk.")
    return Problem("internal", cause, f"This is a fault in tacflow: please report it, with {log}.")
