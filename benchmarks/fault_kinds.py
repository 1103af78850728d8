"""Faults that leave every record readable. Each damages the tables of one year, in place.

A fault takes the tables, the year and a random generator. Where it strikes (the whole year, some
months, some vessels, or every year from then on) and how hard are drawn at random.
"""

from collections.abc import Callable

import numpy as np
import pandas as pd

Tables = dict[str, pd.DataFrame]
Random = np.random.Generator
Fault = Callable[[Tables, int, Random], None]

POUNDS_PER_KG, FEET_PER_M, M_PER_FATHOM = 2.2046, 3.2808, 1.8288


def factor(random: Random, least: float, most: float) -> float:
    """Up or down, evenly on the log scale."""
    return float(np.exp(random.uniform(np.log(least), np.log(most)) * random.choice([-1, 1])))


def some_drags(drags: pd.DataFrame, year: int, random: Random) -> pd.Series:
    dates, extent = drags.drag_date.dt, random.choice(["year", "onward", "months", "vessels"])
    chosen = dates.year >= year if extent == "onward" else dates.year == year
    if extent == "months":
        first = random.integers(1, 11)
        chosen &= dates.month.between(first, first + random.integers(1, 6))
    if extent == "vessels":
        fleet = drags.vessel[chosen].unique()
        chosen &= drags.vessel.isin(random.choice(fleet, random.integers(1, 6), replace=False))
    return chosen


def their_landings(tables: Tables, chosen: pd.Series) -> pd.Series:
    return tables["landings"].landing_id.isin(tables["drags"].landing_id[chosen])


def scale(table: pd.DataFrame, rows: pd.Series, columns: list[str], by: float) -> None:
    table[columns] = table[columns].mul(np.where(rows, by, 1), axis=0).round(4)


def swap(table: pd.DataFrame, rows: pd.Series, one: str, other: str) -> None:
    table.loc[rows, [one, other]] = table.loc[rows, [other, one]].to_numpy()


def masses(drags: pd.DataFrame) -> list[str]:
    return [column for column in drags if column.endswith("_kg")]


def effort_in_hours(tables: Tables, year: int, random: Random) -> None:
    scale(tables["drags"], some_drags(tables["drags"], year, random), ["effort_min"], 1 / 60)


def effort_scaled(tables: Tables, year: int, random: Random) -> None:
    drags = tables["drags"]
    scale(drags, some_drags(drags, year, random), ["effort_min"], factor(random, 1.1, 3))


def landings_scaled(tables: Tables, year: int, random: Random) -> None:
    rows = their_landings(tables, some_drags(tables["drags"], year, random))
    scale(tables["landings"], rows, ["mass_kg"], factor(random, 1.1, 3))


def landing_rows_twice(tables: Tables, year: int, random: Random) -> None:
    rows = their_landings(tables, some_drags(tables["drags"], year, random))
    tables["landings"] = pd.concat([tables["landings"], tables["landings"][rows]])


def landed_category_lost(tables: Tables, year: int, random: Random) -> None:
    rows = their_landings(tables, some_drags(tables["drags"], year, random))
    category = random.choice(["hake_large", "hake_medium", "hake_small"])
    tables["landings"] = tables["landings"][~(rows & (tables["landings"].category == category))]


def landings_lost(tables: Tables, year: int, random: Random) -> None:
    rows = their_landings(tables, some_drags(tables["drags"], year, random))
    tables["landings"] = tables["landings"][~rows]


def all_catch_in_pounds(tables: Tables, year: int, random: Random) -> None:
    drags, landings = tables["drags"], tables["landings"]
    rows = their_landings(tables, some_drags(drags, year, random))
    scale(drags, drags.landing_id.isin(landings.landing_id[rows]), masses(drags), POUNDS_PER_KG)
    scale(landings, rows, ["mass_kg"], POUNDS_PER_KG)


def empty_drags_lost(tables: Tables, year: int, random: Random) -> None:
    drags = tables["drags"]
    is_empty = drags[masses(drags)].sum(axis=1) == 0
    tables["drags"] = drags[~(some_drags(drags, year, random) & is_empty)]


def drags_lost(tables: Tables, year: int, random: Random) -> None:
    drags = tables["drags"]
    is_lost = random.random(len(drags)) < random.uniform(0.1, 0.6)
    tables["drags"] = drags[~(some_drags(drags, year, random) & is_lost)]


def drags_sent_twice(tables: Tables, year: int, random: Random) -> None:
    drags = tables["drags"]
    copies = drags[some_drags(drags, year, random)]
    tables["drags"] = pd.concat([drags, copies.assign(drag_id=copies.drag_id + 10**8)])


def landing_numbers_restart(tables: Tables, year: int, random: Random) -> None:
    drags = tables["drags"]
    first = drags.landing_id[drags.drag_date.dt.year == year].max() - random.integers(50, 150)
    for table in (drags, tables["landings"]):
        table["landing_id"] -= first * (table.landing_id > first)


def depth_in_another_unit(tables: Tables, year: int, random: Random) -> None:
    drags = tables["drags"]
    rows = some_drags(drags, year, random) & (drags.depth_m != 999)
    scale(drags, rows, ["depth_m"], random.choice([FEET_PER_M, 1 / M_PER_FATHOM]))


def new_company(tables: Tables, year: int, random: Random) -> None:
    drags = tables["drags"]
    renamed = drags.vessel % 10 < random.integers(3, 10)
    drags.loc[(drags.drag_date.dt.year == year) & renamed, "company"] = 9001


