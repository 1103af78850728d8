"""Examines the series that the hake rule reads."""

import pandas as pd

from tacflow.config.thresholds import Limit
from tacflow.doubts import common
from tacflow.doubts.findings import Examiner
from tacflow.hake.doubts.settings import HakeThresholds
from tacflow.hake.omp.levels import Series, series_words
from tacflow.tables.workspace import Workspace

_SERIES = ("species", "coast", "source")
_PLACE = ("record", "source_file", "source_line")
_UNITS = {"cpue": "", "survey": "thousand tonnes"}


def _of_both(coast: str, source: str) -> str:
    return f"both species, {series_words(coast, source)}"


def examine_series(work: Workspace, thresholds: HakeThresholds, series: pd.DataFrame) -> None:
    """Ready-made values have their provenance.

    In computed series a jump is sought in both species together. The split's year effects make
    real steps in the scarcer one, and the records' own profiles show a fault of one species.
    """
    examiner = Examiner(work, thresholds)
    columns = [*_SERIES, "year", "value", *_PLACE]
    for source, own in series.reindex(columns=columns).groupby("source"):
        about = {"scope": _SERIES, "series": lambda *keys: Series(*keys).title}
        records = common.singly(own, f"{source}_series", "Hake", "value", **about)
        jump = common.INDEX_JUMP.but(unit=_UNITS[source])
        limit = thresholds.limits["cpue_jump" if source == "cpue" else "survey_jump"]
        is_ready_made = own.source_line.notna().any()
        common.examine_index(examiner, records, jump, limit if is_ready_made else Limit())
        if not is_ready_made:
            both = own.groupby(["coast", "source", "year"], as_index=False).value.sum()
            units = both.assign(index_jump=both.value, record=None, records=1)
            about = {"scope": ("coast", "source"), "series": _of_both}
            examiner.examine(records.but(units=units, **about), jump, limit=limit)
