"""Runs one job: all of its outputs appear, with a receipt, or none does."""

import tempfile
import threading
import time
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import asdict, replace
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from tacflow.engine.graph import Job
from tacflow.engine.input_hashes import stamp_of
from tacflow.engine.open_files import refuse_if_open
from tacflow.engine.project import Project
from tacflow.engine.receipts import Receipt, read_receipts, receipts_behind
from tacflow.engine.recipe import digest, recipe
from tacflow.files import PARTIAL_SUFFIX, partial_name, sha256, write_json
from tacflow.home import BASE, RECEIPT_FOLDER, VARIANT_FOLDER
from tacflow.notice import Notice
from tacflow.problems import Problem, UserError, refusal
from tacflow.stage import Input, Picked
from tacflow.tables.arrow import arrow_schema
from tacflow.tables.database import allow, connect
from tacflow.tables.fields import File, Table
from tacflow.tables.settings import Source
from tacflow.tables.workspace import Workspace
from tacflow.variants import AskedVariants, Variant, VariantResults

# The rest of a job's memory is for Python, Arrow and NumPy.
_DUCKDB_SHARE_OF_MEMORY = 0.6
_MEMORY_SAMPLE_S = 0.05


def _sources(project: Project, job: Job, place: Callable[[str], Path]) -> dict[str, Source]:
    """The job's inputs, with those under results/ where they lie for this job."""
    sources = {}
    for parameter, source in project.sources(job.task).items():
        placed = {
            label: project.root / place(job.result_inputs[label])
            for label in source.files
            if label in job.result_inputs
        }
        files = source.files | placed
        if source.restriction and source.restriction.undoing:  # the reader must not see that file
            undoing = str(files.pop(source.restriction.undoing))
            source = replace(source, restriction=replace(source.restriction, undoing=undoing))
        sources[parameter] = replace(source, files=files)
    return sources


def _refusals(receipts: Mapping[str, Receipt], paths: Collection[str]) -> list[Problem]:
    """Why some of these files are empty."""
    makers = (own for own in receipts.values() if own.outputs.keys() & paths)
    return list(dict.fromkeys(Problem(**each) for own in makers for each in own.refused))


def _results_of(
    variant: Variant, project: Project, job: Job, place: Callable[[str], Path]
) -> VariantResults:
    files, problems = job.variant_files[variant.name], project.variant_problems(variant)
    if variant.may_refuse and not problems:
        problems = tuple(_refusals(read_receipts(project.root), set(files.values())))
        if not all(place(at).exists() for at in files.values()):  # a scratch run leaves no receipt
            problems = (Problem("refused", "one of its jobs refused them"),)
    placed = {} if problems else {path: place(at) for path, at in files.items()}
    return VariantResults(placed, problems)


def _call_unless_refused(
    work: Workspace, project: Project, job: Job, refusals: list[Problem]
) -> list[Problem]:
    """A job that refuses its data leaves empty files, and so do all that follow it."""
    if not refusals:
        try:
            call(work, project, job, Path)
        except UserError as error:
            refusals = list(error.problems)
    if refusals:
        _write_nothing(work, project, job)
    return refusals


def _write_nothing(work: Workspace, project: Project, job: Job) -> None:
    """Gives tables no rows and other files no content, in a form that any reader can open."""
    declared = {Path(job.writes[file.name]): file for file in job.task.stage.writes}
    for place in work.companions.keys() - declared.keys():
        work.companions.pop(place).unlink(missing_ok=True)
    work.row_counts.clear()
    work.companion_rows.clear()
    for place, file in declared.items():
        with work.companions[place].open("wb") as stream:
            if isinstance(file, Table):
                pq.write_table(arrow_schema(file, project.simulated).empty_table(), stream)
            elif place.suffix == ".json":
                stream.write(b"{}\n")


def call(work: Workspace, project: Project, job: Job, place: Callable[[str], Path]) -> None:
    """Calls the stage with what its signature names. `place` says where a job's input lies."""
    stage, work.section = job.task.stage, job.task.section
    work.is_commercial = stage.handles_commercial_records
    work.gaps = {path: (failed.title, failed.log) for path, failed in job.gaps.items()}
    arguments: dict[str, object] = dict.fromkeys(stage.wants(Input))
    arguments |= project.settings(job.task) | _sources(project, job, place)
    for parameter, file in stage.wants(File).items():
        arguments[parameter] = file if file.name in work.inputs else None
    for parameter in stage.wants(Picked):
        arguments[parameter] = {
            name.removeprefix(f"{parameter}/"): path
            for name, path in work.inputs.items()
            if name.startswith(f"{parameter}/")
        }
    for parameter, paths in job.gathers.items():
        arguments[parameter] = {label: place(path) for label, path in paths.items()}
    for parameter, want in stage.wants(AskedVariants).items():
        arguments[parameter] = {
            variant.name: _results_of(variant, project, job, place)
            for variant in want.find(project, job.task.name)
        }
    try:
        stage.function(work, **arguments)
    except UserError as error:
        error.doubts = work.doubts
        raise
    finally:
        work.finish_writing()


