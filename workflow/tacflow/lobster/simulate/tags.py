"""Invented tags: each lobster moults on its own day in every season, by equation A1.12."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import stats

from tacflow.lobster.growth.settings import Growth
from tacflow.lobster.inputs import FACTORY
from tacflow.lobster.seasons import fraction_of_season, season_of
from tacflow.lobster.simulate.stock import LAST_SEASON, flaw

SLOPE = -0.075
PROCESS_SD_MM, MEASUREMENT_SD_MM, INTERACTION_SD_MM = 1.1, 0.3, 0.3
_MEAN_MM, _AREA_SD_MM, _SEASON_SD_MM = 4.0, 0.4, 0.5
_LAST_RECAPTURE = pd.Timestamp(LAST_SEASON + 1, 6, 30)


@dataclass(frozen=True)
class TrueGrowth:
    """In mm at the reference length. `interaction` is sub-areas by seasons."""

    area: pd.Series
    season: pd.Series
    interaction: pd.DataFrame
    windows: pd.DataFrame

    def series(self, subareas: list[str]) -> pd.Series:
        """What equation A1.24 estimates. A lone sub-area's seasons include its interaction."""
        own = self.interaction.loc[subareas[0]] if len(subareas) == 1 else 0
        return _MEAN_MM + self.area[subareas].median() + self.season + own


def true_growth(random: np.random.Generator, growth: Growth, first_season: int) -> TrueGrowth:
    subareas, seasons = list(growth.subareas), range(first_season, LAST_SEASON + 2)
    macros = list(growth.macro_areas)
    windows = {
        "mean": np.linspace(0.3, 0.6, len(macros)),
        "sd": random.uniform(0.06, 0.11, len(macros)),
    }
    return TrueGrowth(
        pd.Series(random.normal(0, _AREA_SD_MM, len(subareas)), subareas),
        pd.Series(random.normal(0, _SEASON_SD_MM, len(seasons)), seasons),
        pd.DataFrame(
            random.normal(0, INTERACTION_SD_MM, (len(subareas), len(seasons))), subareas, seasons
        ),
        pd.DataFrame(windows, macros),
    )


def clean_tags(
    random: np.random.Generator, growth: Growth, truth: TrueGrowth, size: int
) -> pd.DataFrame:
    """Males that stayed where they were. Every macro-area has about as many."""
    first = pd.Timestamp(truth.season.index[0], growth.first_month, 1)
    macros = random.choice(list(growth.macro_areas), size)
    subareas = [
        own[random.integers(len(own))] for own in map(growth.macro_areas.__getitem__, macros)
    ]
    out_days = random.integers(0, (_LAST_RECAPTURE - first).days - 90, size)
    released = pd.Series(first + pd.to_timedelta(out_days, "D"))
    at_large = pd.to_timedelta(np.ceil(random.gamma(2, 150, size)), "D")
    recaptured = (released + at_large).clip(upper=_LAST_RECAPTURE)
    out, back = (
        season_of(dates, growth.first_month) + fraction_of_season(dates, growth.first_month)
        for dates in (released, recaptured)
    )
    mean, sd = truth.windows.loc[macros].to_numpy().T
    start_mm = random.uniform(60, 88, size).round(1)
    length_mm = start_mm.copy()
    for season, effect_mm in truth.season.items():
        here = np.flatnonzero((out < season + 1) & (back >= season))
        peak, spread = mean[here], sd[here]
        day = season + stats.truncnorm.ppf(
            random.random(len(here)), -peak / spread, (1 - peak) / spread, peak, spread
        )
        moulting = here[(out.to_numpy()[here] < day) & (day <= back.to_numpy()[here])]
        place_mm = (truth.area + truth.interaction[season])[np.array(subareas)[moulting]].to_numpy()
        length_mm[moulting] += random.normal(
            _MEAN_MM
            + effect_mm
            + place_mm
            + SLOPE * (length_mm[moulting] - growth.reference_length_mm),
            PROCESS_SD_MM,
        )
    return pd.DataFrame(
        {
            "tag_id": [f"G{at:06}" for at in range(1, size + 1)],
            "sex": "male",
            "release_date": released,
            "recapture_date": recaptured,
            **{f"{event}_subarea": subareas for event in ("capture", "release", "recapture")},
            "release_length_mm": start_mm,
            "recapture_length_mm": random.normal(length_mm, MEASUREMENT_SD_MM).round(1),
            "damaged_appendages": 0,
        }
    )


def with_flaws(random: np.random.Generator, tags: pd.DataFrame, growth: Growth) -> pd.DataFrame:
    tags = tags.copy()
    flaw(random, tags, 0.02, sex="female")
    flaw(random, tags, 0.01, damaged_appendages=growth.most_damaged_appendages + 1)
    flaw(random, tags, 0.005, recapture_subarea=FACTORY)
    flaw(random, tags, 0.005, capture_subarea=growth.subareas[0])
    flaw(random, tags, 0.005, recapture_subarea=growth.subareas[-1])
    for growth_mm in (growth.growth_range_mm[0] - 7, growth.growth_range_mm[1] + 10):
        flaw(random, tags, 0.002, recapture_length_mm=(tags.release_length_mm + growth_mm).round(1))
    return tags
