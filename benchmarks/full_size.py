"""`make benchmark`: tacflow on a simulated dump of the real size, against DuckDB's copy floor."""

import argparse
import csv
import os
import platform
import shutil
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterable
from pathlib import Path

import yaml
from analyses import analyses
from measure import TACFLOW, Measure, Stopwatch, from_nothing, jobs, median, run, simulated, timed

TAC, INDICES = "results/hake/tac.json", "results/hake/indices.parquet"


def configure(project: Path, change: Callable[[dict], object]) -> None:
    path = project / "config/config.yaml"
    config = yaml.safe_load(path.read_text())
    change(config)
    path.write_text(yaml.safe_dump(config))


def reruns(watch: Stopwatch, project: Path) -> None:
    def tuning(repeat: int) -> Measure:
        configure(project, lambda c: c["hake"].update(omp_2014={"cap_t": 151000 + repeat}))
        return run(project, TAC)

    def hauls(repeat: int) -> Measure:
        path = project / "data/survey_hauls.csv"
        text = path.read_text()
        _, _, last_but_its_id = text.splitlines()[-1].partition(",")
        path.write_text(f"{text}extra{repeat},{last_but_its_id}\n")
        return run(project, TAC)

    def correction(repeat: int) -> Measure:
        with (project / "data/drags.csv").open() as stream:
            drag = next(csv.DictReader(stream))
        row = f"drags,{drag['drag_id']},effort_min,{drag['effort_min']},{50 + repeat},benchmark"
        (project / "data/corrections.csv").write_text(f"table,id,column,old,new,reason\n{row}\n")
        configure(project, lambda c: c.update(corrections="data/corrections.csv"))
        return run(project, TAC)

    watch.time("nothing to do", lambda _: run(project, TAC))
    watch.time("after a change to a tuning parameter", tuning)
    watch.time("after a change to survey hauls", hauls)
    watch.time("after a correction to one drag", correction)


def cost_of_doubts(project: Path, pairs: int) -> str:
    """The indices need no doubts, and the rule after them takes no time. By turns, for drift."""
    shares = []
    for pair in range(pairs):
        order = (TAC, INDICES) if pair % 2 else (INDICES, TAC)
        seconds = {target: from_nothing(project, target).seconds for target in order}
        shares.append(1 - seconds[INDICES] / seconds[TAC])
    spread = f"{min(shares):.1%} to {max(shares):.1%} in {pairs} pairs"
    return f"The doubts take {statistics.median(shares):.1%} of a rebuild ({spread}).\n"


def reading(watch: Stopwatch, project: Path, scratch: Path) -> None:
    other = scratch / "windows"
    shutil.copytree(project / "config", other / "config")
    shutil.copytree(project / "data", other / "data")
    for name in ("drags", "landings"):
        text = (project / f"data/{name}.csv").read_text().replace(",", ";").replace(".", ",")
        text = text.replace("\n", ";Môreson\r\n")
        (other / f"data/{name}.csv").write_bytes(text.encode("cp1252"))
    for label, folder in (("the clean dump", project), ("semicolons and Windows-1252", other)):
        watch.time(f"parsing {label}", lambda _, f=folder: from_nothing(f, "hake_parse"))
    watch.time("tacflow check", lambda _: timed(*TACFLOW, "check", project))
    shutil.rmtree(other)


def markdown(header: list[str], rows: list[list[str]]) -> str:
    return "".join(f"| {' | '.join(row)} |\n" for row in (header, ["---"] * len(header), *rows))


def by_job(heading: str, measures: Iterable[tuple[str, Measure]]) -> str:
    rows = [[name, f"{m.seconds:.1f}", f"{m.peak_mb:.0f}"] for name, m in measures]
    return markdown([heading, "seconds", "MB"], rows)


def report(watch: Stopwatch, project: Path) -> str:
    page = project / "results/report.html"

    def again(_: int) -> Measure:
        page.unlink()
        return run(project)

    run(project)
    watch.time("the report and its workbook", again)
    return f"The report's page is {page.stat().st_size / 1e6:.2f} MB.\n"


def benchmark(scratch: Path, repeats: int, tenfold: bool) -> str:
    hake = simulated(scratch / "hake", "real")
    watch = Stopwatch(hake, scratch, repeats)
    watch.time("1.5 million drags, from nothing", lambda _: from_nothing(hake, TAC))
    stages, doubts = jobs(hake), cost_of_doubts(hake, 2 * repeats)
    if tenfold:
        large = simulated(scratch / "tenfold", "real", "--scale", "10")
        watch.time("15 million drags, from nothing", lambda _: from_nothing(large, TAC))
        shutil.rmtree(large)
    page = report(watch, hake)
    timed(*TACFLOW, "freeze", hake, "before")
    reruns(watch, hake)
    watch.time("tacflow --help", lambda _: timed(*TACFLOW, "--help"))
    watch.time("tacflow trace", lambda _: timed(*TACFLOW, "trace", hake, "--drag", 999999))
    watch.time("tacflow diff", lambda _: timed(*TACFLOW, "diff", hake / "releases/before", hake))
    peer = [sys.executable, Path(__file__).with_name("against_pyfixest.py"), hake, str(repeats)]
    glm = subprocess.check_output(peer, text=True)
    reading(watch, hake, scratch)
    watch.time(
        "1.5 million drags, with --memory-mb 600",
        lambda _: from_nothing(hake, TAC, "--memory-mb", "600"),
    )
    lobster = simulated(scratch / "lobster", "real", "--fishery", "lobster")
    watch.time("lobster, from nothing", lambda _: from_nothing(lobster, "lobster_tac"))
    return "\n".join(
        [
            f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}, "
            f"median of {repeats}. The floor's median is {median(watch.floors).seconds:.2f} s.\n",
            markdown(["work", "seconds", "floors", "largest process, MB"], watch.rows),
            doubts + glm + page,
            by_job("stage, in the last run from nothing", (stages | jobs(lobster)).items()),
            by_job("analysis, once, on one core", analyses(hake)),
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
