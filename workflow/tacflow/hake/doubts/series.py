"""Examines the series that the hake rule reads."""

from collections.abc import Collection

import pandas as pd

from tacflow.doubt import Doubt
from tacflow.doubts import common, wording
from tacflow.doubts.findings import Examiner
from tacflow.hake.doubts.settings import HakeThresholds
from tacflow.hake.omp.levels import Series
from tacflow.problems import quoted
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
        common.examine_index(examiner, records, jump, thresholds.limits[f"{source}_jump"])  # type: ignore[index]


def examine_gear_labels(work: Workspace, series: pd.DataFrame, known: Collection[str]) -> None:
    given = series.reindex(columns=[*_SERIES, "year", "gear", *_PLACE]).sort_values("record")
    odd = given[(given.source == "survey") & ~given.gear.isin(known)].dropna()
    if odd.empty:
        return
    first, labels = odd.iloc[0], sorted(set(odd.gear))
    work.doubt(
        Doubt(
            "gear_label",
            f"Hake: {wording.counted(len(odd), 'ready-made survey value')}, in "
            f"{wording.years(odd.year)}, went uncalibrated under a gear label that tacflow does "
            f"not know: {wording.joined(map(quoted, labels))}. "
            f"The first is {first.source_file}, line {first.source_line:.0f}.",
            f"The labels that it knows are {wording.joined(known, len(known))}. Say what yours "
            "mean under hake.indices, as in `codes: {gear: {YOURS: old}}`.",
            years=sorted(set(map(int, odd.year))),
            about={column: sorted(set(odd[column])) for column in _SERIES},
            records=len(odd),
            source_file=first.source_file,
            source_line=int(first.source_line),
        )
    )
