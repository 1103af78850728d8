"""Times commands as a user runs them, each in a fresh process."""

import json
import os
import shutil
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

TACFLOW = [sys.executable, "-m", "tacflow"]
_COPY = """
import duckdb, sys
for name in ("drags", "landings"):
    source, copy = f"{sys.argv[1]}/{name}.csv", f"{sys.argv[2]}/{name}.parquet"
    duckdb.sql(f"COPY (FROM read_csv('{source}')) TO '{copy}'")
"""


@dataclass(frozen=True)
class Measure:
    seconds: float
    peak_mb: float


def timed(*command: object) -> Measure:
    started = time.perf_counter()
    with subprocess.Popen(list(map(str, command)), stdout=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"failed: {command}")
    return Measure(time.perf_counter() - started, usage.ru_maxrss / 1024)


def jobs(project: Path) -> dict[str, Measure]:
    listed = json.loads((project / "results/manifest.json").read_text())["jobs"]
    return {name: Measure(job["seconds"], job["peak_memory_mb"]) for name, job in listed.items()}


def run(project: Path, *targets: str) -> Measure:
    """The memory is that of the largest process among the command and the jobs that it ran."""
    before = jobs(project) if (project / "results/manifest.json").exists() else {}
    whole = timed(*TACFLOW, "run", project, *targets)
    ran = [job.peak_mb for name, job in jobs(project).items() if before.get(name) != job]
    return Measure(whole.seconds, max([whole.peak_mb, *ran]))


def from_nothing(project: Path, *targets: str) -> Measure:
    for folder in ("results", ".snakemake"):
        shutil.rmtree(project / folder, ignore_errors=True)
    return run(project, *targets)


def simulated(folder: Path, size: str, *options: object) -> Path:
    timed(*TACFLOW, "simulate", folder, "--size", size, *options)
    return folder


def copy_floor(project: Path, scratch: Path) -> Measure:
    return timed(sys.executable, "-c", _COPY, project / "data", scratch)


def median(measures: Sequence[Measure]) -> Measure:
    """Of the times. The memory is the highest."""
    return Measure(statistics.median(m.seconds for m in measures), max(m.peak_mb for m in measures))


class Stopwatch:
    """Takes the floor before and after every run, as a shared machine's speed drifts."""

    def __init__(self, project: Path, scratch: Path, repeats: int) -> None:
        self._project, self._scratch, self._repeats = project, scratch, repeats
        self.floors: list[Measure] = []
        self.rows: list[list[str]] = []

    def _floor_s(self) -> float:
        self.floors += [copy_floor(self._project, self._scratch) for _ in range(2)]
        return statistics.mean(floor.seconds for floor in self.floors[-2:])

    def time(self, label: str, work: Callable[[int], Measure]) -> None:
        """`work` is given the number of the repeat, so that it can make a new change each time."""
        runs, floors, before_s = [], [], self._floor_s()
        for repeat in range(self._repeats):
            runs.append(work(repeat))
            after_s = self._floor_s()
            floors.append(runs[-1].seconds / statistics.mean([before_s, after_s]))
            before_s = after_s
        middle = median(runs)
        spread = f"{statistics.median(floors):.1f} ({min(floors):.1f} to {max(floors):.1f})"
        self.rows.append([label, f"{middle.seconds:.2f}", spread, f"{middle.peak_mb:.0f}"])
        print(*self.rows[-1], sep="  ", flush=True)
