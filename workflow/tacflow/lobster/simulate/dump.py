"""Writes the invented lobster records, and the truth behind them."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from tacflow.files import replacing
from tacflow.lobster.fields import AREAS, GEARS
from tacflow.lobster.growth.settings import Growth
from tacflow.lobster.simulate import catches, stock, tags

FILES = ("traps", "hoops", "fims", "tags", "truth")


@dataclass(frozen=True)
class Size:
    traps: int
    hoops: int
    tags: int
    survey_stations: int
    first_catch_season: int
    first_survey_season: int
    first_tag_season: int


SIZES = {
    "tiny": Size(6_000, 8_000, 3_000, 4, 2000, 2006, 2008),
    "small": Size(15_000, 15_000, 6_000, 8, 1997, 2000, 2003),
    "medium": Size(50_000, 40_000, 12_000, 16, 1990, 1992, 1990),
    "real": Size(125_000, 100_000, 30_000, 30, 1981, 1992, 1968),
}


def _truth(abundance: pd.DataFrame, true: tags.TrueGrowth, growth: Growth) -> pd.DataFrame:
    """Abundance is relative, so a CPUE or survey series follows it up to a constant."""
    series: dict[tuple[str, str], pd.Series] = {
        (gear, area): abundance[area] for gear in GEARS for area in AREAS
    }
    for area in AREAS:
        series["growth", area] = true.series(growth.subareas_of(area)).loc[: stock.LAST_SEASON]
    return pd.concat(series, names=["source", "area", "season"]).round(6).reset_index(name="value")


def write_dump(paths: Mapping[str, Path], size: str, seed: int, scale: float = 1) -> dict[str, int]:
    """Returns the number of records of each kind."""
    chosen = SIZES[size]
    for_stock, for_traps, for_hoops, for_survey, for_tags = np.random.default_rng(seed).spawn(5)
    abundance = stock.abundance(for_stock, chosen.first_catch_season)
    growth = Growth.model_validate(stock.resource("growth", "growth"))
    true = tags.true_growth(for_stock, growth, chosen.first_tag_season)
    tagged = tags.clean_tags(for_tags, growth, true, round(chosen.tags * scale))
    surveyed = abundance.loc[chosen.first_survey_season :]
    tables = {
        "traps": catches.traps(for_traps, abundance, round(chosen.traps * scale)),
        "hoops": catches.hoops(for_hoops, abundance, round(chosen.hoops * scale)),
        "fims": catches.survey(for_survey, surveyed, chosen.survey_stations),
        "tags": tags.with_flaws(for_tags, tagged, growth),
        "truth": _truth(abundance, true, growth),
    }
    for name, table in tables.items():
        with replacing(paths[name]) as partial:
            table.to_csv(partial, index=False, lineterminator="\n")
    names = {
        "traps": "trap_records",
        "hoops": "hoop_records",
        "fims": "survey_traps",
        "tags": "tags",
    }
    return {shown: len(tables[name]) for name, shown in names.items()}
