"""What a hindcast of five years, leaving each one out, and the revisions add to a rebuild.

The project is rebuilt from nothing with the question and without it, by turns. The revisions come
last, since they replace the project's dump with next year's.
"""

import argparse
import json
import resource
import statistics
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

import duckdb
import yaml
from measure import TACFLOW, copy_floor, from_nothing, run, simulated, timed
from revised_dump import revise

from tacflow.config.load import merge

TAC = "results/hake/tac.json"
RELEASE, TRUE_CHANGES = "last", "data/true_changes.json"


class Question(NamedTuple):
    """What it adds to the config, the files that answer it, and the most floors it may take."""

    config: dict[str, object]
    targets: tuple[str, ...]
    most_floors: int


QUESTIONS = {
    "hindcast": Question(
        {"hake": {"hindcast": {"first_year": 2012, "previous_tac_t": 100_000}}},
        ("results/hake/hindcast.parquet",),
        3,
    ),
    "leave_one_out": Question(
        {"hake": {"leave_one_out": True}}, ("results/hake/leave_one_out.parquet",), 10
    ),
    "revisions": Question({"report": {"compare_with": RELEASE}}, ("results/revisions.parquet",), 3),
}


class Cost(NamedTuple):
    seconds: float
    cpu_s: float
    peak_mb: float


def cpu_so_far_s() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def cost_of_rebuild(project: Path, *targets: str) -> Cost:
    before_s = cpu_so_far_s()
    measure = from_nothing(project, *targets)
    return Cost(measure.seconds, cpu_so_far_s() - before_s, measure.peak_mb)


def move_on_a_year(project: Path) -> None:
    """Freezes the project, and revises its dump. It does so only once."""
    if not (project / "releases" / RELEASE).exists():
        run(project)
        timed(*TACFLOW, "freeze", project, RELEASE)
    if not (project / TRUE_CHANGES).exists():
        (project / TRUE_CHANGES).write_text(json.dumps(revise(project / "data")), "utf-8")


def add_a_correction(project: Path) -> None:
    """Drops one of the new dump's drags, so that the run must tell that from what was revised."""
    query = "SELECT drag_id, vessel FROM read_csv($1) WHERE year(drag_date) = 2000 LIMIT 1"
    ((drag, vessel),) = duckdb.execute(query, [str(project / "data/drags.csv")]).fetchall()
    rows = f"table,id,where,column,reason\ndrags,{drag},vessel={vessel},*,Invented\n"
    (project / "corrections.csv").write_text(rows, "utf-8")
    path = project / "config/config.yaml"
    config = yaml.safe_load(path.read_text("utf-8")) | {"corrections": "corrections.csv"}
    path.write_text(yaml.safe_dump(config), "utf-8")


def check_revisions(project: Path) -> None:
    """Stops unless the run found as many changes of each kind as were made."""
    query = """SELECT change, count(*) FROM read_parquet($1)
               WHERE change <> 'renumbered' AND cause = 'dump' GROUP BY change"""
    found = dict(duckdb.execute(query, [str(project / "results/revisions.parquet")]).fetchall())
    if found != (made := json.loads((project / TRUE_CHANGES).read_text("utf-8"))):
        sys.exit(f"found {found}, but made {made}")


def added_by(project: Path, name: str) -> Cost:
    """Asks the question, and leaves the project as it was, which removes the answer."""
    path = project / "config/config.yaml"
    plain = path.read_text("utf-8")
    try:
        asking = merge(yaml.safe_load(plain), QUESTIONS[name].config)
        path.write_text(yaml.safe_dump(asking), "utf-8")
        asked = cost_of_rebuild(project, TAC, *QUESTIONS[name].targets)
        if name == "revisions":
            check_revisions(project)
    finally:
        path.write_text(plain, "utf-8")
    alone = cost_of_rebuild(project, TAC)
    return Cost(asked.seconds - alone.seconds, asked.cpu_s - alone.cpu_s, asked.peak_mb)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--project", type=Path, help="a simulated project, in place of a new one")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--only", choices=QUESTIONS, help="one question, in place of all")
    parser.add_argument("--scale", type=int, default=1, help="so many times the real size")
    parser.add_argument(
        "--corrected", action="store_true", help="with a correction to the new dump"
    )
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        project = options.project or simulated(
            Path(scratch) / "project", "real", "--scale", options.scale
        )
        print("| question | seconds | CPU seconds | floors (range) | MB | at most, in floors |")
        print("|---|---|---|---|---|---|")
        for name in [options.only] if options.only else QUESTIONS:
            if name == "revisions":
                move_on_a_year(project)
                if options.corrected:
                    add_a_correction(project)
            costs, floors, most_floors = [], [], QUESTIONS[name].most_floors
            for _ in range(options.repeats):
                before_s = copy_floor(project, Path(scratch)).seconds
                costs.append(added_by(project, name))
                floor_s = (before_s + copy_floor(project, Path(scratch)).seconds) / 2
                floors.append(costs[-1].seconds / floor_s)
            seconds, cpu_s, _ = map(statistics.median, zip(*costs, strict=True))
            spread = f"{statistics.median(floors):.1f} ({min(floors):.1f} to {max(floors):.1f})"
            peak_mb = max(cost.peak_mb for cost in costs)
            cells = (name, f"{seconds:.1f}", f"{cpu_s:.1f}", spread, f"{peak_mb:.0f}", most_floors)
            print("|", " | ".join(map(str, cells)), "|")


if __name__ == "__main__":
    main()
