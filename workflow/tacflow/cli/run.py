"""`tacflow run`: finds what is stale by content, and has Snakemake build exactly that."""

import importlib.util
import os
import shutil
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any

from tacflow.audit.manifest import write_manifest
from tacflow.audit.runs import MANIFEST
from tacflow.cli import driver
from tacflow.cli.progress import Progress
from tacflow.cli.summary import print_summary
from tacflow.cli.wiring import open_project
from tacflow.files import PARTIAL_SUFFIX, read_json
from tacflow.home import PROFILES
from tacflow.pipeline.locks import only_run
from tacflow.pipeline.logs import QUIET_VARIABLE, problems_path
from tacflow.pipeline.project import BASE, Project, project_root
from tacflow.pipeline.receipts import read_receipts, withdraw, withdraw_headlines
from tacflow.pipeline.staleness import Graph, Job, hashes_on_disk, stale_jobs
from tacflow.problems import Problem, UserError, did_you_mean, refusal


def machine_arguments(cores: int | None, memory_mb: int | None, profile: str | None) -> list[str]:
    arguments = ["--cores", str(cores or "all")] if cores or not profile else []
    if memory_mb:
        arguments += ["--resources", f"mem_mb={memory_mb}"]
    if profile == "slurm" and not importlib.util.find_spec("snakemake_executor_plugin_slurm"):
        remedy = "Install tacflow with its extra: pip install '.[slurm]' in its checkout."
        raise refusal("profile", "Snakemake's Slurm plugin is not installed", remedy)
    if profile:
        bundled = PROFILES / profile
        arguments += ["--profile", str(bundled) if bundled.is_dir() else profile]
    return arguments


def run(
    folder: Path, targets: list[str], machine: list[str], extra: list[str], dry_run: bool
) -> None:
    """`extra` is what the user gave for Snakemake itself, whose own log is then shown."""
    root = project_root(folder)
    if dry_run or {"-n", "--dry-run", "--dryrun"} & set(extra):
        plan = Plan(open_project(root), targets)
        for job in plan.to_run:
            print(f"would run {job.task.id} ({job.title}): {'; '.join(plan.stale[job])}")
        if not plan.to_run:
            print("Nothing to do: the results are up to date.")
        return
    with only_run(root):
        try:
            project = open_project(root)
            plan = Plan(project, targets)
        except UserError as error:
            if error.problems[0].kind != "target":
                withdraw_headlines(root)
            raise
        has_run = bool(plan.to_run or extra) and plan.execute(machine, extra)
        if not has_run:
            if plan.to_run:  # Snakemake was only asked something, and the results are still stale
                return
            print("Nothing to do: the results are up to date.")
            plan.clear_the_way()
            write_manifest(project, read_receipts(root))
        print_summary(project, folder)


