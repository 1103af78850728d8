"""Runs one job: all of its outputs appear, with a receipt, or none does."""

import os
import resource
import sys
import tempfile
import time
import traceback
from collections.abc import Iterable, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import asdict
from pathlib import Path

import duckdb
import pyarrow as pa

from tacflow.config.load import defaults
from tacflow.config.model import Config
from tacflow.files import PARTIAL_SUFFIX, partial_name, sha256, write_json
from tacflow.fisheries import FISHERIES
from tacflow.pipeline.code import code_of
from tacflow.pipeline.locks import running_job
from tacflow.pipeline.logs import QUIET_VARIABLE, problems_path
from tacflow.pipeline.project import Project, Task
from tacflow.pipeline.receipts import RECEIPT_FOLDER, Receipt, read_receipts
from tacflow.pipeline.recipe import canonical, recipe
from tacflow.pipeline.stages import STAGES
from tacflow.pipeline.steps import run_steps
from tacflow.problems import Problem, UserError, describe, refusal
from tacflow.tables import writer
from tacflow.tables.database import Database, allow
from tacflow.tables.workspace import Workspace

# The rest of a job's memory is for Python, Arrow and NumPy.
_DUCKDB_SHARE_OF_MEMORY = 0.6


def warm_up() -> None:
    """Fills the caches that every job would otherwise fill for itself."""
    writer.warm_up()
    Config.model_rebuild()
    for folder in ("project", *FISHERIES):
        defaults(folder)
    for stage in STAGES.values():
        code_of((*stage.intake, *stage.steps))


def run_job(
    db: Database,
    rule: str,
    wildcards: Mapping[str, str],
    inputs: Mapping[str, str],
    outputs: Mapping[str, str],
    planned_recipe: str,
    log: str,
    threads: int,
    memory_mb: int | None,
) -> int:
    """Runs in the project's folder, on an empty database, and returns an exit status."""
    pa.set_cpu_count(threads)
    task = Task(STAGES[rule], wildcards.get("name", ""))
    try:
        with running_job(Path.cwd()):
            project = Project.open(Path.cwd()).under(wildcards.get("results", "results"))
            receipt = _build(db, project, task, inputs, outputs, planned_recipe, threads, memory_mb)
        told = [notice["message"] for notice in receipt.notices]
        Path(log).write_text("\n".join([f"{task.title}: {receipt.seconds} s", *told, ""]), "utf-8")
        return 0
    except UserError as error:
        problems, detail = error.problems, ""
    except Exception as error:
        problems, detail = (_unexpected(error, task, log),), traceback.format_exc()
    try:
        Path(log).write_text(f"{describe(problems)}\n{detail}", "utf-8")
        write_json(problems_path(log), [asdict(problem) for problem in problems])
        if os.environ.get(QUIET_VARIABLE):
            return 1
    except OSError:
        pass  # the disk is full, so the terminal is all there is
    print(describe(problems), file=sys.stderr)
    return 1


def _unexpected(error: Exception, task: Task, log: str) -> Problem:
    cause = f"{task.id} failed: {str(error).partition(chr(10))[0] or type(error).__name__}"
    if isinstance(error, MemoryError | duckdb.OutOfMemoryException):
        return Problem(
            "memory", cause, f"Give it more: `-- --set-resources {task.id}:mem_mb=8000`."
        )
    if isinstance(error, OSError | duckdb.IOException):
        return Problem("disk", cause, "Check that the disk has room, then run again.")
    return Problem("internal", cause, f"This is a fault in tacflow: please report it, with {log}.")


def _unedited(paths: list[str], made: Mapping[str, str]) -> dict[str, str]:
    """Plain Snakemake would let an edited intermediate flow on; here it is noticed."""
    hashes = {path: sha256(Path(path)) for path in paths}
    for path, sha in hashes.items():
        if made.get(path, sha) != sha:
            cause = f"{path} was edited after it was built"
            raise refusal("edited", cause, "`tacflow run` rebuilds it.")
    return hashes


def _stamps(paths: Iterable[Path]) -> list[tuple[int, ...]]:
    """These change with any write, also one that sets the file's date back."""
    return [(s.st_ino, s.st_size, s.st_ctime_ns) for s in (p.stat() for p in paths if p.exists())]


def _build(
    db: Database,
    project: Project,
    task: Task,
    inputs: Mapping[str, str],
    outputs: Mapping[str, str],
    planned_recipe: str,
    threads: int,
    memory_mb: int | None,
) -> Receipt:
    started = time.perf_counter()
    receipts = read_receipts(project.root).values()
    made = {path: sha for receipt in receipts for path, sha in receipt.outputs.items()}
    tables = {n: Path(p) for n, p in inputs.items() if p in made or RECEIPT_FOLDER in p}
    raw = [path for source in project.sources(task).values() for path in source.files.values()]
    final = {name: Path(path) for name, path in outputs.items() if name != "receipt"}
    partial = {name: partial_name(path) for name, path in final.items()}
    duckdb_mb = int(memory_mb * _DUCKDB_SHARE_OF_MEMORY) if memory_mb else None
    try:
        with (
            ThreadPoolExecutor() as pool,
            tempfile.TemporaryDirectory(PARTIAL_SUFFIX, ".", "results") as scratch,
        ):
            allow(db, Path(scratch) / "spill", threads, duckdb_mb)
            stamps = _stamps(raw)
            following = pool.submit(recipe, project, task)
            reading = pool.submit(_unedited, [inputs[name] for name in tables], made)
            hashing: dict[Path, Future[str]] = {}

            def hash_soon(path: Path) -> None:
                hashing[path] = pool.submit(sha256, path)

            labels = project.simulated, project.config.assumed
            work = Workspace(db, Path(scratch), tables, partial, *labels, hash_soon)
            try:
                run_steps(work, project, task, (*task.stage.intake, *task.stage.steps))
            finally:  # an edited input is the cause of whatever else went wrong
                read = reading.result()
            written = [hashing[p].result() if p in hashing else sha256(p) for p in partial.values()]
        followed = following.result()
        if canonical(followed) != planned_recipe or _stamps(raw) != stamps:
            cause = f"the config or an input changed while {task.id} was waiting or running"
            raise refusal("changed", cause, "Run again.")
        receipt = Receipt(
            task.id,
            followed,
            read,
            {outputs[name]: sha for name, sha in zip(partial, written, strict=True)},
            {outputs[name]: rows for name, rows in work.row_counts.items() if name in outputs},
            round(time.perf_counter() - started, 2),
            resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024,
            [asdict(notice) for notice in work.notices],
            work.reading,
            {
                key: about | {"table": outputs[about["table"]]}
                for key, about in work.accepted.items()
            },
            work.corrections,
        )
        for name, path in partial.items():
            path.replace(final[name])
        write_json(Path(outputs["receipt"]), asdict(receipt))
    finally:
        for path in partial.values():
            path.unlink(missing_ok=True)
    return receipt
