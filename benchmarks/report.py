"""Times the report and its workbook on 1.5 million drags.

    python benchmarks/report.py [--size real] [--project DIR]

It exits with status 1 if they miss their targets.
"""

import argparse
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from tacflow.files import read_json

TARGET_SECONDS, TARGET_PAGE_MB = 20, 5


def tacflow(*arguments: object) -> None:
    command = [sys.executable, "-m", "tacflow", *map(str, arguments)]
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)


def measure(folder: Path) -> bool:
    tacflow("run", folder)
    page, workbook = folder / "results/report.html", folder / "results/tables.xlsx"
    page.unlink()
    started = time.perf_counter()
    tacflow("run", folder)
    seconds, page_mb = time.perf_counter() - started, page.stat().st_size / 1e6
    job = read_json(folder / "results/manifest.json")["jobs"]["report"]
    print(f"the job alone    {job['seconds']:6.1f} s, {job['peak_memory_mb']} MB of memory")
    print(f"with tacflow run {seconds:6.1f} s (target {TARGET_SECONDS} s)")
    print(f"report.html      {page_mb:6.2f} MB (target {TARGET_PAGE_MB} MB)")
    print(f"tables.xlsx      {workbook.stat().st_size / 1e6:6.2f} MB")
    return seconds < TARGET_SECONDS and page_mb < TARGET_PAGE_MB


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--size", default="real", help="of the simulated dump")
    parser.add_argument("--project", type=Path, help="time this project's report instead")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = options.project or Path(scratch, "project")
        if not options.project:
            tacflow("simulate", folder, "--size", options.size)
        sys.exit(0 if measure(folder) else 1)


if __name__ == "__main__":
    main()
