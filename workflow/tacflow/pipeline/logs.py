"""How a failed job's problems reach `tacflow run`."""

from pathlib import Path

# Set by `tacflow run`, which tells the problems of all failed jobs together at its end.
QUIET_VARIABLE = "TACFLOW_TELLS_PROBLEMS"


def problems_path(log: str) -> Path:
    return Path(log).with_suffix(".problems.json")
