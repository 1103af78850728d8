"""The codes under `hake.doubts.limits`."""

from typing import Literal

from tacflow.config.thresholds import Thresholds

Code = Literal[
    "copies",
    "mixed_landings",
    "effort",
    "depth",
    "position",
    "off_the_grounds",
    "empty_drags",
    "blank_catch",
    "drags_per_day",
    "size_grades",
    "catch_rate",
    "bycatch_rate",
    "new_vessels",
    "one_vessel",
    "thin_year",
    "landed_over_logged",
    "extreme_scaling",
    "records_lost",
    "vessels_lost",
    "limit_99",
    "cpue_jump",
    "hauls_lost",
    "other_year",
    "thin_survey",
    "swept_area",
    "haul_depth",
    "empty_hauls",
    "haul_catch",
    "species_share",
    "species_depth",
    "survey_jump",
]
HakeThresholds = Thresholds[Code]
