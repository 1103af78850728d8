"""The fisheries. Each is a config section, a folder of defaults in resources, and a package."""

import importlib
from typing import Any

FISHERIES = ("hake", "lobster")


def part(fishery: str, module: str) -> Any:
    """A module that each fishery has: stages, summary, attribution or simulate.dump."""
    return importlib.import_module(f"tacflow.{fishery}.{module}")
