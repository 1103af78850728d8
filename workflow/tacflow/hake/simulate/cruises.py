"""Invented research surveys of the invented stock."""

import numpy as np
import pandas as pd

from tacflow.hake.fields import COASTS
from tacflow.hake.settings import Hake
from tacflow.hake.simulate import ocean
from tacflow.indices.surveys.swept_area import METRES_PER_NM

_HAULS_PER_STRATUM = 16
_KG_PER_NM2_AT_UNIT_RATE = 900
_SPREAD = 0.7


def _uses_old_gear(year: int) -> bool:
    return year <= 2002 or year in (2006, 2010)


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
    depth_m = np.ceil(rng.uniform(np.maximum(shallow, 25), deep))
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
        gear = hake.gear_calibration.omp_2014_divisor[species] if _uses_old_gear(year) else 1
        noise = rng.lognormal(-(_SPREAD**2) / 2, _SPREAD, count)
        cruise[f"{species}_kg"] = (
            rate * _KG_PER_NM2_AT_UNIT_RATE * swept_nm2 * gear * noise
        ).round(1)
    cruise["latitude"], cruise["longitude"] = np.round(
        ocean.position(coast, alongshore, depth_m), 3
    )
    return cruise
