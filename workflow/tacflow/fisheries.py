"""The register of config sections, and the one way in which lower layers reach their packages.

A fishery is a package with `settings.SECTION`, `audit.AUDITOR`, `report.CHAPTER` and stages. One
from outside is registered as an entry point in the group `tacflow.fisheries`.
"""

import importlib
from importlib.metadata import entry_points
from typing import TypeVar

Part = TypeVar("Part")

OUTSIDERS = {point.name: point.module for point in entry_points(group="tacflow.fisheries")}
FISHERIES = {
    "hake": "tacflow.hake",
    "lobster": "tacflow.lobster",
    **OUTSIDERS,
}
SECTIONS = {**FISHERIES, "surveys": "tacflow.indices.surveys", "cpue": "tacflow.indices.cpue"}
# Where stages are looked for, by the config key that calls for them.
STAGE_PACKAGES = {"simulate": "tacflow.hake.simulate", **SECTIONS}
# The stages that close every run.
CLOSING_PACKAGES = ("tacflow.audit", "tacflow.doubts", "tacflow.report")


def part(section: str, module: str, kind: type[Part]) -> Part:
    """The object in that module of the section's package which has its kind's name in capitals."""
    found = getattr(importlib.import_module(f"{SECTIONS[section]}.{module}"), kind.__name__.upper())
    assert isinstance(found, kind)
    return found
