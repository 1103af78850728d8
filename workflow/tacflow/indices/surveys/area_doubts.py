"""Holds each stratum's area against its hauls, since areas alone can differ a hundredfold."""

from collections.abc import Iterator

import pandas as pd

from tacflow import wording
from tacflow.indices.surveys.messages import as_id
from tacflow.indices.surveys.swept_area import KM2_PER_NM2
from tacflow.notice import Notice
from tacflow.problems import quoted

# Hauls are shared out roughly by area. A design may favour rich strata, but not by this factor.
_AREA_TIMES = 20
# The other strata show what is usual only if they have this share of the hauls.
_LEAST_OTHERS = 0.25


def oversized_strata(hauls: pd.DataFrame, title: str) -> Iterator[tuple[str, Notice]]:
    """Gives each stratum whose hauls stand for far more area than the others do, and its doubt.

    A small stratum gets a few hauls however small it is, so too little area shows nothing.
    """
    used = hauls[hauls.fate == "used"]
    for name, own in used.groupby("stratum"):
        others = used[used.stratum != name]
        own_nm2, usual_nm2 = own.area_per_haul_nm2.median(), others.area_per_haul_nm2.median()
        if len(others) >= _LEAST_OTHERS * len(used) and own_nm2 > _AREA_TIMES * usual_nm2:
            area_nm2 = own.groupby("year").area_per_haul_nm2.sum().max()
            notice = Notice(
                "stratum_area",
                f"{title}: stratum {quoted(name)} has an area of {wording.figure(area_nm2)} nm² "
                f"({wording.figure(area_nm2 * KM2_PER_NM2)} km²), so its median haul stands for "
                f"{wording.figure(own_nm2 / usual_nm2)} times as much as one in the other strata.",
                "The biomass counts each stratum by its area. Check that area's digits and unit. "
                "If it is right, the biomass rests on that stratum's few hauls.",
                detail=f"stratum_area-{as_id(name)}",
            )
            yield name, notice
