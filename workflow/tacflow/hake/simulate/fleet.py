"""The invented fleet, which grows stronger and moves deeper, and what it truly catches."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from tacflow.hake.fields import BYCATCH, COASTS, SIZED
from tacflow.hake.settings import Hake
from tacflow.hake.simulate import ocean

_SLOT_DAYS, _SLOTS = 14, 26
_INSHORE_COMPANY = 300
# Of each species: the share of drags that catch it, and its usual rate then, in kg/min.
_BYCATCH = dict(
    zip(
        (*BYCATCH, "other"),
        zip(
            (0.25, 0.2, 0.6, 0.55, 0.04, 0.02, 0.08, 0.15, 0.1, 0.3),
            (2.5, 2.5, 0.4, 0.25, 0.05, 0.04, 0.4, 0.1, 0.08, 0.2),
            strict=True,
        ),
        strict=True,
    )
)


@dataclass(frozen=True)
class FleetSize:
    first_year: int
    vessels: int
    trips_a_year: int

    def progress(self, year: float) -> float:
        """The fleet stays as it is in any year that is added."""
        return min((year - self.first_year) / (ocean.LAST_YEAR - self.first_year), 1)


FLEET_SIZES = {
    "tiny": FleetSize(2005, 14, 6),
    "small": FleetSize(2000, 30, 10),
    "medium": FleetSize(1990, 60, 17),
    "real": FleetSize(1978, 150, 23),
}


def vessels(rng: np.random.Generator, size: FleetSize, scale: int, hake: Hake) -> pd.DataFrame:
    """Each fishes for 60% of the period at most. Later vessels are stronger."""
    count = size.vessels * scale
    midlife = np.linspace(-0.2, 1.2, count)
    log_power = 0.7 * (midlife - 0.5) + rng.normal(0, 0.1, count)
    fleet = pd.DataFrame(
        {
            "vessel": rng.permutation(np.arange(1, 500 * scale))[:count],
            "company": rng.choice(hake.exclusions.offshore_companies, count),
            "midlife": midlife,
            "power": np.exp(log_power - np.median(log_power)),
            "power_factor": np.exp(0.5 * log_power).round(2),
            "is_freezer": np.arange(count) % 4 == 1,
            "first_day": rng.integers(0, _SLOT_DAYS, count),
        }
    )
    foreign, inshore = fleet.index[5::20], fleet.index[8::30]
    fleet.loc[foreign, "vessel"] = 500 * scale + np.arange(len(foreign))
    fleet.loc[inshore, "company"] = _INSHORE_COMPANY
    return fleet


def _days(
    rng: np.random.Generator, fleet: pd.DataFrame, size: FleetSize, year: int
) -> pd.DataFrame:
    active = fleet[(fleet.midlife - size.progress(year)).abs() <= 0.3]
    # The last slot runs over New Year, which the last year's must not.
    slots = rng.random((len(active), _SLOTS - (year >= ocean.LAST_YEAR))).argsort(axis=1)
    trips = active.loc[active.index.repeat(size.trips_a_year)].reset_index(drop=True)
    trips["start"] = trips.first_day + _SLOT_DAYS * np.sort(slots[:, : size.trips_a_year]).ravel()
    trips["trip"] = trips.index
    lengths = rng.integers(4, 12, len(trips))
    days = trips.loc[trips.index.repeat(lengths)].reset_index(drop=True)
    start = np.datetime64(f"{year}-01-01") + days.start.to_numpy()
    days["drag_date"] = start + days.groupby("trip").cumcount().to_numpy()
    days["landing_date"] = start + lengths[days.trip]
    days["day"], count = days.index, len(days)
    days["coast"] = np.where(rng.random(count) < 0.68, "west", "south")
    usual_m = np.where(days.coast == "west", 295, 170) + 70 * size.progress(year)
    days["depth_m"] = np.clip(rng.normal(usual_m, 85), 60, 520)
    days["along"] = rng.random(count)
    days["luck"] = rng.normal(0, 0.3, count)
    days["target"] = np.where(rng.random(count) < 0.04, "horse_mackerel", "hake")
    return days


def true_drags(
    rng: np.random.Generator, fleet: pd.DataFrame, size: FleetSize, year: int
) -> pd.DataFrame:
    """One year's trips, a row for each drag, with its true catch in kg."""
    days = _days(rng, fleet, size, year)
    per_day = rng.choice([2, 3, 4, 5], len(days), p=[0.1, 0.28, 0.39, 0.23])
    drags = days.loc[days.index.repeat(per_day)].reset_index(drop=True)
    count = len(drags)
    drags["depth_m"] = np.clip(drags.depth_m + rng.normal(0, 12, count), 40, 600).round()
    drags["effort_min"] = np.clip(rng.normal(140, 35, count), 25, None).round()
    for name, (share, rate) in _BYCATCH.items():
        # Good conditions for hake are good for the rest, as Glazer and Butterworth (2002) found.
        rates = rate * np.exp(drags.luck * 0.5 + rng.normal(0, 0.8, count)) * drags.power
        rates *= np.where(drags.target == name, 5, rng.random(count) < share)
        drags[name] = rates * drags.effort_min
    diverted = np.minimum((drags.snoek + drags.horse_mackerel) / drags.effort_min * 0.02, 1.5)
    season = 0.08 * (np.cos((drags.drag_date.dt.month - 4) * np.pi / 6) - 1)
    noise = drags.luck + rng.normal(0, 0.25, count) + season - diverted
    minutes = (drags.effort_min * drags.power * np.exp(noise)).to_numpy()
    catch, latitude, longitude = np.zeros((3, count)), np.zeros(count), np.zeros(count)
    for coast in COASTS:
        on, (first, last) = (drags.coast == coast).to_numpy(), ocean.GROUNDS[coast]
        along = first + (last - first) * drags.along[on].to_numpy() + rng.normal(0, 0.02, on.sum())
        depth_m = drags.depth_m[on].to_numpy()
        catch[:, on] = ocean.density_kg_per_min(coast, year, depth_m, along) * minutes[on]
        latitude[on], longitude[on] = ocean.position(coast, along, depth_m)
    drags[list(SIZED)] = catch.T
    drags["latitude"], drags["longitude"] = latitude.round(3), longitude.round(3)
    drags["division"] = np.select([drags.coast == "west", longitude < 24], ["1.6", "2.1"], "2.2")
    drags["grid"] = (300 + 20 * (-latitude - 28) * 3 // 1 + (longitude - 14) * 3 // 2).astype(int)
    drags["mesh_mm"] = np.where(drags.coast == "west", 110, 75)
    return drags
