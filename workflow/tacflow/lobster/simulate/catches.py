"""Invented trap and hoop records, and survey traps, whose catch rates follow the stock."""

import numpy as np
import pandas as pd

from tacflow.lobster.cpue.index import expansion_factor
from tacflow.lobster.cpue.settings import Cpue, CpueModel
from tacflow.lobster.fims.settings import FimsSurvey
from tacflow.lobster.inputs import UNFISHED
from tacflow.lobster.simulate.stock import flaw, resource, shared_effect

# The share of the records in each month, from October. The thin months make small cells.
_NORTHERN_MONTHS = (0.3, 12, 20, 22, 18, 14, 9, 3.7, 1, 0, 0, 0)
_CAPE_MONTHS = (0.3, 1, 2, 10, 13, 16, 17, 16, 14, 7.7, 2, 1)
_RESIDUAL_SD, _INTERACTION_SD, _WILD_SHARE = 0.45, 0.08, 0.02


def _days(
    random: np.random.Generator, stock: pd.Series, model: CpueModel, first_month: int, size: int
) -> pd.DataFrame:
    season = random.choice(stock.index, size)
    shares = np.array(_CAPE_MONTHS if model.divided_areas else _NORTHERN_MONTHS)
    month = random.choice(12, size, p=shares / shares.sum())
    months_since_1970 = (season - 1970) * 12 + first_month - 1 + month
    date = months_since_1970.astype("datetime64[M]") + random.integers(0, 28, size).astype("m8[D]")
    weights = np.array([6 if area in model.divided_areas else 1 for area in model.areas])
    area = random.choice(model.areas, size, p=weights / weights.sum())
    subarea = np.where(np.isin(area, model.divided_areas), random.integers(1, 7, size), 0)
    log_rate = shared_effect(random, 0.2, month) + shared_effect(random, 0.25, area, subarea)
    # The stock of the Cape has spread over more ground, so it is thinner than its size says.
    density = stock / [expansion_factor(each, model.expansion) for each in stock.index]
    log_rate += np.log(density[season].to_numpy())
    for term in model.random:
        within = (month,) if "month" in term else (area, subarea)
        log_rate += shared_effect(random, _INTERACTION_SD, season, *within)
    log_rate += random.normal(0, _RESIDUAL_SD * np.where(random.random(size) < _WILD_SHARE, 4, 1))
    subareas = pd.Series(subarea, dtype="Int64").mask(subarea == 0)
    return pd.DataFrame({"date": date, "area": area, "subarea": subareas, "rate": np.exp(log_rate)})


def _fleet(random: np.random.Generator, stock: pd.DataFrame, cpue: Cpue, size: int) -> pd.DataFrame:
    models = cpue.active_models
    parts = [
        _days(random, stock[area], model, cpue.first_month, (size + at) // len(models))
        for at, (area, model) in enumerate(models.items())
    ]
    days = pd.concat(parts).sort_values("date", kind="stable", ignore_index=True)
    flaw(random, days, 0.002, area=13)
    flaw(random, days, 0.003, subarea=9)
    flaw(random, days, 0.005, rate=0.0)
    return days


def _finished(days: pd.DataFrame, prefix: str, catch_kg: pd.Series) -> pd.DataFrame:
    days.insert(0, "record_id", [f"{prefix}{at:07}" for at in range(1, len(days) + 1)])
    return days.drop(columns="rate").assign(catch_kg=catch_kg.round(2))


def traps(random: np.random.Generator, stock: pd.DataFrame, size: int) -> pd.DataFrame:
    cpue = Cpue.model_validate(resource("traps", "trap_cpue"))
    days = _fleet(random, stock, cpue, size)
    days["vessel"] = [f"SIM{number}" for number in random.integers(1, 150, size)]
    days["traps"] = random.integers(20, 120, size)
    catch_kg = 6 * days.rate * days.traps
    flaw(
        random,
        days,
        0.01,
        vessel=next(v for rule in cpue.exclusions.values() for v in rule.vessels or ()),
    )
    flaw(random, days, 0.003, traps=0)
    return _finished(days, "T", catch_kg)


def hoops(random: np.random.Generator, stock: pd.DataFrame, size: int) -> pd.DataFrame:
    cpue = Cpue.model_validate(resource("hoops", "hoop_cpue"))
    days = _fleet(random, stock, cpue, size)
    is_deckboat = random.random(size) < np.where(days.area <= 4, 0.2, 0.02)
    is_pooled = days.date < pd.Timestamp(
        cpue.single_bakkie_from_season or 1900, cpue.first_month, 1
    )
    days["boat_type"] = np.where(is_deckboat, "deckboat", "bakkie")
    days["bakkies"] = pd.Series(random.integers(2, 91, size), dtype="Int64").where(
        is_pooled & ~is_deckboat
    )
    days["nets"] = pd.Series(random.integers(10, 40, size), dtype="Int64").where(is_deckboat)
    catch_kg = days.rate * (5 * days.nets).fillna(40 * days.bakkies.fillna(1)).astype(float)
    flaw(random, days, 0.003, boat_type="deckboat", nets=0)
    return _finished(days, "H", catch_kg)


def survey(random: np.random.Generator, stock: pd.DataFrame, stations: int) -> pd.DataFrame:
    """Each zone has a shallow stratum and two hotspots, and the stock's mean is 20 to a trap."""
    settings = FimsSurvey.model_validate(resource("fims", "fims_survey"))
    strata = pd.DataFrame(
        {
            "stratum": ["shallow", "hotspot 1", "hotspot 2"],
            "hotspot": [False, True, True],
            "stratum_area_km2": [160.0, 25.0, 15.0],
            "density": [12.5, 50.0, 50.0],
        }
    )
    sites = strata.loc[strata.index.repeat([stations, 3, 2])].reset_index(drop=True)
    sites["station"] = [f"S{at:02}" for at in range(1, len(sites) + 1)]
    sites["station_area_km2"] = random.uniform(2, 6, len(sites)).round(1)
    visits = pd.MultiIndex.from_product(
        [stock.index, settings.zones, range(1, settings.legs + 1)], names=["season", "zone", "leg"]
    )
    visited = visits.to_frame(index=False).merge(sites, how="cross")
    level = [
        stock.at[s, settings.zones[z]] for s, z in zip(visited.season, visited.zone, strict=True)
    ]
    visited["density"] *= level * random.gamma(8, 1 / 8, len(visited))
    pots = visited.merge(pd.DataFrame({"trap": range(1, 5)}), how="cross")
    pots = pots.assign(status="fished", lobsters=random.poisson(pots.density))
    for status in UNFISHED:
        flaw(random, pots, 0.01, status=status, lobsters=0)
    return pots.drop(columns="density")
