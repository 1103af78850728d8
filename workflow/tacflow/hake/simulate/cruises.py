"""Invented research surveys of the invented stock."""

import numpy as np
import pandas as pd

from tacflow.hake.fields import COASTS, SPECIES_NAMES
from tacflow.hake.settings import Hake
from tacflow.hake.simulate import ocean
from tacflow.indices.surveys.swept_area import METRES_PER_NM

_HAULS_PER_STRATUM = 16
_KG_PER_NM2_AT_UNIT_RATE = 900
_SPREAD = 0.7
_SHALLOWEST_M = 25


def _uses_old_gear(year: int) -> bool:
    return year <= 2002 or year in (2006, 2010)


def _efficiency(hake: Hake, species: str, year: int) -> float:
    return hake.gear_calibration.omp_2014_divisor[species] if _uses_old_gear(year) else 1


def true_biomass_kg(hake: Hake, coast: str, year: int) -> dict[str, float]:
    """What that year's gear would catch if it swept all the strata."""
    biomass_kg = dict.fromkeys(SPECIES_NAMES, 0.0)
    for stratum in hake.surveys.strata[coast]:
        depths, places = np.meshgrid(
            np.arange(max(stratum.depth_min_m, _SHALLOWEST_M), stratum.depth_max_m) + 1,
            np.linspace(*ocean.GROUNDS[coast], 81)[1::2],
        )
        rates = ocean.by_species(hake, coast, year, depths.ravel(), places.ravel())
        for species, rate in rates.items():
            kg_per_nm2 = rate.mean() * _KG_PER_NM2_AT_UNIT_RATE * _efficiency(hake, species, year)
            biomass_kg[species] += kg_per_nm2 * stratum.area_nm2
    return biomass_kg


def survey_hauls(
    rng: np.random.Generator, hake: Hake, year: int, mishaps: bool = True
) -> pd.DataFrame:
    cruises = [_cruise(rng, hake, coast, year, mishaps) for coast in COASTS]
    return pd.concat(cruises, ignore_index=True)


def _cruise(
    rng: np.random.Generator, hake: Hake, coast: str, year: int, mishaps: bool
) -> pd.DataFrame:
    strata = hake.surveys.strata[coast]
    hauls = [_HAULS_PER_STRATUM] * len(strata)
    if mishaps:  # bad weather cuts one South Coast survey short, and all but ends another
        hauls[-1] = {("south", 2012): 0, ("south", 2008): 1}.get((coast, year), hauls[-1])
    shallow, deep = (
        np.repeat([getattr(stratum, edge) for stratum in strata], hauls)
        for edge in ("depth_min_m", "depth_max_m")
    )
    depth_m = np.ceil(rng.uniform(np.maximum(shallow, _SHALLOWEST_M), deep))
    count = len(depth_m)
    cruise = pd.DataFrame(
        {
            "year": year,
            "coast": coast,
            "season": hake.surveys.omp_seasons[coast],
            "gear": "old" if _uses_old_gear(year) else "new",
            "depth_m": depth_m,
            "duration_min": rng.choice([20, 25, 30, 30, 30, 35], count),
            "speed_kn": rng.choice([3.0, 3.2, 3.5], count),
            "width_m": rng.normal(26, 1, count).round(1),
        }
    )
    cruise.loc[3, "duration_min"], cruise.loc[20, "speed_kn"] = 12, 4.2
    if coast == "west":
        cruise.loc[count - 1, "depth_m"] = 540
    swept_nm2 = cruise.speed_kn * cruise.duration_min / 60 * cruise.width_m / METRES_PER_NM
    alongshore = rng.uniform(*ocean.GROUNDS[coast], count)
    for species, rate in ocean.by_species(hake, coast, year, depth_m, alongshore).items():
        gear = _efficiency(hake, species, year)
        noise = rng.lognormal(-(_SPREAD**2) / 2, _SPREAD, count)
        cruise[f"{species}_kg"] = (
            rate * _KG_PER_NM2_AT_UNIT_RATE * swept_nm2 * gear * noise
        ).round(1)
    cruise["latitude"], cruise["longitude"] = np.round(
        ocean.position(coast, alongshore, depth_m), 3
    )
    return cruise