def _unedited(root: Path, receipts: Iterable[Receipt], paths: list[str]) -> dict[str, str]:
    """Plain Snakemake would let an edited intermediate flow on; here it is noticed."""
    made = {path: sha for receipt in receipts for path, sha in receipt.outputs.items()}
    hashes = {path: sha256(root / path) for path in paths}
    for path, sha in hashes.items():
        if made.get(path, sha) != sha:
            cause = f"{path} was edited after it was built"
            raise refusal("edited", cause, "`tacflow run` rebuilds it.")
    return hashes


def _tell_what_came_before(work: Workspace, job: Job, every: Mapping[str, Receipt]) -> None:
    """What a variant's jobs found stays in that variant."""
    own = {
        name: receipt
        for name, receipt in every.items()
        if name.startswith(f"{job.results}/{RECEIPT_FOLDER}/")
        or not name.startswith(VARIANT_FOLDER)
    }
    receipts = receipts_behind(own, job.reads.values())
    work.earlier_accepted = {key: about for one in receipts for key, about in one.accepted.items()}
    work.earlier_doubts = [Notice.from_json(each) for own in receipts for each in own.doubts]
    by_input = (outcomes for own in receipts for outcomes in own.corrections.values())
    work.earlier_corrections = [outcome for outcomes in by_input for outcome in outcomes]


@contextmanager
def _sampling_memory() -> Iterator[list[int]]:
    """A worker does many jobs, so the system's own peak would not be this one's."""
    samples_mb: list[int] = []
    done = threading.Event()

    def sample() -> None:
        with suppress(Exception):  # no job fails because its system will not give this figure
            import psutil

            while not samples_mb or not done.wait(_MEMORY_SAMPLE_S):
                samples_mb.append(psutil.Process().memory_info().rss >> 20)

    sampler = threading.Thread(target=sample, daemon=True)
    sampler.start()
    try:
        yield samples_mb
    finally:
        done.set()
        sampler.join()


def build(project: Project, job: Job, planned: str, threads: int, memory_mb: int | None) -> Receipt:
    """Runs in the project's folder. `planned` is the digest of the recipe that was expected."""
    started, task, final = time.perf_counter(), job.task, job.writes
    pa.set_cpu_count(threads)
    Path(BASE).mkdir(exist_ok=True)  # a job that only warns may be a project's first
    raw = [
        path for source in _sources(project, job, Path).values() for path in source.files.values()
    ]
    outputs = {name: partial_name(Path(path)) for name, path in final.items()}
    partial = {Path(final[name]): path for name, path in outputs.items()}
    duckdb_mb = int(memory_mb * _DUCKDB_SHARE_OF_MEMORY) if memory_mb else None
    try:
        with (
            _sampling_memory() as samples_mb,
            ThreadPoolExecutor() as pool,
            tempfile.TemporaryDirectory(PARTIAL_SUFFIX, ".", BASE) as scratch,
            connect(threads) as db,
        ):
            allow(db, Path(scratch) / "spill", memory_mb=duckdb_mb)
            stamps, receipts = list(map(stamp_of, raw)), read_receipts(project.root)
            following = pool.submit(recipe, project, task)
            reading = pool.submit(_unedited, project.root, receipts.values(), job.inputs)
            hashing: dict[Path, Future[str]] = {}

            def hash_soon(path: Path) -> None:
                hashing[path] = pool.submit(sha256, path)

            tables = {name: Path(path) for name, path in job.reads.items()}
            labels = project.simulated, project.config.assumed
            refusals = _refusals(receipts, job.inputs) if job.may_refuse else []
            try:
                work = Workspace(
                    db,
                    Path(scratch),
                    {} if refusals else tables,
                    outputs,
                    *labels,
                    hash_soon,
                    task.name,
                )
                work.companions = partial
                _tell_what_came_before(work, job, receipts)
                if job.may_refuse:
                    refusals = _call_unless_refused(work, project, job, refusals)
                else:
                    call(work, project, job, Path)
            finally:  # an edited input is the cause of whatever else went wrong
                read = reading.result()
            if refusals:  # what it had written by then has been replaced
                hashing.clear()
            written = [hashing[p].result() if p in hashing else sha256(p) for p in partial.values()]
        followed = following.result()
        is_written_to = list(map(stamp_of, raw)) != stamps or project.hashes.written_since(raw)
        if digest(followed) != planned or is_written_to:
            cause = f"a setting, input or the code changed while {task.id} was waiting or running"
            raise refusal("changed", cause, "Run again.")
        receipt = Receipt(
            task.id,
            followed,
            read,
            dict(zip(map(Path.as_posix, partial), written, strict=True)),
            {final[name]: rows for name, rows in work.row_counts.items() if name in final}
            | work.companion_rows,
            round(time.perf_counter() - started, 2),
            max(samples_mb, default=None),
            [asdict(notice) for notice in work.notices],
            work.reading,
            {key: about | {"table": final[about["table"]]} for key, about in work.accepted.items()},
            work.corrections,
            [asdict(doubt) for doubt in work.doubts],
            [asdict(problem) for problem in refusals],
        )
        refuse_if_open(partial)
        for place, path in partial.items():
            path.replace(place)
        write_json(Path(job.receipt), asdict(receipt))
    finally:
        for path in partial.values():
            path.unlink(missing_ok=True)
    return receipt
