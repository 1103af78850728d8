"""Swept-area biomass of one survey (Rademeyer et al. 2010, Appendix C), as table rows."""

from collections.abc import Sequence

import pandas as pd

from tacflow.stats.stratified import VARIANCE_SOURCES, SingleSampleVariance, stratified_total
from tacflow.tables.fields import Field, Row, Rows, amount, count
from tacflow.tables.units import KG_PER_T

METRES_PER_NM = 1852
KM2_PER_NM2 = (METRES_PER_NM / 1000) ** 2

STRATUM = Field("stratum", "text", "Name of the stratum")
ESTIMATE_FIELDS = (
    amount("biomass_t", "Biomass in the strata that were sampled", "t"),
    amount("se_t", "Its standard error", "t", nullable=True),
    count("hauls", "Hauls used"),
    count("single_haul_strata", "Strata whose variance is borrowed or left out"),
    amount("area_missed_share", "Share of the survey area in strata with no haul", maximum=1),
)
STRATUM_FIELDS = (
    STRATUM,
    count("hauls", "Hauls used"),
    amount("area_nm2", "Area of the stratum", "nm2"),
    amount("density_kg_per_nm2", "Mean catch per swept area", "kg/nm2", nullable=True),
    amount("biomass_t", "Density times area", "t", nullable=True),
    amount("se_t", "Its standard error", "t", nullable=True),
    Field("variance_source", "code", "Where its variance comes from", choices=VARIANCE_SOURCES),
)


def depth_stratum(depths_m: pd.Series, bounds: dict[str, tuple[float, float]]) -> pd.Series:
    """The stratum of each depth, upper edge included; missing where there is none."""
    names = pd.Series(None, index=depths_m.index, dtype="str")
    for name, (shallowest_m, deepest_m) in bounds.items():
        names[(depths_m > shallowest_m) & (depths_m <= deepest_m)] = name
    return names


def estimate(
    strata: Sequence[str],
    densities_kg_per_nm2: Sequence[float],
    areas_nm2: dict[str, float],
    single_haul_variance: SingleSampleVariance,
) -> tuple[Row, Rows]:
    """From each haul's stratum and density: the survey's row, and a row for each stratum."""
    samples: dict[str, list[float]] = {name: [] for name in areas_nm2}
    for stratum, density in zip(strata, densities_kg_per_nm2, strict=True):
        samples[stratum].append(density / KG_PER_T)
    found = stratified_total(list(samples.values()), list(areas_nm2.values()), single_haul_variance)
    survey = {
        "biomass_t": found.total,
        "se_t": found.se,
        "hauls": len(strata),
        "single_haul_strata": sum(stratum.samples == 1 for stratum in found.strata),
        "area_missed_share": found.area_missed_share,
    }
    return survey, [
        {
            "stratum": name,
            "hauls": stratum.samples,
            "area_nm2": stratum.area,
            "density_kg_per_nm2": stratum.mean_density and stratum.mean_density * KG_PER_T,
            "biomass_t": stratum.total,
            "se_t": stratum.se,
            "variance_source": stratum.variance_source,
        }
        for name, stratum in zip(areas_nm2, found.strata, strict=True)
    ]