class Plan:
    def __init__(self, project: Project, targets: list[str]) -> None:
        self.project = project
        self.receipts = read_receipts(project.root)
        built = [path for receipt in self.receipts.values() for path in receipt.outputs]
        # Snakemake plans on one core, which leaves the others to hash.
        with ThreadPoolExecutor() as pool:
            hashed = pool.submit(hashes_on_disk, project.root.resolve(), built)
            self.graph = driver.whole_graph(project)
        self.stale = stale_jobs(project, self.graph, self.receipts, hashed.result())
        self.wanted = [
            job for target in targets for job in _jobs_for(target, self.graph, project.root)
        ]
        needed = self.graph.needed_for(self.wanted or self.graph.jobs)
        self.to_run = [job for job in self.stale if job in needed]

    def clear_the_way(self) -> None:
        """Removes what is stale, what the config has stopped asking for, and what a kill left."""
        root = self.project.root
        current = {job.receipt for job in self.graph.jobs if job not in self.stale}
        old = [p for n, r in self.receipts.items() if n not in current for p in (*r.outputs, n)]
        outdated = [*(path for job in self.stale for path in job.outputs), *old]
        if outdated:
            withdraw(root, [f"{BASE}/{MANIFEST}", *reversed(outdated)])
        for path in list((root / BASE).rglob(f".*{PARTIAL_SUFFIX}")):
            shutil.rmtree(path) if path.is_dir() else path.unlink(missing_ok=True)
        (root / BASE / "problems.csv").unlink(missing_ok=True)

    def execute(self, machine: list[str], extra: list[str]) -> bool:
        """Returns whether any job ran."""
        # Receipts decide, so Snakemake's marks of unfinished jobs only stand in the way.
        for leftover in ("incomplete", "locks"):
            shutil.rmtree(self.project.root / ".snakemake" / leftover, ignore_errors=True)
        os.environ[QUIET_VARIABLE] = "1"
        arguments = [job.receipt for job in self.wanted]
        arguments += [
            *machine,
            "--keep-going",
            "--nolock",
            "--rerun-incomplete",
        ]
        arguments += ["--rerun-triggers", "params", "--scheduler", "greedy"]
        if self.to_run:
            arguments += ["--forcerun", *(job.receipt for job in self.to_run)]
        started: dict[int, Job] = {}
        failed: dict[Job, str] = {}

        def listen(event: str, record: Any) -> None:
            if event == "job_info" and (job := driver.job_of(record)):
                # Not sooner: with `-- --dag` and the like, no job starts and nothing is touched.
                if not started:
                    self.clear_the_way()
                    for path in job.outputs:
                        (self.project.root / path).parent.mkdir(parents=True, exist_ok=True)
                started[record.jobid] = job
                problems_path(record.log[0]).unlink(missing_ok=True)
                progress.start(job, self.stale.get(job, ["Snakemake was asked to"]))
            elif event == "job_finished" and record.job_id in started:
                progress.finish(started[record.job_id])
                failed.pop(started[record.job_id], None)
            elif event == "job_error" and record.jobid in started:
                progress.finish(started[record.jobid])
                failed[started[record.jobid]] = str(record.log[0])

        is_plain = not extra and "--profile" not in machine
        with (
            Progress(len(self.to_run)) as progress,
            driver.without_pandas() if is_plain else nullcontext(),
        ):
            errors = driver.invoke(self.project.root, arguments + extra, listen, show=bool(extra))
        if errors is not None:
            problems = [p for job, log in failed.items() for p in self._problems(job, log)]
            stopped = Problem("snakemake", f"the run stopped: {' '.join(errors) or 'interrupted'}")
            raise UserError(*(problems or [stopped]))
        return bool(started)

    def _problems(self, job: Job, log: str) -> list[Problem]:
        try:
            found = [Problem(**each) for each in read_json(self.project.root / problems_path(log))]
        except (OSError, ValueError):
            remedy = "It was interrupted or killed, or ran out of memory or disk. Run again."
            found = [Problem("job", f"{job.task.id} ended without saying why", remedy)]
        if job.results == BASE:
            return found
        return [replace(p, cause=f"scenario {Path(job.results).name}: {p.cause}") for p in found]


def _jobs_for(target: str, graph: Graph, root: Path) -> list[Job]:
    """A target is an output, a folder of outputs, or the name of a rule."""
    forms = {Path(os.path.normpath(target.replace("\\", "/")))}
    if (absolute := Path(target).resolve()).is_relative_to(root):
        forms.add(absolute.relative_to(root))
    if forms & {Path("all"), Path(BASE, MANIFEST)}:
        return graph.jobs
    jobs = [
        job
        for job in graph.jobs
        if (job.results == BASE and target in (job.task.id, job.task.stage.name))
        or any(Path(path).is_relative_to(form) for path in job.outputs for form in forms)
    ]
    if not jobs:
        remedy = (
            did_you_mean(target, graph.maker) + "A target is a path such as results/hake/tac.json."
        )
        raise refusal("target", f"this project does not make {target}", remedy)
    return jobs
