"""The analyses off the path to the TAC. Each job runs once, alone, on one core."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import duckdb
import yaml
from measure import Measure, jobs, run

from tacflow.config.load import merge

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
TWO_PARTS = {
    "cpue": {
        "days": {
            "records": "data/by_day.parquet",
            "catch": "snoek_kg",
            "effort": "effort_min",
            "year": "year",
            "family": "delta_gamma",
            "factors": ["month", "division"],
            "covariates": {"depth_m": {"log": True, "smooth": True}},
            "random": ["vessel"],
        }
    }
}
# What is timed, its rule, and the config.
CASES: list[tuple[str, str, dict[str, Any]]] = [
    ("lognormal GLM, both species", "hake_glm", {}),
    ("all diagnostics", "hake_diagnostics", {}),
    ("explanations", "hake_explanations", {}),
    ("2002 model, four forms", "hake_bycatch", {}),
    ("TAC interval and metarules", "hake_review", {}),
    ("bycatch correction, five values of rho", "hake_bycatch_correction", SWITCHED_ON),
    ("simulation test, 1000 runs", "hake_bycatch_simulation", SWITCHED_ON),
    ("gamma GLM, both species", "hake_glm", GAMMA),
    ("all diagnostics of the gamma GLM", "hake_diagnostics", GAMMA),
    ("lognormal GLM, clustered by vessel", "hake_glm", CLUSTERED),
    ("cpue: gamma, a record for each drag", "cpue-drags", BY_DRAG),
    ("cpue: all its diagnostics", "cpue_diagnostics-drags", BY_DRAG),
    ("cpue: delta-gamma of the vessel-days, a smooth and a random vessel", "cpue-days", TWO_PARTS),
    ("cpue: all diagnostics of that", "cpue_diagnostics-days", TWO_PARTS),
]


def analyses(project: Path) -> Iterator[tuple[str, Measure]]:
    drags = duckdb.read_csv(str(project / "data/drags.csv"))
    drags.filter("effort_min > 0").select(
        """1 + hake_large_kg + hake_medium_kg + hake_small_kg AS hake_kg, effort_min, vessel,
           year(drag_date) AS year, month(drag_date) AS month, division,
           depth_m::INT // 50 AS depth"""
    ).write_parquet(str(project / "data/by_drag.parquet"))
    run(project, "hake_split")
    days = duckdb.read_parquet(str(project / "results/hake/days_split.parquet"))
    days.select("*, month(date) AS month").write_parquet(str(project / "data/by_day.parquet"))
    path = project / "config/config.yaml"
    config = yaml.safe_load(path.read_text("utf-8"))
    for title, job, changes in CASES:
        path.write_text(yaml.safe_dump(merge(config, changes)), "utf-8")
        run(project, job, "--cores", "1")
        yield title, jobs(project)[job]
