"""Examines the series that the hake rule reads."""

import pandas as pd

from tacflow.doubts import common
from tacflow.doubts.findings import Examiner
from tacflow.hake.doubts.settings import HakeThresholds
from tacflow.hake.omp.levels import Series
from tacflow.tables.workspace import Workspace

_SERIES = ("species", "coast", "source")
_PLACE = ("record", "source_file", "source_line")
_UNITS = {"cpue": "", "survey": "thousand tonnes"}


def examine_series(work: Workspace, thresholds: HakeThresholds, series: pd.DataFrame) -> None:
    """Ready-made values have their provenance."""
    examiner = Examiner(work, thresholds)
    columns = [*_SERIES, "year", "value", *_PLACE]
    for source, own in series.reindex(columns=columns).groupby("source"):
        about = {"scope": _SERIES, "series": lambda *keys: Series(*keys).title}
        records = common.singly(own, f"{source}_series", "Hake", "value", **about)
        jump = common.INDEX_JUMP.but(unit=_UNITS[source])
        limit = thresholds.limits["survey_jump"]
        if source == "cpue":
            is_ready_made = own.source_line.notna().any()
            limit = thresholds.limits["cpue_jump" if is_ready_made else "fitted_cpue_jump"]
        common.examine_index(examiner, records, jump, limit)
