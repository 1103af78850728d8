"""Times a rock lobster run of the real size, from raw records to allocations. Linux only.

    python benchmarks/lobster.py [--size real] [--cores 2]

It exits with status 1 if the run misses its targets.
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

TACFLOW = [sys.executable, "-m", "tacflow"]
TARGET_SECONDS, TARGET_MB = 90, 2000


def tree_memory_mb(pid: int) -> float:
    """Of a process and all below it, with each shared page counted once."""
    folder = Path(f"/proc/{pid}")
    try:
        lines = (folder / "smaps_rollup").read_text().splitlines()
        children = [c for path in folder.glob("task/*/children") for c in path.read_text().split()]
    except OSError:  # it has just ended
        return 0
    own_kb = sum(int(line.split()[1]) for line in lines if line.startswith("Pss:"))
    return own_kb / 1024 + sum(tree_memory_mb(int(child)) for child in children)


def measure(*arguments: str) -> tuple[float, float]:
    """Seconds on the clock, and the peak memory of all its processes together."""
    started, peak_mb = time.perf_counter(), 0.0
    with subprocess.Popen([*TACFLOW, *arguments], stdout=subprocess.DEVNULL) as process:
        while process.poll() is None:
            peak_mb = max(peak_mb, tree_memory_mb(process.pid))
            time.sleep(0.1)
    if process.returncode:
        sys.exit("The run failed.")
    return time.perf_counter() - started, peak_mb


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--size", default="real")
    parser.add_argument("--cores", default="2")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        simulate = ["simulate", folder, "--fishery", "lobster", "--size", options.size]
        subprocess.run([*TACFLOW, *simulate], check=True)
        seconds, peak_mb = measure("run", folder, "results/lobster/tac.json", "-c", options.cores)
        for path in sorted(Path(folder).glob("results/work/receipts/lobster_*.json")):
            receipt = json.loads(path.read_text("utf-8"))
            print(f"{path.stem:20}{receipt['seconds']:7.1f} s{receipt['peak_memory_mb']:7} MB")
    print(f"{'whole run':20}{seconds:7.1f} s{peak_mb:7.0f} MB")
    print(f"{'target':20}{TARGET_SECONDS:7.1f} s{TARGET_MB:7} MB")
    sys.exit(seconds > TARGET_SECONDS or peak_mb > TARGET_MB)


if __name__ == "__main__":
    main()