def target_miscoded(tables: Tables, year: int, random: Random) -> None:
    tables["drags"].loc[some_drags(tables["drags"], year, random), "target"] = "other"


def one_survey(tables: Tables, year: int, random: Random) -> pd.Series:
    hauls = tables["survey_hauls"]
    coasts = [["west"], ["south"], ["west", "south"]][random.integers(3)]
    return (hauls.year == year) & hauls.coast.isin(coasts)


def survey_catch_scaled(tables: Tables, year: int, random: Random) -> None:
    by = random.choice([POUNDS_PER_KG, 0.001, 1000, factor(random, 2, 10)])
    columns = ["capensis_kg", "paradoxus_kg"]
    scale(tables["survey_hauls"], one_survey(tables, year, random), columns, by)


def survey_width_scaled(tables: Tables, year: int, random: Random) -> None:
    rows = one_survey(tables, year, random)
    scale(tables["survey_hauls"], rows, ["width_m"], factor(random, 1.2, 4))


def survey_species_blank(tables: Tables, year: int, random: Random) -> None:
    column = random.choice(["capensis_kg", "paradoxus_kg"])
    tables["survey_hauls"].loc[one_survey(tables, year, random), column] = None


def survey_species_swapped(tables: Tables, year: int, random: Random) -> None:
    swap(tables["survey_hauls"], one_survey(tables, year, random), "capensis_kg", "paradoxus_kg")


def survey_too_fast(tables: Tables, year: int, random: Random) -> None:
    hauls = tables["survey_hauls"]
    is_fast = random.random(len(hauls)) < random.uniform(0.3, 0.95)
    hauls.loc[one_survey(tables, year, random) & is_fast, "speed_kn"] = 3.6


def survey_depth_in_fathoms(tables: Tables, year: int, random: Random) -> None:
    scale(tables["survey_hauls"], one_survey(tables, year, random), ["depth_m"], 1 / M_PER_FATHOM)


def one_haul_mistyped(tables: Tables, year: int, random: Random) -> None:
    hauls = tables["survey_hauls"]
    haul = random.choice(hauls.index[one_survey(tables, year, random)])
    column = random.choice(["capensis_kg", "paradoxus_kg"])
    hauls.loc[haul, column] = random.choice([9999, 99999, hauls.at[haul, column] * 100])


def one_value(tables: Tables, year: int, random: Random) -> pd.Series:
    values = tables["indices"]
    chosen = values[values.year == year].sample(random_state=random).iloc[0]
    keys = ["year", "source", "coast", *["species"] * random.integers(2)]
    return (values[keys] == chosen[keys]).all(axis=1)


def index_in_another_unit(tables: Tables, year: int, random: Random) -> None:
    by = random.choice([0.001, 0.1, 10, 60, 1000])
    scale(tables["indices"], one_value(tables, year, random), ["value"], by)


def index_typed_as_zero(tables: Tables, year: int, random: Random) -> None:
    tables["indices"].loc[one_value(tables, year, random), "value"] = 0


def some_catches(records: pd.DataFrame, season: int, random: Random) -> pd.Series:
    seasons = records.date.dt.year - (records.date.dt.month < 10)
    extent = random.choice(["season", "onward", "area", "months"])
    chosen = seasons >= season if extent == "onward" else seasons == season
    if extent == "area":
        chosen &= records.area == 8
    if extent == "months":
        chosen &= records.date.dt.month.between(1, random.integers(2, 5))
    return chosen


def lobster_catch_scaled(tables: Tables, season: int, random: Random) -> None:
    records = tables[random.choice(["traps", "hoops"])]
    by = random.choice([POUNDS_PER_KG, 0.001, factor(random, 2, 10)])
    scale(records, some_catches(records, season, random), ["catch_kg"], by)


def traps_miscounted(tables: Tables, season: int, random: Random) -> None:
    traps = tables["traps"]
    scale(traps, some_catches(traps, season, random), ["traps"], factor(random, 1.2, 4))


def subareas_blank(tables: Tables, season: int, random: Random) -> None:
    records = tables[random.choice(["traps", "hoops"])]
    is_blank = random.random(len(records)) < random.uniform(0.5, 1)
    records.loc[some_catches(records, season, random) & is_blank, "subarea"] = None


def fims_counts_scaled(tables: Tables, season: int, random: Random) -> None:
    traps = tables["fims"]
    rows = (traps.season == season) & ((traps.zone == "cape_point") | bool(random.integers(2)))
    scale(traps, rows, ["lobsters"], factor(random, 2, 10))


OF_DRAGS: tuple[Fault, ...] = (
    effort_in_hours,
    effort_scaled,
    landings_scaled,
    landing_rows_twice,
    landed_category_lost,
    landings_lost,
    all_catch_in_pounds,
    empty_drags_lost,
    drags_lost,
    drags_sent_twice,
    landing_numbers_restart,
    depth_in_another_unit,
    new_company,
    target_miscoded,
)
OF_HAULS: tuple[Fault, ...] = (
    survey_catch_scaled,
    survey_width_scaled,
    survey_species_blank,
    survey_species_swapped,
    survey_too_fast,
    survey_depth_in_fathoms,
    one_haul_mistyped,
)
OF_SERIES: tuple[Fault, ...] = (index_in_another_unit, index_typed_as_zero)
OF_LOBSTER: tuple[Fault, ...] = (
    lobster_catch_scaled,
    traps_miscounted,
    subareas_blank,
    fims_counts_scaled,
)
