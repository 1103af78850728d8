"""The invented stock: every number in this package is made up, unless it comes from resources."""

from typing import Any

import numpy as np
import pandas as pd

from tacflow.config import yaml_text
from tacflow.lobster.fields import AREAS

LAST_SEASON = 2014


def resource(file: str, key: str) -> Any:
    return yaml_text.resource(f"lobster/{file}.yaml")[key]


def abundance(random: np.random.Generator, first_season: int) -> pd.DataFrame:
    """Seasons by super-areas: a coastwide walk, and a smaller one for each. Its mean is 1."""
    seasons = range(first_season, LAST_SEASON + 1)
    steps = random.normal(0, 0.07, (len(seasons), 1)) + random.normal(
        0, 0.05, (len(seasons), len(AREAS))
    )
    level = pd.DataFrame(np.exp(steps.cumsum(axis=0)), seasons, AREAS)
    return level / level.mean()


def shared_effect(random: np.random.Generator, sd: float, *factors: object) -> np.ndarray:
    """A normal effect for each combination of the factors' levels."""
    codes, levels = pd.MultiIndex.from_arrays(factors).factorize()
    return np.asarray(random.normal(0, sd, len(levels))[codes])


def flaw(
    random: np.random.Generator,
    records: pd.DataFrame,
    share: float,
    **values: pd.Series | str | float | None,
) -> None:
    """Gives a few records these values, so that a rule has something to exclude."""
    chosen = random.choice(records.index, max(1, round(share * len(records))), replace=False)
    for column, value in values.items():
        records.loc[chosen, column] = value[chosen] if isinstance(value, pd.Series) else value
