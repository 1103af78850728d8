"""Decides by content alone which jobs must run, and says why."""

import graphlib
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

from tacflow.files import sha256_of_all
from tacflow.pipeline.project import BASE, Project, Task
from tacflow.pipeline.receipts import Receipt
from tacflow.pipeline.recipe import changes, recipe
from tacflow.problems import listed


@dataclass(frozen=True)
class Job:
    """A task in one results folder, with the files that its rule gives it."""

    task: Task
    results: str
    receipt: str
    inputs: tuple[str, ...]
    outputs: tuple[str, ...]

    @property
    def title(self) -> str:
        scenario = "" if self.results == BASE else f", in scenario {Path(self.results).name}"
        return self.task.title + scenario


class Graph:
    def __init__(self, jobs: list[Job]) -> None:
        self.maker = {path: job for job in jobs for path in job.outputs}
        self.upstream = {
            job: list(dict.fromkeys(self.maker[path] for path in job.inputs if path in self.maker))
            for job in sorted(jobs, key=lambda job: job.receipt)
        }
        self.jobs = list(graphlib.TopologicalSorter(self.upstream).static_order())

    def needed_for(self, targets: list[Job]) -> set[Job]:
        needed = set(targets)
        for job in reversed(self.jobs):
            if job in needed:
                needed.update(self.upstream[job])
        return needed


def hashes_on_disk(root: Path, paths: Collection[str]) -> dict[str, str | None]:
    return dict(zip(paths, sha256_of_all(root / path for path in paths), strict=True))


def stale_jobs(
    project: Project, graph: Graph, receipts: dict[str, Receipt], hashed: dict[str, str | None]
) -> dict[Job, list[str]]:
    """In an order in which they can run, each with its reasons. `hashed` saves hashing again."""
    on_disk = hashed | hashes_on_disk(project.root, graph.maker.keys() - hashed.keys())
    stale: dict[Job, list[str]] = {}
    for job in graph.jobs:
        receipt = receipts.get(job.receipt)
        if receipt is None:
            stale[job] = ["it has not been built"]
            continue
        reasons = changes(receipt.recipe, recipe(project.under(job.results), job.task))
        touched = [
            p for p in job.outputs if p != job.receipt and on_disk[p] != receipt.outputs.get(p)
        ]
        if missing := [path for path in touched if not on_disk[path]]:
            reasons.append(f"{listed(missing, 3)} is missing")
        if edited := [path for path in touched if on_disk[path]]:
            reasons.append(f"{listed(edited, 3)} was edited after it was built")
        if not reasons and (before := [up.task.id for up in graph.upstream[job] if up in stale]):
            reasons.append(f"it follows {listed(before, 3)}")
        now = {path: on_disk[path] for path in job.inputs if path in graph.maker}
        if not reasons and (
            moved := sorted({path for path, _ in now.items() ^ receipt.inputs.items()})
        ):
            reasons.append(f"{listed(moved, 3)} changed")
        if reasons:
            stale[job] = reasons
    return stale
