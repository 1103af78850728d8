"""Times the hake analyses on 1.5 million simulated drags.

    python benchmarks/science.py FOLDER

Each case runs alone on one core. Its time and peak memory are those in the job's own receipt.
"""

import json
import subprocess
import sys
from pathlib import Path
from typing import Any

import duckdb
import yaml

from tacflow.config.load import merge

MOST_MB = 2000
GAMMA = {"hake": {"glm": {"family": "gamma"}}}
CLUSTERED = {"hake": {"glm": {"standard_errors": "vessel"}}}
SWITCHED_ON = {"hake": {"bycatch_correction": {"run": True}, "bycatch_simulation": {"run": True}}}
BY_DRAG = {
    "cpue": {
        "drags": {
            "records": "data/by_drag.parquet",
            "catch": "hake_kg",
            "effort": "effort_min",
            "year": "year",
            "factors": ["vessel", "month", "division", "depth"],
            "interactions": [["month", "division"]],
            "family": "gamma",
        }
    }
}
# What is timed, its rule, the config, and its target in seconds if it has one.
CASES: list[tuple[str, str, dict[str, Any], int | None]] = [
    ("lognormal GLM, both species", "hake_glm", {}, None),
    ("all diagnostics", "hake_diagnostics", {}, 60),
    ("explanations", "hake_explanations", {}, None),
    ("2002 model, four forms", "hake_bycatch", {}, None),
    ("TAC interval and metarules", "hake_review", {}, None),
    ("bycatch correction, five values of rho", "hake_bycatch_correction", SWITCHED_ON, None),
    ("simulation test, 1000 runs", "hake_bycatch_simulation", SWITCHED_ON, None),
    ("gamma GLM, both species", "hake_glm", GAMMA, 20),
    ("all diagnostics of the gamma GLM", "hake_diagnostics", GAMMA, 60),
    ("lognormal GLM, clustered by vessel", "hake_glm", CLUSTERED, None),
    ("cpue: gamma, a record for each drag", "cpue-drags", BY_DRAG, 20),
    ("cpue: all its diagnostics", "cpue_diagnostics-drags", BY_DRAG, 60),
]


def tacflow(*arguments: object) -> None:
    command = [sys.executable, "-m", "tacflow", *map(str, arguments)]
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)


def main(folder: Path) -> int:
    tacflow("simulate", folder, "--size", "real")
    drags = duckdb.read_csv(str(folder / "data/drags.csv"))
    drags.filter("effort_min > 0").select(
        """1 + hake_large_kg + hake_medium_kg + hake_small_kg AS hake_kg, effort_min, vessel,
           year(drag_date) AS year, month(drag_date) AS month, division,
           depth_m::INT // 50 AS depth"""
    ).write_parquet(str(folder / "data/by_drag.parquet"))
    path = folder / "config/config.yaml"
    config, missed = yaml.safe_load(path.read_text("utf-8")), False
    for title, rule, changes, most_seconds in CASES:
        path.write_text(yaml.safe_dump(merge(config, changes)), "utf-8")
        tacflow("run", folder, rule, "--cores", 1)
        receipt = json.loads((folder / f"results/work/receipts/{rule}.json").read_text("utf-8"))
        seconds, megabytes = receipt["seconds"], receipt["peak_memory_mb"]
        is_met = seconds < (most_seconds or float("inf")) and megabytes < MOST_MB
        missed |= not is_met
        print(
            f"{title:40} {seconds:6.1f} s {megabytes:5} MB {'' if is_met else 'MISSED'}", flush=True
        )
    return int(missed)


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])) if len(sys.argv) == 2 else __doc__)
