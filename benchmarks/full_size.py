"""`make benchmark`: tacflow on a simulated dump of the real size, against DuckDB's copy floor."""

import argparse
import csv
import os
import platform
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

import yaml
from measure import TACFLOW, Measure, copy_floor, jobs, median, run, timed

TAC = "results/hake/tac.json"
Row = tuple[str, Measure]


def configure(project: Path, change: Callable[[dict], object]) -> None:
    path = project / "config/config.yaml"
    config = yaml.safe_load(path.read_text())
    change(config)
    path.write_text(yaml.safe_dump(config))


def from_nothing(project: Path, *targets: str) -> Measure:
    for folder in ("results", ".snakemake"):
        shutil.rmtree(project / folder, ignore_errors=True)
    return run(project, *targets)


def reruns(project: Path, repeats: int) -> Iterator[Row]:
    def tuning(repeat: int) -> Measure:
        configure(project, lambda c: c["hake"].update(omp_2014={"cap_t": 151000 + repeat}))
        return run(project, TAC)

    def hauls(repeat: int) -> Measure:
        with (project / "data/survey_hauls.csv").open("a") as stream:
            stream.write(f"extra{repeat},2015,west,summer,new,250,30,3.5,26,100,100\n")
        return run(project, TAC)

    def correction(repeat: int) -> Measure:
        with (project / "data/drags.csv").open() as stream:
            drag = next(csv.DictReader(stream))
        row = f"drags,{drag['drag_id']},effort_min,{drag['effort_min']},{50 + repeat},benchmark"
        (project / "data/corrections.csv").write_text(f"table,id,column,old,new,reason\n{row}\n")
        configure(project, lambda c: c.update(corrections="data/corrections.csv"))
        return run(project, TAC)

    yield "nothing to do", median(lambda _: run(project, TAC), repeats)
    yield "after a change to a tuning parameter", median(tuning, repeats)
    yield "after a change to survey hauls", median(hauls, repeats)
    yield "after a correction to one drag", median(correction, repeats)


def reading(project: Path, scratch: Path, repeats: int) -> Iterator[Row]:
    other = scratch / "windows"
    shutil.copytree(project / "config", other / "config")
    shutil.copytree(project / "data", other / "data")
    for name in ("drags", "landings"):
        text = (project / f"data/{name}.csv").read_text().replace(",", ";").replace(".", ",")
        text = text.replace("\n", ";Môreson\r\n")
        (other / f"data/{name}.csv").write_bytes(text.encode("cp1252"))
    for label, folder in (("the clean dump", project), ("semicolons and Windows-1252", other)):
        yield f"parsing {label}", median(lambda _, f=folder: from_nothing(f, "hake_parse"), repeats)
    yield "tacflow check", median(lambda _: timed(*TACFLOW, "check", project), repeats)
    shutil.rmtree(other)


def markdown(header: list[str], rows: list[list[str]]) -> str:
    return "".join(f"| {' | '.join(row)} |\n" for row in (header, ["---"] * len(header), *rows))


def benchmark(scratch: Path, repeats: int, tenfold: bool) -> str:
    rows: list[Row] = []

    def record(*measured: Row) -> None:
        for label, measure in measured:
            print(f"{label}: {measure.seconds:.2f} s, {measure.peak_mb:.0f} MB", flush=True)
            rows.append((label, measure))

    project = scratch / "hake"
    subprocess.run([*TACFLOW, "simulate", project, "--size", "real"], check=True)
    record(("the copy floor", median(lambda _: copy_floor(project, scratch), repeats)))
    record(("tacflow --help", median(lambda _: timed(*TACFLOW, "--help"), repeats)))
    record(*reading(project, scratch, repeats))
    record(
        ("1.5 million drags, from nothing", median(lambda _: from_nothing(project, TAC), repeats))
    )
    record(("the rest: diagnostics and report", run(project)))
    stages = jobs(project)
    timed(*TACFLOW, "freeze", project, "before")
    record(*reruns(project, repeats))
    record(
        (
            "tacflow trace",
            median(lambda _: timed(*TACFLOW, "trace", project, "--drag", 999999), repeats),
        )
    )
    record(("tacflow diff", median(lambda _: timed(*TACFLOW, "diff", "before", project), repeats)))
    peer = [sys.executable, Path(__file__).with_name("against_pyfixest.py"), project, str(repeats)]
    glm = subprocess.check_output(peer, text=True)
    lobster = scratch / "lobster"
    subprocess.run(
        [*TACFLOW, "simulate", lobster, "--fishery", "lobster", "--size", "real"], check=True
    )
    record(
        (
            "lobster, real size, from nothing",
            median(lambda _: from_nothing(lobster, "lobster_tac"), repeats),
        )
    )
    if tenfold:
        large = scratch / "tenfold"
        subprocess.run([*TACFLOW, "simulate", large, "--size", "real", "--scale", "10"], check=True)
        record(
            ("15 million drags, from nothing", median(lambda _: from_nothing(large, TAC), repeats))
        )
    floor_s = rows[0][1].seconds
    return "\n".join(
        [
            f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}, "
            f"median of {repeats}.\n",
            markdown(
                ["work", "seconds", "floors", "largest process, MB"],
                [
                    [n, f"{m.seconds:.2f}", f"{m.seconds / floor_s:.1f}", f"{m.peak_mb:.0f}"]
                    for n, m in rows
                ],
            ),
            glm,
            markdown(
                ["stage", "seconds", "MB"],
                [[n, f"{m.seconds:.1f}", f"{m.peak_mb}"] for n, m in stages.items()],
            ),
        ]
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--skip-tenfold", action="store_true", help="leave out 15 million drags")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        table = benchmark(Path(folder), options.repeats, not options.skip_tenfold)
    saved = Path(__file__).with_name("latest.md")
    saved.write_text(table)
    print(f"\n{table}\nSaved as {saved}")
