"""Examines the series that the lobster rule reads."""

import pandas as pd

from tacflow.doubts import common
from tacflow.doubts.findings import Examiner
from tacflow.lobster.doubts.settings import LobsterThresholds
from tacflow.tables.workspace import Workspace

_NAMES = {"trap": "trap CPUE", "hoop": "hoop CPUE", "fims": "FIMS", "growth": "growth"}


def series_name(source: str, area: str) -> str:
    return f"{_NAMES[source]} in {area}"


def examine_series(work: Workspace, thresholds: LobsterThresholds, series: pd.DataFrame) -> None:
    """Ready-made values have their provenance."""
    examiner = Examiner(work, thresholds)
    columns = ["source", "area", "season", "value", "record", "source_file", "source_line"]
    values = series.reindex(columns=columns).rename(columns={"season": "year"})
    for source, own in values.groupby("source"):
        about = {"scope": ("source", "area"), "series": series_name, "period": "season"}
        records = common.singly(own, f"{source}_series", "Lobster", "value", **about)
        jump = common.INDEX_JUMP
        if source == "growth":
            jump = jump.but(code="growth_jump", name="the growth", scale="plain", unit="mm")
        common.examine_index(examiner, records, jump)
