"""The stratified estimate of a total from densities sampled at random within strata."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

SingleSampleVariance = Literal["mean_cv2", "omit"]
VARIANCE_SOURCES = ("samples", "borrowed", "omitted", "unsampled")


@dataclass(frozen=True)
class Stratum:
    area: float
    samples: int
    mean_density: float | None
    total: float | None
    se: float | None
    variance_source: str


@dataclass(frozen=True)
class Estimate:
    total: float
    se: float | None  # None if no stratum has a variance
    area_missed_share: float
    strata: list[Stratum]


def _stratum(densities: Sequence[float], area: float) -> Stratum:
    if not densities:
        return Stratum(area, 0, None, None, None, "unsampled")
    mean = statistics.fmean(densities)
    if len(densities) == 1:
        return Stratum(area, 1, mean, mean * area, None, "omitted")
    se = statistics.stdev(densities) / math.sqrt(len(densities))
    return Stratum(area, len(densities), mean, mean * area, se * area, "samples")


def stratified_total(
    densities: Sequence[Sequence[float]], areas: Sequence[float], single: SingleSampleVariance
) -> Estimate:
    """Its sums are exact, so the order of the samples does not matter."""
    strata = [_stratum(sample, area) for sample, area in zip(densities, areas, strict=True)]
    cv2 = [(s.se / s.total) ** 2 for s in strata if s.se is not None and s.total]
    if single == "mean_cv2" and cv2:
        cv = math.sqrt(statistics.fmean(cv2))
        strata = [
            replace(s, se=cv * (s.total or 0), variance_source="borrowed") if s.samples == 1 else s
            for s in strata
        ]
    variances = [s.se**2 for s in strata if s.se is not None]
    return Estimate(
        total=math.fsum(s.total or 0 for s in strata),
        se=math.sqrt(math.fsum(variances)) if variances else None,
        area_missed_share=math.fsum(s.area for s in strata if not s.samples) / math.fsum(areas),
        strata=strata,
    )
