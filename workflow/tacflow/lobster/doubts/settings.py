"""The codes under `lobster.doubts.limits`."""

from typing import Literal

from tacflow.config.thresholds import Thresholds

Code = Literal[
    "copies",
    "effort",
    "catch_rate",
    "records_lost",
    "thin_year",
    "one_vessel",
    "empty_traps",
    "trap_count",
    "stratum_area",
    "release_length",
    "days_at_large",
    "thin_tags",
    "tag_growth",
    "index_jump",
    "growth_jump",
]
LobsterThresholds = Thresholds[Code]
